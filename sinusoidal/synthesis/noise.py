"""The noise's share of the sound.

Each block of white noise is filtered once for every frame of levels, and the results are crossfaded. Unlike plain
overlap-add, that follows the levels to the sample, so nothing arrives early. Its cost does not grow with the bands.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.framing import batches
from sinusoidal.dsp.ranges import expand
from sinusoidal.dsp.trig import cos_turns, sin_turns
from sinusoidal.model.columns import sealed
from sinusoidal.model.noise import Noise

_BLOCK = 0.08  # seconds, at least: bands are placed to within 12 Hz
_NO_COHERENCE = sealed(np.zeros((0, 0), np.complex64))


class _Bins(NamedTuple):
    """The stretches of frequency that lie in one band and one bin."""

    band: np.ndarray
    bin: np.ndarray
    share: np.ndarray  # of the band


class NoiseBank:
    def __init__(self, noise: Noise, rate: float, gain: float, seed: list[int], leaders_seed: list[int]) -> None:
        self.channel, self._noise, self._rate = noise.channel, noise, rate
        seeds = [seed] if leaders_seed == seed else [seed, leaders_seed]
        self._keys = np.array([np.random.SeedSequence(each).generate_state(1, np.uint64)[0] for each in seeds])
        self._size = size = 2 ** int(np.ceil(np.log2(_BLOCK * rate)))
        # Vorbis's window: unrelated blocks that overlap by half keep their power, and little of it leaks.
        rise = np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2)
        self._window = (rise * gain * size / np.sqrt(2)).astype(np.float32)
        # What is nearer to 0 Hz than to the first bin goes to that bin.
        edges = noise.edges * size / rate
        cuts = np.union1d(edges, np.arange(1.5, size // 2))
        cuts = cuts[(edges[0] <= cuts) & (cuts <= min(edges[-1], size // 2 - 0.5))]
        band, nearest = np.searchsorted(edges, cuts[:-1], "right") - 1, np.maximum(np.floor(cuts[:-1] + 0.5), 1)
        self._bins = _Bins(band.astype(np.uint32), nearest.astype(np.uint32), np.diff(cuts) / np.diff(edges)[band])

    def add(self, out: np.ndarray, origin: int) -> None:
        """Add the noise to `out`, which starts at sample number `origin`."""
        hop, time, level = self._size // 2, self._noise.time, self._noise.level
        blocks = np.arange(origin // hop, -(-(origin + len(out)) // hop) + 1)
        ends = np.clip(np.array([blocks - 1, blocks + 1]) * hop, origin, origin + len(out))
        first, stop = np.searchsorted(time, ends / self._rate)
        which, rows = expand(np.maximum(first - 1, 0), np.minimum(stop + 1, len(time)))
        sounds = level[rows].any(axis=1)
        blocks, rows = blocks[which[sounds]], rows[sounds]
        coherence = _NO_COHERENCE if self._noise.coherence is None or len(self._keys) == 1 else self._noise.coherence
        for some in batches(len(rows), 2 * self._size):
            spectra = np.empty((len(rows[some]), hop + 1), np.complex64)
            _shape(level, coherence, self._bins, self._keys, blocks[some], rows[some], spectra.view(np.float32))
            _crossfade(scipy.fft.irfft(spectra), blocks[some], rows[some], time, self._rate, origin, self._window, out)


@helper
def _draw(keys: np.ndarray, block: int, white: np.ndarray) -> None:
    """The cosine and sine of a random angle for each bin. SplitMix64 (Steele and others 2014) can start anywhere."""
    for row in range(len(keys)):
        for k in range(white.shape[2]):
            bits = keys[row] + np.uint64(block * white.shape[2] + k) * np.uint64(0x9E3779B97F4A7C15)
            bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
            turns = np.float32(np.int32(bits >> np.uint64(40))) * np.float32(2.0**-24)
            white[row, 0, k], white[row, 1, k] = cos_turns(turns), sin_turns(turns)


@kernel
def _shape(
    level: np.ndarray,
    coherence: np.ndarray,
    bins: _Bins,
    keys: np.ndarray,
    blocks: np.ndarray,
    rows: np.ndarray,
    spectra: np.ndarray,
) -> None:
    """The spectrum of each block under its row of levels, as real and imaginary parts in turn."""
    size = spectra.shape[1] // 2
    sums, white = np.empty((3, size)), np.empty((len(keys), 2, size), np.float32)
    power, real, imaginary, leader = sums[0], sums[1], sums[2], white[len(keys) - 1]
    for job in range(len(rows)):
        row, out = rows[job], spectra[job]
        if not job or blocks[job] != blocks[job - 1]:
            _draw(keys, blocks[job], white)
        for k in range(size):
            power[k] = real[k] = imaginary[k] = 0
        for i in range(len(bins.band)):
            at, part = bins.bin[i], bins.share[i] * np.float64(level[row, bins.band[i]]) ** 2
            power[at] += part
            if len(coherence):
                real[at] += part * coherence[row, bins.band[i]].real
                imaginary[at] += part * coherence[row, bins.band[i]].imag
        for k in range(size):
            root, scale = np.float32(np.sqrt(power[k])), 1 / (power[k] + 1e-100)
            x, y = np.float32(real[k] * scale), np.float32(imaginary[k] * scale)
            own = np.sqrt(max(np.float32(1) - x * x - y * y, np.float32(0)))
            out[2 * k] = root * (own * white[0, 0, k] + x * leader[0, k] - y * leader[1, k])
            out[2 * k + 1] = root * (own * white[0, 1, k] + x * leader[1, k] + y * leader[0, k])


@kernel
def _crossfade(
    waves: np.ndarray,
    blocks: np.ndarray,
    rows: np.ndarray,
    time: np.ndarray,
    rate: float,
    origin: int,
    window: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add each wave, fading out from its row's time towards those of the rows beside it."""
    for job in range(len(waves)):
        row, start = rows[job], (blocks[job] - 1) * (len(window) // 2)
        here = time[row] * rate
        for neighbour in range(max(row - 1, 0), min(row + 2, len(time))):
            there = time[neighbour] * rate
            low = int(max(np.ceil(min(here, there)), max(start, origin)))
            high = int(min(np.ceil(max(here, there)), min(start + len(window), origin + len(out))))
            for n in range(max(high - low, 0)):
                at, fade = np.uint64(low - start + n), (there - low - n) / (there - here)
                out[np.uint64(low - origin + n)] += waves[job, at] * window[at] * fade
