"""Linking by optimal assignment (after Neri and Depalle 2018): first frame to frame, then across short gaps.

Two peaks are compared where they meet: each is carried along its own chirp to the time midway between them.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.partials import Progress
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.chains import chains
from sinusoidal.tracking.observed import Linked, Observed


class _Ends(NamedTuple):
    """Things to link, in order of frame and then of frequency."""

    frame: np.ndarray
    frequency: np.ndarray
    chirp_rate: np.ndarray
    level: np.ndarray  # log amplitude
    turns: np.ndarray
    window: np.ndarray
    worth: np.ndarray  # of a perfect link


class _Tolerance(NamedTuple):
    """Each of the first four mismatches, alone, makes a link worthless."""

    bins: float
    sweep: float  # bins across a window
    nepers: float
    turns: float
    wander: float  # relative change of frequency a second that a gap may hide
    gap: float  # seconds that may be bridged, beyond one window; 0 for the next frame only


# Frame to frame the test is strict, since a break can be mended and a wrong link cannot.
_NEXT_FRAME = _Tolerance(bins=1.2, sweep=12.0, nepers=2.0, turns=0.4, wander=0.0, gap=0.0)
_ACROSS_GAP = _Tolerance(bins=2.0, sweep=12.0, nepers=3.0, turns=np.inf, wander=0.3, gap=0.1)
_MOST_CANDIDATES = 6
_SOLID = 1.2  # windows: a shorter fragment may be noise, and is not bridged to

# A fragment's last peaks are bent by whatever broke it, so its heading is read a little way in. In windows:
_HEADING_AT, _HEADING_WIDTH = 0.3, 0.4
_CHIRP_TRUST = 0.2  # the spread in time of peaks whose frequencies tell as much as their chirp rates
_HEADING_PEAKS = 8


def _ends_of(peaks: Peaks) -> _Ends:
    level, worth = np.log(peaks.amplitude), np.log(peaks.prominence) + 1
    return _Ends(peaks.frame, peaks.frequency, peaks.chirp_rate, level, peaks.phase / TAU, peaks.window, worth)


def link_neighbours(peaks: Peaks, times: np.ndarray) -> np.ndarray:
    """Frame to frame only, which needs no look ahead."""
    ends = _ends_of(peaks)
    return _match(ends, ends, times, _NEXT_FRAME)


def link(observed: Observed, options: object, progress: Progress) -> Linked:
    peaks, times = observed.peaks, observed.times
    ends = _ends_of(peaks)
    successor = _match(ends, ends, times, _NEXT_FRAME)

    rows, offsets = chains(successor)
    firsts, lasts, time = offsets[:-1], offsets[1:] - 1, times[peaks.frame]
    length = (time[rows[lasts]] - time[rows[firsts]]) / peaks.window[rows[firsts]]
    firsts, lasts, length = (column[length >= _SOLID] for column in (firsts, lasts, length))
    inward = np.minimum(np.arange(_HEADING_PEAKS), (lasts - firsts)[:, None])
    tails, tail_ends = _headings(ends, time, rows[lasts[:, None] - inward], length)
    heads, head_ends = _headings(ends, time, rows[firsts[:, None] + inward], length)
    bridged = _match(tail_ends, head_ends, times, _ACROSS_GAP)
    successor[tails[bridged >= 0]] = heads[bridged[bridged >= 0]]
    return Linked(peaks, successor)


def _headings(peaks: _Ends, time: np.ndarray, near: np.ndarray, length: np.ndarray) -> tuple[np.ndarray, _Ends]:
    """The fragments' tips, and a line fitted to each. A row of `near` lists a fragment's peaks from its tip inward."""
    tip = near[:, 0]
    window, late = peaks.window[tip], time[near] - time[tip, None]
    weight = np.exp(peaks.level[near] - 0.5 * ((np.abs(late) / window[:, None] - _HEADING_AT) / _HEADING_WIDTH) ** 2)
    weight[:, 1:] *= near[:, 1:] != near[:, :-1]
    weight /= weight.sum(axis=1, keepdims=True)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.einsum("fp,fp->f", weight, values)

    centred, trust = late - mean(late)[:, None], (_CHIRP_TRUST * window) ** 2
    chirp = (mean(centred * peaks.frequency[near]) + trust * mean(peaks.chirp_rate[near])) / (mean(centred**2) + trust)
    frequency = mean(peaks.frequency[near]) - chirp * mean(late)
    worth = np.log1p(length) * mean(peaks.worth[near])
    ends = _Ends(peaks.frame[tip], frequency, chirp, mean(peaks.level[near]), peaks.turns[tip], window, worth)
    order = np.lexsort((ends.frequency, ends.frame))
    return tip[order], _Ends(*(column[order] for column in ends))


def _match(tails: _Ends, heads: _Ends, times: np.ndarray, tolerance: _Tolerance) -> np.ndarray:
    starts = np.searchsorted(heads.frame, np.arange(len(times) + 1))
    room = _MOST_CANDIDATES * len(tails.frame)
    rows, columns, gains = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    count = _candidates(tails, heads, starts, times, tolerance, rows, columns, gains)
    return assign(rows[:count], columns[:count], gains[:count], (len(tails.frame), len(heads.frame)))


@helper
def _cost(tails: _Ends, tail: int, heads: _Ends, head: int, gap: float, tolerance: _Tolerance) -> float:
    window = min(tails.window[tail], heads.window[head])
    glide = heads.frequency[head] - tails.frequency[tail]
    mean_frequency = tails.frequency[tail] + glide / 2
    bend = heads.chirp_rate[head] - tails.chirp_rate[tail]
    frequency_miss = glide - (tails.chirp_rate[tail] + bend / 2) * gap
    phase_miss = heads.turns[head] - tails.turns[tail] - (mean_frequency - bend * gap / 12) * gap
    return (
        (frequency_miss / (tolerance.bins / window + tolerance.wander * mean_frequency * gap)) ** 2
        + (bend * window**2 / tolerance.sweep) ** 2
        + ((heads.level[head] - tails.level[tail]) / tolerance.nepers) ** 2
        + ((phase_miss - np.rint(phase_miss)) / tolerance.turns) ** 2
    )


@kernel
def _candidates(
    tails: _Ends,
    heads: _Ends,
    starts: np.ndarray,
    times: np.ndarray,
    tolerance: _Tolerance,
    rows: np.ndarray,
    columns: np.ndarray,
    gains: np.ndarray,
) -> int:
    """List the links worth making. In each later frame, only the two heads around the predicted frequency are tried."""
    count = 0
    for tail in range(len(tails.frame)):
        limit, longest = count + _MOST_CANDIDATES, tolerance.gap + tails.window[tail]
        for frame in range(tails.frame[tail] + 1, len(times)):
            gap = times[frame] - times[tails.frame[tail]]
            if frame > tails.frame[tail] + 1 and (tolerance.gap == 0 or gap > longest):
                break
            predicted = tails.frequency[tail] + tails.chirp_rate[tail] * gap
            below, above = starts[frame] - 1, starts[frame + 1]
            while above - below > 1:
                middle = (below + above) // 2
                below, above = (middle, above) if heads.frequency[middle] < predicted else (below, middle)
            for head in range(max(below, starts[frame]), min(above + 1, starts[frame + 1])):
                cost = _cost(tails, tail, heads, head, gap, tolerance)
                if tolerance.gap > 0:
                    cost += 0.5 * (gap / longest) ** 2
                if cost < 1 and count < limit:
                    rows[count], columns[count] = tail, head
                    gains[count] = (1 - cost) * min(tails.worth[tail], heads.worth[head])
                    count += 1
    return count
