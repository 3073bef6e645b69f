"""The distribution derivative method (Betser 2009), for a sinusoid whose log is a quadratic in time.

With u the time from the frame's centre in windows, the model is exp(a0 + a1 u + a2 u^2). Integrating its derivative
by parts against the window w at bin frequency omega gives one equation a bin,

    a1 X_w + 2 a2 X_uw = i omega X_w - X_w'

and the three bins at a peak give a1 and a2 by least squares. The Hann window and its derivative each reach only one
bin to either side, so they are applied to unwindowed spectra, and two FFTs serve for three.
"""

import math

import numpy as np
import scipy.fft

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.lanes import LANES, load, spread, total
from sinusoidal.dsp.trig import TAU, cos_turns, sin_turns
from sinusoidal.estimation.frames import Frames
from sinusoidal.model.peaks import Peaks

# Limits in bins. Beyond them the estimate describes a side lobe, a click or two partials.
_FARTHEST = 1.0  # from the peak's bin to the estimate; a sweep moves the peak further
_FASTEST_SWEEP = 24.0  # across the window
_HOLLOWEST = 25.0  # upward curvature of log amplitude: a side lobe's energy lies at the window's ends
_STEEPEST = 5.0  # nepers across the window

_NODES = ((np.arange(32) + 0.5) / 32 - 0.5).astype(np.float32)  # where the window's response is integrated
_WEIGHTS = ((1 + np.cos(TAU * _NODES)) / len(_NODES)).astype(np.float32)


def estimate(frames: Frames, options: object = None) -> Peaks:
    u = np.arange(-frames.size // 2, frames.size // 2, dtype=np.float32) / frames.size
    plain, timed = (scipy.fft.rfft(samples, norm="forward") for samples in (frames.samples, frames.samples * u))
    power = np.zeros((len(plain), min(plain.shape[1] - 1, int(frames.highest * frames.window) + 3)), np.float32)
    _hann_power(plain.view(np.float32), power)
    frame, k, prominence = frames.maxima(power, 1 / frames.window)
    bins, amplitude, phase, sweep, slope = np.zeros((5, len(k)))
    _solve(plain, timed, frame, k, bins, amplitude, phase, sweep, slope)
    seconds = np.full(len(k), frames.window)
    peaks = Peaks(frame, bins / seconds, amplitude, phase, sweep / seconds**2, slope / seconds, seconds, prominence)
    return peaks.take(np.flatnonzero(amplitude > 0))


@kernel
def _hann_power(parts: np.ndarray, power: np.ndarray) -> None:
    """`parts` holds unwindowed spectra as real and imaginary parts in turn."""
    for frame in range(len(parts)):
        row, out = parts[frame], power[frame, 1:]
        for k in range(len(out)):
            real = np.float32(2) * row[2 * k + 2] - row[2 * k] - row[2 * k + 4]
            imaginary = np.float32(2) * row[2 * k + 3] - row[2 * k + 1] - row[2 * k + 5]
            out[k] = real * real + imaginary * imaginary
        power[frame, 0] = (np.float32(2) * (row[0] - row[2])) ** 2


@helper
def _times(factor: float, z: complex) -> complex:
    """numba would make the factor complex, and multiply four times."""
    return complex(factor * z.real, factor * z.imag)


@helper
def _times_i(factor: float, z: complex) -> complex:
    return complex(-factor * z.imag, factor * z.real)


@helper
def _windowed(spectra: np.ndarray, frame: int, k: int) -> tuple[complex, complex]:
    """Bin `k` under the Hann window, and under its derivative, with phases at the frame's centre."""
    below = spectra[frame, k - 1] if k else spectra[frame, 1].conjugate()
    here, above, sign = spectra[frame, k], spectra[frame, k + 1], 1.0 - 2 * (k & 1)
    return _times(sign, here + here - below - above), _times_i(sign * TAU, above - below)


@helper
def _response(offset: float, sweep: float, slope: float) -> complex:
    """What the window makes of a unit sinusoid that lies `offset` bins from the bin."""
    real = imaginary = spread(0)
    for i in range(0, len(_NODES), LANES):
        u = load(_NODES, i)
        x = slope / 4 * u
        root = 1 + x * (1 + x * (1 / 2 + x * (1 / 6)))
        level = load(_WEIGHTS, i) * (root * root) * (root * root)  # exp(slope u)
        turns = u * (offset + sweep / 2 * u)
        real, imaginary = real + level * cos_turns(turns), imaginary + level * sin_turns(turns)
    return complex(total(real), total(imaginary))


@helper
def _power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _solve(
    plain: np.ndarray,
    timed: np.ndarray,
    frames: np.ndarray,
    indices: np.ndarray,
    bins: np.ndarray,
    amplitude: np.ndarray,
    phase: np.ndarray,
    sweeps: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Fill the last five arrays, in bins and windows. A rejected peak keeps amplitude 0."""
    for peak in range(len(frames)):
        frame, centre = frames[peak], indices[peak]
        xx = tt = 0.0
        xt = xb = tb = 0j
        for k in range(centre - 1, centre + 2):
            (x, derived), t = _windowed(plain, frame, k), _windowed(timed, frame, k)[0]
            b = _times_i(TAU * (k - centre), x) - derived
            xx, tt = xx + _power(x), tt + _power(t)
            xt, xb, tb = xt + x.conjugate() * t, xb + x.conjugate() * b, tb + t.conjugate() * b
        scale = 1 / (xx * tt - _power(xt))
        linear = _times(scale, _times(tt, xb) - xt * tb)
        quadratic = _times(scale, _times(xx, tb) - xt.conjugate() * xb)
        offset, slope, sweep = linear.imag / TAU, linear.real, quadratic.imag / TAU
        if not (
            abs(offset) < _FARTHEST + abs(sweep) / 8 and abs(sweep) < _FASTEST_SWEEP and quadratic.real < _HOLLOWEST
        ):
            continue
        slope = min(max(slope, -_STEEPEST), _STEEPEST)
        response = _response(offset, sweep, slope)
        value = _times(1 / _power(response), _windowed(plain, frame, centre)[0] * response.conjugate())
        bins[peak], sweeps[peak], slopes[peak] = centre + offset, sweep, slope
        amplitude[peak], phase[peak] = np.sqrt(_power(value)), math.atan2(value.imag, value.real)
