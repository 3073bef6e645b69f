"""The drifting variances of equations 6, 8 and 11."""

import numpy as np

_TINY = 1e-30  # keeps the logarithm of an exact fit finite


def drifted(
    log_variance: np.ndarray, squares: np.ndarray, terms: int, drift: np.ndarray | float, normals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """New log variances, given the sum of `squares` of as many `terms` that each one governs, and their log weights.

    The paper draws from the exact conditional, which has no closed form; this draws from the Gaussian at its mode.
    A weight is the density of the terms, times that of the drift, over that of the draw, without the powers of 2 pi.
    """
    squares = squares + _TINY
    unpushed = log_variance - terms * drift**2 / 2
    push = _wright_omega(np.log(squares * drift**2 / 2) - unpushed)
    narrowing = np.sqrt(1 + push)
    new = unpushed + push + drift / narrowing * normals
    deviations = normals**2 - ((new - log_variance) / drift) ** 2 - squares * np.exp(-new)
    return new, (deviations - terms * new) / 2 - np.log(narrowing)


def _wright_omega(x: np.ndarray) -> np.ndarray:
    """The w for which w + log w = x: Winitzki's guess and a Newton step, several times faster than scipy's."""
    x = np.maximum(x, -30)
    soft = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    guess = soft * (1 - np.log1p(soft) / (2 + soft))
    return guess * (1 + x - np.log(guess)) / (1 + guess)
