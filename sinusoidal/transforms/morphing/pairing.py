"""Giving each partial of one sound a partner in another.

Between pitched sounds, harmonics are paired by number. One that is missing or faint follows its own sound's pitch, and
any other partial moves by one fixed interval. Otherwise fragments are joined, and an optimal assignment pairs those
that are loud together and within an octave, for their whole life.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sinusoidal.descriptors.contour import octaves
from sinusoidal.descriptors.series import MOST, Series, series_of
from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.memory import give_back
from sinusoidal.dsp.ranges import expand
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.braids import Braids, Members
from sinusoidal.primitives.cells import cells_of, loudest_in_groups, power_in_time
from sinusoidal.primitives.components import Components, sounds, twinned
from sinusoidal.primitives.fragments import joined_numbers
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.taking import changed, made_from, without_partials
from sinusoidal.transforms.combining import on_channels
from sinusoidal.transforms.level import fresh_noise
from sinusoidal.transforms.morphing.alignment import Alignment, landmarks
from sinusoidal.transforms.morphing.partners import Guide, as_partners
from sinusoidal.transforms.timing import warped

_PITCHED = 0.75  # the fullness that a sound's series must have, in the mean over its amplitude
_STEP = 0.1  # seconds between breakpoints, at most: each side gains the other's too
# Matching looks at the loudest partials in each cell of time, and at a few neighbours in frequency on either side.
_CELL, _MATCHED, _NEIGHBOURS = 0.05, 60, 4
_CROWD = 1500  # partials at once, above which all are matched: left alone, they would need twice the oscillators
_ROWS_A_PIECE = 1 << 19
_HALF_WORTH, _FARTHEST = 0.3, 1.0  # octaves between partners


class Pairing(NamedTuple):
    """Two sounds with the same partials at the same breakpoint times, so that a morph is a blend of their columns.

    Attributes:
        first: one sound. Where a partial has no partner, its partner is silent.
        second: the other; `second[i]` is the partner of `first[i]`.
        by_harmonics: whether labels are harmonic numbers.

    Example:
        >>> first, second, _ = tf.pair(voice, bell)
        >>> bool((first.time == second.time).all())
        True
    """

    first: Partials
    second: Partials
    by_harmonics: bool  # if so, labels are harmonic numbers


@takes_partials
def pair(
    first: Partials, second: Partials, *, align: Alignment = "envelope", timing: float = 0.5, by: str = "auto"
) -> Pairing:
    """Bring two sounds to one timing, and pair their partials.

    Args:
        first: a sound.
        second: another.
        timing: 0 for the first one's, 1 for the second's, or between; 0.5 by default.
        align: what should coincide: "envelope" (attack and release), by default; "markers" of the same name; pairs of a
            time in each sound; or "none" to leave both as they are.
        by: "harmonics" (by number), "matching" (by frequency, level and time), or by default "auto": the first of these
            if both sounds are pitched.

    Returns:
        A `Pairing`.

    Example:
        >>> tf.pair(voice, bell).by_harmonics
        True
    """
    couple, twins = Couple(first, second, align, timing, by), [list[Partials](), list[Partials]()]
    for sides, layers, series in couple.pieces():
        kept = [sounds(one) | sounds(other) for one, other in zip(*layers, strict=True)]
        for own, side, its_layers in zip(twins, sides, layers, strict=True):
            own.append(twinned(side, its_layers, kept))
        by_harmonics = series is not None
    one, other = (joined_with(rest, own) for rest, own in zip(couple.without_partials(), twins, strict=True))
    return Pairing(one, other, by_harmonics)


class Paired(NamedTuple):
    """A `Pairing` of some of the two sounds' components."""

    sides: list[Partials]
    layers: list[list[Partials]]  # of each side, if there are twins
    series: list[Series] | None  # of the whole sounds, if they are paired by harmonics


class Couple:
    """Two sounds, to be brought to one timing. Paired whole, long ones would take several times their own memory."""

    def __init__(self, first: Partials, second: Partials, align: Alignment, timing: float, by: str) -> None:
        require(by in ("auto", "harmonics", "matching"), f"by cannot be {by!r}; choose from auto, harmonics, matching")
        self._by, self._timing = by, as_number(timing, "timing", 0, 1)
        # A waveform completes only the partials that it was left by.
        channels = max(first.channels, second.channels)
        self._sounds = [on_channels(fresh_noise(sound), channels) for sound in (first, second)]
        is_moved = not (isinstance(align, str) and align == "none") and first.duration and second.duration
        self._times = landmarks(first, second, align) if is_moved else None
        self.leader = Components(self._sounds[1], Components(self._sounds[0]).leader).leader  # of each channel

    def without_partials(self) -> list[Partials]:
        return [self._aligned(side, without_partials(sound)) for side, sound in enumerate(self._sounds)]

    def pieces(self) -> Iterator[Paired]:
        """There is at least one. They have no noise."""
        (one, *layers), (other, *other_layers) = map(self._components, (0, 1))
        merged = [one, other]
        series = None if self._by == "matching" else [series_of(sound) for sound in merged]
        if series and self._by == "auto" and not all(each.pitchedness() > _PITCHED for each in series):
            series = None
        members = _harmonic_members(merged, series) if series else _matched_members(one, other)
        guides = [Guide.of(each) for each in series] if series else None
        levels = [np.sqrt(power_in_time(sound, breakpoints.workable(sound, _CELL)).mean()) + 1e-100 for sound in merged]
        for some in _in_pieces(merged, members):
            give_back(len(one.time))
            braids = Braids(merged, some)
            yield Paired(*_read(braids, merged, [layers, other_layers], guides, levels[1] / levels[0]), series)

    def _aligned(self, side: int, sound: Partials) -> Partials:
        if (times := self._times) is None:
            return replace(sound, duration=max(each.duration for each in self._sounds))
        common = times @ [1 - self._timing, self._timing]
        return replace(warped(sound, times[:, side], common, True, _STEP), duration=common[-1])

    def _components(self, side: int) -> list[Partials]:
        """Merged, and then their layers if they have twins."""
        give_back(len(self._sounds[side].time))
        components = Components(self._aligned(side, replace(self._sounds[side], noise=())), self.leader)
        return [components.merged, *(components.layers() if components.has_twins else ())]


def joined_with(rest: Partials, pieces: list[Partials]) -> Partials:
    """The pieces' partials, with all else from `rest`."""
    give_back(sum(len(piece.time) for piece in pieces))
    return with_partials_of(rest, pieces)


def _in_pieces(merged: list[Partials], members: list[Members]) -> Iterator[list[Members]]:
    """Whole braids at a time."""
    sizes = np.concatenate([np.diff(sound.offsets)[own.partial] for sound, own in zip(merged, members, strict=True)])
    rows = np.bincount(np.concatenate([own.braid for own in members]), sizes, 1)
    piece = (np.cumsum(rows) - rows) // _ROWS_A_PIECE
    for number in np.unique(piece):
        yield [own.take(piece[own.braid] == number) for own in members]


def _read(
    braids: Braids, merged: list[Partials], layers: list[list[Partials]], guides: list[Guide] | None, balance: float
) -> tuple[list[Partials], list[list[Partials]]]:
    """The two sides and their layers, wherever either sounds."""
    number = np.where(braids.names < MOST * merged[0].channels, braids.names % MOST, 0) if guides else 0 * braids.names
    points = in_parallel(lambda side: braids.read(merged[side], side), (0, 1))
    as_partners(braids, points, number, guides, balance)
    kept, offsets = breakpoints.sounding_rows(braids.offsets, points[0].amplitude + points[1].amplitude > 0)
    source = np.searchsorted(braids.offsets, kept[offsets[:-1]], "right") - 1
    shared = {"time": braids.time[kept], "label": number[source], "channel": braids.channel[source]}

    def side_of(side: int) -> Partials:
        columns = {name: getattr(points[side], name)[kept] for name in ("frequency", "amplitude", "phase")}
        own = {name: column for name, column in shared.items() if name != "label" or guides or not merged[side].notes}
        return made_from(merged[side], braids.sources[side, source], offsets, **columns, **own)

    def layer_of(side: int, layer: Partials) -> Partials:
        _, _, amplitude, phase = braids.read(layer, side)
        phase = np.where(amplitude > 0, phase, points[side].phase)
        return changed(sides[side], amplitude=amplitude[kept], phase=phase[kept])

    sides = in_parallel(side_of, (0, 1))
    return sides, in_parallel(lambda side: [layer_of(side, layer) for layer in layers[side]], (0, 1))


def _harmonic_members(both: list[Partials], series: list[Series]) -> list[Members]:
    """A braid for each harmonic in each channel. The rest go alone."""
    result, free = [], MOST * both[0].channels
    for sound, members in zip(both, (each.members() for each in series), strict=True):
        own = members.braid + MOST * sound.channel[members.partial].astype(int)
        result.append(members._replace(braid=np.where(members.braid > 0, own, free + np.arange(len(own)))))
        free += len(own)
    return result


def _matched_members(first: Partials, second: Partials) -> list[Members]:
    """A braid for each pair of components that the best matching makes, and for each that it leaves alone."""
    step = max(breakpoints.workable(sound, _CELL) for sound in (first, second))

    def loudest(sound: Partials) -> tuple[np.ndarray, ...]:
        cells, whole = cells_of(sound, step), joined_numbers(sound, beats=False)
        most = int(np.bincount(cells.slot).max(initial=0))
        loud = loudest_in_groups(cells.slot, cells.amplitude, most if most > _CROWD else _MATCHED)
        key = cells.slot[loud] * 64 + octaves(cells.frequency[loud])  # slots lie further apart than any two pitches
        order = np.argsort(key)
        return whole, key[order], whole[cells.partial[loud[order]]], cells.amplitude[loud[order]]

    (whole, key, partial, amplitude), other = map(loudest, (first, second))
    other_whole, other_key, other_partial, other_amplitude = other
    nearest = np.searchsorted(other_key, key)
    a, b = expand(np.maximum(nearest - _NEIGHBOURS, 0), np.minimum(nearest + _NEIGHBOURS, len(other_key)))
    distance = np.abs(key[a] - other_key[b])
    a, b, distance = (column[distance < _FARTHEST] for column in (a, b, distance))
    pairs, index = np.unique(partial[a] * len(second) + other_partial[b], return_inverse=True)
    worth = np.bincount(index, np.sqrt(amplitude[a] * other_amplitude[b]) / (1 + (distance / _HALF_WORTH) ** 2))
    partner = assign(*np.divmod(pairs, max(len(second), 1)), worth.astype(float), (len(first), len(second)))
    braids = len(first) + np.arange(len(second))
    braids[partner[partner >= 0]] = np.flatnonzero(partner >= 0)
    return [Members.whole(np.arange(len(own)), own) for own in (whole, braids[other_whole])]
