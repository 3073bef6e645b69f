from dataclasses import dataclass

from sinusoidal.methods._method import Method


@dataclass(frozen=True, kw_only=True)
class HMM(Method):
    """Kereliuk and Depalle's hidden Markov tracker."""

    name = "hmm"
