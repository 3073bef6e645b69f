"""The noise's share of the sound: each band is a loop of band-limited noise under its own envelope.

Unlike overlap-add, this follows an envelope to the sample, so the noise of an attack does not arrive early.
"""

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.noise import Noise

_LOOP = 3.0  # seconds, at least. No two bands' loops are the same length, so their sum does not repeat.


class NoiseBank:
    def __init__(self, noise: Noise, rate: float, gain: float, seed: list[int]) -> None:
        self.channel, self._noise, self._rate = noise.channel, noise, rate
        sizes = [scipy.fft.next_fast_len(round(_LOOP * rate), real=True)]
        for _ in range(np.count_nonzero(noise.edges[1:-1] < rate / 2)):
            # Lengths come round again after 40 bands, so that any number of bands stays affordable.
            sizes.append(scipy.fft.next_fast_len(sizes[-1] + 1, real=True) if len(sizes) % 40 else sizes[0])

        def loop(band: int) -> np.ndarray:
            """Its RMS is `gain`, less whatever lies above Nyquist."""
            size = sizes[band]
            low, high = np.maximum(np.rint(noise.edges[band : band + 2] * size / rate), 1).astype(int)
            spectrum, count = np.zeros(size // 2 + 1, np.complex64), max(high - low, 1)
            audible = spectrum[:-1][low : low + count]
            angle = np.random.default_rng([*seed, band]).random(len(audible), np.float32) * np.float32(2 * np.pi)
            audible.real, audible.imag = np.cos(angle), np.sin(angle)
            return scipy.fft.irfft(spectrum, size) * np.float32(gain * size / np.sqrt(2 * count))

        self._loops = in_parallel(loop, range(min(len(sizes), noise.level.shape[1])))

    def add(self, out: np.ndarray, origin: int) -> None:
        """Add the noise to `out`, which starts at sample number `origin`."""
        time = self._noise.time
        first, stop = np.searchsorted(time, [origin / self._rate, (origin + len(out)) / self._rate])
        rows = slice(max(first - 1, 0), stop + 1)
        positions = time[rows] * self._rate - origin
        for band, loop in enumerate(self._loops):
            start = origin % len(loop)
            carrier = loop[start : start + len(out)]
            if len(carrier) < len(out):
                carrier = loop.take(np.arange(start, start + len(out)), mode="wrap")
            _add_enveloped(out, carrier, positions, self._noise.level[rows, band].copy())


@kernel
def _add_enveloped(out: np.ndarray, carrier: np.ndarray, positions: np.ndarray, levels: np.ndarray) -> None:
    for i in range(len(positions) - 1):
        first, stop = max(int(np.ceil(positions[i])), 0), min(int(np.ceil(positions[i + 1])), len(out))
        slope = (levels[i + 1] - levels[i]) / (positions[i + 1] - positions[i])
        level, step = np.float32(levels[i] + slope * (first - positions[i])), np.float32(slope)
        for n in range(np.uint64(max(stop - first, 0))):
            out[np.uint64(first) + n] += carrier[np.uint64(first) + n] * (level + step * np.float32(np.int32(n)))
