"""Keeping each partial in one oscillator for as long as it lasts."""

from typing import NamedTuple

import numpy as np

from sinusoidal.model.units import audibility

_LOYALTY = 1.5  # a partial that has a slot keeps it until another is this much more audible


class Seats(NamedTuple):
    """One value a slot."""

    identity: np.ndarray  # -1 where it is empty
    frequency: np.ndarray
    amplitude: np.ndarray
    place: np.ndarray


class Slots:
    """A slot is silent for one frame as a partial enters it and as one leaves, so that a synth that interpolates
    neither clicks nor glides from one partial to the next."""

    def __init__(self, count: int) -> None:
        self.seats = Seats(np.full(count, -1), *np.zeros((3, count)))

    def update(
        self,
        identity: np.ndarray,
        frequency: np.ndarray,
        amplitude: np.ndarray,
        level: np.ndarray | None = None,
        place: np.ndarray | None = None,
    ) -> Seats:
        """Seat the most audible of these partials, judged by `level` if it is given, and else by their amplitude."""
        held = self.seats.identity
        seated = np.isin(identity, held)
        claim = (amplitude if level is None else level) * audibility(frequency) * np.where(seated, _LOYALTY, 1)
        chosen = np.argsort(-claim, kind="stable")[: min(len(held), np.count_nonzero(claim))]
        staying, entering = chosen[seated[chosen]], chosen[~seated[chosen]]
        order = np.argsort(held)
        kept, free = order[np.searchsorted(held[order], identity[staying])], np.flatnonzero(held < 0)[: len(entering)]

        seats = Seats(np.full(len(held), -1), self.seats.frequency.copy(), np.zeros(len(held)), self.seats.place.copy())
        for slots, rows in ((kept, staying), (free, entering[: len(free)])):
            seats.identity[slots], seats.frequency[slots] = identity[rows], frequency[rows]
            seats.place[slots] = 0 if place is None else place[rows]
        seats.amplitude[kept] = amplitude[staying]
        self.seats = seats
        return seats

    def clear(self) -> Seats:
        return self.update(np.zeros(0, int), np.zeros(0), np.zeros(0))
