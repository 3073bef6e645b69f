"""Checked, read-only arrays for the immutable values."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from sinusoidal.model.errors import SinusoidalError


def frozen(name: str, values: ArrayLike, dtype: DTypeLike = np.float64, ndim: int = 1) -> np.ndarray:
    """`values` as a finite array that nobody can change. An array that is read-only already is shared, not copied."""
    try:
        array = np.asarray(values, dtype=dtype, order="C")
    except (TypeError, ValueError) as error:
        raise SinusoidalError(f"{name} must be an array of numbers") from error
    require(array.ndim == ndim, f"{name} has {array.ndim} dimensions; give it {ndim}")
    require(np.isfinite(array).all(), f"{name} holds NaN or infinity; give finite numbers")
    if array.flags.writeable and (array is values or array.base is not None):
        array = array.copy()
    return sealed(array)


def sealed(array: np.ndarray) -> np.ndarray:
    """Mark a freshly made array read-only, which spares `frozen` a copy."""
    array.flags.writeable = False
    return array


def require(condition: bool | np.bool_, message: str) -> None:
    if not condition:
        raise SinusoidalError(message)
