from dataclasses import dataclass

from sinusoidal.methods._method import Method


@dataclass(frozen=True, kw_only=True)
class Trajectories(Method):
    """Lagrange, Marchand and Rault's tracker, which looks ahead along future trajectories."""

    name = "trajectories"
