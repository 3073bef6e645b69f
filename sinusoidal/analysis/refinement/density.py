"""Spending breakpoints where they count: more for strong partials, fewer for steady or faint ones."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.oscillator import Breakpoints, segment_between, state_at
from sinusoidal.dsp.threads import in_parallel, shares
from sinusoidal.dsp.trig import TAU

_MOST_PARTS = 4  # a round: each round's fit is the next one's start, and a far start finds a worse fit
_FEWEST_CYCLES = 0.5
LONGEST = 0.1  # seconds between breakpoints, so that refinement's chunks stay apart
SHAPE = 0.03  # the share of its own energy by which even the faintest partial may change
_NOISE_SHARE = 0.3  # of the noise floor: a change this small is lost in the noise
STRAIGHT = 0.0006  # one cent: how far a dropped breakpoint may lie from the line between its neighbours' frequencies
_PASSES = (0.1, 0.3, 1.0, 1.0, 1.0, 1.0)  # shares of the allowance, so that the cheapest breakpoints go first


class _Thinning(NamedTuple):
    """One value a row."""

    tolerance: np.ndarray
    noise: np.ndarray
    estimate: np.ndarray
    following: np.ndarray  # the next row that is still kept
    error: np.ndarray  # of the segment after the row, from earlier removals
    cost: np.ndarray  # of removing the row, over its allowance; negative if not known
    keep: np.ndarray


def subdivided(tracks: Tracks, least_energy: np.ndarray, shortest: float) -> tuple[Tracks, np.ndarray]:
    """With segments halved or quartered, as long as each part keeps `least_energy` and lasts `shortest`.

    Also returns the rows that are new.
    """
    room = (_MOST_PARTS - 1) * len(tracks.time)
    rows, times = np.empty(room, np.int64), np.empty(room)
    count = _divide(tracks, least_energy, shortest, rows, times)
    return tracks.inserted(rows[:count], times[:count]), rows[:count] + np.arange(1, count + 1)


@kernel
def _divide(tracks: Tracks, least_energy: np.ndarray, shortest: float, rows: np.ndarray, times: np.ndarray) -> int:
    count = 0
    for row in range(len(tracks.time) - 1):
        span = tracks.time[row + 1] - tracks.time[row]
        energy = max(tracks.amplitude[row], tracks.amplitude[row + 1]) ** 2 * span / 2
        # With much less than a cycle to a segment, a partial could take any shape, and would chase its neighbours.
        room = min(energy / least_energy[row], span / shortest, span * tracks.estimate[row] / _FEWEST_CYCLES)
        if room >= 2 and tracks.track[row] == tracks.track[row + 1]:
            parts = _MOST_PARTS if room >= _MOST_PARTS else 2
            for part in range(1, parts):
                rows[count], times[count] = row, tracks.time[row] + span * part / parts
                count += 1
    return count


def thinned(tracks: Tracks, tolerance: np.ndarray) -> Tracks:
    return tracks.take(needed(tracks, tolerance))


def needed(tracks: Tracks, tolerance: np.ndarray) -> np.ndarray:
    """Flags for the rows whose removal would change the sound by more energy than their `tolerance`, or it is 0."""
    (firsts, lasts), count = tracks.ends(), len(tracks.time)
    following, keep = np.arange(1, count + 1), np.ones(count, bool)
    state = _Thinning(tolerance, tracks.noise, tracks.estimate, following, np.zeros(count), np.full(count, -1.0), keep)
    in_parallel(lambda job: _thin(tracks.points, firsts[job], lasts[job], state), shares(len(firsts)))
    return keep


@helper
def _removal_error(points: Breakpoints, before: int, row: int, after: int) -> tuple[float, float]:
    """The energy of the change that removing `row` makes, and the energy of the partial around it."""
    time, level = points.time[row], points.amplitude[row]
    left, right = time - points.time[before], points.time[after] - time
    one, other = segment_between(points, before, row), segment_between(points, row, after)
    both = segment_between(points, before, after)
    frequency, amplitude, turns = state_at(both, time)
    # Phase is compared unwrapped, because the merged segment may slip by a whole turn.
    reached = state_at(one, time)[2]
    if abs(reached - other.turns + state_at(other, other.end)[2] - state_at(both, both.end)[2]) > 0.5:
        return np.inf, 0.0
    phase, speed = TAU * (reached - turns), TAU * (points.frequency[row] - frequency)
    # The integral of the squared change in phase, which is a pair of cubic Hermite functions.
    swing = (
        13 / 35 * phase**2 * (left + right)
        + 11 / 105 * phase * speed * (right**2 - left**2)
        + speed**2 * (left**3 + right**3) / 105
    )
    power = level**2 / 2 + (points.amplitude[before] ** 2 + points.amplitude[after] ** 2) / 4
    return ((level - amplitude) ** 2 * (left + right) / 3 + power * swing) / 2, power * (left + right) / 2


@helper
def _bend(frequency: np.ndarray, before: int, row: int, after: int, position: float) -> float:
    return abs((frequency[before] + position * (frequency[after] - frequency[before])) / (frequency[row] + 1e-9) - 1)


@kernel
def _thin(points: Breakpoints, firsts: np.ndarray, lasts: np.ndarray, state: _Thinning) -> None:
    tolerance, noise, estimate, following, error, cost, keep = state
    for track in range(len(firsts)):
        for share in _PASSES:
            before = firsts[track]
            while before < lasts[track] and following[before] < lasts[track]:
                row = following[before]
                after = following[row]
                if cost[row] < share and tolerance[row] > 0 and points.time[after] - points.time[before] < LONGEST:
                    # The phase cubic can hide a curve that transforms, and other programs, read from frequencies alone.
                    position = (points.time[row] - points.time[before]) / (points.time[after] - points.time[before])
                    bend = min(
                        _bend(points.frequency, before, row, after, position),
                        _bend(estimate, before, row, after, position),
                    )
                    change, cost[row] = 0.0, bend / STRAIGHT
                    if cost[row] < share:
                        change, energy = _removal_error(points, before, row, after)
                        change += error[before] + error[row]
                        allowed = min(max(tolerance[row], _NOISE_SHARE * noise[row]), SHAPE * energy)
                        cost[row] = max(cost[row], change / (allowed + 1e-60))
                    if cost[row] < share:
                        following[before], error[before], keep[row] = after, change / 2, False
                        cost[before] = cost[after] = -1.0
                        row = after
                before = row
