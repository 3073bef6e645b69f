"""The sample rates that can be analysed and synthesised."""

import numbers
from typing import Any

from sinusoidal.model.errors import SinusoidalError

_LOWEST, _HIGHEST = 1000, 768000


def checked_rate(rate: Any, name: str = "rate") -> float:
    if not (isinstance(rate, numbers.Real) and _LOWEST <= float(rate) <= _HIGHEST):
        raise SinusoidalError(f"{name} cannot be {rate}; use {_LOWEST} to {_HIGHEST} Hz")
    return float(rate)
