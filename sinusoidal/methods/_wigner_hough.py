from dataclasses import dataclass

from sinusoidal.methods._method import Method


@dataclass(frozen=True, kw_only=True)
class WignerHough(Method):
    """Kereliuk and Depalle's estimator of chirps."""

    name = "wigner-hough"
