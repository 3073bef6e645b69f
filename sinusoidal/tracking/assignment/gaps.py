"""Pairing the end of one core with the start of another. Gains and costs are log odds."""

import math
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.assignment.cores import LONGEST_MEETING, Cores
from sinusoidal.tracking.assignment.headings import Heading, Tips, heading_of, mismatch, predicted, tips
from sinusoidal.tracking.peak_index import PeakIndex, around

_SILENCE = 0.1  # seconds, beyond one window, for which a partial may vanish
_COVER_BINS, _COVER_LEVEL = 2.0, 0.25  # it has not vanished while a peak this near has this share of its level
_FARTHEST, _FREEST = 3.0, 0.15  # it may stray by this many bins, and by its frequency a second for this long
_FORESIGHT = 3.0  # times its own length: how far a core tells where a hidden partial goes
_WANDER = 0.01  # of its frequency in the root of a second: the drift that no chirp foretells
_NEPERS = 0.6  # the usual change of level across a bridge
_TAILS = 20.0  # degrees of freedom of the Student's t by which a mismatch is judged
_HOPELESS = 40.0  # the squared mismatch that no worth outweighs

_WORTH = 9.0  # of a perfect bridge between cores one window long
_WORTH_OF_LENGTH, _LONG = 1.5, 10.0  # times the log of their windows, up to this many
_WORTH_OF_KEEPING = 2.0  # for following the links that are there
_COST_OF_GAP = 2.0  # at the longest silence, and again at the longest meeting
_UNSEEN_BINS = 0.7  # of glide in the longest silence cost 1: a restless partial could otherwise leap to any neighbour
_MOST_CANDIDATES = 8
_CORES_A_JOB = 500


class Bridges(NamedTuple):
    """The tips of all the cores, and the pairs of cores that are newly joined, loudest first."""

    tails: Tips
    heads: Tips
    tail: np.ndarray
    head: np.ndarray


class _Offers(NamedTuple):
    """What each core brings to a bridge, and the heads in order of time."""

    worth: np.ndarray
    following: np.ndarray
    first: np.ndarray  # the place in the queue of the first head after its tail,
    stop: np.ndarray  # and of the first that is out of its reach
    queue: np.ndarray
    queued: np.ndarray  # (3, cores): their time since the first frame, frequency, and longest bridge


def choose_bridges(peaks: Peaks, grid: PeakIndex, cores: Cores) -> Bridges:
    ways = (cores.first, cores.last), (cores.last, cores.first)
    tails, heads = in_parallel(lambda way: tips(peaks, grid.time, cores.rows, *way), ways)
    length, queue, size = tails.time - heads.time, np.argsort(heads.row), len(cores.first)
    worth = _WORTH + _WORTH_OF_LENGTH * np.log(np.minimum(length / tails.window, _LONG) + 0.3)
    reach = 2 * tails.window + np.clip(_FORESIGHT * length, _SILENCE, LONGEST_MEETING)
    queued = np.stack(
        [heads.time[queue] - grid.times[:1].sum(), heads.heading[queue, 0], reach[queue]], dtype=np.float32
    )
    reach = np.where(cores.submerges, reach, 2 * tails.window + _SILENCE)
    first, stop = np.searchsorted(heads.time[queue], [tails.time, tails.time + reach], "right")
    offers = _Offers(worth, cores.following, first, stop, queue, queued)

    columns, gains = np.empty((size, _MOST_CANDIDATES), np.int64), np.zeros((size, _MOST_CANDIDATES))
    jobs = [(first, min(first + _CORES_A_JOB, size)) for first in range(0, size, _CORES_A_JOB)]
    in_parallel(lambda job: _candidates(peaks, grid, tails, heads, offers, *job, columns, gains), jobs)
    found = np.flatnonzero(gains)
    partner = assign(found // _MOST_CANDIDATES, columns.take(found), gains.take(found), (size, size))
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
def _gain(tails: Tips, tail: int, heads: Tips, head: int, worth: np.ndarray) -> float:
    gap, window = heads.time[head] - tails.time[tail], min(tails.window[tail], heads.window[head])
    f, c, ff, fc, cc = predicted(heading_of(tails, tail), gap, math.sqrt(tails.agility[tail] * heads.agility[head]))
    distance, spread = mismatch(Heading(f, c, ff + (_WANDER * f) ** 2 * gap, fc, cc), heading_of(heads, head))
    distance += ((heads.level[head] - tails.level[tail]) / _NEPERS) ** 2
    if distance > _HOPELESS:
        return 0.0
    surprise = (_TAILS + 3) / 2 * math.log(1 + distance / _TAILS) + math.log(1 + spread * window**6) / 2
    return min(worth[tail], worth[head]) - surprise - _COST_OF_GAP * (gap / (2 * window + LONGEST_MEETING)) ** 2


@helper
def _silence(peaks: Peaks, grid: PeakIndex, tails: Tips, tail: int, heads: Tips, head: int, limit: float) -> float:
    """For how long no peak on a bridge could be the partial, or hide it, as a share of `limit`; 1 at most."""
    least, seconds = _COVER_LEVEL * math.exp(min(tails.level[tail], heads.level[head])), 0.0
    for frame in range(peaks.frame[tails.row[tail]] + 1, peaks.frame[heads.row[head]]):
        frequency, covered = frequency_on(tails, tail, heads, head, grid.times[frame]), False
        first, stop = around(peaks, grid, frame, frequency)
        for row in range(first, stop):
            bins = abs(peaks.frequency[row] - frequency) * peaks.window[row]
            covered |= bins < _COVER_BINS and peaks.amplitude[row] > least
        seconds += 0.0 if covered else grid.times[frame] - grid.times[frame - 1]
        if seconds >= limit:
            return 1.0
    return seconds / limit


@kernel
def _candidates(
    peaks: Peaks,
    grid: PeakIndex,
    tails: Tips,
    heads: Tips,
    offers: _Offers,
    first: int,
    stop: int,
    columns: np.ndarray,
    gains: np.ndarray,
) -> None:
    """List the heads worth bridging to, for each tail from `first` up to `stop`."""
    excess = np.empty(len(offers.queue), np.float32)
    for tail in range(first, stop):
        window, following, count = tails.window[tail], offers.following[tail], 0
        if following >= 0:
            gain = max(_gain(tails, tail, heads, following, offers.worth), 0.0) + _WORTH_OF_KEEPING
            columns[tail, 0], gains[tail, 0], count = following, gain, 1
        # Nearly all are far out of the way, so a loop that vectorises finds those first.
        some = slice(offers.first[tail], offers.stop[tail])
        times, frequencies, reaches = offers.queued[0][some], offers.queued[1][some], offers.queued[2][some]
        start, leeway = np.float32(tails.time[tail] - grid.times[0]), np.float32(_FARTHEST / window)
        frequency, chirp_rate = np.float32(tails.heading[tail, 0]), np.float32(tails.heading[tail, 1])
        for i in range(len(times)):
            gap, glide = times[i] - start, frequencies[i] - frequency
            stray = min(abs(glide), abs(glide - chirp_rate * gap))
            excess[i] = max(stray - leeway - frequency * min(gap, np.float32(_FREEST)), gap - reaches[i])
        for i in range(len(times)):
            if excess[i] < 0 and count < _MOST_CANDIDATES:
                head = offers.queue[some.start + i]
                gain = _gain(tails, tail, heads, head, offers.worth)
                if gain > 0 and head != following:
                    silence = _silence(peaks, grid, tails, tail, heads, head, window + _SILENCE)
                    gain -= (_COST_OF_GAP + ((frequencies[i] - frequency) * window / _UNSEEN_BINS) ** 2) * silence**2
                    if silence < 1 and gain > 0:
                        columns[tail, count], gains[tail, count] = head, gain
                        count += 1
