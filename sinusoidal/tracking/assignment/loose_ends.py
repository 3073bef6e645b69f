"""Tying up what strict linking left over: clear peaks in a scoop, a growl or a burst, which no glide explains."""

import numpy as np

from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.assignment.cores import CLEAR

_BINS = 3.0  # from one frame to the next


def tied_up(peaks: Peaks, successor: np.ndarray, solid: np.ndarray) -> np.ndarray:
    """With free ends linked by nearness alone. Two solid chains are not, since bridging has weighed them already."""
    free_head = peaks.prominence > CLEAR
    tails = np.flatnonzero(free_head & (successor < 0))
    free_head[successor[successor >= 0]] = False
    heads = np.flatnonzero(free_head)

    reach = _BINS / peaks.window[tails]
    stride = peaks.frequency.max(initial=0) + 2 * reach.max(initial=0)
    from_, to = (peaks.frame[rows] * stride + peaks.frequency[rows] for rows in (tails, heads))
    tail, head = expand(*np.searchsorted(to, [from_ + stride - reach, from_ + stride + reach]))
    gain = (1 - ((to[head] - from_[tail] - stride) / reach[tail]) ** 2) * ~(solid[tails[tail]] & solid[heads[head]])
    partner = assign(tail[gain > 0], head[gain > 0], gain[gain > 0], (len(tails), len(heads)))
    successor = successor.copy()
    successor[tails[partner >= 0]] = heads[partner[partner >= 0]]
    return successor
