"""Reading samples between their own times, at any speed.

The filter is a Kaiser-windowed sinc: flat to 90% of the lower Nyquist frequency, and 80 dB down above it.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from sinusoidal.dsp.compiler import kernel

_CROSSINGS, _CUTOFF, _BETA = 48, 0.95, 7.9
_FINENESS = 128  # rows of its table from one zero crossing to the next


def ringing(speed: float) -> float:
    """Samples to either side that count, when they are read so many times as fast."""
    return _CROSSINGS / _CUTOFF * max(speed, 1)


def resampled(read: Callable[[int, int], np.ndarray], places: np.ndarray, speed: float) -> np.ndarray:
    """The values at rising `places`, at most `speed` apart.

    `read` gives the samples from a first up to a stop, or a row of them for each channel.
    """
    table, origin = _filters(max(speed, 1)), math.floor(places[0])
    samples = read(origin - table.shape[1] // 2 + 1, math.floor(places[-1]) + table.shape[1] // 2 + 2)
    out = np.empty((*samples.shape[:-1], len(places)), np.float32)
    for row, result in zip(np.atleast_2d(samples), np.atleast_2d(out), strict=True):
        _interpolate(np.require(row, np.float32, ["C", "W"]), places - origin, table, result)
    return out


@functools.lru_cache(maxsize=16)
def _filters(speed: float) -> np.ndarray:
    """A row for each fraction of a sample."""
    reach, rows, width = 8 * math.ceil(ringing(speed) / 8), math.ceil(_FINENESS / speed), _CUTOFF / speed
    distance = (np.arange(1 - reach, reach + 1) - np.arange(rows + 2)[:, None] / rows) * width
    taper = np.i0(_BETA * np.sqrt((1 - (distance / _CROSSINGS) ** 2).clip(0))) / np.i0(_BETA)
    return (width * np.sinc(distance) * taper * (np.abs(distance) < _CROSSINGS)).astype(np.float32)


@kernel
def _interpolate(samples: np.ndarray, places: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        first = np.uint64(places[i])
        fraction = (places[i] - first) * (len(table) - 2)
        row, early, late = np.uint64(fraction), np.float32(0), np.float32(0)
        for n in range(np.uint64(table.shape[1])):
            early += samples[first + n] * table[row, n]
            late += samples[first + n] * table[row + np.uint64(1), n]
        out[i] = early + (fraction - row) * (late - early)
