"""What scripts/fit_notation.py has learnt from tunes."""

import functools
from pathlib import Path

import numpy as np

SHIPPED = Path(__file__).with_name("parameters.npz")


@functools.cache
def fitted() -> dict[str, np.ndarray]:
    with np.load(SHIPPED) as data:
        return dict(data)
