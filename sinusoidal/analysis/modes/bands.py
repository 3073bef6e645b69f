"""A sound as narrow bands, each moved down to 0 Hz, where a mode is cheap to follow."""

import numpy as np
import scipy.fft

from sinusoidal.dsp.framing import Excerpt

RATE = 256  # complex samples a second
SPACING = RATE // 2  # Hz between centres, so that every frequency lies in two bands
_FLAT = 0.27 * RATE  # Hz to either side


def gain_at(offset: np.ndarray) -> np.ndarray:
    """At so many hertz from a band's centre."""
    return np.cos(np.pi / 2 * np.clip((np.abs(offset) - _FLAT) / (RATE / 2 - _FLAT), 0, 1)) ** 2


def bands_of(sound: Excerpt, highest: float) -> np.ndarray:
    """`(bands, samples)`, from the excerpt's start."""
    seconds = scipy.fft.next_fast_len(int(4 * (sound.end - sound.start)) + 2, real=True) / 4
    seconds = np.ceil(seconds) if seconds * sound.rate % 1 else seconds
    size, count = round(seconds * RATE), int(min(highest, sound.rate / 2) / SPACING) + 1
    whole = scipy.fft.rfft(sound.samples, round(seconds * sound.rate))[: count * size // 2]
    whole = np.pad(whole, (size // 2, count * size // 2 - len(whole)))
    gain = (gain_at(np.arange(-size // 2, size // 2) / seconds) * (2 * RATE / sound.rate)).astype(np.float32)
    spectra = np.lib.stride_tricks.sliding_window_view(whole, size)[:: size // 2] * gain
    return np.ascontiguousarray(
        scipy.fft.ifft(scipy.fft.ifftshift(spectra, 1))[:, : int((sound.end - sound.start) * RATE)]
    )


def spectrum_of(bands: np.ndarray) -> np.ndarray:
    """Under a rectangular window, from the bands' middles. They start on an even sample, and last a multiple of 4."""
    quarter = bands.shape[1] // 4
    spectra = scipy.fft.fft(bands, norm="forward")
    return np.hstack([spectra[:, -quarter:], spectra[:, :quarter]]).ravel()[quarter:].astype(complex)
