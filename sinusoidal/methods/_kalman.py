from dataclasses import dataclass

from sinusoidal.methods._method import Method


@dataclass(frozen=True, kw_only=True)
class Kalman(Method):
    """Satar-Boroujeni and Shafai's Kalman tracker."""

    name = "kalman"
