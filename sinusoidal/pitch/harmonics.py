"""Measuring a pitch exactly, on the peaks of its harmonics. Spectra are log10 magnitudes, and pitches are in bins."""

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.parabola import vertex
from sinusoidal.pitch.grid import RATE

_HARMONICS = 10
_STIFF = 0.45, 0.8  # the share of the harmonics' misfit that stiffness explains: by chance, and beyond doubt

_vertex = helper(vertex)


@helper
def _peak_near(log: np.ndarray, pitch: float, number: int) -> tuple[float, float]:
    """The pitch that a harmonic's peak implies, and how much that counts; 0 if it has no peak."""
    expected = number * pitch
    reach = max(1.5, min(0.25 * pitch, 0.018 * expected))
    if expected + reach + 2 >= len(log):
        return pitch, 0.0
    top = max(int(expected - reach + 0.5), 1)
    for k in range(top, int(expected + reach + 0.5) + 1):
        top = k if log[k] > log[top] else top
    below, above = log[top] - log[top - 1], log[top] - log[top + 1]
    if below <= 0 or above <= 0:
        return pitch, 0.0
    return (top + _vertex(-below, 0.0, -above)) / number, 10.0 ** (1.5 * log[top]) * number * number


@helper
def refined(log: np.ndarray, pitch: float) -> float:
    """The pitch that fits the peaks near its harmonics, by weighted least squares."""
    moment = inertia = 0.0
    for number in range(1, _HARMONICS + 1):
        implied, weight = _peak_near(log, pitch, number)
        moment, inertia = moment + weight * implied, inertia + weight
    return moment / inertia if inertia else pitch


@helper
def _sharpness(log: np.ndarray, pitch: float) -> float:
    """By how much a stiff string's partials, which go as 1 + B n^2 / 2, lie above the harmonics of its first."""
    total = x = y = xx = xy = yy = 0.0
    for number in range(1, _HARMONICS + 1):
        implied, weight = _peak_near(log, pitch, number)
        stretch, miss = number * number - 1.0, implied / pitch - 1
        total, x, y = total + weight, x + weight * stretch, y + weight * miss
        xx, xy, yy = xx + weight * stretch * stretch, xy + weight * stretch * miss, yy + weight * miss * miss
    if not total:
        return 0.0
    xx, xy, yy = xx - x * x / total, xy - x * y / total, yy - y * y / total
    if xy <= 0 or xx * yy <= 0:
        return 0.0
    certainty = (xy * xy / (xx * yy) - _STIFF[0]) / (_STIFF[1] - _STIFF[0])
    return min(max(certainty, 0.0), 1.0) * min(xy / xx * x / total, 0.03)


@kernel
def _tune(long: np.ndarray, frames: np.ndarray, pitches: np.ndarray, rough: bool) -> None:
    for i in range(len(frames)):
        if pitches[i]:
            pitch = refined(long[frames[i]], pitches[i]) if rough else pitches[i]
            pitches[i] = pitch / (1 + _sharpness(long[frames[i]], pitch))


def first_partial(long: np.ndarray, frames: np.ndarray, frequency: np.ndarray, *, rough: bool = False) -> np.ndarray:
    """Hz, without the sharpness that a piano's stiff strings lend. A `rough` frequency is refined first."""
    bins_a_hertz = 2 * (long.shape[1] - 1) / RATE
    pitches = (frequency * bins_a_hertz).ravel().astype(float)
    _tune(long, np.broadcast_to(frames, frequency.shape).flatten(), pitches, rough)
    return pitches.reshape(frequency.shape) / bins_a_hertz


def amplitude_of(log: np.ndarray, frames: np.ndarray, frequency: np.ndarray, count: int = 8) -> np.ndarray:
    """Of the first `count` harmonics together."""
    bins = np.rint(frequency[..., None] * np.arange(1, count + 1) * 2 * (log.shape[1] - 1) / RATE).astype(int)
    levels = log[frames[..., None], bins.clip(0, log.shape[1] - 1)]
    return np.sqrt(np.sum(10.0 ** (2 * levels) * (bins < log.shape[1] - 1), axis=-1))
