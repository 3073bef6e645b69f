"""Deciding whether a second line is a second chirp, or only what a straight line leaves of the first."""

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.estimation.wigner_hough import hough
from sinusoidal.estimation.wigner_hough.climbing import FREQUENCY, IMAGINARY, REAL, SWEEP, Room, climb, misfit, strength
from sinusoidal.estimation.wigner_hough.zoom import (
    PARTS,
    TAPER,
    TO_BINS,
    TO_SIGNAL,
    WIDTH,
    U,
    band_power,
    copy,
    draw,
    multiply,
    share,
    signal_power,
)

_NEEDED = 7.0  # times the noise: the least by which a pair must fit better than one wavering chirp
_UNEXPLAINED = 0.1  # of that gain may be left around the pair, or it is only two of many things there
_AROUND = 3.0  # bins on either side of the pair,
_NOISE_AROUND = 4.0  # which hold about this many times the noise
_MOST_ALIKE = 0.8  # squared correlation: beyond it, two chirps can grow large and cancel each other
_FARTHEST = 6.0  # bins from the view's centre

# A fit can stick where the cross term looks like two parallel lines, so it also starts from crosses between them.
_STARTS = 4
_CROSS_OFFSET, _CROSS_SWEEP = 0.2, 5.0

# Polynomials in time up to the cubic, orthonormal under the window.
_SHAPES = np.ascontiguousarray(np.linalg.qr(TAPER[:, None] * U[:, None] ** np.arange(4))[0].T / TAPER)


@kernel
def fit_pair(
    spectrum: np.ndarray, old: np.ndarray, new: np.ndarray, noise: float, steepest: float, weakest: float, room: Room
) -> bool:
    """Fit two chirps together, of which `old` is already out of `spectrum`. Only if they hold, change all three."""
    centre = min(max(round((old[FREQUENCY] + new[FREQUENCY]) / 2), 0), (len(spectrum) - PARTS) // 2)
    bins, signal, pair, best = spectrum[2 * centre : 2 * centre + PARTS], room.signal, room.pair, room.best
    multiply(bins, TO_SIGNAL, signal)
    draw(old[FREQUENCY] - centre, old[SWEEP], complex(old[REAL], old[IMAGINARY]), room.left)
    alone = signal_power(signal) - _wavering(room.left, signal) / strength(old)
    for m in range(PARTS):
        signal[m] += room.left[m]

    least = enough = alone - _NEEDED * noise
    for start in range(_STARTS):
        _begin(start, old, new, centre, steepest, room)
        left = climb(pair, steepest, room)
        one, other = strength(pair[0]), strength(pair[1])
        if (
            left < least
            and abs(share(room.drawn[0], room.drawn[1])) ** 2 < _MOST_ALIKE
            and min(one, other) > weakest * max(one, other)
            and max(abs(pair[0, FREQUENCY]), abs(pair[1, FREQUENCY])) < _FARTHEST
        ):
            least = left
            copy(pair[0], best[0])
            copy(pair[1], best[1])
    if not least < enough:
        return False

    misfit(best, room)
    multiply(room.left, TO_BINS, room.bins)
    low, high = min(best[0, FREQUENCY], best[1, FREQUENCY]), max(best[0, FREQUENCY], best[1, FREQUENCY])
    hough.band_pass(room.bins, low - _AROUND, high + _AROUND, room.left)
    if band_power(room.left) > _UNEXPLAINED * (alone - least) + _NOISE_AROUND * noise:
        return False
    copy(room.bins, bins)
    copy(best[0], old)
    copy(best[1], new)
    old[FREQUENCY] += centre
    new[FREQUENCY] += centre
    return True


@helper
def _begin(start: int, old: np.ndarray, new: np.ndarray, centre: int, steepest: float, room: Room) -> None:
    """Put `room.pair` on the two chirps as found, on the transform's best two lines, or on one of the crosses."""
    lines = 0, 0
    if start == 1:
        multiply(room.signal, TO_BINS, room.bins)
        hough.transform(room.bins, steepest, room.plane)
        lines = hough.best_pair(steepest, room.plane)
    for i, chirp in enumerate((old, new)):
        frequency, sweep, side = chirp[FREQUENCY] - centre, chirp[SWEEP], 1 - 2 * i
        if start == 1:
            frequency, sweep = hough.OFFSET[lines[i]], hough.SWEEP[lines[i]]
        elif start > 1:
            frequency = (old[FREQUENCY] + new[FREQUENCY]) / 2 - centre + side * _CROSS_OFFSET * (-1) ** start
            sweep = min(max((old[SWEEP] + new[SWEEP]) / 2 + side * _CROSS_SWEEP, -steepest), steepest)
        room.pair[i, FREQUENCY], room.pair[i, SWEEP] = frequency, sweep


@helper
def _wavering(chirp: np.ndarray, left: np.ndarray) -> float:
    """The power of what is `left` that a quadratic level and a cubic phase would explain, times the chirp's own."""
    total = 0.0
    for order in range(1, 4):
        swell = bend = 0.0
        for m in range(WIDTH):
            swell += _SHAPES[order, m] * (chirp[m] * left[m] + chirp[WIDTH + m] * left[WIDTH + m])
            bend += _SHAPES[order, m] * (chirp[m] * left[WIDTH + m] - chirp[WIDTH + m] * left[m])
        total += swell**2 * (order < 3) + bend**2
    return total * (2 / WIDTH)
