"""Measuring a residual's power in bands."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.analysis.attacks.bursts import SHAPE
from sinusoidal.analysis.noise.steadying import steadied
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt, batches, hann
from sinusoidal.dsp.threads import in_parallel

WINDOW = 0.02  # seconds
HOP = WINDOW / 2
_BANDS_AN_ERB = 4
# The ear parts low sounds more finely than that window does. So its lowest bins are divided, by a longer one.
_LOW_BINS, _FINER, _FINE_RATE = 9, 3, 1500.0


class Powers(NamedTuple):
    """The residual's power in bands, every `HOP`."""

    time: np.ndarray
    edges: np.ndarray
    power: np.ndarray  # (times, bands)


@functools.lru_cache(maxsize=8)
def _band_bins(lowest: float, highest: float) -> np.ndarray:
    """The first bin of each band, and one more. The ERB is Glasberg and Moore's (1990)."""
    first = max(1, round(lowest * WINDOW + 0.5))
    stop = max(first + 1, int(highest * WINDOW + 0.5))
    bins = [first]
    while bins[-1] < stop:
        bandwidth = 24.7 * (1 + 4.37e-3 * bins[-1] / WINDOW) / _BANDS_AN_ERB
        bins.append(min(stop, bins[-1] + max(1, round(bandwidth * WINDOW))))
    return np.array(bins)


def band_edges(lowest: float, highest: float) -> np.ndarray:
    """Of `steady_powers`."""
    bins = _band_bins(lowest, highest)
    fine = np.arange(bins[0] * _FINER, min(_LOW_BINS, bins[-1]) * _FINER) / _FINER
    return (np.append(fine, bins[len(fine) // _FINER :]) - 0.5) / WINDOW


def band_powers(residual: Excerpt, lowest: float, highest: float, attacks: np.ndarray) -> Powers:
    bins, time = _band_bins(lowest, highest), _times(residual)
    return Powers(time, (bins - 0.5) / WINDOW, _products(residual, None, _clear_of(attacks, time), bins))


def cross_powers(residual: Excerpt, other: Excerpt, lowest: float, highest: float, attacks: np.ndarray) -> np.ndarray:
    """The bands' sums of one spectrum times the other's conjugate."""
    return _products(residual, other, _clear_of(attacks, _times(residual)), _band_bins(lowest, highest))


def steady_powers(residual: Excerpt, powers: Powers) -> Powers:
    """Smoothed as far as chance allows, and with finer bands at the bottom."""
    # Under a Hann window, about every other bin is a new look at the noise.
    power = steadied(powers.power, 0.5 + np.diff(powers.edges) * WINDOW / 2)
    bins = np.rint(powers.edges * WINDOW + 0.5).astype(int)
    if not (low := np.count_nonzero(bins[:-1] < _LOW_BINS)):
        return powers._replace(power=power)
    # The long window gives the shape, and the short one says at each moment how much of that there is.
    leaks = _leaks(round(WINDOW * residual.rate))[bins[:low]]
    long = _products(residual.resampled(_FINE_RATE), None, powers.time[::2], np.arange(1, leaks.shape[1] + 2), _FINER)
    long = steadied(long, np.full(leaks.shape[1], 2 / _FINER))
    frames = np.arange(len(power))
    long = long[frames // 2] + long[np.minimum((frames + 1) // 2, len(long) - 1)]
    ratio = power[:, :low] / np.einsum("bf,tf->tb", leaks, long)
    own = slice(bins[0] * _FINER - _FINER // 2 - 1, bins[low] * _FINER - _FINER // 2 - 1)
    fine = long[:, own] * np.einsum("tb,bf->tf", ratio, leaks[:, own] / leaks[:, own].sum(axis=0))
    edges = np.append(np.arange(bins[0] * _FINER, bins[low] * _FINER) / _FINER, bins[low:])
    return Powers(powers.time, (edges - 0.5) / WINDOW, np.hstack([fine, power[:, low:]]))


@functools.lru_cache(maxsize=4)
def _leaks(size: int) -> np.ndarray:
    """The share of each fine bin's power, from the first on, that each low bin of the short window sees."""
    cycles = np.arange(1, _FINER * (_LOW_BINS + 2))[:, None] / _FINER * np.arange(size) / size
    waves = np.float32(np.concatenate([np.cos(2 * np.pi * cycles), np.sin(2 * np.pi * cycles)]))
    seen = np.abs(_spectra(waves * _taper(size))[:, :_LOW_BINS]) ** 2
    return (seen[: len(cycles)] + seen[len(cycles) :]).T + np.float32(1e-6)


def _times(residual: Excerpt) -> np.ndarray:
    return np.arange(np.floor(residual.start / HOP), np.ceil(residual.end / HOP) + 1) * HOP


def _clear_of(attacks: np.ndarray, time: np.ndarray) -> np.ndarray:
    """No frame looks into an attack's burst, so its noise neither arrives early nor is counted twice."""
    passed = np.searchsorted(attacks, time)
    earliest, latest = np.append(-1, attacks + SHAPE[2:].mean()), np.append(attacks + SHAPE[0] - WINDOW / 2, np.inf)
    return np.minimum(np.maximum(time, earliest[passed]), latest[passed])


def _taper(size: int) -> np.ndarray:
    return hann(size) * np.float32(np.sqrt(2 / 0.375) / size)


def _spectra(frames: np.ndarray) -> np.ndarray:
    """Each frame's mean goes, or inaudible drift would leak into the lowest band and be heard as rumble."""
    spectra = scipy.fft.rfft(frames)
    spectra[:, 1] += spectra[:, 0] / 2
    return spectra


def _products(
    sound: Excerpt, other: Excerpt | None, centres: np.ndarray, bins: np.ndarray, windows: int = 1
) -> np.ndarray:
    size = windows * round(WINDOW * sound.rate)
    result = np.empty((len(centres), len(bins) - 1), np.float32 if other is None else np.complex64)
    taper, bins = _taper(size), np.minimum(bins, size // 2 + 1)

    def measure(rows: slice) -> None:
        spectra = _spectra(sound.frames(centres[rows], size, taper)[0])
        if other is None:
            _sum_bands(spectra.view(np.float32), bins, result[rows])
        else:
            spectra *= _spectra(other.frames(centres[rows], size, taper)[0]).conj()
            result[rows] = np.add.reduceat(np.pad(spectra, [(0, 0), (0, 1)]), bins, axis=1)[:, :-1]

    in_parallel(measure, batches(len(centres), size))
    return result


@kernel
def _sum_bands(parts: np.ndarray, bins: np.ndarray, power: np.ndarray) -> None:
    """`parts` holds spectra as real and imaginary parts in turn."""
    for frame in range(len(parts)):
        for band in range(len(bins) - 1):
            total = np.float32(0)
            for k in range(np.uint64(2 * bins[band]), np.uint64(2 * bins[band + 1])):
                total += parts[frame, k] * parts[frame, k]
            power[frame, band] = total
