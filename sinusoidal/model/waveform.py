"""A noise's own samples: what the recording held beside its sines and attacks."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sinusoidal.model.columns import sealed

PIECE = 1 << 14  # samples
_BATCH = 16  # pieces


class Waveform(NamedTuple):
    """It is held in pieces, so that silence takes no room, and an edit shares those that it leaves alone."""

    rate: float
    start: float  # the time of sample 0
    pieces: dict[int, np.ndarray]  # number `k` has the samples from `k * PIECE` on

    def read(self, first: int, stop: int) -> np.ndarray:
        samples = np.zeros(stop - first, np.float32)
        for number, inside, outside in _overlaps(first, stop):
            if number in self.pieces:
                samples[outside] = self.pieces[number][inside]
        return samples

    def add(self, first: int, samples: np.ndarray) -> None:
        """Only while it is being made."""
        for number, inside, outside in _overlaps(first, first + len(samples)):
            if samples[outside].any():
                piece = self.pieces[number].copy() if number in self.pieces else np.zeros(PIECE, np.float32)
                piece[inside] += samples[outside].clip(-1e30, 1e30)
                self.pieces[number] = sealed(piece)

    def times(self, first: int, stop: int) -> np.ndarray:
        return self.start + np.arange(first, stop) / self.rate

    def emptied(self) -> "Waveform":
        return self._replace(pieces={})


def nearest_sample(time: float, rate: float) -> int:
    """Halfway goes up, whatever the rounding error, so that what was in step stays so."""
    return math.floor(time * rate + 0.5001)


def stretches(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first sample and the stop of each short run of these pieces."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number and number % _BATCH:
            runs[-1][1] += 1
        else:
            runs.append([number, number + 1])
    return ((first * PIECE, stop * PIECE) for first, stop in runs)


def _overlaps(first: int, stop: int) -> Iterator[tuple[int, slice, slice]]:
    """Each piece that these samples touch, with the shared stretch as it lies in the piece, and among them."""
    for number in range(first // PIECE, -(-stop // PIECE)):
        origin = number * PIECE
        low, high = max(first, origin), min(stop, origin + PIECE)
        yield number, slice(low - origin, high - origin), slice(low - first, high - first)
