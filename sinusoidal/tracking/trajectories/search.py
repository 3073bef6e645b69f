"""The best trajectories through the future frames (section 6.1), and their comparison (section 6.2)."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.tracking.trajectories.transitions import Transitions

_SAME = 1e-9  # log probabilities closer than this differ only by rounding


class Futures(NamedTuple):
    """For each peak, the best trajectory that starts there."""

    following: np.ndarray  # its next peak, or -1
    step: np.ndarray  # the log probability of the hop to that peak
    weight: np.ndarray  # the log probability of all of it, as far as the frame after the future ones
    renewed: np.ndarray  # whether it had lost a peak to a lock, so that the last search had to find another

    @classmethod
    def empty(cls, count: int) -> "Futures":
        return cls(np.full(count, -1), np.zeros(count), np.zeros(count), np.ones(count, bool))


@helper
def extend(
    peak: int, weight: float, hops: Transitions, first: int, stop: int, locked: np.ndarray, best: Futures
) -> None:
    """Give `peak` its best way on through a free peak from row `first` to `stop`, if that beats `weight`.

    Of equal ways the shortest hop wins, which favours the trajectory with the most peaks.
    """
    following, step = -1, 0.0
    for hop in range(hops.offsets[peak], hops.offsets[peak + 1]):
        target = hops.target[hop]
        if target >= stop:
            break
        total = hops.weight[hop] + best.weight[target]
        if (total > weight + _SAME) & (target >= first) & ~locked[target]:
            following, step, weight = target, hops.weight[hop], total
    best.following[peak], best.step[peak], best.weight[peak] = following, step, weight


@kernel
def generate(
    frame: np.ndarray,
    hops: Transitions,
    first: int,
    stop: int,
    staying: np.ndarray,
    locked: np.ndarray,
    afresh: bool,
    best: Futures,
) -> None:
    """Build trajectories backwards through the free peaks from row `first` to `stop`.

    `staying` is a peak's initial weight, for each frame from that of the last peak back: a hop out of the future
    frames, to a virtual peak just like it. Unless `afresh`, the last search's trajectories stand if they are still
    free, since locking peaks can make no other one better.
    """
    for peak in range(stop - 1, first - 1, -1):
        following = best.following[peak]
        best.renewed[peak] = locked[peak] or afresh or (following >= 0 and best.renewed[following])
        if best.renewed[peak] and not locked[peak]:
            extend(peak, staying[frame[stop - 1] - frame[peak]], hops, first, stop, locked, best)


@helper
def _last_frame(peak: int, frame: np.ndarray, best: Futures) -> int:
    while best.following[peak] >= 0:
        peak = best.following[peak]
    return frame[peak]


@helper
def _weight_between(peak: int, start: int, end: int, frame: np.ndarray, best: Futures) -> float:
    """A hop that lies partly between the two frames counts in proportion."""
    weight = 0.0
    while best.following[peak] >= 0:
        here, there = frame[peak], frame[best.following[peak]]
        weight += best.step[peak] * max(0, min(there, end) - max(here, start)) / (there - here)
        peak = best.following[peak]
    return weight


@kernel
def beats(one: int, other: int, frame: np.ndarray, best: Futures) -> bool:
    """Whether the trajectory from `one` is likelier over the frames that both span, or else longer."""
    own_end, other_end = _last_frame(one, frame, best), _last_frame(other, frame, best)
    start, end = max(frame[one], frame[other]), min(own_end, other_end)
    lead = _weight_between(one, start, end, frame, best) - _weight_between(other, start, end, frame, best)
    return lead > 0 if abs(lead) > _SAME else own_end - frame[one] > other_end - frame[other]
