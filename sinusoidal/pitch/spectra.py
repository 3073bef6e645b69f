"""The spectrograms and the autocorrelation that the model reads."""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.ndimage

from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.pitch.grid import RATE

# Samples in each window, and in its FFT: for timing, for a moving voice (the paper's 40 ms), and for low or many notes.
BRIEF, SHORT, LONG = (256, 512), (640, 2048), (1920, 4096)
_FLOOR = 1e-4  # of the sound's RMS
_ROWS_A_JOB = 128


class Spectra(NamedTuple):
    """`(frames, bins)` log10 magnitudes, in which a sine as loud as the whole sound peaks at about 0."""

    brief: np.ndarray
    short: np.ndarray
    long: np.ndarray
    correlation: np.ndarray  # `(frames, lags)`, from the short window; near 1 at a period
    wave: np.ndarray  # the samples, without their treble, and with room at both ends
    centres: np.ndarray  # each frame's place in `wave`


def magnitudes(sound: Excerpt, times: np.ndarray, size: int, fft_size: int) -> np.ndarray:
    """`sound` must have room for the window around every time."""
    return np.abs(scipy.fft.rfft(sound.frames(times, size)[0] * (hann(size) * np.float32(4 / size)), fft_size))


def padded(sound: Excerpt, size: int) -> Excerpt:
    return Excerpt(np.pad(sound.samples, size), sound.rate, sound.origin - size)


def spectra_of(sound: Excerpt, times: np.ndarray) -> Spectra:
    """`sound` is at `RATE`, and scaled so that the whole recording's RMS is 1."""
    sound, sizes = padded(sound, LONG[0]), (BRIEF, SHORT, LONG)
    logs = [np.empty((len(times), fft_size // 2 + 1), np.float32) for _, fft_size in sizes]
    correlation = np.empty((len(times), SHORT[0] // 2), np.float32)
    taper = scipy.fft.irfft(np.abs(scipy.fft.rfft(hann(SHORT[0]), SHORT[1])) ** 2)[: correlation.shape[1]]
    # Between power and magnitude, and without the top octaves: one formant, or hiss, must not decide the period.
    low_pass = (1 / (1 + (np.arange(SHORT[1] // 2 + 1) * RATE / SHORT[1] / 2500) ** 2)).astype(np.float32)

    def fill(first: int) -> None:
        rows = slice(first, first + _ROWS_A_JOB)
        for size, log in zip(sizes, logs, strict=True):
            magnitude = magnitudes(sound, times[rows], *size)
            np.log10(magnitude + np.float32(_FLOOR), out=log[rows])
            if size == SHORT:
                lagged = scipy.fft.irfft(magnitude * np.sqrt(magnitude) * low_pass)[:, : len(taper)]
                correlation[rows] = lagged / (lagged[:, :1] + 1e-12) * (taper[0] / taper)

    in_parallel(fill, range(0, len(times), _ROWS_A_JOB))
    wave = np.convolve(sound.samples, hann(10) / 5, "same")
    return Spectra(logs[0], logs[1], logs[2], correlation, wave, np.rint(times * RATE).astype(int) - sound.origin)


def peaks_only(log: np.ndarray, width: int) -> np.ndarray:
    """The root of the magnitude, less its running mean: what stands out, with weak harmonics given a say."""
    root = np.exp(log * np.float32(np.log(10) / 2))
    return np.maximum(root - np.float32(0.7) * scipy.ndimage.uniform_filter1d(root, width, axis=1), 0)
