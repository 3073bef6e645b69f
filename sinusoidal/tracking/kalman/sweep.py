"""The passes of all the tracks' filters through the frames, forwards and backwards (section 4 of the paper)."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.tracking.kalman.filter import innovation, predict, reverse, update
from sinusoidal.tracking.kalman.models import FREQUENCY, LEVEL, Dynamics

# The paper follows one track at a time, so the older has first choice. Here a peak goes to the track whose squared
# distance is least after this many times its log length is taken off, so an old track cannot take just any peak.
_SENIORITY = 10.0
_PEAKS_A_ZOMBIE = 2  # that a track needs for each frame it may miss, or stray peaks would string together


class _Pass(NamedTuple):
    """A track is known by its tail, the last peak it took. All but `predicted` have a row for each peak."""

    states: np.ndarray  # of the track, just after it took the peak
    predicted: np.ndarray  # the recent tails' states in the current frame, in a ring
    length: np.ndarray  # of the track so far, in peaks
    holder: np.ndarray  # the tail with the best claim to the peak, or -1
    claim: np.ndarray  # the cost of that claim
    searching: np.ndarray  # whether the tail has yet to find its next peak
    following: np.ndarray  # that peak, once the pass has reached it, or -1


def forward(frame: np.ndarray, model: Dynamics, states: np.ndarray, zombies: int, gate: float) -> np.ndarray:
    """Each peak's successor. A peak that no track takes starts one from its row of `states`; the rest are updated."""
    bounds = np.searchsorted(frame, np.unique(frame)[:, None] + [-1 - zombies, 0, 0, 1])
    return _run(frame, model, states, bounds, gate, np.full(len(frame), -1)).following


def backward(
    frame: np.ndarray, model: Dynamics, states: np.ndarray, zombies: int, gate: float, successor: np.ndarray
) -> np.ndarray:
    """The successors after each track is run back from its last state, along its own peaks and on past the first."""
    reverse(states)
    bounds = np.searchsorted(frame, np.unique(frame)[::-1, None] + [1, 2 + zombies, 0, 1])
    return _run(frame, model, states, bounds, gate, successor.copy()).holder


def _run(
    frame: np.ndarray, model: Dynamics, states: np.ndarray, bounds: np.ndarray, gate: float, holder: np.ndarray
) -> _Pass:
    """A row of `bounds` is the range of the tails and then that of the peaks. The claims in `holder` are final."""
    ring = np.empty((np.max(bounds[:, 1] - bounds[:, 0], initial=1), *states.shape[1:]))
    claim, searching = np.where(holder >= 0, -np.inf, np.inf), np.ones(len(frame), bool)
    searching[holder[holder >= 0]] = False
    run = _Pass(states, ring, np.ones_like(holder), holder, claim, searching, np.full_like(holder, -1))
    _sweep(frame, model, bounds, gate, run)
    return run


@kernel
def _sweep(frame: np.ndarray, model: Dynamics, bounds: np.ndarray, gate: float, run: _Pass) -> None:
    previous = -1
    for step in range(len(bounds)):
        first, stop = bounds[step, 2], bounds[step, 3]
        now = frame[first]
        for tail in range(bounds[step, 0], bounds[step, 1]):
            if run.following[tail] < 0:
                _advance(tail, frame[tail] == previous, abs(now - previous), model, run)
                if run.searching[tail] and run.length[tail] > _PEAKS_A_ZOMBIE * (abs(now - frame[tail]) - 1):
                    loser = tail
                    while loser >= 0:
                        loser = _claim(loser, first, stop, model, gate, run)
        for peak in range(first, stop):
            tail = run.holder[peak]
            if tail >= 0:
                run.following[tail], run.length[peak] = peak, run.length[tail] + 1
                for axis in range(2):
                    predicted = run.predicted[tail % len(run.predicted), axis]
                    update(predicted, model.observed[peak, axis], model.noise[peak, axis], run.states[peak, axis])
        previous = now


@helper
def _advance(tail: int, is_new: bool, frames: int, model: Dynamics, run: _Pass) -> None:
    for axis in range(2):
        state, kind = run.predicted[tail % len(run.predicted), axis], model.kind[tail]
        if is_new:
            for i in range(4):
                for j in range(3):
                    state[i, j] = run.states[tail, axis, i, j]
        for _ in range(frames):
            predict(state, model.transition[kind, axis], model.disturbance[kind, axis])


@helper
def _squared_miss(state: np.ndarray, peak: int, axis: int, model: Dynamics) -> float:
    """In standard deviations."""
    miss, variance = innovation(state[axis], model.observed[peak, axis], model.noise[peak, axis])
    return miss * miss / variance


@helper
def _claim(tail: int, first: int, stop: int, model: Dynamics, gate: float, run: _Pass) -> int:
    """Claim the nearest peak in the gate that no better claim holds. Returns the tail that loses it, or -1."""
    state, seniority = run.predicted[tail % len(run.predicted)], _SENIORITY * np.log(run.length[tail])
    chosen, nearest = -1, gate * gate
    for peak in range(first, stop):
        distance = _squared_miss(state, peak, FREQUENCY, model)
        if distance < nearest:
            # Attacks and dropouts make levels leap, so beyond one deviation a miss in level costs only in proportion.
            distance += 2 * np.sqrt(1 + _squared_miss(state, peak, LEVEL, model)) - 2
            if distance < nearest and distance - seniority < run.claim[peak]:
                chosen, nearest = peak, distance
    if chosen < 0:
        return -1
    loser, run.holder[chosen], run.claim[chosen] = run.holder[chosen], tail, nearest - seniority
    return loser
