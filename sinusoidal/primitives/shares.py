"""How much of the noise and the attacks belongs to some of a sound's partials.

Breath, bow, hammer and room lie around a note's harmonics, and rise and fall with them. So a share is read from the
partials themselves, and stays true through any transform.
"""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.model.columns import sealed
from sinusoidal.model.curve import Curve
from sinusoidal.model.noise import Noise, sounding
from sinusoidal.model.partials import Partials
from sinusoidal.model.waveform import Waveform
from sinusoidal.primitives import attacks, breakpoints, noises, waveforms

_STEP, _CELLS, _MARGIN = 1 / 32, 512, 16  # seconds in a cell; cells at a time, and on either side of those
_CORNER, _GROWTH, _POINTS = 400.0, 0.008, 520  # places are 3 Hz apart at the bottom, and 0.8% at the top
_EDGES = _CORNER * np.expm1(_GROWTH * np.arange(_POINTS + 1))
# A partial's claim falls by e in so many places on either side, with these weights: its own wavering, and then its
# breath. All were chosen on mixes whose notes are known apart.
_SKIRTS = (2.0, 1.0), (12.0, 0.1), (40.0, 0.01)
_RING = 0.85  # of a claim is left in the next cell
_STRIKING, _HAMMER = 0.1, 3.0  # seconds after an onset, and how many times their power is claimed at the onset itself


class Share:
    """That of the `chosen` partials, given a flag for each."""

    def __init__(self, partials: Partials, chosen: np.ndarray) -> None:
        self._partials, (births, deaths) = partials, breakpoints.spans(partials)
        self._step = breakpoints.workable(partials, _STEP)
        self._first = max(math.floor(births[chosen].min(initial=partials.duration) / self._step) - 3, 0)
        stop = min(deaths[chosen].max(initial=0) / self._step + _MARGIN, partials.duration / self._step + 2)
        self._table = np.zeros((partials.channels, max(int(stop) - self._first, 0) + 1, _POINTS), np.float16)
        onset = np.array([*(note.onset for note in partials.notes), -np.inf])[partials.note]
        for row in range(0, self._table.shape[1] - 1, _CELLS):
            cells = self._first + np.arange(row - _MARGIN, min(row + _CELLS, self._table.shape[1] - 1) + _MARGIN)
            near = (births < cells[-1] * self._step) & (deaths > cells[0] * self._step)
            for channel in np.unique(partials.channel[near & chosen]).tolist():
                here = near & (partials.channel == channel)
                own, others = (self._claim(here & some, onset, cells) for some in (chosen, ~chosen))
                share = own / (own + others + self._noise(channel, cells * self._step) + 1e-100)
                self._table[channel, row : row + len(cells) - 2 * _MARGIN] = share[_MARGIN:-_MARGIN]

    def _claim(self, some: np.ndarray, onset: np.ndarray, cells: np.ndarray) -> np.ndarray:
        tables, sound = np.zeros((2, len(cells), _POINTS)), self._partials
        _spread(breakpoints.points_of(sound), sound.offsets, np.flatnonzero(some), onset, cells * self._step, tables)
        held = blurred(tables[0], 1)
        for row in range(1, len(held)):
            np.maximum(held[row], _RING * held[row - 1], out=held[row])
        broad = held + _HAMMER * blurred(tables[1], 1)
        return np.sum(
            [weight * _skirts(broad if i else held, width) for i, (width, weight) in enumerate(_SKIRTS)], axis=0
        )

    def _noise(self, channel: int, time: np.ndarray) -> np.ndarray:
        """What stands far above the partials' claims is no one's: a drum, or the hiss of the tape."""
        power = np.zeros((len(time), _POINTS))
        for noise in self._partials.noise:
            if noise.channel == channel and noise.level.size:
                level = Noise(time, noise.edges, sealed(noises.levels_at(noise, time)))
                power += noises.rebanded(level, _EDGES).level.astype(float) ** 2
        return power

    def at(self, channel: int, time: np.ndarray, frequency: np.ndarray) -> Any:
        """For a column of times, or one, and a row of frequencies."""
        table = self._table[channel]
        row, later = np.divmod(np.clip(np.ravel(time) / self._step - self._first, 0, len(table) - 1), 1)
        some = table[row.astype(int)] * np.float32(1 - later[:, None])
        some += table.take(row.astype(int) + 1, axis=0, mode="clip") * np.float32(later[:, None])
        share = some[:, np.searchsorted(_EDGES[1:-1], frequency)]
        return share if np.ndim(time) else share[0]

    def of_noise(self, chosen: bool) -> tuple[Noise, ...]:
        """Or of all the others. The two waveforms add up to the whole, and the two levels do in power."""
        return sounding([self._of(noise, chosen) for noise in self._partials.noise if noise.level.size])

    def _of(self, whole: Noise, chosen: bool) -> Noise:
        time = (self._first + np.arange(self._table.shape[1])) * self._step
        bands = np.searchsorted(_EDGES[1:-1], whole.edges)
        sums = np.add.reduceat(self._table[whole.channel], bands, axis=1, dtype=np.float32)[:, :-1]
        span = Curve(np.array([time[0], time[-1] + self._step]), np.arange(2))
        noise = noises.following(noises.around(whole, *span.time) if chosen else whole, span)
        rows = noises.rows_around(noise, time[0], time[-1])
        share = noises.levels_at(Noise(time, whole.edges, sums / np.maximum(np.diff(bands), 1)), noise.time[rows])
        if chosen:
            noise, rows = noises.indexed(noise, rows, time=noise.time[rows]), slice(None)
        level = noise.level.copy()
        level[rows] *= np.sqrt(share.clip(0, 1) if chosen else 1 - share.clip(0, 1))

        def part(waveform: Waveform) -> Waveform:
            near = waveforms.cropped(waveform, time[0] - 0.2, time[-1] + 0.2)
            own = waveforms.filtered(near, lambda time, hertz: self.at(whole.channel, time, hertz))
            return own if chosen else waveforms.summed([waveform, waveforms.scaled(own, lambda _: -1)])

        return noises.like(replace(noise, level=sealed(level)), whole, part)

    def of_attacks(self, chosen: bool) -> attacks.Attacks:
        result: list[Any] = []
        start, end = (self._first + np.array([-1, self._table.shape[1]])) * self._step
        for attack in self._partials.attacks:
            share = functools.partial(self.at, attack.channel)
            if start < attack.time < end and share(np.array(attack.time), _EDGES).any():
                result += attacks.filtered([attack], share if chosen else lambda *at: 1 - share(*at), in_phase=True)  # noqa: B023
            elif not chosen:
                result.append(attack)
        return tuple(result)


def _skirts(table: np.ndarray, width: float) -> np.ndarray:
    """Each value spread over its neighbours in frequency, falling by e in so many places."""
    result = np.empty_like(table)
    _both_ways(table, math.exp(-1 / width), result)
    return result * math.tanh(0.5 / width)


@kernel
def _both_ways(table: np.ndarray, fall: float, result: np.ndarray) -> None:
    for row in range(len(table)):
        carried = 0.0
        for place in range(_POINTS):
            carried = result[row, place] = table[row, place] + fall * carried
        carried = 0.0
        for place in range(_POINTS - 1, -1, -1):
            result[row, place] += fall * carried
            carried = table[row, place] + fall * carried


@kernel
def _spread(
    points: Breakpoints, offsets: np.ndarray, some: np.ndarray, onset: np.ndarray, time: np.ndarray, tables: np.ndarray
) -> None:
    """Add each partial's power to the first table. At its note's onset, add what it will soon be to the second."""
    for partial in some:
        row, last = offsets[partial], offsets[partial + 1] - 1
        for cell in range(max(int((points.time[row] - time[0]) / (time[1] - time[0])), 0), len(time)):
            while row < last and points.time[row + 1] < time[cell]:
                row += 1
            if row == last:
                break
            share = max((time[cell] - points.time[row]) / (points.time[row + 1] - points.time[row]), 0.0)
            power = ((1 - share) * points.amplitude[row] + share * points.amplitude[row + 1]) ** 2 / 2
            hertz = (1 - share) * points.frequency[row] + share * points.frequency[row + 1]
            place = min(int(np.log1p(hertz / _CORNER) / _GROWTH), _POINTS - 1)
            tables[0, cell, place] += power
            if 0 < time[cell] - onset[partial] < _STRIKING:
                tables[1, max(int((onset[partial] - time[0]) / (time[1] - time[0]) + 0.7), 0), place] += power
