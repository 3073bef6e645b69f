"""The band-pass filters, and the Hough transform of a band's Wigner-Ville distribution (equations 3 and 10).

The distribution's integral along a line is the squared magnitude of the signal's Fourier transform once that line's
chirp is taken out of it. So the distribution is never made: one table takes a band's bins straight to every line.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU
from sinusoidal.estimation.wigner_hough.zoom import BINS, FASTEST_SWEEP, TAPER, WAVES, WIDTH, U, multiply, real_form

REACH = 4  # bins from a spectral peak to the farthest line
_SKIRT = 4.0  # bins over which a filter falls: the sharpest that one as long as the frame can be

# No chirp loses more than half a dB by lying between the lines of this grid.
_OFFSETS, _SWEEPS = np.arange(-REACH, REACH, 0.5), np.arange(-FASTEST_SWEEP, FASTEST_SWEEP + 1, 3)
SWEEP, OFFSET = (axis.ravel() for axis in np.meshgrid(_SWEEPS, _OFFSETS, indexing="ij"))
LINES = len(SWEEP)
_CHIRPS = np.exp(1j * TAU * (np.outer(U, OFFSET) + np.outer(U**2, SWEEP) / 2))
_TO_LINES = real_form((WAVES * TAPER) @ _CHIRPS.conj() * (2 / WIDTH))
_COMMON = real_form((_CHIRPS.T * TAPER**2) @ _CHIRPS.conj() * (2 / WIDTH))[::2].copy()  # each line's share in each

_LEADERS = 12  # highest peaks of the transform, each of which is tried in a pair with every other line
_RIDGE = np.float32(1.01)  # in place of 1, so that a line gains nothing by pairing with itself


class Plane(NamedTuple):
    """A value for each line."""

    shares: np.ndarray  # the de-chirped Fourier transform, as parts in halves
    heights: np.ndarray  # its squared magnitude
    gains: np.ndarray  # working memory

    @classmethod
    def empty(cls) -> "Plane":
        return cls(np.zeros(2 * LINES, np.float32), *np.zeros((2, LINES), np.float32))


@helper
def band_pass(bins: np.ndarray, low: float, high: float, out: np.ndarray) -> None:
    """A filter of zero phase, which halves the signal at `low` and `high` bins from the view's centre."""
    for k in range(WIDTH):
        gain = min(max(0.5 + min(BINS[k] - low, high - BINS[k]) / _SKIRT, 0.0), 1.0)
        out[2 * k], out[2 * k + 1] = gain * bins[2 * k], gain * bins[2 * k + 1]


@kernel
def transform(band: np.ndarray, steepest: float, plane: Plane) -> int:
    """Fill the plane, in which a chirp peaks at its squared amplitude, and return its highest line."""
    shares, heights = plane.shares, plane.heights
    multiply(band, _TO_LINES, shares)
    for line in range(LINES):
        heights[line] = (shares[line] ** 2 + shares[LINES + line] ** 2) * (abs(SWEEP[line]) <= steepest)
    return _highest(heights)


@kernel
def best_pair(steepest: float, plane: Plane) -> tuple[int, int]:
    """The two lines that together account for most of a filled plane, whose heights are used up.

    Their cross term may hide both, so that neither is the highest alone.
    """
    shares, heights, gains = plane
    best, pair, columns = 0.0, (LINES // 2, LINES // 2), len(_OFFSETS)
    for _ in range(_LEADERS):
        one = _highest(heights)
        real, imaginary = shares[one], shares[LINES + one]
        for other in range(LINES):
            x, y = _COMMON[one, other], _COMMON[one, LINES + other]
            rest = shares[other] - x * real + y * imaginary, shares[LINES + other] - x * imaginary - y * real
            gains[other] = (rest[0] ** 2 + rest[1] ** 2) / (_RIDGE - x * x - y * y) * (abs(SWEEP[other]) <= steepest)
        other = _highest(gains)
        if heights[one] > 0 and heights[one] + gains[other] > best:
            best, pair = heights[one] + gains[other], (one, other)
        for line in (one - columns, one - 1, one, one + 1, one + columns):
            if 0 <= line < LINES:
                heights[line] = 0
    return pair


@helper
def _highest(values: np.ndarray) -> int:
    best, top = 0, values[0]
    for line in range(LINES):
        if values[line] > top:
            best, top = line, values[line]
    return best
