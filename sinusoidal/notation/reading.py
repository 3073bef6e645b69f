"""Reading a performance: its beat, metre, upbeat and key, and the place of each note."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.notes import Notes
from sinusoidal.model.score import Bars, Clock, Key, Metre
from sinusoidal.notation import barring, beats
from sinusoidal.notation.barring import Barring, Events
from sinusoidal.notation.keys import key_of_notes
from sinusoidal.notation.rhythms import Pattern, simplicity
from sinusoidal.notation.to_a_band import read_to

_TOGETHER = 0.05, 0.22  # seconds within which notes that overlap are a chord, in quick music and in slow
_FEWEST = 4  # onsets that can show a beat
_SURE = 12  # onsets that can show that there is none
_OPENING = 160  # onsets by which the metre is chosen
_SEARCHED = Pattern(2, 24), Pattern(3, 24), Pattern(4, 24), Pattern(2, 36), Pattern(3, 36)
_PULSE = 0.05  # by which the beat must explain an onset better than chance does, in log density
_EVEN = 0.17  # the share by which the median gap may differ from the usual one, for that to be a pulse in itself
_BRISK = 190.0  # beats a minute beyond which 3/4 is written as 3/8, and 4/4 as 2/2
_BRIEFEST_BAR, _SLOWEST_EIGHTH = 0.66, 0.54  # seconds
_STEADY = 0.022  # seconds RMS within which the playing has one tempo
_SMOOTH = 0.3  # what a change of tempo costs, beside missing an onset by as much


class Wishes(NamedTuple):
    """What overrules the guesses."""

    metre: Metre | None = None
    key: Key | None = None
    upbeat: float | None = None  # beats
    tempo: float | None = None
    quantize: int | None = None  # parts of a beat

    @property
    def is_metrical(self) -> bool:
        return self._replace(key=None) != Wishes()


class Reading(NamedTuple):
    clock: Clock
    starts: np.ndarray  # each note's tick
    has_pulse: bool


def wishes_of(
    metre: str | None, key: str | None, upbeat: float | None, tempo: float | None, quantize: int | None = None
) -> Wishes:
    chosen = None if metre is None else Metre.named(metre)
    if upbeat is not None:
        beat = _pattern_of(chosen).beat if chosen else 24
        steps = as_number(upbeat, "upbeat", 0, 16, "beats") * beat
        most = chosen.beats if chosen else 4
        require(
            upbeat < most, f"an upbeat of {upbeat:g} beats is a whole bar or more; give under {most}, or a longer metre"
        )
        plain = abs(steps - round(steps)) < 0.2 and simplicity(np.array(-round(steps)), beat)
        require(bool(plain), f"an upbeat of {upbeat:g} beats cannot be written; give one such as 1, 0.5 or 0.33")
    tempo = None if tempo is None else as_number(tempo, "tempo", 10, 1000, "beats a minute")
    return Wishes(chosen, None if key is None else Key.named(key), upbeat, tempo, quantize)


def events_of(notes: Notes) -> tuple[Events, np.ndarray]:
    """And the number of each note's event."""
    onset, offset, velocity = np.reshape([(n.onset, n.offset, n.velocity) for n in notes], (-1, 3)).T
    gaps = np.diff(onset, append=offset[-1])
    quick = np.quantile(gaps, 0.3, weights=np.minimum(gaps, 1), method="inverted_cdf")
    looseness = 0.55 if 1 < len({note.voice for note in notes}) <= 4 else 0.4  # several players, or one
    firsts, end, together = [0], offset[0], np.clip(looseness * quick, *_TOGETHER)
    for i in range(1, len(notes)):
        apart = onset[i] - onset[firsts[-1]]
        if apart > 1.5 * together or gaps[i - 1] > together or (apart > 0.005 and end < onset[i] + _TOGETHER[0] / 2):
            firsts.append(i)
            end = offset[i]
        end = min(end, offset[i])
    counts = np.diff(firsts, append=len(notes))
    time, top = (
        np.add.reduceat(onset, firsts) / counts,
        np.maximum.reduceat([key_of(n, notes.tuning) for n in notes], firsts),
    )
    ended = np.maximum.accumulate(np.maximum.reduceat(offset, firsts))
    rest = np.append(np.maximum(time[1:] - ended[:-1], 0) / np.diff(time), 0)
    weight = np.add.reduceat(velocity**2, firsts) ** 0.5
    return Events(time, top, weight, rest), np.repeat(np.arange(len(firsts)), counts)


def key_for(notes: Notes, wishes: Wishes) -> Key:
    if wishes.key or len(notes) < _FEWEST:
        return wishes.key or Key(0, False)
    keys = np.array([key_of(note, notes.tuning) for note in notes])
    return key_of_notes(keys, np.array([note.offset - note.onset for note in notes]))


def read(notes: Notes, wishes: Wishes) -> Reading:
    if not len(notes):
        seconds = np.array([0, 60 / (wishes.tempo or 120)])
        return Reading(Clock(wishes.metre or Metre(4, 4), key_for(notes, wishes), seconds), np.zeros(0, int), True)
    events, numbers = events_of(notes)
    if notes._backing:
        key = key_for(notes, wishes)
        if found := read_to(
            notes._backing, events.time, key, wishes.metre, wishes.upbeat, wishes.tempo, wishes.quantize
        ):
            return Reading(found[0], found[1][numbers], True)
    (pattern, places), has_pulse = _rhythm_of(events, wishes)
    seconds = _beat_times(events.time, places / pattern.beat, wishes.tempo)
    metre = (
        wishes.metre or Metre(pattern.beats * 3, 8) if pattern.beat == 36 else wishes.metre or Metre(pattern.beats, 4)
    )
    ticks = places * metre.beat // pattern.beat
    is_free = not wishes.is_metrical
    if is_free and 60 / np.median(np.diff(seconds)) > _BRISK and metre in ((3, 4), (4, 4)):
        metre, ticks, seconds = (
            (Metre(3, 8), ticks // 2, seconds) if metre.top == 3 else (Metre(2, 2), ticks, seconds[::2])
        )
    return Reading(Clock(metre, key_for(notes, wishes), seconds), ticks[numbers], has_pulse or not is_free)


def _pattern_of(metre: Metre) -> Pattern:
    return Pattern(metre.beats, 36 if metre.compound else 24)


def _rhythm_of(events: Events, wishes: Wishes) -> tuple[Barring, bool]:
    """First the rhythm in any metre, then the best way to bar it, and then the rhythm again in those bars."""
    patterns = [_pattern_of(wishes.metre)] if wishes.metre else barring.PATTERNS
    if not wishes.metre:
        patterns = [p for p in patterns if p.beats > (wishes.upbeat or 0) and p.beat % (wishes.quantize or 1) == 0]

    def first_in(pattern: Pattern) -> int | None:
        return None if wishes.upbeat is None else -round(wishes.upbeat * pattern.beat) % pattern.bar

    def followed(times: np.ndarray, pattern: Pattern, beat: float | None, first: int | None) -> beats.Path:
        parts = wishes.quantize if wishes.quantize and pattern.beat % wishes.quantize == 0 else None
        grid = pattern.beat // parts if parts else 6 if wishes.quantize else 1
        return beats.follow(times, pattern, beat=beat, first=first, grid=grid)

    beat = 60 / wishes.tempo if wishes.tempo else None
    if len(events.time) < _FEWEST:
        pattern = Pattern(4, 24) if not wishes.metre else patterns[0]
        return Barring(pattern, followed(events.time, pattern, beat, first_in(pattern) or 0).places), True
    opening = Events(*(column[:_OPENING] for column in events))
    searched = [pattern for pattern in patterns if pattern in _SEARCHED] or patterns
    best = max((followed(opening.time, p, beat, first_in(p)) for p in searched), key=lambda path: path.worth)

    def beat_of(choice: Barring) -> float:
        return float(np.median(np.diff(opening.time) / np.diff(choice.places)) * choice.pattern.beat)

    def suits(choice: Barring) -> bool:
        if beat:
            return abs(np.log(beat_of(choice) / beat)) < 0.2
        drags = np.median(np.diff(opening.time)) > _SLOWEST_EIGHTH and np.median(np.diff(choice.places)) < 18
        return beat_of(choice) * choice.pattern.beats > _BRIEFEST_BAR and not drags

    choices = [*filter(suits, barring.barrings(best.places, patterns, first_in))]
    chosen = barring.likeliest(opening, choices) if choices else Barring(best.pattern, best.places)
    final = followed(events.time, chosen.pattern, beat or beat_of(chosen), int(chosen.places[0]))
    return Barring(final.pattern, final.places), _has_pulse(opening.time, best)


def _has_pulse(times: np.ndarray, path: beats.Path) -> bool:
    """Whether onsets are likelier on the beat than after gaps that are drawn at random."""
    logs = np.log(np.diff(times))
    if len(times) < _SURE or np.median(np.abs(logs - np.median(logs))) < _EVEN:
        return True
    by_chance = -0.5 - np.log(logs.std() * np.sqrt(2 * np.pi)) - logs.mean()
    return bool((path.worth + 6) / len(logs) - by_chance > _PULSE)  # chance is not charged for a tempo or a start


def _beat_times(times: np.ndarray, places: np.ndarray, tempo: float | None) -> np.ndarray:
    """Of each beat from the first barline: on one tempo if that fits, and otherwise smoothly through the onsets."""
    count = int(places[-1]) + 3
    length = 60 / tempo if tempo else 0.5
    if len(times) > 1 and (not tempo or np.std(times - places * length) > _STEADY):
        length = np.polyfit(places, times, 1)[0]
    if np.std(times - places * length) <= _STEADY:
        return np.mean(times - places * length) + length * np.arange(count)
    whole, rows = places.astype(int), np.tile(np.arange(len(times)), 2)
    shares = np.append(1 - places % 1, places % 1)
    between = scipy.sparse.csr_array((shares, (rows, np.append(whole, whole + 1))), (len(times), count))
    bend = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count))
    seconds = scipy.sparse.linalg.spsolve((between.T @ between + _SMOOTH * bend.T @ bend).tocsc(), between.T @ times)
    return seconds[0] + np.append(0, np.cumsum(np.maximum(np.diff(seconds), length / 4)))


def bars_of(notes: Notes, wishes: Wishes) -> Bars:
    clock, starts, has_pulse = read(notes, wishes)
    bar = clock.metre.bar
    first, last = (int(starts[0]), int(starts[-1])) if len(starts) else (0, -1)
    barlines = clock.time_at(np.arange(first + -first % bar, last + 1, bar))
    return Bars(str(clock.metre), str(clock.key), -first % bar / clock.metre.beat, clock.tempo, barlines, has_pulse)
