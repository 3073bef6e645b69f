"""How likely each rhythm is: the chance of the next onset, from each place in the bar.

Places are in steps, 24 to a simple beat and 36 to a compound one, so metres that differ only in how they are written
are one.
"""

import functools
from typing import NamedTuple

import numpy as np

from sinusoidal.notation.parameters import fitted

HALF = 12  # steps in an eighth note, if the beat is a quarter or a dotted quarter
_TRUST = 6.0, 2.0  # counts that the guess from within the beat is worth, and that the guess from simplicity is
_HABIT = 0.5, 8.0, 6.0  # counts that other pieces are worth: for a place, a move within the beat, and one in the bar


class Pattern(NamedTuple):
    beats: int
    beat: int  # steps

    @property
    def bar(self) -> int:
        return self.beats * self.beat


def simplicity(places: np.ndarray, beat: int) -> np.ndarray:
    """A guess at how often each place in a beat has an onset; 0 for what cannot be written."""
    return _simplicities(beat)[places % beat]


@functools.cache
def _simplicities(beat: int) -> np.ndarray:
    divisions = [(beat, 1.0), (HALF, 0.3), (6, 0.06), (8 if beat == 24 else 18, 0.02), (3, 0.003), (4, 0.002)]
    return np.select([np.arange(beat) % step == 0 for step, _ in divisions], [chance for _, chance in divisions], 0.0)


@functools.lru_cache(maxsize=32)
def chances(pattern: Pattern) -> np.ndarray:
    """`(bar, 2 * bar + 1)`: of moving on by each number of steps, from each place."""
    bar, beat = pattern.bar, pattern.beat
    here, move = np.ogrid[:bar, : 2 * bar + 1]
    there = here + move
    # Triplets and plain values cannot share an eighth note.
    clash = (here // HALF == there // HALF) & (here % 3 + there % 3 > 0) & (here % 4 + there % 4 > 0)
    guess = simplicity(there, beat) * (move > 0) * ~clash * np.exp(-move / beat)
    rows = fitted()["rhythms"]
    rows = rows[(rows[:, 1] == beat) & (rows[:, 3] <= 2 * bar)]
    beats, _, place, steps = rows[:, :4].astype(int).T
    in_beat, in_bar = np.zeros((beat, 2 * bar + 1)), np.zeros(guess.shape)
    np.add.at(in_beat, (place % beat, steps), rows[:, 4])
    own = beats == pattern.beats
    np.add.at(in_bar, (place[own], steps[own]), rows[own, 4])

    def shares(counts: np.ndarray) -> np.ndarray:
        return counts / counts.sum(axis=1, keepdims=True)

    table = shares(np.tile(in_beat, (pattern.beats, 1)) * (guess > 0) + _TRUST[1] * shares(guess))
    table *= np.where(there % bar == 0, 2.0, 1.0) * np.where(here // bar < (there - 1) // bar, 0.3, 1.0)  # barlines
    return shares(in_bar * (guess > 0) + _TRUST[0] * shares(table))


def log_chance(places: np.ndarray, pattern: Pattern) -> np.ndarray:
    """Of each move between these places. Whole bars of a long one are free."""
    move, bar = np.diff(places), pattern.bar
    move = np.where(move > 2 * bar, bar + 1 + (move - 1) % bar, move)
    return np.log(chances(pattern)[places[:-1] % bar, move] + 1e-12)


@functools.lru_cache(maxsize=32)
def opening(pattern: Pattern) -> np.ndarray:
    """The chance that the first note is at each place."""
    places = np.arange(pattern.bar)
    upbeat = np.where(pattern.bar - places <= pattern.beat, 1.0, np.where(places % HALF, 0.005, 0.3))
    guess = simplicity(places, pattern.beat) * np.where(places == 0, 1.5, upbeat)
    return guess / guess.sum()


def adapted(places: np.ndarray, pattern: Pattern) -> np.ndarray:
    """As `chances`, for a piece that has these places. It repeats its rhythms; one that comes once may be a slip."""
    bar, beat, usual = pattern.bar, pattern.beat, chances(pattern)
    place, move = places[:-1] % bar, np.minimum(np.diff(places), 2 * bar)
    used = np.bincount(places % beat, minlength=beat)
    expected = np.bincount(((place[:, None] + np.arange(2 * bar + 1)) % beat).ravel(), usual[place].ravel(), beat)
    favour = (np.maximum(used - 1, 0) + _HABIT[0]) / (expected + _HABIT[0])
    table = usual * favour[(np.arange(bar)[:, None] + np.arange(2 * bar + 1)) % beat]
    for period, trust in ((beat, _HABIT[1]), (bar, _HABIT[2])):
        own = np.zeros((period, 2 * bar + 1))
        np.add.at(own, (place % period, move), 1)
        table = table / table.sum(axis=1, keepdims=True)
        table = trust * table + np.tile(np.maximum(own - 1, 0), (bar // period, 1)) * (usual > 0)
    return table / table.sum(axis=1, keepdims=True)
