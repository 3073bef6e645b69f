"""The latest moment of a sound, at any sample rate: what the network for live notes reads."""

import numpy as np
import scipy.fft

from sinusoidal.model.units import key_to_hertz
from sinusoidal.pitch.keyboard import triangles

HOP = 0.01  # seconds
DELAY = 0.04  # seconds: the network says what was so this long ago
MEMORY = 200  # frames over which the loudest sets the scale
KEYS = np.arange(21, 108.5, 0.5)  # those that it can name
_WINDOWS = (  # seconds, and the Hz at which each is read
    (0.016, np.geomspace(750, 8500, 24) - 700),
    (0.04, key_to_hertz(np.arange(40, 118, 0.5))),
    (0.09, key_to_hertz(np.arange(21, 100, 0.5))),
)
_PERIODS = 1 / key_to_hertz(np.arange(28, 96, 0.5))
_CYCLES, _BRIEFEST = 4, 0.025  # periods, and the least seconds, over which a pitch is measured
_NEAR = 0.05  # the share by which that may differ from the network's
_FALL = 0.008  # seconds: each window peaks this near its end, so that it hears the present


class Ear:
    def __init__(self, rate: float) -> None:
        self.size = round(_WINDOWS[-1][0] * rate)
        self._readings = []
        for seconds, centres in _WINDOWS:
            size, fall = round(seconds * rate), round(_FALL * rate)
            window = np.concatenate([np.hanning(2 * (size - fall))[: size - fall], np.hanning(2 * fall)[fall:]])
            fft_size = scipy.fft.next_fast_len(2 * size, real=True)
            bins = np.arange(min(round(8000 * fft_size / rate), fft_size // 2) + 1) * rate / fft_size
            self._readings.append(((2 * window / window.sum()).astype(np.float32), fft_size, triangles(centres, bins)))
            if seconds == _WINDOWS[1][0]:
                weight = 1 / (1 + (bins / 2500) ** 2)  # as in the tracker's autocorrelation
                self._cosines = (np.cos(2 * np.pi * np.outer(bins, [0, *_PERIODS])) * weight[:, None]).astype(
                    np.float32
                )

    def read(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From `(frames, size)` samples: the power in each band, the periodicity, and the amplitude."""
        powers = [
            np.abs(scipy.fft.rfft(frames[:, -len(window) :] * window, fft_size)[:, : len(bands)]) ** 2
            for window, fft_size, bands in self._readings
        ]
        lagged = powers[1] ** np.float32(0.75) @ self._cosines
        heard = np.hstack([power @ bands for power, (*_, bands) in zip(powers, self._readings, strict=True)])
        return heard, lagged[:, 1:] / (lagged[:, :1] + 1e-20), np.sqrt(powers[1].sum(axis=1) / 3)


def picture_of(power: np.ndarray, periodicity: np.ndarray, amplitude: np.ndarray, loudest: np.ndarray) -> np.ndarray:
    """`(1, frames, features)`. Bands are relative to their own frame, and its level to the `loudest` of late."""
    level = np.log10(amplitude / (loudest + 1e-9) + 1e-3)[:, None]
    bands = 0.6 * np.log10(power / (amplitude[:, None] + 0.01 * loudest[:, None] + 1e-9) ** 2 + 1e-6) + 2
    return np.concatenate([bands, 3 * periodicity, np.tile(3 * level + 1, 4)], axis=1, dtype=np.float32)[None]


def exact(samples: np.ndarray, rate: float, about: float) -> float:
    """The Hz at the end of the samples, by how fast its low harmonics turn. The network irons out a vibrato."""
    size = min(round(max(_CYCLES / about, _BRIEFEST) * rate), len(samples) - 1)
    numbers = np.arange(1, 1 + np.clip(int(0.45 * rate / about), 1, 4))
    turn = 2 * np.pi * about * numbers / rate
    waves = np.exp(-1j * np.outer(turn, np.arange(size))) * np.hanning(size)
    moved = waves @ samples[-size:] * np.conj(waves @ samples[-size - 1 : -1])
    ratio = np.average(np.angle(moved) / turn, weights=np.abs(moved) + 1e-30)
    return about * float(ratio) if abs(ratio - 1) < _NEAR else about
