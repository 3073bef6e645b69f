"""How loud, and in what phase, tracks that were found from one direction are from another.

A track's gain there is the least-squares fit of its own waveform, over a time around each breakpoint. A long time gives
its place. If that direction has sounds of its own, a short one then follows a source that moves, but only as far as the
gain holds still for that long: whatever turns faster is another sound's. Otherwise each breakpoint takes the gain that
beats the noise, which follows a room's ring too.
"""

from typing import NamedTuple

import numpy as np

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
from sinusoidal.dsp.trig import cos_turns, sin_turns

# Seconds of memory to either side, and the coherence at which a change of gain is half believed.
_AMID_OTHERS = ((0.5, 0.25), (0.04, 0.5))
_ALONE = ((0.5, 0.25), (0.0, 0.0))


class _Work(NamedTuple):
    """A row a breakpoint of one track."""

    sums: np.ndarray  # the two parts of the fit's numerator, its denominator, and what a free gain would explain
    before: np.ndarray  # the same, of the breakpoints before it
    change: Breakpoints


def gains_in(sound: Excerpt, tracks: Tracks, alone: bool) -> np.ndarray:
    """A complex gain for each breakpoint."""
    (firsts, lasts), gains = tracks.ends(), np.zeros(len(tracks.time), complex)
    if len(firsts) and sound.samples.any():
        order, size = np.argsort(-np.maximum.reduceat(tracks.amplitude, firsts)), (lasts - firsts).max() + 1
        rest = sound._replace(samples=np.pad(sound.samples, (0, LANES)))
        work = _Work(np.empty((size, 4)), np.empty((size, 4)), Breakpoints(*np.empty((4, size))))
        for memory, doubt in _ALONE if alone else _AMID_OTHERS:
            _fit(rest, tracks.points, tracks.noise, firsts[order], lasts[order], memory, doubt, work, gains)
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


@kernel
def _fit(
    rest: Excerpt,
    points: Breakpoints,
    noise: np.ndarray,
    firsts: np.ndarray,
    lasts: np.ndarray,
    memory: float,
    doubt: float,
    work: _Work,
    gains: np.ndarray,
) -> None:
    """Add to the `gains` of each track in turn, and take that much more of it out of `rest`."""
    (sums, before, change), knots = work, np.empty(KNOT_ROOM, np.float32)
    for track in range(len(firsts)):
        first, count = firsts[track], lasts[track] + 1 - firsts[track]
        time = points.time[first:]
        for j in range(4):
            sums[0, j] = before[0, j] = 0
        for i in range(count - 1):
            _correlate(rest, points, first + i, sums, i)
        for i in range(count):
            sums[i, 3] = (sums[i, 0] ** 2 + sums[i, 1] ** 2) / (sums[i, 2] + 1e-100)
        for i in range(count - 1):
            fade = np.exp((time[i] - time[i + 1]) / memory) if memory else 0.0
            for j in range(4):
                before[i + 1, j] = fade * (before[i, j] + sums[i, j])
        for i in range(count - 1, -1, -1):
            if memory and i + 1 < count:
                fade = np.exp((time[i] - time[i + 1]) / memory)
                for j in range(4):
                    sums[i, j] += fade * sums[i + 1, j]
            cross = complex(sums[i, 0] + before[i, 0], sums[i, 1] + before[i, 1])
            energy = sums[i, 2] + before[i, 2] + 1e-100
            explained = (cross.real**2 + cross.imag**2) / energy + 1e-100
            if memory:
                belief = explained / (sums[i, 3] + before[i, 3] + 1e-100) / doubt - 0.5
            else:
                belief = 1 - 0.5 * noise[first + i] * rest.rate / explained
            gain = cross * (min(max(belief, 0.0), 1.0) / energy)
            gains[first + i] += gain
            change.time[i], change.frequency[i] = time[i], points.frequency[first + i]
            change.amplitude[i] = -abs(gain) * points.amplitude[first + i]
            change.phase[i] = points.phase[first + i] + np.arctan2(gain.imag, gain.real)
        for i in range(count - 1):
            add_segment(rest.samples, rest.origin, segment_between(change, i, i + 1), rest.rate, knots)
