"""What the live controls must know of a sound: its pitch and formants, and each partial's number, strength and vibrato.

sc/Classes/SinusoidalBank.sc does the same sums with tables of these.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sinusoidal import Partials
from sinusoidal.descriptors.contour import centre_pitch
from sinusoidal.descriptors.envelope import Envelope
from sinusoidal.descriptors.series import Series
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.units import audibility
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.strongest import heard
from sinusoidal.primitives.taking import changed

_MIDDLE_C = 440 * 2 ** (-9 / 12)  # the pitch of a sound with no partials
_PITCHED = 0.5  # the least pitchedness at which partials are numbered as harmonics
_FAINT = 0.01  # of the strongest at the time: a fainter partial of an unpitched sound has no number
_NEPERS = np.log(10) / 20  # in a dB
_MOST_RAISED, _MOST_LOWERED, _SOURCE = 2.8, 7.35, 0.35  # nepers by which a partial, and a fundamental, may change


class Traits:
    """Of one sound or a morph's two sides, without twins. Pitches are natural logarithms of hertz, and gains nepers."""

    def __init__(self, sides: Sequence[Partials]) -> None:
        self._sides = [replace(s, channel=np.zeros_like(s.channel), channels=1, noise=(), attacks=()) for s in sides]
        self._envelopes = [Envelope(side) for side in self._sides]
        self._centres = [changed(side, frequency=2 ** centre_pitch(side)) for side in self._sides]
        first, last = (_numbers(self._envelopes[side].series, len(sides[0])) for side in (0, -1))
        self.number = np.where(first > 0, first, last)  # of a harmonic, or else counted from the lowest; 0 for none
        self.pitch = _pitch(self._sides[0], self._envelopes[0].series)  # Hz
        self._peak = np.zeros(len(sides[0]))
        np.maximum.at(self._peak, breakpoints.owners(sides[0]), sum(side.amplitude for side in sides))

    def rank(self, which: np.ndarray, frequency: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
        """Along the last axis, from 0 for the strongest. Its peak counts too, so that beats seldom reorder it."""
        strength = np.sqrt(amplitude * self._peak[which]) * audibility(frequency)
        return np.argsort(np.argsort(-strength, kind="stable"))

    def swing(self, side: int, which: np.ndarray, times: np.ndarray) -> np.ndarray:
        """How far vibrato has taken each from its centre."""
        own, centre = (breakpoints.values_at(s[side], which, times)[0] for s in (self._sides, self._centres))
        return np.log(own.clip(1e-3) / centre.clip(1e-3))

    def envelope(self, side: int, time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        return self._envelopes[side].level(0, time, frequency) * _NEPERS

    def kept_formants(
        self, which: np.ndarray, time: float, frequency: np.ndarray, ratio: float, morph: float
    ) -> np.ndarray:
        """The gain that puts each back under the envelope, once it is transposed."""
        at, both = np.array(time), np.array([frequency * ratio, frequency])
        first, last = (np.subtract(*self.envelope(side, at, both)) for side in (0, -1))
        least = np.where(self.number[which] == 1, -_SOURCE, -_MOST_LOWERED)
        return np.clip(first + morph * (last - first), least, _MOST_RAISED) + np.log(ratio) / 2

    def chosen(self, every: float, offset: float, which: np.ndarray) -> np.ndarray:
        number = self.number[which]
        return (number > offset) & ((number - 1 - offset) % every == 0) | (every + offset == 1)


def _numbers(series: Series, count: int) -> np.ndarray:
    """Each partial keeps the number that it has where it is loudest."""
    cells, number = series.cells, series.number
    if series.pitchedness() < _PITCHED:
        top = np.zeros(cells.per_channel)
        np.maximum.at(top, cells.cell, cells.amplitude)
        clear = np.flatnonzero(cells.amplitude > _FAINT * top[cells.cell])
        clear = clear[np.lexsort((cells.frequency[clear], cells.cell[clear]))]
        number = np.zeros_like(number)
        number[clear] = 1 + np.arange(len(clear)) - np.searchsorted(cells.cell[clear], cells.cell[clear])
    numbers = np.zeros(count, int)
    if count:
        loudest = np.lexsort((-cells.amplitude, cells.partial))[run_starts(cells.partial)[:-1]]
        numbers[cells.partial[loudest]] = number[loudest]
    return numbers


def _pitch(sound: Partials, series: Series) -> float:
    """The middle of its fundamentals; or, if it has none, its most audible partial."""
    if not sound.amplitude.any():
        return _MIDDLE_C
    if series.pitchedness() < _PITCHED:
        return max(float(breakpoints.mean_frequency(sound, 2)[heard(sound).argmax()]), 1.0)
    weight = np.bincount(series.cells.cell, series.cells.amplitude, series.cells.per_channel)
    weight *= series.in_cells(series.sure)[0]
    pitch = series.in_cells(series.pitch)[0]
    median = np.quantile(pitch, 0.5, weights=weight, method="inverted_cdf")
    return float(np.average(pitch, weights=weight * (np.abs(pitch / median - 1) < 0.05)))  # a vibrato's middle
