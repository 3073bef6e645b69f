"""Crediting peaks that line up as harmonics.

The harmonics of a low or fast-moving tone fill the valleys between them, so each stands little above what looks like
the noise floor. Together they are unmistakable.
"""

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.model.peaks import Peaks

HIGHEST = 4000.0  # Hz: above this, a tone that needs the credit has too much jitter to earn it
_CREDIT = 10.0  # a factor on a harmonic's prominence,
_ENOUGH = 100.0  # up to this
_SIGNIFICANT = 3.2  # standard deviations by which a comb must fit better than it would by chance
_MOST_HARMONICS = 24
_CANDIDATES = 5  # lowest peaks, whose frequencies and spacings are tried as the fundamental
_NEAR = 0.15  # of the fundamental: how far a harmonic may lie from its place,
_NEAR_BINS = 1.0  # and how far at most


def with_harmonics_credited(peaks: Peaks) -> Peaks:
    starts = np.flatnonzero(np.diff(peaks.frame, prepend=-1, append=-1))
    harmonic = np.zeros(len(peaks.frame), bool)
    _mark_harmonics(peaks.frequency, np.log1p(np.minimum(peaks.prominence, _ENOUGH)), peaks.window, starts, harmonic)
    credited = np.maximum(peaks.prominence, np.minimum(_CREDIT * peaks.prominence, _ENOUGH))
    return peaks._replace(prominence=np.where(harmonic, credited, peaks.prominence))


@helper
def _fit(frequency: np.ndarray, weight: np.ndarray, first: int, stop: int, fundamental: float) -> tuple[float, float]:
    """How well a comb fits the peaks, in standard deviations, and its fundamental corrected on the way up."""
    best = total = power = moment = inertia = 0.0
    for peak in range(first, stop):
        position = frequency[peak] / fundamental
        number = max(np.rint(position), 1.0)
        if number > _MOST_HARMONICS or frequency[peak] > HIGHEST:
            break
        miss = min(abs(position - number), 0.5)
        total += weight[peak] * (1 - 4 * miss)
        power += weight[peak] ** 2 / 3
        best = max(best, total / np.sqrt(power))
        if miss < _NEAR:
            moment, inertia = moment + weight[peak] * number * frequency[peak], inertia + weight[peak] * number**2
            fundamental = moment / inertia
    return best, fundamental


@kernel
def _mark_harmonics(
    frequency: np.ndarray, weight: np.ndarray, window: np.ndarray, starts: np.ndarray, harmonic: np.ndarray
) -> None:
    for frame in range(len(starts) - 1):
        first, stop = starts[frame], starts[frame + 1]
        best, fundamental = _SIGNIFICANT, 0.0
        for peak in range(first, min(first + _CANDIDATES, stop)):
            for guess in (frequency[peak], frequency[peak] - frequency[max(peak - 1, first)]):
                if guess * window[peak] > 2:
                    fit, corrected = _fit(frequency, weight, first, stop, guess)
                    if fit > best:
                        best, fundamental = fit, corrected
        for peak in range(first, stop if fundamental else first):
            miss = abs(frequency[peak] - max(np.rint(frequency[peak] / fundamental), 1) * fundamental)
            harmonic[peak] = miss < min(_NEAR * fundamental, _NEAR_BINS / window[peak]) and frequency[peak] < HIGHEST
