"""Finding the cores: the stretches of linked peaks that neither a break nor a neighbour has bent."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.chains import chains

LONGEST_MEETING = 0.6  # seconds: two partials that stay close for longer are taken as they were linked
CLEAR = 12.0  # the prominence that noise hardly reaches
_SOLID, _SOLID_IF_CLEAR = 1.2, 0.7  # windows: a shorter chain may be noise
_BRIEF = 1.5  # windows: a shorter lull between two meetings is part of them
_TIP, _MOST_TIP = 0.45, 0.3  # windows, and at most this share of a chain, that saw whatever broke it
_NEAR = 2.5  # bins within which a peak bends another,
_NEAR_TIP = 4.0  # and within which a chain may vanish into another, or come out of it,
_RIVAL = 0.25  # if it has this share of the other's amplitude
_NEIGHBOURS = 3  # peaks looked at on each side

# What befalls a peak, as bits.
_BORN, _DIES, _APPROACHED, _CROWDED, _SWALLOWS, _RELEASES = (1 << bit for bit in range(6))


class Cores(NamedTuple):
    """Core i is the peaks `rows[first[i]]` to `rows[last[i]]`."""

    rows: np.ndarray
    first: np.ndarray
    last: np.ndarray
    following: np.ndarray  # the next core of the same chain, or -1
    submerges: np.ndarray  # whether another partial is near, just after it
    solid: np.ndarray  # for each peak, whether its chain is long enough for cores


def find_cores(peaks: Peaks, time: np.ndarray, successor: np.ndarray) -> Cores:
    rows, offsets = chains(successor)
    firsts, lasts = rows[offsets[:-1]], rows[offsets[1:] - 1]
    length = (time[lasts] - time[firsts]) / np.minimum(peaks.window[firsts], peaks.window[lasts])
    prominence = np.add.reduceat(peaks.prominence[rows], offsets[:-1]) / np.diff(offsets)
    is_solid = length >= np.where(prominence > CLEAR, _SOLID_IF_CLEAR, _SOLID)
    solid, fate = np.empty(len(rows), bool), np.zeros(len(rows), np.uint8)
    solid[rows] = np.repeat(is_solid, np.diff(offsets))
    fate[firsts[is_solid]], fate[lasts[is_solid]] = _BORN, _DIES
    _mark_meetings(peaks, np.flatnonzero(solid), fate)

    trusted, fate = np.zeros(len(rows), bool), fate[rows]
    _mark_trusted(offsets[:-1][is_solid], offsets[1:][is_solid], time[rows], peaks.window[rows], fate, trusted)
    edges = np.flatnonzero(np.diff(trusted, prepend=False, append=False))
    first, last = edges[0::2].copy(), edges[1::2] - 1
    stop = offsets[np.searchsorted(offsets, first, "right")]
    next_first = np.append(first, len(rows))[1:]
    approaches = np.flatnonzero(fate & _APPROACHED)
    submerges = np.searchsorted(approaches, last + 1) < np.searchsorted(approaches, np.minimum(stop, next_first))
    return Cores(rows, first, last, np.where(next_first < stop, np.arange(len(first)) + 1, -1), submerges, solid)


@kernel
def _mark_meetings(peaks: Peaks, solid: np.ndarray, fate: np.ndarray) -> None:
    for i in range(len(solid)):
        low = solid[i]
        for j in range(i + 1, min(i + 1 + _NEIGHBOURS, len(solid))):
            high = solid[j]
            window = peaks.window[high]
            # Two chirps are nearest towards the window's edge.
            sweep = abs(peaks.chirp_rate[high] - peaks.chirp_rate[low]) * window / 4
            bins = (peaks.frequency[high] - peaks.frequency[low] - sweep) * window
            if peaks.frame[high] != peaks.frame[low] or bins > _NEAR_TIP:
                break
            for one, other in ((low, high), (high, low)):
                if peaks.amplitude[other] > _RIVAL * peaks.amplitude[one]:
                    event = (fate[other] & _DIES > 0) * _SWALLOWS | (fate[other] & _BORN > 0) * _RELEASES
                    fate[one] |= _APPROACHED | event | (bins < _NEAR or event > 0) * _CROWDED


@kernel
def _mark_trusted(
    starts: np.ndarray, stops: np.ndarray, time: np.ndarray, window: np.ndarray, fate: np.ndarray, trusted: np.ndarray
) -> None:
    """The arrays hold one chain after another. A chain's ends are never trusted, which keeps the chains apart."""
    for chain in range(len(starts)):
        start, last = starts[chain], stops[chain] - 1
        inner, outer, most = start + 1, last - 1, _MOST_TIP * (time[last] - time[start])
        while inner < last and time[inner] - time[start] <= min(_TIP * window[inner], most):
            inner += 1
        while outer > start and time[last] - time[outer] <= min(_TIP * window[outer], most):
            outer -= 1

        doubted, swallowed = start, -1
        for i in range(start, last + 1):
            trusted[i] = inner <= i <= outer and not fate[i] & _CROWDED
            if not trusted[i]:
                since = doubted if time[i] - time[doubted] < _BRIEF * window[i] else i
                # Between swallowing a partial and releasing one, a chain is the sum of two.
                if fate[i] & _RELEASES and swallowed >= 0 and time[i] - time[swallowed] < LONGEST_MEETING:
                    since, swallowed = min(since, swallowed), -1
                for k in range(since, i):
                    trusted[k] = False
                doubted, swallowed = i, i if fate[i] & _SWALLOWS else swallowed

        since = start
        for i in range(start + 1, last + 1):
            if trusted[i] or i == last:
                if time[i] - time[since] > LONGEST_MEETING or i - since == last - start:
                    for k in range(max(since, inner), min(i, outer + 1)):
                        trusted[k] = True
                since = i
