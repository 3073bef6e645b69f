"""The harmonic series of a pitched sound: a pitch that can be relied on, and which partial is which harmonic when.

The fundamental is believed only where it lasts, is loud and has most of its harmonics. In between it holds the old or
the new pitch, whichever explains more.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from sinusoidal.descriptors.fundamental import (
    Fundamental,
    fundamental_of,
    harmonic_position,
    harmonic_positions,
)
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.braids import Members
from sinusoidal.primitives.cells import Cells, cells_of, power_in_time

_AROUND, _FAINT = 0.8, 1e-3  # seconds, and the share of their greatest power under which a pitch is not believed
_LEAP, _BRIEF = 0.1, 0.045  # octaves from cell to cell; and seconds between two such leaps, or a gap that is a slur
_NEAR, _NEAR_SHARE = 0.25, 0.04  # of the fundamental, and of its own place: how far a harmonic may lie from that
_SHORTEST = 3  # cells for which a partial must be another harmonic, or none, to be cut
_TELLING, _THERE = 24, 0.003  # harmonics that tell how full a series is, and the least of them beside the loudest
_FULL = 0.5  # the least fullness
MOST = 1000  # harmonics


class Series(NamedTuple):
    """Of a sound without twins. The first three are `(channels, times)`, and `number` has one for each of `cells`."""

    pitch: np.ndarray  # held where it is not `sure`; 0 in a channel that never has one
    stiffness: np.ndarray
    sure: np.ndarray
    step: float
    cells: Cells
    number: np.ndarray  # 0 for no harmonic

    def members(self) -> Members:
        """Every stretch of every partial, with its harmonic number for a braid."""
        cells, runs = self.cells, run_starts(self.cells.partial, self.number)
        first, last = runs[:-1], runs[1:] - 1
        opens = np.diff(cells.partial[first], prepend=-1, append=-1) != 0
        start = np.where(opens[:-1], -np.inf, (cells.cell[first] - 0.5) * cells.step)
        end = np.where(opens[1:], np.inf, (cells.cell[last] + 0.5) * cells.step)
        return Members(cells.partial[first], start, end, self.number[first])

    def table(self, count: int) -> np.ndarray:
        """The amplitude of each of the first `count` harmonics: `(channels, cells, count)`."""
        cells, some = self.cells, np.flatnonzero((self.number > 0) & (self.number <= count))
        table = np.zeros(len(self.pitch) * cells.per_channel * count, np.float32)
        np.maximum.at(table, cells.slot[some] * count + self.number[some] - 1, np.float32(cells.amplitude[some]))
        return table.reshape(len(self.pitch), cells.per_channel, count)

    def in_cells(self, values: np.ndarray) -> np.ndarray:
        """One of the first three, at the cells' times."""
        places = np.rint(np.arange(self.cells.per_channel) * self.cells.step / self.step).astype(int)
        return values.take(places, axis=1, mode="clip")

    def pitchedness(self) -> float:
        """The mean of `fullness`, in which each moment counts by its amplitude."""
        weight = np.bincount(self.cells.slot, self.cells.amplitude**2, len(self.pitch) * self.cells.per_channel) ** 0.5
        return float(np.sum(weight * self.fullness().ravel()) / (weight.sum() + 1e-30))

    def fullness(self) -> np.ndarray:
        """For each channel and cell: 1 for one note with all its harmonics, and about 0 for any other sound.

        A chord or a bell may fit a low fundamental too, but then the fit is loose, or most harmonics are missing.
        """
        cells, table = self.cells, self.table(_TELLING)
        there = np.pad(table > _THERE * table.max(axis=2, keepdims=True), [(0, 0), (0, 0), (2, 0)], constant_values=1)
        beside = there[..., 1:-1] | (there[..., :-2] & (np.arange(_TELLING) % 2 == 0))  # a clarinet has only odd ones
        pitch, stiffness = (self.in_cells(values).ravel()[cells.slot] for values in (self.pitch, self.stiffness))
        position = harmonic_positions(cells.frequency, pitch + 1e-9, stiffness)
        weight, number = cells.amplitude * (position < _TELLING), np.rint(position.clip(1, _TELLING)).astype(int)
        fit = np.cos(TAU * (position - number)).clip(0) ** 4 * beside.ravel()[cells.slot * _TELLING + number - 1]
        fits, whole = (np.bincount(cells.slot, each, table[..., 0].size) for each in (weight * fit, weight))
        return (fits / (whole + 1e-30)).reshape(table.shape[:2]) * self.in_cells(self.sure)


def series_of(partials: Partials) -> Series:
    found = fundamental_of(partials)
    power = power_in_time(partials, found.step)
    sure = (found.frequency > 0) & (power > _FAINT * maximum_filter1d(power, 1 + round(_AROUND / found.step)))
    leaps = np.abs(np.diff(np.log2(found.frequency + 1), prepend=0)) > _LEAP
    leaps[:, 0] = True
    stretch = np.cumsum(leaps | np.diff(sure, prepend=False)).reshape(sure.shape)
    sure &= np.bincount(stretch.ravel())[stretch] * found.step > _BRIEF
    weight = (power * sure * (found.stiffness > 0)).ravel()  # a string is as stiff all through its note
    stiff, total, whole = (
        np.bincount(stretch.ravel(), w) for w in (weight * found.stiffness.ravel(), weight, power.ravel())
    )
    found = found._replace(stiffness=(stiff / (total + 1e-100) * (3 * total > whole))[stretch])
    series = _numbered(found, sure, cells_of(partials, 2 * found.step))
    # A stretch whose harmonics are mostly missing has the pitch of a chord's root, or of a bell.
    own = series.in_cells(stretch).ravel()
    full = np.bincount(own, series.fullness().ravel() - _FULL, stretch.max() + 1) >= 0
    return (
        series
        if full[stretch][sure].all() or not (sure & full[stretch]).any()
        else _numbered(found, sure & full[stretch], series.cells)
    )


def _numbered(found: Fundamental, sure: np.ndarray, cells: Cells) -> Series:
    pitch, stiffness = np.zeros((2, *sure.shape))
    series = Series(pitch, stiffness, sure, found.step, cells, np.zeros(len(cells.cell), np.int64))
    for channel in np.flatnonzero(sure.any(axis=1)).tolist():
        known = np.flatnonzero(sure[channel])
        gaps = np.flatnonzero(np.diff(known) * found.step > _BRIEF)
        changes = _changes(found, cells, channel, known[gaps], known[gaps + 1])
        places, sources = (
            np.append(known, [changes - 0.6, changes - 0.4]),
            np.append(known, [known[gaps], known[gaps + 1]]),
        )
        places, sources = np.sort(places), sources[np.argsort(places)]
        for held, own in ((series.pitch, found.frequency), (series.stiffness, found.stiffness)):
            held[channel] = np.interp(np.arange(sure.shape[1]), places, own[channel, sources])
    _number(cells, series.in_cells(series.pitch).ravel(), series.in_cells(series.stiffness).ravel(), series.number)
    return series


def _changes(found: Fundamental, cells: Cells, channel: int, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Between each two known pitches, the step from which the later one explains more: an old note rings on."""
    time = np.rint(cells.cell * (cells.step / found.step)).astype(int)
    gap = np.searchsorted(before, time) - 1
    some = np.flatnonzero((time < np.append(after, 0)[gap]) & (cells.slot // cells.per_channel == channel))
    old, new = (
        np.cos(TAU * cells.frequency[some] / found.frequency[channel, ends[gap[some]]]).clip(0) ** 4
        for ends in (before, after)
    )
    lead = np.cumsum(np.bincount(time[some], (old - new) * cells.amplitude[some], found.frequency.shape[1]))
    return np.array([b - lead[a:b][::-1].argmax() for a, b in zip(before, after, strict=True)], int)


@kernel
def _number(cells: Cells, pitch: np.ndarray, stiffness: np.ndarray, number: np.ndarray) -> None:
    for row in range(len(number)):
        if pitch[cells.slot[row]]:
            position = harmonic_position(cells.frequency[row], pitch[cells.slot[row]], stiffness[cells.slot[row]])
            nearest = np.rint(position)
            number[row] = (
                nearest if abs(position - nearest) < min(_NEAR, _NEAR_SHARE * nearest) and nearest < MOST else 0
            )
    # A brief stretch takes the number of the next one that is not, or at the partial's end that of the last.
    first = undecided = 0
    settled = -1
    for row in range(1, len(number) + 1):
        ends = row == len(number) or cells.partial[row] != cells.partial[first]
        if not ends and number[row] == number[first]:
            continue
        if row - first >= _SHORTEST:
            settled = number[first]
        if row - first >= _SHORTEST or ends:
            middle = number[(undecided + row) // 2]
            for i in range(undecided, row):
                number[i] = settled if settled >= 0 else middle
            undecided = row
        first, settled = row, -1 if ends else settled
