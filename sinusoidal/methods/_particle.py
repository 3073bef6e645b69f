from dataclasses import dataclass

from sinusoidal.methods._method import Method


@dataclass(frozen=True, kw_only=True)
class Particle(Method):
    """Dubois, Davy and Idier's unscented particle filter."""

    name = "particle"
