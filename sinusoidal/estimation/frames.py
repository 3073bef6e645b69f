"""What an estimator is given, and the peak picking that the estimators share."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import kernel


class Frames(NamedTuple):
    """Unwindowed frames of one even size. A peak's phase refers to sample `size // 2` of its frame."""

    samples: np.ndarray  # (frames, size) float32
    rate: float
    noise: np.ndarray  # (frames, bands): the noise floor, in power a hertz
    band_edges: np.ndarray  # (bands + 1,) Hz
    lowest: float  # Hz: look for peaks from here
    highest: float  # up to here
    least_amplitude: float
    least_prominence: np.ndarray  # (bands,)
    padding: int = 1  # the FFT is this many times as long as a frame

    @property
    def size(self) -> int:
        return self.samples.shape[1]

    @property
    def window(self) -> float:
        return self.size / self.rate

    @property
    def fft_size(self) -> int:
        return 2 * scipy.fft.next_fast_len(self.size * self.padding // 2, real=True)

    def spectra(self, window: np.ndarray) -> np.ndarray:
        """Spectra with phases at the frame's centre, in which a sinusoid under a Hann window peaks at its amplitude."""
        half, window = self.size // 2, (window * (4 / self.size)).astype(np.float32)
        turned = np.empty((len(self.samples), self.fft_size), np.float32)
        np.multiply(self.samples[:, half:], window[half:], out=turned[:, :half])
        np.multiply(self.samples[:, :half], window[:half], out=turned[:, -half:])
        turned[:, half:-half] = 0
        return scipy.fft.rfft(turned)

    def maxima(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The frame, bin and prominence of the local maxima that stand out from the noise in Hann-windowed spectra."""
        bin_width = self.rate / self.fft_size
        lowest, highest = max(1, int(self.lowest / bin_width)), int(self.highest / bin_width) + 2
        edges = np.rint(self.band_edges / bin_width).astype(int)
        edges[[0, -1]] = lowest, highest
        edges = np.clip(edges, lowest, min(highest, spectra.shape[1] - 1))
        # A Hann window passes 1.5 bins of noise, and a sinusoid's power is half its squared amplitude.
        noise = self.noise * (3 / self.window)
        threshold = np.maximum(noise * self.least_prominence, self.least_amplitude**2)
        room = len(spectra) * ((edges[-1] - edges[0]) // 2 + 2)
        frame, index, prominence = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
        count = _find_maxima(np.abs(spectra[:, : edges[-1] + 1]), edges, noise, threshold, frame, index, prominence)
        return frame[:count], index[:count], prominence[:count]


@kernel
def _find_maxima(
    magnitude: np.ndarray,
    edges: np.ndarray,
    noise: np.ndarray,
    threshold: np.ndarray,
    frames: np.ndarray,
    indices: np.ndarray,
    prominence: np.ndarray,
) -> int:
    count = 0
    for frame in range(len(magnitude)):
        for band in range(len(edges) - 1):
            least = np.sqrt(threshold[frame, band])
            for k in range(edges[band], edges[band + 1]):
                here = magnitude[frame, k]
                if (here > least) & (here > magnitude[frame, k - 1]) & (here >= magnitude[frame, k + 1]):
                    frames[count], indices[count], prominence[count] = frame, k, here * here / noise[frame, band]
                    count += 1
    return count
