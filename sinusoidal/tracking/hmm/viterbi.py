"""The best sequence of states through one band of one span of frames (equation 15).

A state is a set of links from one frame's peaks to the next frame's. As in the 1993 model, no partial is born or dies
within the span, so a state can follow only those whose links end on the very peaks where its own begin. Peaks are
numbered within the band, and a set of them is a bit mask.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.tracking.hmm.criterion import MOST_LINKS, Points, roughness


class Trellis(NamedTuple):
    """A band's peaks, and working memory. State `[k, s]` links frame `k` to frame `k + 1`."""

    peaks: np.ndarray  # (frames, width) rows of the points
    sizes: np.ndarray  # (frames,) how many of them there are
    target: np.ndarray  # (frames, states, width) where each peak's link ends, or -1
    tails: np.ndarray  # (frames, states) the peaks where links begin
    heads: np.ndarray  # and end
    score: np.ndarray  # log score of the best sequence up to each state
    came_from: np.ndarray
    same_heads: np.ndarray  # the next state with these heads, or -1
    by_heads: np.ndarray  # (frames, masks) the first such state
    useful: np.ndarray  # (width, width, width) log scores of the paths through three frames
    spurious: np.ndarray
    linked: np.ndarray  # (frames, width, width) bool
    path: np.ndarray  # (frames,) the states that won

    @classmethod
    def empty(cls, frames: int, width: int) -> "Trellis":
        states = (MOST_LINKS + 1) ** width
        tails, heads, came_from, same_heads = np.zeros((4, frames, states), np.int64)
        useful, spurious = np.zeros((2, width, width, width))
        return cls(
            peaks=np.zeros((frames, width), np.int64),
            sizes=np.zeros(frames, np.int64),
            target=np.zeros((frames, states, width), np.int8),
            tails=tails,
            heads=heads,
            score=np.zeros((frames, states)),
            came_from=came_from,
            same_heads=same_heads,
            by_heads=np.zeros((frames, 1 << width), np.int64),
            useful=useful,
            spurious=spurious,
            linked=np.zeros((frames, width, width), bool),
            path=np.zeros(frames, np.int64),
        )


@kernel
def decode(points: Points, links: np.ndarray, mu: float, frames: int, trellis: Trellis) -> float:
    """Fill `trellis.path` for its first `frames` frames, and return that path's log score."""
    score, count = trellis.score, 0
    for k in range(frames - 1):
        count = _list_states(links, k, trellis)
        if k:
            _score_paths(points, mu, k, trellis)
        for mask in range(trellis.by_heads.shape[1]):
            trellis.by_heads[k, mask] = -1
        for state in range(count):
            score[k, state] = -np.inf if k else 0.0
            before = trellis.by_heads[k - 1, trellis.tails[k, state]] if k else -1
            while before >= 0:
                total = score[k - 1, before] + _transition(k, before, state, trellis)
                if total > score[k, state]:
                    score[k, state], trellis.came_from[k, state] = total, before
                before = trellis.same_heads[k - 1, before]
            if score[k, state] > -np.inf:
                heads = trellis.heads[k, state]
                trellis.same_heads[k, state], trellis.by_heads[k, heads] = trellis.by_heads[k, heads], state
    last = 0
    for state in range(count):
        if score[frames - 2, state] > score[frames - 2, last]:
            last = state
    best = score[frames - 2, last]
    for k in range(frames - 2, -1, -1):
        trellis.path[k], last = last, trellis.came_from[k, last]
    return best


@helper
def _list_states(links: np.ndarray, k: int, trellis: Trellis) -> int:
    """Every set of candidate links from frame `k` in which no two share a peak. The first is the empty set."""
    target, tails, heads, size = trellis.target, trellis.tails, trellis.heads, trellis.sizes[k]
    count, tails[k, 0], heads[k, 0] = 1, 0, 0
    for tail in range(size):
        target[k, 0, tail] = -1
    for tail in range(size):
        without = count
        for head in range(trellis.sizes[k + 1]):
            linked = False
            for rank in range(MOST_LINKS):
                linked |= links[trellis.peaks[k, tail], rank] == trellis.peaks[k + 1, head]
            trellis.linked[k, tail, head] = linked
            for state in range(without if linked else 0):
                if not heads[k, state] >> head & 1:
                    for peak in range(size):
                        target[k, count, peak] = target[k, state, peak]
                    target[k, count, tail] = head
                    tails[k, count], heads[k, count] = tails[k, state] | 1 << tail, heads[k, state] | 1 << head
                    count += 1
    return count


@helper
def _score_paths(points: Points, mu: float, k: int, trellis: Trellis) -> None:
    """Both cases of equation 12, for the paths whose middle is in frame `k`."""
    peaks, sizes = trellis.peaks, trellis.sizes
    for t in range(sizes[k - 1]):
        for r in range(sizes[k]):
            for j in range(sizes[k + 1]):
                trellis.spurious[t, r, j] = 0
                if trellis.linked[k - 1, t, r] and trellis.linked[k, r, j]:
                    useful = -roughness(points, peaks[k - 1, t], peaks[k, r], peaks[k + 1, j])
                    trellis.useful[t, r, j], trellis.spurious[t, r, j] = useful, np.log(1 - (1 - mu) * np.exp(useful))


@helper
def _transition(k: int, before: int, state: int, trellis: Trellis) -> float:
    """The log of equation 15. A spurious peak is scored on the smoothest path of spurious peaks that ends on it."""
    total, sizes = 0.0, trellis.sizes
    for t in range(sizes[k - 1]):
        r = trellis.target[k - 1, before, t]
        if r >= 0:
            total += trellis.useful[t, r, trellis.target[k, state, r]]
    for j in range(sizes[k + 1]):
        if not trellis.heads[k, state] >> j & 1:
            lowest = 0.0
            for r in range(sizes[k]):
                if trellis.linked[k, r, j] and not trellis.tails[k, state] >> r & 1:
                    for t in range(sizes[k - 1]):
                        if not trellis.tails[k - 1, before] >> t & 1:
                            lowest = min(lowest, trellis.spurious[t, r, j])
            total += lowest
    return total
