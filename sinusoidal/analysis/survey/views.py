"""A first look at an excerpt through windows of several lengths, from which windows, floor and attacks follow."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt, batches, hann
from sinusoidal.dsp.threads import in_parallel

WINDOWS = 2.0 ** np.arange(8, 14) / 48000  # seconds: from 5 ms for a bird to 171 ms for the bottom of a piano
_BAND = 375.0  # Hz: two bins of the shortest window, and the width of the lowest bands
SILENCE = np.float32(1e-18)  # the power that stands in for zero, 180 dB under the sound's peak


class View(NamedTuple):
    """What one window sees, as `(frames, bands)` arrays."""

    window: float
    time: np.ndarray
    magnitude: np.ndarray  # mean of the root of power a hertz; the sparser the spectrum, the lower
    typical: np.ndarray  # geometric mean of power a hertz, which narrow peaks hardly move

    def at(self, values: np.ndarray, times: np.ndarray, span: float) -> np.ndarray:
        """The mean of `values`, a row a frame, over `span` seconds around each of `times`."""
        hop = self.window / 2
        width = min(max(span / hop, 1), len(values))
        starts = np.clip((times - self.time[0]) / hop + 0.5 - width / 2, 0, len(values) - width)
        means = np.zeros((len(times), values.shape[1]))
        _means(np.ascontiguousarray(values, np.float32), starts, float(width), means)
        return means


class Survey(NamedTuple):
    views: list[View]  # from the shortest window up, leaving out those longer than the sound
    band_edges: np.ndarray


def band_edges(highest: float) -> np.ndarray:
    """Bands a fifth of their frequency wide, or `_BAND` if that is more."""
    edges = [0.0, _BAND]
    while (edge := edges[-1] + _BAND * max(1, round(edges[-1] / 5 / _BAND))) <= highest:
        edges.append(edge)
    return np.array(edges)


def survey(sound: Excerpt, highest: float) -> Survey:
    edges = band_edges(highest)

    def view(window: float) -> View:
        size = round(window * sound.rate)
        # Counted from time 0, not from the excerpt's start, so that overlapping excerpts see the same frames.
        first = -(-sound.origin // (size // 2)) + 1
        time = window / 2 * np.arange(first, max(first + 1, (sound.origin + len(sound.samples)) // (size // 2)))
        taper = hann(size) * np.float32(np.sqrt(2 / (0.375 * size * sound.rate)))
        bins = np.rint(edges * window).astype(int)
        magnitude, octaves = np.empty((2, len(time), len(edges) - 1), np.float32)
        for rows in batches(len(time), size):
            frames = sound.frames(time[rows], size, taper)[0]
            _band_means(scipy.fft.rfft(frames).view(np.float32), bins, magnitude[rows], octaves[rows])
        return View(window, time, magnitude, np.exp2(octaves))

    windows = [window for window in WINDOWS if window <= sound.end - sound.start] or WINDOWS[:1]
    return Survey(in_parallel(view, windows), edges)


@kernel
def _band_means(parts: np.ndarray, bins: np.ndarray, magnitude: np.ndarray, octaves: np.ndarray) -> None:
    """Mean magnitude and mean log2 power. `parts` holds spectra as real and imaginary parts in turn."""
    root, bits = np.empty(bins[-1], np.float32), np.empty(bins[-1], np.float32)
    for frame in range(len(parts)):
        row = parts[frame]
        for k in range(len(root)):
            power = row[2 * k] * row[2 * k] + row[2 * k + 1] * row[2 * k + 1] + SILENCE
            # A float's bits, read as an integer, are its logarithm to within 0.13 dB; a real log would not vectorise.
            root[k], bits[k] = np.sqrt(power), np.float32(power).view(np.int32)
        for band in range(len(bins) - 1):
            roots = logs = np.float32(0)
            for k in range(np.uint64(bins[band]), np.uint64(bins[band + 1])):
                roots, logs = roots + root[k], logs + bits[k]
            count = bins[band + 1] - bins[band]
            magnitude[frame, band], octaves[frame, band] = roots / count, logs / count * 2.0**-23 - 126.9427


@kernel
def _means(values: np.ndarray, starts: np.ndarray, width: float, means: np.ndarray) -> None:
    """Over `width` rows from each of `starts`; neither need be whole."""
    for i in range(len(starts)):
        start, stop = starts[i], min(starts[i] + width, len(values))
        for row in range(int(start), int(np.ceil(stop))):
            share = (min(row + 1, stop) - max(row, start)) / width
            for column in range(values.shape[1]):
                means[i, column] += share * values[row, column]
