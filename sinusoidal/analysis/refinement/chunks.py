"""Cutting tracks into the pieces that are refined one at a time, and gathering those into chunks of time."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.compiler import kernel

CHUNK = 0.6  # most seconds worked on at a time: they stay in cache, and chunks that do not touch run in parallel


class Pieces(NamedTuple):
    """Stretches of tracks. Each sounds from row `low` to row `high`; its rows from `first` up to `stop` may move."""

    low: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    high: np.ndarray


def chunks_of(tracks: Tracks, start: float, end: float, free: np.ndarray, wanted: np.ndarray) -> list[Pieces]:
    """The pieces of `free` rows that hold a `wanted` one, loudest first. Only neighbouring chunks overlap."""
    # A multiple of four chunks, so that the even ones, and then the odd ones, divide between two cores.
    count = 4 * int(np.ceil((end - start) / (4 * CHUNK)))
    span = max((end - start) / count, 2.5 * _longest_segment(tracks.track, tracks.time))
    table, loudness = np.empty((5, len(tracks.time)), np.int64), np.empty(len(tracks.time))
    size = _cut(tracks, start, span, count - 1, free, wanted, table, loudness)
    table = table[:, :size].take(np.lexsort((-loudness[:size], table[4, :size])), axis=1)
    return [Pieces(*table[:4, a:b]) for a, b in pairwise(np.searchsorted(table[4], np.arange(count + 1)).tolist())]


@kernel
def _longest_segment(track: np.ndarray, time: np.ndarray) -> float:
    longest = 0.0
    for row in range(len(time) - 1):
        longest = max(longest, time[row + 1] - time[row] if track[row] == track[row + 1] else 0.0)
    return longest


@kernel
def _cut(
    tracks: Tracks,
    start: float,
    span: float,
    last_chunk: int,
    free: np.ndarray,
    wanted: np.ndarray,
    table: np.ndarray,
    loudness: np.ndarray,
) -> int:
    """`table` gets a row for each field of `Pieces`, and one for the chunk."""
    track, time, size, first = tracks.track, tracks.time, 0, 0
    while first < len(time):
        chunk = min(int((time[first] - start) / span), last_chunk)
        end = start + (chunk + 1) * span if chunk < last_chunk else np.inf
        stop, loudest, any_wanted = first + 1, tracks.amplitude[first], wanted[first]
        while stop < len(time) and track[stop] == track[first] and time[stop] < end and free[stop] == free[first]:
            stop, loudest, any_wanted = stop + 1, max(loudest, tracks.amplitude[stop]), any_wanted | wanted[stop]
        low = first - (first > 0 and track[first - 1] == track[first])
        high = stop - 1 + (stop < len(time) and track[stop] == track[first])
        if free[first] and any_wanted and high > low:
            table[0, size], table[1, size], table[2, size], table[3, size], table[4, size] = (
                low,
                first,
                stop,
                high,
                chunk,
            )
            loudness[size] = loudest
            size += 1
        first = stop
    return size
