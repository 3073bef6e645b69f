"""Sharing a sound's most audible pitches among players."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.optimize

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.curve import Curve, as_number
from sinusoidal.model.limits import check_workable
from sinusoidal.model.notes import Note, Notes, velocity_of
from sinusoidal.model.partials import Partials
from sinusoidal.model.players import Player, players_named
from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.primitives.components import Components
from sinusoidal.reduction.audible import DEPTH, SHORTEST, Levels, Names, Stretch, step_of, stretches_of
from sinusoidal.settings.hearing import range_of

# What each of these is worth, or costs, in dB of a pitch's audibility.
_PLAYED, _TIE, _FOLD = 48.0, 7.0, 3.0  # that it is played at all; that it goes on; each octave that it is moved by
_LEAP, _STRAIN, _REGISTER = 0.4, 1.2, 0.1  # for each semitone: of a leap, beyond comfort, and from the middle
_ROUNDED, _NO_SLIDE = 12.0, 3.0  # for each semitone by which it must be mistuned; that its glide must be fingered
_SECOND_NOTE = 22.0  # that a player takes another at once
_GLIDE, _STRAIGHT = 0.6, 0.8  # semitones that a glide covers in a stretch, and how well a line fits it
_GOES_ON = 0.6  # semitones within which a note goes on into the next stretch
_LOUDNESS = 0.3  # the power of a pitch's power that its loudness goes as
_FADED = 1e-4  # of its own greatest power, at which a note has ended
_OCTAVES = 12 * np.arange(-7, 8)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Orchestration(Notes):
    """`Notes` for players. A note's voice is the number of its player.

    Attributes:
        notes: as in `Notes`.
        tuning: likewise.
        players: their names.
        covered: the share of the sound's audible partials that they play at pitch, by loudness, from 0 to 1.
        left_out: the Hz of the most audible pitches that lie in no player's range, the loudest first.

    Example:
        >>> sinusoidal.orchestrate(bell, "flute,cello").players
        ('flute', 'cello')
    """

    players: tuple[str, ...]
    covered: float
    left_out: tuple[float, ...]
    _layout = "bars"

    @property
    def _players(self) -> tuple[Player, ...]:
        return players_named(self.players)

    @property
    def _is_microtonal(self) -> bool:
        return any(abs(key - round(key)) > 0.01 for key in hertz_to_key([note.frequency for note in self]).tolist())


class _Course(NamedTuple):
    """Of a pitch, at each step from the `first`."""

    onset: float
    offset: float
    first: int
    key: np.ndarray
    power: np.ndarray
    is_struck: bool


class _Seat(NamedTuple):
    """One of the notes that a player can have at once."""

    voice: int
    player: Player
    is_first: bool
    notes: list[list[_Course]]


@takes_partials
def orchestrate(
    partials: Partials,
    players: str | Sequence[str],
    *,
    at: str | float | Sequence[float] = "onsets",
    count: int | None = None,
    rounding: str = "semitone",
    lowest: float | str | None = None,
    highest: float | str | None = None,
    fold: bool = False,
) -> Orchestration:
    """Give a sound's most audible pitches to players, so that each line moves little and stays in its range.

    Args:
        partials: the sound.
        players: such as "flute,clarinet,violin,cello".
        at: where chords change, as in `chords`.
        count: the most pitches at once. By default it is as many as they can play.
        rounding: as in `chords`. Keyboards, harps and mallets keep to semitones.
        lowest: the lowest pitch to give anyone, as Hz or as a name such as "E2".
        highest: the same for the highest.
        fold: whether a pitch may be moved by octaves into a player's range. By default it may not.

    Returns:
        An `Orchestration`. As a score it has a part for each, with ties, dynamics, hairpins and glissandi.

    Example:
        >>> sinusoidal.orchestrate(bell, "flute,clarinet,violin,cello").save("bell.musicxml", title="Bell")
    """
    check_workable(partials)
    step, limits, partials = step_of(rounding), range_of(lowest, highest), Components(partials).merged
    cast, levels = players_named(players), Levels(partials)
    seats = [_Seat(voice, player, not i, []) for voice, player in enumerate(cast) for i in range(player.at_once)]
    most = len(seats) if count is None else int(as_number(count, "count", 1, 128, "pitches"))
    covered, audible, left_out = 0.0, 1e-300, dict[float, float]()
    for stretch in stretches_of(partials, at, 64 + 2 * len(seats)):
        courses = [_course(partials, levels, stretch, i) for i in range(len(stretch.key))]
        loudness = stretch.heard**_LOUDNESS * (stretch.offset - stretch.onset)
        worth, shifts = (
            np.array(t) for t in zip(*(_worth(s, stretch, courses, step, limits, fold) for s in seats), strict=True)
        )
        for i in np.argsort(-loudness)[:most]:
            if np.isinf(worth[:, i]).all():
                name = round(float(stretch.key[i]))
                left_out[name] = left_out.get(name, 0) + loudness[i]
        for seat, i in _shared(seats, worth, stretch.key + shifts, most):
            course, notes = courses[i]._replace(key=courses[i].key + shifts[seat, i]), seats[seat].notes
            notes += [] if _goes_on(seats[seat], course.onset, course.key[0], course.is_struck) else [[]]
            notes[-1].append(course)
            covered += loudness[i] * (not shifts[seat, i])
        audible += loudness.sum()
    loudest = max((course.power.max() for seat in seats for note in seat.notes for course in note), default=0)
    names = {True: Names(1.0), False: Names(step)}
    found = sorted(((note, seat) for seat in seats for note in seat.notes), key=lambda pair: pair[0][0].onset)
    return Orchestration(
        tuple(
            filter(None, (_note(note, seat, names[seat.player.pitches == "fixed"], loudest) for note, seat in found))
        ),
        players=tuple(map(str.strip, players.split(",") if isinstance(players, str) else players)),
        covered=float(covered / audible),
        left_out=tuple(float(key_to_hertz(key)) for key in sorted(left_out, key=lambda key: -left_out[key])),
    )


def _course(partials: Partials, levels: Levels, stretch: Stretch, i: int) -> _Course:
    """It is level, unless its partial plainly glides."""
    first, partial = round(stretch.onset / SHORTEST), partials[int(stretch.partial[i])]
    times = SHORTEST * (np.arange(first, max(round(stretch.offset / SHORTEST), first + 1)) + 0.5)
    keys = hertz_to_key(np.interp(times, partial.time, partial.frequency))
    power = levels.along(first, keys)
    clear = power >= 0.01 * power.max()
    glides = np.ptp(keys[clear]) > _GLIDE and abs(np.corrcoef(times[clear], keys[clear])[0, 1]) > _STRAIGHT
    keys = np.interp(times, times[clear], keys[clear]) if glides else np.full(len(times), stretch.key[i])
    return _Course(*stretch[:2], first, keys, power, levels.is_struck(keys[0], stretch))


def _goes_on(seat: _Seat, onset: float, keys: np.ndarray, is_struck: np.ndarray | bool) -> np.ndarray:
    if not seat.notes or (last := seat.notes[-1][-1]).offset != onset:
        return np.zeros(np.shape(keys), bool)
    slope = np.diff(last.key[-2:]).sum()
    old, reach = (
        (seat.notes[-1][0].key.mean(), 0.0) if seat.player.pitches == "fixed" else (last.key[-1] + slope, abs(slope))
    )
    return (np.abs(keys - old) < _GOES_ON + reach) & ~np.asarray(is_struck)


def _worth(
    seat: _Seat, stretch: Stretch, courses: list[_Course], step: float, limits: tuple[float, float], fold: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Of giving it each pitch, and the semitones by which that is best moved."""
    player, shifts = seat.player, (_OCTAVES if fold else np.zeros(1))[:, None]
    low, high, start = (
        np.array([read(course.key) for course in courses]) + shifts for read in (np.min, np.max, lambda k: k[0])
    )
    keys, edge = stretch.key + shifts, (1.0 if player.pitches == "fixed" else step) * 0.29
    cost = _STRAIN * np.abs(keys - keys.clip(*player.comfortable)) + _REGISTER * np.abs(
        keys - np.mean(player.comfortable)
    )
    cost += _FOLD * np.abs(shifts) / 12 + _SECOND_NOTE * (not seat.is_first)
    cost += _NO_SLIDE * (high > low) * ("slides", "bends", "fixed").index(player.pitches)
    cost += _ROUNDED * np.abs(keys - np.rint(keys)) * (player.pitches == "fixed" and step < 1)
    if seat.notes:
        cost += _LEAP * np.minimum(np.abs(start - seat.notes[-1][-1].key[-1]), 24) / (1 + (player.at_once > 1))
        cost -= _TIE * _goes_on(seat, stretch.onset, start, np.array([course.is_struck for course in courses]))
    fits = (low >= max(player.compass[0], limits[0]) - edge) & (high <= min(player.compass[1], limits[1]) + edge)
    worth = np.where(fits, _PLAYED + 10 * np.log10(stretch.heard / stretch.heard.max()) - cost, -np.inf)
    return worth.max(axis=0), shifts[worth.argmax(axis=0), 0]


def _shared(seats: list[_Seat], worth: np.ndarray, keys: np.ndarray, most: int) -> list[tuple[int, int]]:
    """Pairs of a seat and a pitch, by optimal assignment; again without the least of any that a hand cannot reach."""
    worth = worth.clip(0)
    while True:
        pairs = [pair for pair in zip(*scipy.optimize.linear_sum_assignment(-worth), strict=True) if worth[pair]]
        pairs, taken = sorted(pairs, key=lambda pair: -worth[pair])[:most], list[tuple[int, float]]()
        for seat, i in pairs:
            voice, player, key = seats[seat].voice, seats[seat].player, round(keys[seat, i])
            own = [other for owner, other in taken if owner == voice]
            is_doubled = key in own or any(abs(keys[seat, i] - keys[pair]) < 0.2 for pair in pairs[: len(taken)])
            if is_doubled or not player.can_hold([*own, key]):
                worth[[each.voice == voice for each in seats], i] = 0
                break
            taken.append((voice, key))
        else:
            return pairs


def _note(courses: list[_Course], seat: _Seat, names: Names, loudest: float) -> Note | None:
    times = SHORTEST * (np.concatenate([each.first + np.arange(len(each.key)) for each in courses]) + 0.5)
    times, rows = np.unique(times, return_index=True)
    keys, power = (np.concatenate(column)[rows] for column in zip(*(each[3:5] for each in courses), strict=True))
    if not len(clear := np.flatnonzero(power > max(_FADED * power.max(), DEPTH**2 * loudest))):
        return None
    times, keys, power = (column[: clear[-1] + 1] for column in (times, keys, power))
    onset, offset = courses[0].onset, courses[-1].offset if len(times) == len(rows) else float(times[-1] + SHORTEST)
    glides = seat.player.pitches != "fixed" and np.ptp(keys) > 1.5 * _GLIDE
    key = names.of(float(keys[0] if glides else np.average(keys, weights=power)))
    velocity = velocity_of(np.sqrt(power), np.sqrt(loudest))
    pitch, loudness = Curve(times, key_to_hertz(keys)) if glides else None, Curve(times, velocity)
    hertz = float(key_to_hertz(np.clip(key, *seat.player.compass)))
    return Note(onset, offset, hertz, round(velocity.max()), seat.voice, pitch=pitch, loudness=loudness)
