"""The amplitudes and phases of all of a frame's chirps at once (equation 11).

A chirp overlaps only its neighbours in frequency, so the normal equations are banded.
"""

import numpy as np
import scipy.linalg

from sinusoidal.dsp.compiler import kernel
from sinusoidal.estimation.wigner_hough.zoom import PARTS, TO_BINS, WIDTH, draw, multiply

_RIDGE = 1e-5  # of the diagonal: keeps the equations solvable if chirps coincide


def amplitudes(spectra: np.ndarray, frame: np.ndarray, bins: np.ndarray, sweep: np.ndarray) -> np.ndarray:
    """The complex amplitude of each chirp. They must be in order of frame, and then of frequency."""
    if not len(frame):
        return np.zeros(0, complex)
    centre = np.rint(bins).astype(np.int64)
    place = frame * spectra.shape[1] + centre
    neighbours = np.searchsorted(place, place + WIDTH) - np.arange(len(place))
    shapes = np.empty((len(frame), PARTS), np.float32)
    _draw_spectra(bins - centre, sweep, np.empty(PARTS, np.float32), shapes)
    gram, seen = np.zeros((len(frame), neighbours.max()), complex), np.empty(len(frame), complex)
    _normal_equations(spectra.view(np.complex64), shapes.view(np.complex64), frame, centre, neighbours, gram, seen)
    gram[:, 0] *= 1 + _RIDGE
    factor = scipy.linalg.cholesky_banded(gram.T, overwrite_ab=True, lower=True, check_finite=False)
    return scipy.linalg.cho_solve_banded((factor, True), seen, check_finite=False)


@kernel
def _draw_spectra(offset: np.ndarray, sweep: np.ndarray, signal: np.ndarray, shapes: np.ndarray) -> None:
    for i in range(len(offset)):
        draw(offset[i], sweep[i], 1 + 0j, signal)
        multiply(signal, TO_BINS, shapes[i])


@kernel
def _normal_equations(
    spectra: np.ndarray,
    shapes: np.ndarray,
    frame: np.ndarray,
    centre: np.ndarray,
    neighbours: np.ndarray,
    gram: np.ndarray,
    seen: np.ndarray,
) -> None:
    for i in range(len(frame)):
        total = np.complex64(0)
        for k in range(WIDTH):
            total += shapes[i, k].conjugate() * spectra[frame[i], centre[i] + k]
        seen[i] = total
        for d in range(neighbours[i]):
            total, shift = np.complex64(0), centre[i + d] - centre[i]
            for k in range(WIDTH - shift):
                total += shapes[i + d, k].conjugate() * shapes[i, k + shift]
            gram[i, d] = total
