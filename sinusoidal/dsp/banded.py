"""Symmetric positive-definite banded equations, solved inside kernels."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper

WIDEST = 4


class Banded(NamedTuple):
    """`matrix[i, d]` couples unknown `i` to unknown `i + d`. Both arrays need `WIDEST` spare rows."""

    matrix: np.ndarray
    vector: np.ndarray

    @classmethod
    def of_size(cls, count: int) -> "Banded":
        return cls(np.zeros((count + WIDEST, WIDEST)), np.zeros(count + WIDEST))


@helper
def clear(equations: Banded, count: int) -> None:
    for i in range(count + WIDEST):
        equations.vector[i] = 0
        for d in range(WIDEST):
            equations.matrix[i, d] = 0


@helper
def solve(equations: Banded, first: int, stop: int, width: int, damping: float) -> None:
    """Replace `vector` by the unknowns from `first` to `stop`, with the others held at zero.

    `damping` is the share by which the diagonal is raised, as in Marquardt's method.
    """
    matrix, vector = equations
    for i in range(first, stop):
        matrix[i, 0] = matrix[i, 0] * (1 + damping) + 1e-40
    for i in range(first, stop):
        inverse = matrix[i, 0] = 1 / matrix[i, 0]
        for d in range(1, width):
            factor = matrix[i, d] * inverse
            vector[i + d] -= factor * vector[i]
            for e in range(d, width):
                matrix[i + d, e - d] -= factor * matrix[i, e]
    for d in range(width - 1):
        vector[stop + d] = 0
    for i in range(stop - 1, first - 1, -1):
        for d in range(1, width):
            vector[i] -= matrix[i, d] * vector[i + d]
        vector[i] *= matrix[i, 0]
