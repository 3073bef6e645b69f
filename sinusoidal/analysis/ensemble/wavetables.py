"""Between a sound and the harmonics of a moving pitch, by way of one period's shape at each time.

Samples are added into a table by the phase at which they fall, and its FFT has every harmonic at once.
"""

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.framing import Excerpt

HOP = 2.0**-7  # seconds from row to row
_ROOM = 3  # points of a table to a cycle of its highest harmonic, at least


def harmonics_in(sound: Excerpt, first: int, turns: np.ndarray, count: int) -> np.ndarray:
    """Complex amplitudes, `(rows, count)`, under a triangle. The fundamental has made `turns` at rows from `first`."""
    tables = np.zeros((len(turns), (size := _size(count)) + 1), np.float32)
    _fold(sound, first, turns, np.gradient(turns, edge_order=2), tables)
    tables[:, 0] += tables[:, size]
    tables[[0, -1]] *= 2
    return scipy.fft.rfft(tables[:, :size])[:, 1 : count + 1] * (_sharpening(count) * (2 / HOP / sound.rate))


def add_harmonics(sound: Excerpt, first: int, turns: np.ndarray, values: np.ndarray, sign: int) -> None:
    count = values.shape[1]
    spectra = np.zeros((len(turns), (size := _size(count)) // 2 + 1), np.complex64)
    np.multiply(values, _sharpening(count) * (sign * size / 2), out=spectra[:, 1 : count + 1])
    _unfold(sound, first, turns, np.gradient(turns, edge_order=2), scipy.fft.irfft(spectra))


def _size(count: int) -> int:
    return max(1 << (_ROOM * count).bit_length(), 256)


def _sharpening(count: int) -> np.ndarray:
    """Undoes the straight lines between a table's points."""
    return np.sinc(np.arange(1, count + 1, dtype=np.float32) / _size(count)) ** -2


@helper
def _span(sound: Excerpt, row: int) -> tuple[float, int, int]:
    start = row * HOP * sound.rate - sound.origin
    return start, max(int(np.ceil(start)), 0), max(min(int(np.ceil(start + HOP * sound.rate)), len(sound.samples)), 0)


@helper
def _place(turns: np.ndarray, speed: np.ndarray, row: int, u: float, size: int) -> tuple[np.uint64, np.float32]:
    gain = turns[row + 1] - turns[row]
    bend = (speed[row] - gain) * (1 - u) - (speed[row + 1] - gain) * u
    place = (turns[row] + u * (gain + (1 - u) * bend)) * size
    whole = np.floor(place)
    return np.uint64(np.int64(whole) & (size - 1)), np.float32(place - whole)


@kernel
def _fold(sound: Excerpt, first: int, turns: np.ndarray, speed: np.ndarray, tables: np.ndarray) -> None:
    one = np.uint64(1)
    for row in range(len(turns) - 1):
        (start, low, high), early, late = _span(sound, first + row), tables[row], tables[row + 1]
        for n in range(low, high):
            u = (n - start) / (HOP * sound.rate)
            (at, share), sample = _place(turns, speed, row, u, len(early) - 1), sound.samples[np.uint64(n)]
            after = sample * np.float32(u)
            before = sample - after
            early[at] += before - before * share
            early[at + one] += before * share
            late[at] += after - after * share
            late[at + one] += after * share


@kernel
def _unfold(sound: Excerpt, first: int, turns: np.ndarray, speed: np.ndarray, tables: np.ndarray) -> None:
    for row in range(len(turns) - 1):
        (start, low, high), early, late = _span(sound, first + row), tables[row], tables[row + 1]
        for n in range(low, high):
            u = (n - start) / (HOP * sound.rate)
            at, share = _place(turns, speed, row, u, len(early))
            beyond = (at + np.uint64(1)) & np.uint64(len(early) - 1)
            before = early[at] + share * (early[beyond] - early[at])
            after = late[at] + share * (late[beyond] - late[at])
            sound.samples[np.uint64(n)] += before + np.float32(u) * (after - before)
