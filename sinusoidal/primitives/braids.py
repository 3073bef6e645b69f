"""Braids: stretches of several partials, heard as one. Where they overlap, their waves add."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.oscillator import FADE, Breakpoints, point_at
from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.taking import made_from

_CROSSFADE = 0.008  # seconds around a cut
_GAP = 1e-8  # of a braid's peak
_TICK, _TICK_BITS = 1e-6, 38  # seconds: closer breakpoints are one


class Members(NamedTuple):
    """Stretches of one sound's partials. An infinite start or end is the partial's own."""

    partial: np.ndarray
    start: np.ndarray
    end: np.ndarray
    braid: np.ndarray

    @classmethod
    def whole(cls, partial: np.ndarray, braid: np.ndarray) -> "Members":
        return cls(partial, np.full(len(partial), -np.inf), np.full(len(partial), np.inf), braid)

    def take(self, some: np.ndarray) -> "Members":
        return Members(*(column[some] for column in self))


class Braids:
    """Each has a breakpoint wherever one of its members has, in any of the sounds."""

    def __init__(self, sounds: Sequence[Partials], members: Sequence[Members]) -> None:
        names = np.unique(np.concatenate([some.braid for some in members]))
        self.names, self._origin = names, min(sound.time.min(initial=0) for sound in sounds) - 1
        self._sides, keys, times = [], [], []
        self.channel = np.zeros(len(names), np.int32)
        self.sources = np.full((len(sounds), len(names)), -1)  # a member of each from each sound, or -1
        for sound, some, source in zip(sounds, members, self.sources, strict=True):
            some = some.take(np.lexsort((breakpoints.spans(sound)[0][some.partial], some.braid)))
            braid, corners = np.searchsorted(names, some.braid), _corners(sound, some)
            first, last = (breakpoints.rows_before(sound, some.partial, corner) for corner in corners[[0, 3]])
            owner, own = expand(first + 1, last + 1)
            for which, time in ((owner, sound.time[own]), (np.arange(corners.size) // 4, corners.T.ravel())):
                keys.append(self._keys(braid[which], time))
                times.append(time)
            self._sides.append((some.partial, corners, first, self._keys(braid, corners[[0, 3]])))
            self.channel[braid], source[braid] = sound.channel[some.partial], some.partial
        key = np.concatenate(keys)
        order = np.argsort(key, kind="stable")
        order = order[run_starts(key[order])[:-1]]
        self._key, self.time = key[order], np.concatenate(times)[order]
        self.offsets = np.searchsorted(self._key, np.arange(len(names) + 1) << _TICK_BITS)

    def _keys(self, braid: np.ndarray, time: np.ndarray) -> np.ndarray:
        return (braid << _TICK_BITS) + np.rint((time - self._origin) / _TICK).astype(np.int64)

    def read(self, sound: Partials, side: int = 0) -> Breakpoints:
        """Of that side's sound, or of one of its layers. The frequency is NaN where it has no member."""
        partial, corners, first, ends = self._sides[side]
        out, weight = Breakpoints(self.time, *np.zeros((3, len(self.time)))), np.zeros(len(self.time))
        last = sound.offsets[partial + 1] - 1
        _add(breakpoints.points_of(sound), first, last, corners, np.searchsorted(self._key, ends), out, weight)
        out.frequency[weight == 0] = np.nan
        return out

    def partials(self, sound: Partials, **columns: np.ndarray) -> Partials:
        """One for each braid. In a gap it is too faint to hear; were it silent, the next cut would break it there."""
        points = self.read(sound)
        least = np.repeat(_GAP * np.maximum.reduceat(points.amplitude, self.offsets[:-1]), np.diff(self.offsets))
        least[self.offsets[:-1]] = least[self.offsets[1:] - 1] = 0
        points = points._replace(amplitude=np.maximum(points.amplitude, least))
        return made_from(sound, self.sources[0], self.offsets, **points._asdict(), **columns)


def _corners(sound: Partials, members: Members) -> np.ndarray:
    """`(4, members)`: when each begins to fade in, is whole, begins to fade out, and is gone."""
    firsts, lasts = sound.offsets[members.partial], sound.offsets[members.partial + 1] - 1
    birth, death = sound.time[firsts], sound.time[lasts]
    rise = FADE * ((sound.amplitude[firsts] > 0) & (birth > FADE))
    fall = FADE * ((sound.amplitude[lasts] > 0) & (death < sound.duration - FADE))
    half = np.array([[-_CROSSFADE / 2], [_CROSSFADE / 2]])
    starts = np.where(members.start > birth, members.start + half, [birth - rise, birth])
    ends = np.where(members.end < death, members.end + half, [death, death + fall])
    return np.sort(np.vstack([starts, ends]).clip(birth - rise, death + fall), axis=0)


@kernel
def _add(
    points: Breakpoints,
    firsts: np.ndarray,
    lasts: np.ndarray,
    corners: np.ndarray,
    places: np.ndarray,
    out: Breakpoints,
    weight: np.ndarray,
) -> None:
    for member in range(len(firsts)):
        row, (begins, whole, fades, gone) = firsts[member], corners[:, member]
        for place in range(places[0, member], places[1, member] + 1):
            time = out.time[place]
            while row < lasts[member] and points.time[row + 1] <= time:
                row += 1
            frequency, amplitude, phase = point_at(points, row, lasts[member], time)
            if time < whole - _TICK:
                amplitude *= (time - begins) / (whole - begins) if time > begins + _TICK else 0.0
            if time > fades + _TICK:
                amplitude *= (gone - time) / (gone - fades) if time < gone - _TICK else 0.0
            power = amplitude * amplitude + 1e-60
            if out.amplitude[place]:
                turn, before = phase - out.phase[place], out.amplitude[place]
                real, imaginary = before + amplitude * np.cos(turn), amplitude * np.sin(turn)
                amplitude, phase = np.hypot(real, imaginary), out.phase[place] + np.arctan2(imaginary, real)
            weight[place] += power
            out.frequency[place] += (frequency - out.frequency[place]) * (power / weight[place])
            out.amplitude[place], out.phase[place] = amplitude, phase - TAU * np.rint(phase / TAU)
