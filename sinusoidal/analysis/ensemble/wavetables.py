"""Between a sound and the harmonics of a moving pitch, by way of one period's shape at each time.

Samples are added into a table by the phase at which they fall, and its FFT has every harmonic at once.
"""

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt

HOP = 2.0**-7  # seconds from row to row
_ROOM = 3  # points of a table to a cycle of its highest harmonic, at least


def harmonics_in(sound: Excerpt, first: int, turns: np.ndarray, count: int) -> np.ndarray:
    """Complex amplitudes, `(rows, count)`, under a triangle. The fundamental has made `turns` at rows from `first`."""
    tables = np.zeros((len(turns), (size := _size(count)) + 1), np.float32)
    _exchange(sound, first, turns, tables, np.empty((3, int(HOP * sound.rate) + 2), np.float32), True)
    tables[:, 0] += tables[:, size]
    tables[[0, -1]] *= 2
    return scipy.fft.rfft(tables[:, :size])[:, 1 : count + 1] * (_sharpening(count) * (2 / HOP / sound.rate))


def wave_of(sound: Excerpt, first: int, turns: np.ndarray, values: np.ndarray) -> Excerpt:
    """Those harmonics as samples, as far as they lie within the `sound`."""
    count, times = values.shape[1], np.array([first, first + len(turns) - 1]) * HOP
    start, stop = np.ceil(times * sound.rate).astype(int).clip(sound.origin, sound.origin + len(sound.samples)).tolist()
    spectra = np.zeros((len(turns), (size := _size(count)) // 2 + 1), np.complex64)
    np.multiply(values, _sharpening(count) * (size / 2), out=spectra[:, 1 : count + 1])
    tables, wave = scipy.fft.irfft(spectra), Excerpt(np.zeros(stop - start, np.float32), sound.rate, start)
    work = np.empty((3, int(HOP * sound.rate) + 2), np.float32)
    _exchange(wave, first, turns, np.hstack([tables, tables[:, :1]]), work, False)
    return wave


def _size(count: int) -> int:
    return max(1 << (_ROOM * count).bit_length(), 256)


def _sharpening(count: int) -> np.ndarray:
    """Undoes the straight lines between a table's points."""
    return np.sinc(np.arange(1, count + 1, dtype=np.float32) / _size(count)) ** -2


@kernel
def _exchange(
    sound: Excerpt, first: int, turns: np.ndarray, tables: np.ndarray, work: np.ndarray, into_tables: bool
) -> None:
    """Each sample belongs to two points in each of two rows. The phase is a cubic from row to row."""
    size, last, one = tables.shape[1] - 1, len(turns) - 1, np.uint64(1)
    for row in range(last):
        start, early, late = (first + row) * HOP * sound.rate - sound.origin, tables[row], tables[row + 1]
        low, high = max(int(np.ceil(start)), 0), min(int(np.ceil(start + HOP * sound.rate)), len(sound.samples))
        gain, origin, step = turns[row + 1] - turns[row], np.float32(turns[row] % 1), np.float32(1 / HOP / sound.rate)
        rise = np.float32((turns[row + 1] - turns[row - 1]) / 2 - gain if row else 0)
        fall = np.float32((turns[row + 2] - turns[row]) / 2 - gain if row + 1 < last else 0)
        for n in range(high - low):
            u = (np.float32(low - start) + np.float32(n)) * step
            phase = origin + u * (np.float32(gain) + (np.float32(1) - u) * (rise - u * (rise + fall)))
            place = min((phase - np.floor(phase)) * np.float32(size), np.float32(size - 0.001))
            work[0, n], work[1, n], work[2, n] = u, np.floor(place), place - np.floor(place)
        for n in range(np.uint64(max(high - low, 0))):
            u, at, share = work[0, n], np.uint64(np.int32(work[1, n]) & (size - 1)), work[2, n]
            if into_tables:
                after = sound.samples[np.uint64(low) + n] * u
                before = sound.samples[np.uint64(low) + n] - after
                early[at] += before - before * share
                early[at + one] += before * share
                late[at] += after - after * share
                late[at + one] += after * share
            else:
                before = early[at] + share * (early[at + one] - early[at])
                after = late[at] + share * (late[at + one] - late[at])
                sound.samples[np.uint64(low) + n] = before + u * (after - before)
