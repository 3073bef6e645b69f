"""From the Hough grid to the top of the peak, for one chirp or for two that overlap.

One chirp fits a signal best where the transform is highest. Two that overlap bend each other's peaks, so they are
fitted together, by Levenberg and Marquardt's method.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU
from sinusoidal.estimation.wigner_hough.hough import Plane
from sinusoidal.estimation.wigner_hough.zoom import PARTS, WIDTH, U, copy, dot, draw, share, signal_power

FREQUENCY, SWEEP, REAL, IMAGINARY = range(4)  # a chirp is a row of these

_MOST_STEPS = 12
_SETTLED = 1e-6  # of a chirp's power: a step that promises less is not taken
_FIRST_DAMPING, _EASING, _STIFFENING = 1e-4, 10, 30  # it eases after a good step, and stiffens after a bad one
_LEAST_DISTINCT = 1e-4  # keeps amplitudes finite while two chirps pass through each other


class Room(NamedTuple):
    """Working memory for the whole search."""

    bins: np.ndarray
    signal: np.ndarray  # that chirps are fitted to
    left: np.ndarray  # the signal without them
    drawn: np.ndarray  # each at amplitude 1
    slopes: np.ndarray  # of their sum, by each of their numbers
    equations: np.ndarray  # for eight unknowns at most, with their right side as column 8
    trial: np.ndarray  # two chirps each
    pair: np.ndarray
    best: np.ndarray
    plane: Plane

    @classmethod
    def empty(cls) -> "Room":
        bins, signal, left = np.zeros((3, PARTS), np.float32)
        drawn, slopes = np.zeros((2, PARTS), np.float32), np.zeros((8, PARTS), np.float32)
        trial, pair, best = np.zeros((3, 2, 4))
        return cls(bins, signal, left, drawn, slopes, np.zeros((8, 9)), trial, pair, best, Plane.empty())


@helper
def strength(chirp: np.ndarray) -> float:
    return chirp[REAL] ** 2 + chirp[IMAGINARY] ** 2


@kernel
def misfit(chirps: np.ndarray, room: Room) -> float:
    """Give the chirps their best amplitudes and phases, and return the power that they leave of the signal."""
    signal, drawn, left = room.signal, room.drawn, room.left
    for i in range(len(chirps)):
        draw(chirps[i, FREQUENCY], chirps[i, SWEEP], 1 + 0j, drawn[i])
    first, second = share(drawn[0], signal), 0j
    if len(chirps) == 2:
        common = share(drawn[0], drawn[1])
        distinct = max(1 - common.real**2 - common.imag**2, _LEAST_DISTINCT)
        second = (share(drawn[1], signal) - common.conjugate() * first) * (1 / distinct)
        first -= common * second
    copy(signal, left)
    for i in range(len(chirps)):
        value = second if i else first
        chirps[i, REAL], chirps[i, IMAGINARY] = value.real, value.imag
        real, imaginary = np.float32(value.real), np.float32(value.imag)
        for m in range(WIDTH):
            left[m] -= real * drawn[i, m] - imaginary * drawn[i, WIDTH + m]
            left[WIDTH + m] -= real * drawn[i, WIDTH + m] + imaginary * drawn[i, m]
    return signal_power(left)


@kernel
def climb(chirps: np.ndarray, steepest: float, room: Room) -> float:
    """Move one or two chirps to where they fit the signal best, and return their misfit, with `room` to match."""
    trial, damping = room.trial[: len(chirps)], _FIRST_DAMPING
    least = misfit(chirps, room)
    for _ in range(_MOST_STEPS):
        promised = _step(chirps, damping, room)
        if not promised > _SETTLED * strength(chirps[-1]):
            break
        for i in range(len(chirps)):
            trial[i, FREQUENCY] = chirps[i, FREQUENCY] + room.equations[4 * i + FREQUENCY, 8]
            trial[i, SWEEP] = min(max(chirps[i, SWEEP] + room.equations[4 * i + SWEEP, 8], -steepest), steepest)
        found = misfit(trial, room)
        if found < least:
            for i in range(len(chirps)):
                copy(trial[i], chirps[i])
            least, damping = found, damping / _EASING
        else:
            misfit(chirps, room)
            damping = _STIFFENING * max(damping, _FIRST_DAMPING)
    return least


@helper
def _step(chirps: np.ndarray, damping: float, room: Room) -> float:
    """Leave a damped Gauss-Newton step in the equations' last column, and return the fall in misfit it promises."""
    slopes, equations, count = room.slopes, room.equations, 4 * len(chirps)
    for i in range(len(chirps)):
        real, imaginary = np.float32(chirps[i, REAL]), np.float32(chirps[i, IMAGINARY])
        for m in range(WIDTH):
            x, y = room.drawn[i, m], room.drawn[i, WIDTH + m]
            turned = -(real * y + imaginary * x), real * x - imaginary * y
            linear, quadratic = np.float32(TAU) * U[m], np.float32(TAU / 2) * U[m] * U[m]
            slopes[4 * i + FREQUENCY, m], slopes[4 * i + FREQUENCY, WIDTH + m] = linear * turned[0], linear * turned[1]
            slopes[4 * i + SWEEP, m], slopes[4 * i + SWEEP, WIDTH + m] = quadratic * turned[0], quadratic * turned[1]
            slopes[4 * i + REAL, m], slopes[4 * i + REAL, WIDTH + m] = x, y
            slopes[4 * i + IMAGINARY, m], slopes[4 * i + IMAGINARY, WIDTH + m] = -y, x
    for i in range(count):
        for j in range(i, count):
            equations[i, j] = dot(slopes[i], slopes[j])
        equations[i, i] *= 1 + damping
        equations[i, 8] = dot(slopes[i], room.left)
    promised = 0.0
    for i in range(count):
        promised += equations[i, 8] ** 2 / equations[i, i]
        for j in range(i + 1, count):
            factor = equations[i, j] / equations[i, i]
            for k in range(j, 9):
                equations[j, k] -= factor * equations[i, k]
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            equations[i, 8] -= equations[i, j] * equations[j, 8]
        equations[i, 8] /= equations[i, i]
    return promised * (2 / WIDTH)
