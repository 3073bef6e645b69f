"""What an estimator is given, and the peak picking that the estimators share."""

from typing import NamedTuple

import numpy as np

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

    @property
    def size(self) -> int:
        return self.samples.shape[1]

    @property
    def window(self) -> float:
        return self.size / self.rate

    def maxima(self, power: np.ndarray, bin_width: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The frame, bin and prominence of the local maxima that stand out from the noise.

        `power` holds Hann-windowed spectra, in which a sinusoid peaks at its squared amplitude.
        """
        lowest, highest = max(1, int(self.lowest / bin_width)), int(self.highest / bin_width) + 2
        edges = np.rint(self.band_edges / bin_width).astype(int)
        edges[[0, -1]] = lowest, highest
        edges = np.clip(edges, lowest, min(highest, power.shape[1] - 1))
        # A Hann window passes 1.5 bins of noise, and a sinusoid's power is half its squared amplitude.
        noise = self.noise * (3 / self.window)
        threshold = np.maximum(noise * self.least_prominence, self.least_amplitude**2)
        room = len(power) * ((edges[-1] - edges[0]) // 2 + 2)
        frame, index, prominence = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
        count = _find_maxima(power, edges, noise, threshold, frame, index, prominence)
        return frame[:count], index[:count], prominence[:count]


@kernel
def _find_maxima(
    power: np.ndarray,
    edges: np.ndarray,
    noise: np.ndarray,
    threshold: np.ndarray,
    frames: np.ndarray,
    indices: np.ndarray,
    prominence: np.ndarray,
) -> int:
    count = 0
    for frame in range(len(power)):
        row = power[frame]
        for band in range(len(edges) - 1):
            least = threshold[frame, band]
            for k in range(np.uint64(edges[band]), np.uint64(edges[band + 1])):
                here = row[k]
                if (here > least) & (here > row[k - np.uint64(1)]) & (here >= row[k + np.uint64(1)]):
                    frames[count], indices[count], prominence[count] = frame, k, here / noise[frame, band]
                    count += 1
    return count
