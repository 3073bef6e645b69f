"""Finding the partials that are fragments of one component, parted by a dip or by a beat.

A partial within 14 Hz of a stronger one for most of its life beats with it, and is added to it as a wave. An optimal
assignment joins ends at one frequency across dips of up to 1.5 s.
"""

import numpy as np

from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.cells import Cells, cells_of

_STEP = 0.04  # seconds
_BEAT = 14.0  # Hz: two partials that are closer are heard as one that beats
_BESIDE = 0.5  # of a partial's amplitude must be that close to a stronger one
_END = 4  # cells at either end that give its frequency there
_LONGEST_DIP, _OVERLAP = 1.5, 0.06  # seconds
# How far two ends may differ: Hz, plus a share of their frequency; and a greater share if the dip is as brief as this.
_STEADY, _DRIFT, _SWING, _BRIEF = 4.0, 0.004, 0.025, 0.08


def joined_numbers(partials: Partials, *, beats: bool = True) -> np.ndarray:
    """For each partial of a sound without twins, the one that stands for its component."""
    cells, parent = cells_of(partials, _STEP), np.arange(len(partials))
    if len(partials) > 1:
        if beats:
            parent = _hosts(cells, len(partials))
        earlier, later = _continuations(partials, cells, np.flatnonzero(parent == np.arange(len(partials))))
        parent[later] = earlier
    while not np.array_equal(parent, further := parent[parent]):
        parent = further
    return parent


def _hosts(cells: Cells, count: int) -> np.ndarray:
    """For each partial, the stronger one that it mostly beats with, or itself."""
    strength = np.bincount(cells.partial, cells.amplitude, count)
    key = cells.slot * (2 * _BEAT + cells.frequency.max()) + cells.frequency
    order = np.argsort(key)
    pairs = [np.stack([order[:-apart], order[apart:]]) for apart in (1, 2)]
    one, other = np.hstack([pair[:, key[pair[1]] - key[pair[0]] < _BEAT] for pair in pairs])
    rank = np.argsort(np.argsort(strength, kind="stable"))[cells.partial]
    weaker, stronger = np.where(rank[one] < rank[other], [one, other], [other, one])
    guest, host = cells.partial[weaker], cells.partial[stronger]
    links, link = np.unique(guest * count + host, return_inverse=True)
    shared, (guest, host) = np.bincount(link, cells.amplitude[weaker]), np.divmod(links, count)
    best = np.lexsort((shared, guest))
    best = best[run_starts(guest[best])[1:] - 1]
    best = best[np.bincount(guest, shared, count)[guest[best]] > _BESIDE * strength[guest[best]]]
    hosts = np.arange(count)
    hosts[guest[best]] = host[best]
    return hosts


def _continuations(partials: Partials, cells: Cells, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a partial and the one that goes on from it."""
    starts, (births, deaths) = run_starts(cells.partial), (times[among] for times in breakpoints.spans(partials))
    first, last = starts[among], starts[among + 1] - 1
    heads, tails = (
        np.minimum(first + np.arange(_END)[:, None], last),
        np.maximum(last - np.arange(_END)[:, None], first),
    )
    opening, closing = (np.average(cells.frequency[e], 0, cells.amplitude[e] ** 2 + 1e-60) for e in (heads, tails))
    strength = np.add.reduceat(cells.amplitude, starts[:-1])[among]

    # Births are sorted by channel, then by a span of time as long as the longest dip, and then by frequency.
    span = _LONGEST_DIP + _OVERLAP
    stride, spans = 2 * cells.frequency.max() + 4 * _STEADY, partials.duration // span + 4
    key = (partials.channel[among] * spans + births // span) * stride + opening
    order, reach = np.argsort(key), _STEADY + (_DRIFT + _SWING) * closing
    place = (partials.channel[among] * spans + (deaths - _OVERLAP) // span + np.arange(2)[:, None]) * stride + closing
    tail, head = expand(*np.searchsorted(key[order], [(place - reach).ravel(), (place + reach).ravel()]))
    by_tail = np.argsort(tail % len(among), kind="stable")
    tail, head = tail[by_tail] % len(among), order[head[by_tail]]
    dip = births[head] - deaths[tail]
    allowed = _STEADY + closing[tail] * (_DRIFT + _SWING * (dip < _BRIEF))
    fit = 1 - ((opening[head] - closing[tail]) / allowed) ** 2
    good = (fit > 0) & (dip > -_OVERLAP) & (dip < _LONGEST_DIP) & (births[head] > births[tail])
    good &= partials.note[among[head]] == partials.note[among[tail]]
    tail, head, fit, dip = (column[good & (deaths[head] > deaths[tail])] for column in (tail, head, fit, dip))
    worth = fit * (strength[tail] * strength[head]) ** 0.1 / (1 + dip.clip(0) / _BRIEF)
    successor = assign(tail, head, worth, (len(among), len(among)))
    return among[successor >= 0], among[successor[successor >= 0]]
