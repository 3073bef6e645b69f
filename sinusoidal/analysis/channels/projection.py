"""How loud, and in what phase, tracks that were found from one direction are from another.

A track's gain there is the least-squares fit of its own waveform, over a time around each breakpoint. A long time gives
its place. A short one then follows a source that moves, but only as far as the gain holds still for that long:
whatever turns faster is another sound's. In a direction with no sounds of its own it is the room's, so a track that
has no one place gets a gain at each breakpoint.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.refinement.rates import Rests
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.lanes import LANES, counting, load, spread, total
from sinusoidal.dsp.oscillator import (
    KNOT_ROOM,
    RUN,
    Breakpoints,
    add_segment,
    run_from,
    sample_after,
    segment_between,
    state_in,
)
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import cos_turns, sin_turns

# Seconds of memory to either side, and the coherence at which a change of gain is half believed.
_PASSES = ((0.5, 0.25), (0.04, 0.5))
_PLACED = 0.95  # the coherence under which a track begins to have no one place


class _Work(NamedTuple):
    """A row a breakpoint of one track."""

    own: np.ndarray  # the two parts of the fit's numerator, its denominator, and what a free gain would explain
    before: np.ndarray  # the same, summed over the breakpoints before it
    around: np.ndarray  # and over all that are near
    change: Breakpoints


def gains_in(sound: Excerpt, tracks: Tracks, alone: np.ndarray) -> np.ndarray:
    """A complex gain for each breakpoint. `alone` flags those at which the sound holds nothing else but noise."""
    (firsts, lasts), gains = tracks.ends(), np.zeros(len(tracks.time), complex)
    if not (len(firsts) and sound.samples.any()):
        return gains
    order, size = np.argsort(-np.maximum.reduceat(tracks.amplitude, firsts)), (lasts - firsts).max() + 1
    rests, diffuse = Rests.of(sound, tracks), np.zeros(len(gains))

    def fit(low: bool) -> None:
        some, rest = order[rests.is_low[tracks.track[firsts[order]]] == low], rests.low if low else rests.full
        work = _Work(np.empty((size, 4)), np.empty((size, 4)), np.empty((size, 4)), Breakpoints(*np.empty((4, size))))
        for (memory, doubt), placed in zip(_PASSES, (_PLACED * alone, 0.0 * alone), strict=True):
            _fit(rest, tracks.points, firsts[some], lasts[some], memory, doubt, placed, work, diffuse, gains)

    in_parallel(fit, (False, True))
    return gains


def with_gains(tracks: Tracks, gains: np.ndarray) -> Tracks:
    return tracks._replace(amplitude=tracks.amplitude * np.abs(gains), phase=tracks.phase + np.angle(gains))


@helper
def _correlate(rest: Excerpt, points: Breakpoints, row: int, sums: np.ndarray, index: int) -> None:
    """Share one segment's sums between the breakpoints at its ends."""
    segment, rate = segment_between(points, row, row + 1), rest.rate
    end = min(sample_after(segment.end, rate), rest.origin + len(rest.samples) - LANES)
    length = (segment.end - segment.start) * rate
    c0 = c1 = s0 = s1 = spread(0)
    for first in range(max(sample_after(segment.start, rate), rest.origin), end, RUN):
        run, count, n = run_from(segment, first, rate), min(RUN, end - first), counting()
        start = (first - segment.start * rate) / length
        for at in range(first, first + count, LANES):
            (amplitude, turns), u = state_in(run, n, count), start + n * (1 / length)
            sample = load(rest.samples, at - rest.origin) * amplitude
            c, s = sample * cos_turns(turns), sample * sin_turns(turns)
            c0, c1, s0, s1, n = c0 + c, c1 + c * u, s0 - s, s1 - s * u, n + LANES
    a, b = points.amplitude[row], points.amplitude[row + 1]
    sums[index, 0] += total(c0 - c1)
    sums[index, 1] += total(s0 - s1)
    sums[index, 2] += length * (3 * a * a + 2 * a * b + b * b) / 24
    sums[index + 1, 0], sums[index + 1, 1] = total(c1), total(s1)
    sums[index + 1, 2] = length * (a * a + 2 * a * b + 3 * b * b) / 24


@helper
def _pool(time: np.ndarray, count: int, memory: float, work: _Work) -> None:
    own, before, around, _ = work
    for j in range(4):
        before[0, j], around[count - 1, j] = 0, own[count - 1, j]
    for i in range(count - 1):
        fade, late = np.exp((time[i] - time[i + 1]) / memory), count - 2 - i
        late_fade = np.exp((time[late] - time[late + 1]) / memory)
        for j in range(4):
            before[i + 1, j] = fade * (before[i, j] + own[i, j])
            around[late, j] = own[late, j] + late_fade * around[late + 1, j]
    for i in range(count):
        for j in range(4):
            around[i, j] += before[i, j]


@helper
def _gain(sums: np.ndarray, i: int) -> complex:
    return complex(sums[i, 0], sums[i, 1]) * (1 / (sums[i, 2] + 1e-100))


@kernel
def _fit(
    rest: Excerpt,
    points: Breakpoints,
    firsts: np.ndarray,
    lasts: np.ndarray,
    memory: float,
    doubt: float,
    placed: np.ndarray,
    work: _Work,
    diffuse: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Add to the `gains` of each track in turn, and take that much more of it out of `rest`."""
    (own, _, around, change), knots = work, np.empty(KNOT_ROOM, np.float32)
    for track in range(len(firsts)):
        first, count = firsts[track], lasts[track] + 1 - firsts[track]
        time = points.time[first:]
        own[0, 0] = own[0, 1] = own[0, 2] = 0
        for i in range(count - 1):
            _correlate(rest, points, first + i, own, i)
        for i in range(count):
            own[i, 3] = (own[i, 0] ** 2 + own[i, 1] ** 2) / (own[i, 2] + 1e-100)
        _pool(time, count, memory, work)
        for i in range(count):
            gain, free = _gain(around, i), around[i, 3] + 1e-100
            coherence = (gain.real**2 + gain.imag**2) * around[i, 2] / free
            gain *= min(max(coherence / doubt - 0.5, 0.0), 1.0)
            diffuse[first + i] = min(max(10 * (placed[first + i] - coherence), diffuse[first + i]), 1.0)
            gain += (_gain(own, i) - gain) * diffuse[first + i]
            gains[first + i] += gain
            change.time[i], change.frequency[i] = time[i], points.frequency[first + i]
            change.amplitude[i] = -abs(gain) * points.amplitude[first + i]
            change.phase[i] = points.phase[first + i] + np.arctan2(gain.imag, gain.real)
        for i in range(count - 1):
            add_segment(rest.samples, rest.origin, segment_between(change, i, i + 1), rest.rate, knots)
