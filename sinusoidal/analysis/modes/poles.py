"""Fitting damped sinusoids to a few bins of a spectrum, finer than the bins themselves.

Under a rectangular window each one is exactly a pole, residue / (bin - pole). Whatever lies further off, and the burst
of the strike, changes slowly from bin to bin, and is left to a straight line. Poles are added one at a time where the
misfit is greatest, and all are moved together by Gauss-Newton steps.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU

MOST = 7  # poles in a cluster
_STEPS = 8
_ALIKE = 0.85  # two modes whose waveforms correlate more than this stand for one that drifts, and would cancel
_WORTH = 15.0  # bins' worth of the misfit that is left, which a new pole must remove


class Fits(NamedTuple):
    """A row a cluster. A pole's real part is its frequency in bins, and its imaginary part its damping."""

    size: np.ndarray  # how many poles
    misfit: np.ndarray  # energy
    pole: np.ndarray
    residue: np.ndarray


def fit_poles(spectrum: np.ndarray, low: np.ndarray, high: np.ndarray) -> Fits:
    """For the bins from each of `low` up to each of `high`."""
    fits = Fits(np.zeros(len(low), np.int64), np.zeros(len(low)), *np.zeros((2, len(low), MOST), complex))
    rest, unknowns = np.empty(np.max(high - low, initial=0), complex), 2 * MOST + 2
    _fit(spectrum, low, high, fits, rest, np.zeros((unknowns + 5, unknowns + 1), complex))
    return fits


def values_of(pole: np.ndarray, residue: np.ndarray) -> np.ndarray:
    """The complex amplitudes of their damped sinusoids, at the window's start."""
    return 1j * TAU * residue / (1 - np.exp(1j * TAU * pole))


@helper
def power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@helper
def _inverse(z: complex) -> complex:
    scale = 1 / (power(z) + 1e-12)
    return complex(z.real * scale, -z.imag * scale)


@helper
def _misfit(bins: np.ndarray, model: np.ndarray, count: int, rest: np.ndarray) -> float:
    """`model` is the line's height and slope, and then a residue and a pole in turn."""
    energy = 0.0
    for k in range(len(bins)):
        value = bins[k] - model[0] - model[1] * k
        for m in range(count):
            value -= model[2 * m + 2] * _inverse(k - model[2 * m + 3])
        rest[k], energy = value, energy + power(value)
    return energy


@helper
def _step(rest: np.ndarray, model: np.ndarray, count: int, slopes: np.ndarray, equations: np.ndarray) -> None:
    """Leave the Gauss-Newton step in `slopes`."""
    size = 2 * count + 2
    for i in range(size):
        for j in range(size + 1):
            equations[i, j] = 0
    for k in range(len(rest)):
        slopes[0], slopes[1], slopes[size] = 1, k, rest[k]
        for m in range(count):
            shape = _inverse(k - model[2 * m + 3])
            slopes[2 * m + 2], slopes[2 * m + 3] = shape, model[2 * m + 2] * shape * shape
        for i in range(size):
            conjugate = slopes[i].conjugate()
            for j in range(i, size + 1):
                equations[i, j] += conjugate * slopes[j]
    for i in range(size):
        equations[i, i] = 1 / (equations[i, i].real * (1 + 1e-6) + 1e-40)
        for j in range(i + 1, size):
            factor = equations[i, j].conjugate() * equations[i, i]
            for k in range(j, size + 1):
                equations[j, k] -= factor * equations[i, k]
    for i in range(size - 1, -1, -1):
        value = equations[i, size]
        for j in range(i + 1, size):
            value -= equations[i, j] * slopes[j]
        slopes[i] = value * equations[i, i]


@helper
def _overlap(one: complex, other: complex) -> float:
    """The squared mean of two modes' waveforms multiplied."""
    along, damping = TAU * (one.real - other.real), TAU * max(one.imag + other.imag, -3.0) + 1e-4
    left = np.exp(-damping)
    return (1 - 2 * left * np.cos(along) + left * left) / (along * along + damping * damping)


@helper
def _are_distinct(model: np.ndarray, count: int) -> bool:
    for m in range(count):
        for other in range(m):
            a, b = model[2 * m + 3], model[2 * other + 3]
            if _overlap(a, b) ** 2 > _ALIKE**4 * _overlap(a, a) * _overlap(b, b):
                return False
    return True


@kernel
def _fit(
    spectrum: np.ndarray, low: np.ndarray, high: np.ndarray, fits: Fits, left: np.ndarray, work: np.ndarray
) -> None:
    model, trial, slopes, equations = work[0], work[1], work[2], work[3:]
    for cluster in range(len(low)):
        bins, rest = spectrum[low[cluster] : high[cluster]], left[: high[cluster] - low[cluster]]
        model[0] = model[1] = 0
        fits.misfit[cluster] = least = _misfit(bins, model, 0, rest)
        for count in range(1, min(MOST, (len(bins) - 4) // 3) + 1):
            top = 0
            for k in range(len(bins) - 1):  # the sharpest turn, since the line may not have been fitted yet
                top = k if power(rest[k + 1] - rest[k]) > power(rest[top + 1] - rest[top]) else top
            pole = top + rest[top + 1] * _inverse((rest[top + 1] - rest[top]) * 1e6) * 1e6
            pole = complex(min(max(pole.real, top - 2), top + 3), min(max(pole.imag, 0.02), len(bins) / 8))
            model[2 * count], model[2 * count + 1] = rest[top] * (top - pole), pole
            misfit = _misfit(bins, model, count, rest)
            for _ in range(_STEPS):
                _step(rest, model, count, slopes, equations)
                before, share = misfit, 1.0
                while share > 0.02:
                    for i in range(2 * count + 2):
                        trial[i] = model[i] + share * slopes[i]
                    misfit = _misfit(bins, trial, count, rest)
                    if misfit < before:
                        break
                    share /= 3
                if not misfit < before:
                    misfit = _misfit(bins, model, count, rest)
                    break
                for i in range(2 * count + 2):
                    model[i] = trial[i]
                if misfit > 0.95 * before:
                    break
            if least - misfit > _WORTH * misfit / (len(bins) - 2 * count - 2) and _are_distinct(model, count):
                least, fits.size[cluster], fits.misfit[cluster] = misfit, count, misfit
                for m in range(count):
                    fits.residue[cluster, m], fits.pole[cluster, m] = model[2 * m + 2], low[cluster] + model[2 * m + 3]
            # Of two that are equally loud, the first removes too little to be worth it alone.
            if count > fits.size[cluster] + 1:
                break
