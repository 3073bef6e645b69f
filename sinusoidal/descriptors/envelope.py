"""The spectral envelope: a curve over the tops of the partials, which changes smoothly in time.

Any sound has a broad one, the true envelope of Roebel and Rodet (2005): the spectrum is smoothed, raised to its peaks,
and smoothed again. A full harmonic series says more, so there the curve passes through every harmonic. Between them it
takes the shape of the instrument's body, as far as other notes bear that out.
"""

import numpy as np

from sinusoidal.bursts.folding import folded
from sinusoidal.descriptors.series import Series, series_of
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.framing import batches
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import decibels
from sinusoidal.primitives import noises
from sinusoidal.primitives.components import Components

_CORNER, _GROWTH, _POINTS = 1000.0, 0.0125, 260  # its points are 12 Hz apart at the bottom, and 1.25% at the top
_HERTZ = _CORNER * np.expm1(_GROWTH * np.arange(_POINTS))
_SILENT = -200.0  # dB
_IN_TIME, _IN_FREQUENCY, _TURNS = (1, 2), (1, 2, 2), 6  # the broad one's blurs, and how often it is raised
# At so many Hz the broad one stays within so many dB of a tent over the partials, which falls so many dB an octave.
# So a bell's gaps are bridged, and the low notes of a chord are not taken for formants.
_DEPTH, _STEEPEST = ((500, 1000), (3, 20)), 24.0
_FULL = (0.55, 0.8)  # the fullness of a series, over which the fine one takes the broad one's place
_MOST_BULGE = 4.0  # dB between the curve and a straight line from one harmonic to the next
_ROLL_OFF = 60.0  # dB an octave, above the highest harmonic
_MOVEMENT = (1.5, 4.0)  # semitones that the pitch must cover, to show some of the body and all of it
_FOLDS = 4  # stretches of the sound, each of which is foretold by the others
_STIFF, _SHY = 3.0, 2.0  # what a bend in the body, and a level, cost beside one harmonic's misfit
_NOISE_WIDTH = 150.0  # Hz of noise that count as one partial


class Envelope:
    """Of a sound's partials, for each group of channels."""

    def __init__(self, partials: Partials) -> None:
        self.components = Components(partials)
        self.series = series = series_of(self.components.merged)
        self.step, self.time = series.cells.step, np.arange(series.cells.per_channel) * series.cells.step
        self.fineness = np.interp(blurred(series.fullness().T, 1).T, _FULL, (0, 1)).copy()
        self._table = np.zeros((partials.channels, len(self.time), _POINTS), np.float32)
        places = series.cells.slot * _POINTS + np.rint(_place(series.cells.frequency)).astype(int)
        np.maximum.at(self._table.reshape(-1), places, np.float32(series.cells.amplitude.clip(0, 1e15) ** 2))
        for channel in np.unique(self.components.leader):
            power = blurred(self._table[channel], *_IN_TIME)
            for some in batches(len(power), _POINTS):
                self._table[channel, some] = _broad(power[some])
            if self.fineness[channel].any():
                _refine(series, channel, self.fineness[channel], self._table[channel])

    def with_rest(self) -> "Envelope":
        """Changed to lie over the noise and the attacks too, and to be measured from each moment's top."""
        widths = np.gradient(_HERTZ)
        for noise in folded(self.components.partials, self.step).noise:
            if noise.level.size:
                rows = slice(*np.searchsorted(self.time, [noise.time[0], noise.time[-1] + 1e-9]))
                banded = noises.rebanded(noises.resampled(noise, self.time[rows]), np.append(0, _HERTZ + widths / 2))
                power = blurred(np.asarray(2 * _NOISE_WIDTH * banded.level**2 / widths, np.float32).T, 1, 2).T
                table = self._table[self.components.leader[noise.channel], rows]
                table[:] = decibels(np.sqrt(10 ** (table / 10) + power))
        for table in (self._table[channel] for channel in np.unique(self.components.leader)):
            top = table.max(axis=1, keepdims=True)
            table -= np.where(top > _SILENT + 10, top, np.nan)
        return self

    def level(self, channel: np.ndarray | int, time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        """dB, in the arguments' common shape."""
        first = self.components.leader[channel] * len(self.time)
        position, frequency = np.broadcast_arrays(
            np.clip(time / self.step, 0, len(self.time) - 1.001) + first, frequency
        )
        level = np.empty(position.size)
        _read(self._table.reshape(-1, _POINTS), position.flatten(), _place(frequency).ravel(), level)
        return level.reshape(position.shape)


def _place(frequency: np.ndarray) -> np.ndarray:
    return np.minimum(np.log1p(frequency / _CORNER) / _GROWTH, _POINTS - 1.001)


def _broad(power: np.ndarray) -> np.ndarray:
    peaks = 10 * np.log10(power.T + np.float32(10 ** (_SILENT / 10)))
    fall = np.asarray(_STEEPEST * np.log2(_HERTZ + 200), np.float32)[:, None]
    rising = np.maximum.accumulate((peaks - fall)[::-1])[::-1] + fall
    tent = np.maximum(np.maximum.accumulate(peaks + fall) - fall, rising)
    envelope = tent - np.asarray(np.interp(_HERTZ, *_DEPTH), np.float32)[:, None]
    for _ in range(_TURNS):
        envelope = blurred(np.maximum(envelope, peaks), *_IN_FREQUENCY)
    return envelope.T


def _refine(series: Series, channel: int, fineness: np.ndarray, table: np.ndarray) -> None:
    cells = series.cells
    own = cells.slot // cells.per_channel == channel
    some = np.flatnonzero(own & (series.number > 0) & (cells.amplitude > 0) & (fineness[cells.cell] > 0))
    # The loudest partial for each harmonic in each cell, in order.
    key = cells.cell[some] * (series.number.max() + 1) + series.number[some]
    order = np.argsort(key + 0.5 / (1 + cells.amplitude[some]))
    some = some[order[run_starts(key[order])[:-1]]]
    cell, frequency, level = cells.cell[some], cells.frequency[some], decibels(cells.amplitude[some])
    pitch = np.quantile(np.log2(frequency / series.number[some]), [0.1, 0.9]) if len(some) else np.zeros(2)
    shown = np.interp(12 * np.ptp(pitch), _MOVEMENT, (0, 1))
    body = shown * _body(cell, frequency, level) if shown else np.zeros(_POINTS)
    starts = np.searchsorted(cell, np.arange(len(fineness) + 1))
    _draw(starts, frequency, level - np.interp(frequency, _HERTZ, body), body, fineness, table)


def _body(cell: np.ndarray, frequency: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Resonances that stay while the pitch moves: dB at each point, such that what is left of each series is smooth."""
    middle = 1 + np.flatnonzero(cell[2:] == cell[:-2])
    middle = middle[:: 1 + len(middle) // 100_000]
    if len(middle) < 100:
        return np.zeros(_POINTS)
    triples = middle + np.arange(-1, 2)[:, None]
    bend = np.einsum("i,in->n", [-0.5, 1, -0.5], level[triples]).clip(-15, 15)
    top = np.maximum.reduceat(level, run_starts(cell)[:-1])[np.cumsum(np.diff(cell, prepend=-1) > 0) - 1]
    weight = np.interp(level[triples].min(axis=0) - top[middle], (-70, -30), (0, 1)) / (1 + (bend / 10) ** 2)
    below, share = np.divmod(_place(frequency[triples]), 1)
    places = np.vstack([below, below + 1]).astype(int)
    factors = np.vstack([1 - share, share]) * np.tile([-0.5, 1, -0.5], 2)[:, None]
    fold = np.arange(len(middle)) * _FOLDS // len(middle)
    matrices, vectors = np.zeros((_FOLDS, _POINTS, _POINTS)), np.zeros((_FOLDS, _POINTS))
    np.add.at(matrices, (fold, places[:, None], places), weight * factors[:, None] * factors)
    np.add.at(vectors, (fold, places), weight * bend * factors)
    curvature = np.diff(np.eye(_POINTS), 2)
    prior = _STIFF * np.einsum("ik,jk->ij", curvature, curvature) + _SHY * np.eye(_POINTS)
    matrix, vector = matrices.sum(axis=0) + prior, vectors.sum(axis=0)
    others = np.linalg.solve(matrix - matrices, (vector - vectors)[..., None])[..., 0]
    foretold = np.sum(others[fold, places] * factors, axis=0)
    trust = np.sum(weight * foretold * bend) / (np.sum(weight * foretold**2) + 1e-9)
    return np.clip(trust, 0, 1) ** 2 * np.linalg.solve(matrix, vector)


@helper
def _between(frequency: np.ndarray, level: np.ndarray, first: int, low: int, last: int, at: float) -> float:
    """A cubic in the inverse of the amplitude's root, so that a formant's peak can fall between two harmonics."""
    high, below, above = low + 1, max(low - 1, first), min(low + 2, last)
    width, scale = frequency[high] - frequency[low] + 1e-9, -np.log(10) / 40
    a, c = np.exp(scale * (level[below] - level[low])), np.exp(scale * (level[high] - level[low]))
    d, u = np.exp(scale * (level[above] - level[low])), (at - frequency[low]) / width
    leaving = (c - a) * width / (frequency[high] - frequency[below] + 1e-9)
    arriving = (d - 1) * width / (frequency[above] - frequency[low] + 1e-9)
    value = 1 + u * (c - 1) + u * (1 - u) * ((1 - u) * (leaving - c + 1) + u * (c - 1 - arriving))
    line, most = u * (level[high] - level[low]), 4 * u * (1 - u) * _MOST_BULGE
    return level[low] + min(max(np.log(max(value, 1e-9)) / scale, line - most), line + most)


@kernel
def _draw(
    starts: np.ndarray,
    frequency: np.ndarray,
    level: np.ndarray,
    body: np.ndarray,
    fineness: np.ndarray,
    table: np.ndarray,
) -> None:
    hertz = _HERTZ
    for cell in range(len(table)):
        first, low, last = starts[cell], starts[cell], starts[cell + 1] - 1
        for point in range(len(hertz) if first <= last else 0):
            while low < last and frequency[low + 1] <= hertz[point]:
                low += 1
            if hertz[point] <= frequency[first]:
                value = level[first]
            elif low == last:
                value = level[last] - _ROLL_OFF * np.log2(hertz[point] / frequency[last])
            else:
                value = _between(frequency, level, first, low, last, hertz[point])
            table[cell, point] += fineness[cell] * (max(value + body[point], _SILENT) - table[cell, point])


@kernel
def _read(table: np.ndarray, position: np.ndarray, place: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        row, point = int(position[i]), int(place[i])
        early = table[row, point] + (place[i] - point) * (table[row, point + 1] - table[row, point])
        late = table[row + 1, point] + (place[i] - point) * (table[row + 1, point + 1] - table[row + 1, point])
        out[i] = late if np.isnan(early) else early if np.isnan(late) else early + (position[i] - row) * (late - early)
