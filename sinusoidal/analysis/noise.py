"""Measuring the residual's level in auditory bands."""

import numpy as np
import scipy.fft

from sinusoidal.analysis.attacks import RISE
from sinusoidal.dsp.framing import Excerpt, batches, hann
from sinusoidal.dsp.threads import in_parallel

_WINDOW = 0.02  # seconds
_HOP = _WINDOW / 2
_WALLS = np.array([-RISE / 2, 0.00035, 0.003])  # seconds from an attack; close together, so that a click stays short
_NARROWEST = 2  # bins


def band_bins(lowest: float, highest: float) -> np.ndarray:
    """The first bin of each band, and one more. A band is one ERB wide (Glasberg and Moore 1990), or 100 Hz."""
    first = max(1, round(lowest * _WINDOW + 0.5))
    stop = max(first + 1, int(highest * _WINDOW + 0.5))
    bins = [first]
    while bins[-1] < stop:
        bandwidth = 24.7 * (1 + 4.37e-3 * bins[-1] / _WINDOW)
        bins.append(min(stop, bins[-1] + max(_NARROWEST, round(bandwidth * _WINDOW))))
    return np.array(bins)


def band_edges(bins: np.ndarray) -> np.ndarray:
    return (bins - 0.5) / _WINDOW


def _walls(attacks: np.ndarray) -> np.ndarray:
    """Times that no frame looks across: just before each attack, and after its click."""
    return np.sort((attacks[:, None] + _WALLS).ravel())


def noise_times(start: float, end: float, attacks: np.ndarray) -> np.ndarray:
    """Regular times from `start` to `end`, both included, and one on each side of every wall."""
    walls = _walls(attacks)
    grid = np.arange(np.ceil(start / _HOP), end / _HOP) * _HOP
    times = np.unique(np.concatenate([[start, end], grid, walls - RISE / 2, walls + RISE / 2]).round(9))
    return times[(start <= times) & (times <= end + 1e-9)].clip(start, end)


def _tapered(frames: np.ndarray, tapers: np.ndarray) -> np.ndarray:
    """Each frame's mean goes first, or inaudible drift would leak into the lowest band and be heard as rumble."""
    frames -= np.einsum("fn,fn->f", frames, tapers / (tapers.sum(axis=1, keepdims=True) + 1e-9))[:, None]
    frames *= tapers
    return frames


def band_levels(residual: Excerpt, times: np.ndarray, bins: np.ndarray, attacks: np.ndarray) -> np.ndarray:
    """RMS amplitude, `(times, bands)`. No frame looks across an attack, so its noise does not arrive early."""
    size = round(_WINDOW * residual.rate)
    padded = Excerpt(np.pad(residual.samples, size), residual.rate, residual.origin - size)
    inner = _walls(attacks)
    walls, room = np.concatenate([[residual.start], inner, [residual.end]]), np.searchsorted(inner, times, "right")
    window, offset = hann(size), (np.arange(size) - size // 2) / residual.rate

    def measure(rows: slice) -> np.ndarray:
        frames, centres = padded.frames(times[rows], size)
        low, high = walls[room[rows]] - centres - RISE / 2, walls[room[rows] + 1] - centres + RISE / 2
        cut = np.flatnonzero((low + RISE > offset[0]) | (high - RISE < offset[-1]))
        tapers = window * np.clip(np.minimum(offset - low[cut, None], high[cut, None] - offset) / RISE, 0, 1)
        weight = np.full(len(frames), np.sum(window**2))
        weight[cut] = np.sum(tapers**2, axis=1) + 1e-3
        shortened = _tapered(frames[cut], tapers)
        frames = _tapered(frames, window[None])
        frames[cut] = shortened
        squares = np.square(scipy.fft.rfft(frames).view(np.float32)[:, : 2 * bins[-1]])
        return np.sqrt(2 * np.add.reduceat(squares, 2 * bins[:-1], axis=1) / (size * weight[:, None])).astype(
            np.float32
        )

    return np.concatenate([np.zeros((0, len(bins) - 1), np.float32), *in_parallel(measure, batches(len(times), size))])
