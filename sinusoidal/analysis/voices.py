"""Holding the number of simultaneous partials to a limit."""

import numpy as np

from sinusoidal.analysis.tracks import Tracks
from sinusoidal.dsp.ranges import expand, run_starts

_CELL = 0.02  # seconds for which one choice of partials holds
_FADE = 0.005  # seconds in which a partial gives way
_CLEARANCE = 1e-4  # seconds between one partial's end and its replacement's start


def loudest(tracks: Tracks, count: int) -> Tracks:
    """The `count` loudest tracks at each moment. One that drops out and returns becomes two."""
    firsts, lasts = tracks.ends()
    birth, death = tracks.time[firsts], tracks.time[lasts]

    def at(which: np.ndarray, times: np.ndarray) -> Tracks:
        rows = np.clip(tracks.search(firsts[which], times) - 1, firsts[which], lasts[which] - 1)
        return tracks.between(rows, times)

    which, cell = expand((birth / _CELL).astype(int), (death / _CELL).astype(int) + 1)
    level = at(which, np.clip((cell + 0.5) * _CELL, birth[which], death[which])).amplitude
    # A track's overall level counts too, so that near equals do not keep trading places.
    standing = level * np.sqrt(np.bincount(which, level)[which] / np.bincount(which)[which])
    order = np.lexsort((-standing, cell))
    rank = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
    chosen = np.sort(order[rank < count])
    which, cell = which[chosen], cell[chosen]

    runs = run_starts(which, cell - np.arange(len(cell)))
    which = which[runs[:-1]]
    start = np.maximum(birth[which], cell[runs[:-1]] * _CELL + _CLEARANCE * (cell[runs[:-1]] > 0))
    end = np.minimum(death[which], (cell[runs[1:] - 1] + 1) * _CELL - _CLEARANCE)
    whole = (start == birth[which]) & (end == death[which])
    which, start, end = (column[whole | (end - start > 2.5 * _FADE)] for column in (which, start, end))
    enters, leaves, piece = start > birth[which], end < death[which], np.arange(len(which))

    inner_start, inner_end = start + _FADE * enters, end - _FADE * leaves
    owner, rows = expand(tracks.search(firsts[which], inner_start), tracks.search(firsts[which], inner_end))
    silent = [at(which[cut], time[cut])._replace(track=piece[cut]) for cut, time in ((enters, start), (leaves, end))]
    for part in silent:
        part.amplitude[:] = 0
    shoulders = [at(which, time)._replace(track=piece) for time in (inner_start, inner_end)]
    return tracks.take(rows)._replace(track=owner).merged(*silent, *shoulders)
