"""Joining a tone's harmonics to the tracks that lead into them, or go on from them."""

import numpy as np

from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.ranges import expand
from sinusoidal.tracking.chains import chains

_SHARE = 0.02  # of the frequency: a mismatch that makes a join worthless, as a window of time or a bin does
_CLOSEST = 0.002  # seconds between the two tracks' breakpoints


def joined(harmonics: Tracks, others: Tracks) -> Tracks:
    """All the tracks. Two of the `others` are never joined, since the tracker has weighed that already."""
    tracks = Tracks.join([harmonics, others])
    firsts, lasts = tracks.ends()
    is_other, by_birth = firsts >= len(harmonics.time), np.argsort(tracks.time[firsts], kind="stable")
    windows, pairs = tracks.window, []
    for tails, heads in ((~is_other, by_birth), (is_other, by_birth[~is_other[by_birth]])):
        death, reach = tracks.time[lasts[tails]], windows[lasts[tails]]
        tail, head = expand(*np.searchsorted(tracks.time[firsts[heads]], [death - reach / 2, death + reach]))
        tail, head = np.flatnonzero(tails)[tail], heads[head]
        near = np.abs(tracks.frequency[firsts[head]] / tracks.frequency[lasts[tail]] - 1) < _SHARE
        pairs.append((tail[near], head[near]))
    tail, head = np.concatenate(pairs, axis=1)
    end, start = lasts[tail], firsts[head]
    window = np.maximum(windows[end], windows[start])
    misses = (
        (tracks.time[start] - tracks.time[end]) / window,
        (tracks.frequency[start] - tracks.frequency[end]) * np.maximum(window, 1 / (_SHARE * tracks.frequency[end])),
    )
    gain = 1 - np.sum(np.square(misses), axis=0)
    in_order = (tracks.time[firsts[tail]] < tracks.time[start]) & (tracks.time[end] < tracks.time[lasts[head]])
    good = np.flatnonzero((gain > 0) & in_order)
    successor = assign(tail[good], head[good], gain[good], (len(firsts), len(firsts)))

    # Where the two overlap, the earlier has its say.
    since, linked = np.full(len(firsts), -np.inf), np.flatnonzero(successor >= 0)
    since[successor[linked]] = tracks.time[lasts[linked]] + _CLOSEST
    order, offsets = chains(successor)
    place, rows = expand(firsts[order], lasts[order] + 1)
    kept = tracks.time[rows] > since[order][place]
    number = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    return tracks.take(rows[kept])._replace(track=number[place[kept]])
