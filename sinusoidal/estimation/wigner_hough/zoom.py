"""Zooming in on a few bins of a frame: as a short analytic signal, they are cheap to work with.

Frequencies are in bins, sweeps in bins across the frame, and time `u` in frames from the frame's centre. The frame is
tapered by the root of a Hann window, so that least squares on it weigh the sound by the Hann window itself. Complex
numbers are kept as real and imaginary float32 parts, which vectorise: in turn in a spectrum, in halves in a signal.
"""

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.framing import hann
from sinusoidal.dsp.trig import TAU, cos_turns, sin_turns

WIDTH = 32  # bins in view, and samples of their signal
PARTS = 2 * WIDTH
FASTEST_SWEEP = 24.0  # with its main lobe, such a chirp just stays in view

BINS = np.arange(WIDTH) - WIDTH // 2
U = ((BINS + 0.5) / WIDTH).astype(np.float32)
TAPER = np.cos(np.pi * U).astype(np.float32)
WAVES = np.exp(1j * TAU * np.outer(BINS, U))  # the signal of each bin


def real_form(matrix: np.ndarray) -> np.ndarray:
    """A complex matrix as one that takes parts in turn, and gives parts in halves."""
    rows = np.stack([matrix, 1j * matrix], axis=1).reshape(2 * len(matrix), -1)
    return np.hstack([rows.real, rows.imag]).astype(np.float32)


TO_SIGNAL = real_form(WAVES)
TO_BINS = np.ascontiguousarray(TO_SIGNAL.T / WIDTH)


def tapered_spectra(samples: np.ndarray, highest: int) -> np.ndarray:
    """Spectra up to bin `highest`, with phases at the frame's centre and a margin of half a view on either side.

    So the view that is centred on bin `k` is the `PARTS` numbers from `2 * k` on.
    """
    size = samples.shape[1]
    half = scipy.fft.rfft(samples * np.sqrt(hann(size)), norm="forward")
    k = np.arange(-WIDTH // 2, highest + WIDTH // 2 + 1) % size
    spectra = np.ascontiguousarray(half[:, np.minimum(k, size - k)] * (2 - 4 * (k % 2)).astype(np.float32))
    spectra.imag[:, k > size // 2] *= -1
    return spectra.view(np.float32)


@kernel
def multiply(vector: np.ndarray, matrix: np.ndarray, out: np.ndarray) -> None:
    for j in range(len(out)):
        out[j] = 0
    for i in range(len(vector)):
        part = vector[i]
        if part != 0:
            for j in range(len(out)):
                out[j] += part * matrix[i, j]


@helper
def dot(one: np.ndarray, other: np.ndarray) -> float:
    total = np.float32(0)
    for i in range(len(one)):
        total += one[i] * other[i]
    return float(total)


@helper
def copy(values: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(values)):
        out[i] = values[i]


@helper
def signal_power(signal: np.ndarray) -> float:
    """Powers are squared amplitudes: a chirp of amplitude 1 has power 1, in its signal and in its bins."""
    return dot(signal, signal) * (2 / WIDTH)


@helper
def band_power(bins: np.ndarray) -> float:
    return dot(bins, bins) * 2


@helper
def draw(offset: float, sweep: float, value: complex, out: np.ndarray) -> None:
    """The signal of a chirp `offset` bins from the view's centre, whose amplitude and phase are those of `value`."""
    linear, quadratic = np.float32(offset), np.float32(sweep / 2)
    real, imaginary = np.float32(value.real), np.float32(value.imag)
    for m in range(WIDTH):
        turns = U[m] * (linear + quadratic * U[m])
        cosine, sine = TAPER[m] * cos_turns(turns), TAPER[m] * sin_turns(turns)
        out[m], out[WIDTH + m] = real * cosine - imaginary * sine, real * sine + imaginary * cosine


@helper
def share(chirp: np.ndarray, signal: np.ndarray) -> complex:
    """How much of a drawn chirp of amplitude 1 is in a signal."""
    real = imaginary = np.float32(0)
    for m in range(WIDTH):
        real += chirp[m] * signal[m] + chirp[WIDTH + m] * signal[WIDTH + m]
        imaginary += chirp[m] * signal[WIDTH + m] - chirp[WIDTH + m] * signal[m]
    return complex(real, imaginary) * (2 / WIDTH)
