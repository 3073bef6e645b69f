"""Pairing the end of one core with the start of another. Gains and costs are log odds."""

import math
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.assignment.cores import LONGEST_MEETING, Cores
from sinusoidal.tracking.assignment.grid import Grid, around
from sinusoidal.tracking.assignment.headings import Heading, Tips, heading_of, mismatch, predicted, tips

_SILENCE = 0.1  # seconds, beyond one window, for which a partial may vanish
_COVER_BINS, _COVER_LEVEL = 2.0, 0.25  # it has not vanished while a peak this near has this share of its level
_FARTHEST, _FREEST = 3.0, 0.15  # it may stray by this many bins, and by its frequency a second for this long
_WANDER = 0.01  # of its frequency in the root of a second: the drift that no chirp foretells
_NEPERS = 1.0  # the usual change of level across a bridge
_TAILS = 20.0  # degrees of freedom of the Student's t by which a mismatch is judged
_HOPELESS = 40.0  # the squared mismatch that no worth outweighs

_WORTH = 9.0  # of a perfect bridge between cores one window long
_WORTH_OF_LENGTH, _LONG = 1.5, 10.0  # times the log of their windows, up to this many
_WORTH_OF_KEEPING = 2.0  # for following the links that are there
_COST_OF_GAP = 2.0  # at the longest silence, and again at the longest meeting
_MOST_CANDIDATES = 8


class Bridges(NamedTuple):
    """The tips of all the cores, and the pairs of cores that are newly joined, loudest first."""

    tails: Tips
    heads: Tips
    tail: np.ndarray
    head: np.ndarray


class _Queue(NamedTuple):
    """The heads in order of time."""

    core: np.ndarray
    time: np.ndarray
    frequency: np.ndarray
    first: np.ndarray  # for each tail, the first head after it


def choose_bridges(peaks: Peaks, grid: Grid, cores: Cores) -> Bridges:
    tails = tips(peaks, grid.time, cores.rows, cores.first, cores.last)
    heads = tips(peaks, grid.time, cores.rows, cores.last, cores.first)
    order = np.argsort(heads.row)
    times = heads.time[order]
    queue = _Queue(order, times, heads.heading[order, 0], np.searchsorted(times, tails.time, "right"))
    worth = _WORTH + _WORTH_OF_LENGTH * np.log(np.minimum((tails.time - heads.time) / tails.window, _LONG) + 0.3)

    room = _MOST_CANDIDATES * len(order)
    rows, columns, gains = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    count = _candidates(peaks, grid, cores, tails, heads, worth, queue, rows, columns, gains)
    partner = assign(rows[:count], columns[:count], gains[:count], (len(order), len(order)))
    new = np.flatnonzero((partner >= 0) & (partner != cores.following))
    new = new[np.argsort(-tails.level[new], kind="stable")]
    return Bridges(tails, heads, new, partner[new])


@helper
def frequency_on(tails: Tips, tail: int, heads: Tips, head: int, time: float) -> float:
    """On the cubic that joins two headings."""
    one, other, gap = heading_of(tails, tail), heading_of(heads, head), heads.time[head] - tails.time[tail]
    u, glide = (time - tails.time[tail]) / gap, other.frequency - one.frequency
    bow = (1 - u) * (one.chirp_rate * gap - glide) - u * (other.chirp_rate * gap - glide)
    return one.frequency + u * glide + u * (1 - u) * bow


@helper
def _surprise(tails: Tips, tail: int, heads: Tips, head: int) -> float:
    gap, window = heads.time[head] - tails.time[tail], min(tails.window[tail], heads.window[head])
    f, c, ff, fc, cc = predicted(heading_of(tails, tail), gap, math.sqrt(tails.agility[tail] * heads.agility[head]))
    distance, spread = mismatch(Heading(f, c, ff + (_WANDER * f) ** 2 * gap, fc, cc), heading_of(heads, head))
    distance += ((heads.level[head] - tails.level[tail]) / _NEPERS) ** 2
    if distance > _HOPELESS:
        return math.inf
    return (_TAILS + 3) / 2 * math.log1p(distance / _TAILS) + math.log1p(spread * window**6) / 2


@helper
def _silence(peaks: Peaks, grid: Grid, tails: Tips, tail: int, heads: Tips, head: int) -> float:
    """For how long no peak on a bridge could be the partial, or hide it."""
    least, seconds = _COVER_LEVEL * math.exp(min(tails.level[tail], heads.level[head])), 0.0
    for frame in range(peaks.frame[tails.row[tail]] + 1, peaks.frame[heads.row[head]]):
        frequency, covered = frequency_on(tails, tail, heads, head, grid.times[frame]), False
        first, stop = around(peaks, grid, frame, frequency)
        for row in range(first, stop):
            bins = abs(peaks.frequency[row] - frequency) * peaks.window[row]
            covered |= bins < _COVER_BINS and peaks.amplitude[row] > least
        seconds += 0.0 if covered else grid.times[frame] - grid.times[frame - 1]
    return seconds


@kernel
def _candidates(
    peaks: Peaks,
    grid: Grid,
    cores: Cores,
    tails: Tips,
    heads: Tips,
    worth: np.ndarray,
    queue: _Queue,
    rows: np.ndarray,
    columns: np.ndarray,
    gains: np.ndarray,
) -> int:
    count = 0
    for tail in range(len(worth)):
        limit, window, start = count + _MOST_CANDIDATES, tails.window[tail], tails.time[tail]
        frequency, chirp_rate = tails.heading[tail, 0], tails.heading[tail, 1]
        longest = 2 * window + (LONGEST_MEETING if cores.submerges[tail] else _SILENCE)
        for i in range(queue.first[tail], len(worth)):
            gap, glide = queue.time[i] - start, queue.frequency[i] - frequency
            if gap > longest or count == limit:
                break
            if min(abs(glide), abs(glide - chirp_rate * gap)) > _FARTHEST / window + frequency * min(gap, _FREEST):
                continue
            head = queue.core[i]
            gain = min(worth[tail], worth[head]) - _surprise(tails, tail, heads, head)
            gain -= _COST_OF_GAP * (gap / (2 * window + LONGEST_MEETING)) ** 2
            if head == cores.following[tail]:
                gain = max(gain, 0.0) + _WORTH_OF_KEEPING
            elif gain > 0:
                silence = _silence(peaks, grid, tails, tail, heads, head) / (window + _SILENCE)
                gain = gain - _COST_OF_GAP * silence**2 if silence < 1 else 0.0
            if gain > 0:
                rows[count], columns[count], gains[count] = tail, head, gain
                count += 1
    return count
