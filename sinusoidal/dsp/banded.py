"""Symmetric positive-definite banded equations, solved inside kernels."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper

WIDEST = 4


class Banded(NamedTuple):
    """`matrix[i, d]` couples unknown `i` to unknown `i + d`."""

    matrix: np.ndarray
    vector: np.ndarray

    @classmethod
    def of_size(cls, count: int) -> "Banded":
        return cls(np.zeros((count, WIDEST)), np.zeros(count))


@helper
def clear(equations: Banded, count: int) -> None:
    for i in range(count):
        equations.vector[i] = 0
        for d in range(WIDEST):
            equations.matrix[i, d] = 0


@helper
def solve(equations: Banded, first: int, stop: int, damping: float) -> None:
    """Replace `vector` by the unknowns from `first` to `stop`, with the others held at zero.

    `damping` is the share by which the diagonal is raised, as in Marquardt's method.
    """
    matrix, vector = equations
    # What elimination has taken from the next three rows is carried along, since each row waits for the last.
    a0 = a1 = a2 = b0 = b1 = c0 = va = vb = vc = 0.0
    for i in range(np.uint64(first), np.uint64(stop)):
        inverse = 1 / (matrix[i, 0] * (1 + damping) + 1e-40 - a0)
        m1, m2, m3, value = matrix[i, 1] - a1, matrix[i, 2] - a2, matrix[i, 3], vector[i] - va
        f1, f2, f3 = m1 * inverse, m2 * inverse, m3 * inverse
        a0, a1, a2, b0, b1, c0 = b0 + f1 * m1, b1 + f1 * m2, f1 * m3, c0 + f2 * m2, f2 * m3, f3 * m3
        va, vb, vc = vb + f1 * value, vc + f2 * value, f3 * value
        matrix[i, 1], matrix[i, 2], matrix[i, 3], vector[i] = f1, f2, f3, value * inverse
    x1 = x2 = x3 = 0.0
    for i in range(stop - 1, first - 1, -1):
        x1, x2, x3 = vector[i] - matrix[i, 3] * x3 - matrix[i, 2] * x2 - matrix[i, 1] * x1, x1, x2
        vector[i] = x1
