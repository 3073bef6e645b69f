"""Excerpts of sound, frames and windows."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from sinusoidal.dsp.compiler import kernel

_BATCH = 1 << 18  # samples of frames transformed at once: enough to hide Python's overhead, few enough to stay in cache


class Excerpt(NamedTuple):
    """Mono float32 samples, the first of which is sample number `origin` of the whole sound."""

    samples: np.ndarray
    rate: float
    origin: int = 0

    @property
    def start(self) -> float:
        return self.origin / self.rate

    @property
    def end(self) -> float:
        return (self.origin + len(self.samples)) / self.rate

    def resampled(self, rate: float) -> "Excerpt":
        """The same excerpt at another rate. It must start on a whole second, or at least on a sample of both rates."""
        if rate == self.rate:
            return self
        return Excerpt(soxr.resample(self.samples, self.rate, rate), rate, round(self.start * rate))

    def band_limited(self, low: float, high: float, guard: float) -> "Excerpt":
        """Unchanged from `low` to `high` Hz, in phase too, and silent from `guard` Hz beyond them."""
        size = scipy.fft.next_fast_len(len(self.samples) + round(4 * self.rate / guard), real=True)
        frequency = scipy.fft.rfftfreq(size, 1 / self.rate)
        gain = np.sin(np.pi / 2 * np.clip(1 + np.minimum(frequency - low, high - frequency) / guard, 0, 1)) ** 2
        spectrum = scipy.fft.rfft(self.samples, size) * gain.astype(np.float32)
        return self._replace(samples=scipy.fft.irfft(spectrum, size)[: len(self.samples)])

    def frames(self, times: np.ndarray, size: int, taper: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Frames whose sample `size // 2` is as near to `times` as the excerpt allows, and that sample's times."""
        samples = self.samples if len(self.samples) >= size else np.pad(self.samples, (0, size - len(self.samples)))
        starts = (np.rint(times * self.rate).astype(int) - (self.origin + size // 2)).clip(0, len(samples) - size)
        frames = np.empty((len(times), size), np.float32)
        _cut(samples, starts, np.ones(size, np.float32) if taper is None else taper, frames)
        return frames, (starts + (size // 2 + self.origin)) / self.rate


@kernel
def _cut(samples: np.ndarray, starts: np.ndarray, taper: np.ndarray, frames: np.ndarray) -> None:
    for frame in range(len(starts)):
        start = np.uint64(starts[frame])
        for n in range(np.uint64(len(taper))):
            frames[frame, n] = samples[start + n] * taper[n]


def padded(samples: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Those from `first` up to `stop`, with silence beyond their ends."""
    out, low, high = np.zeros(stop - first, samples.dtype), max(first, 0), min(stop, len(samples))
    if low < high:
        out[low - first : high - first] = samples[low:high]
    return out


def overlap_added(frames: np.ndarray, hop: int) -> np.ndarray:
    """Frames are on the last axis but one, and a whole number of hops long."""
    *rest, count, size = frames.shape
    out = np.zeros((*rest, count + size // hop - 1, hop), frames.dtype)
    for part in range(size // hop):
        out[..., part : part + count, :] += frames[..., part * hop : (part + 1) * hop]
    return out.reshape(*rest, -1)


@functools.lru_cache(maxsize=32)
def hann(size: int) -> np.ndarray:
    """The Hann window, which peaks at sample `size // 2` when `size` is even. It is shared: do not change it."""
    return (0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)).astype(np.float32)


def batches(count: int, size: float) -> list[slice]:
    """Slices that divide `count` frames of `size` samples into batches."""
    step = max(4, int(_BATCH / (size + 1)))
    return [slice(start, start + step) for start in range(0, count, step)]


def smoothed(values: np.ndarray, count: int) -> np.ndarray:
    """The moving mean of an odd `count` of rows, with the first and last rows repeated beyond the ends."""
    padded = values[np.clip(np.arange(-(count // 2), len(values) + count // 2), 0, len(values) - 1)]
    return sliding_window_view(padded, count, axis=0).mean(axis=-1)
