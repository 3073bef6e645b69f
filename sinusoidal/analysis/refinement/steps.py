"""Fitting the breakpoints to the waveform.

One residual is shared by all the partials. Each in turn takes a Gauss-Newton step in all its amplitudes, phases and
frequencies at once, and keeps the step only if the residual's energy falls. This is block coordinate descent on the
joint least-squares problem, so the residual never grows, however close the partials lie.
"""

from collections.abc import Callable
from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.refinement.chunks import Pieces, chunks_of
from sinusoidal.analysis.refinement.rates import Rests
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.banded import Banded, clear, solve
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.lanes import LANES, Lanes, counting, if_below, load, spread, store, total
from sinusoidal.dsp.oscillator import (
    RUN,
    Breakpoints,
    Segment,
    run_from,
    sample_after,
    segment_between,
    state_in,
)
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU, cos_turns, sin_turns

_DAMPING = 0.02
_FARTHEST = 1.0  # radians that a step may move a phase; beyond it the linear model is no guide
FARTHEST_BINS = 0.75  # from its estimate: where a phase slips a frequency can leap, which no window could have seen

# Noise must not bend frequency curves, or they warble when stretched. So a frequency is drawn to its estimate, as if
# that were known to 0.5% of (frequency + 500 Hz), and the phase's cubic term costs a little.
_ESTIMATE_ERROR, _ESTIMATE_OFFSET = 0.005, 500.0
_TWIST_COST = 0.002
_FLUTTER = 1e-6  # seconds of a partial's own power that count as noise there, so that close breakpoints do not zigzag


def _hermite_products() -> np.ndarray:
    """Integrals over a unit segment of two cubic Hermite functions times each term of the squared amplitude."""
    nodes, weights = np.polynomial.legendre.leggauss(5)
    u = (nodes + 1) / 2
    hermite = np.array([1 - 3 * u**2 + 2 * u**3, u * (1 - u) ** 2, 3 * u**2 - 2 * u**3, u**2 * (u - 1)])
    terms = np.array([(1 - u) ** 2, 2 * u * (1 - u), u**2])
    return np.einsum("in,jn,kn,n->ijk", hermite, hermite, terms, weights / 2, order="C")


_PRODUCTS = _hermite_products()


class _Work(NamedTuple):
    change: np.ndarray  # to the piece's waveform
    before: np.ndarray  # its waveform before the step
    trial: Breakpoints
    levels: Banded  # an unknown for each breakpoint's amplitude
    angles: Banded  # two for each breakpoint: phase, and frequency in radians a second
    pulls: np.ndarray  # (3, breakpoints): the right-hand sides of their equations
    trust: np.ndarray  # for every row of the tracks: the share of its step that it takes


def refine(
    tracks: Tracks,
    rests: Rests,
    free: np.ndarray,
    wanted: np.ndarray,
    lowest: float,
    highest: float,
    chance: float = 0,
) -> np.ndarray:
    """One pass, loudest partial first, which changes `tracks` and `rests` in place.

    Only `free` rows move, and only in stretches that have a `wanted` row. Frequencies stay from `lowest` to `highest`.
    A row moves only as far as it gains more than `chance` times what it would gain from the noise alone.
    Returns the share of its step that each row took.
    """
    taken, residual = np.zeros(len(free)), rests.full

    def job(pieces: Pieces) -> Callable[[], None]:
        count = int((pieces.high - pieces.low).max()) + 1
        length = int((tracks.time[pieces.high] - tracks.time[pieces.low]).max() * residual.rate) + 2 + LANES
        change, before = np.empty((2, length), np.float32)
        levels, angles, columns = Banded.of_size(count), Banded.of_size(2 * count), np.empty((7, count))
        work = _Work(change, before, Breakpoints(*columns[:4]), levels, angles, columns[4:7], taken)
        return partial(_refine_pieces, rests, tracks.points, tracks, pieces, lowest, highest, float(chance), work)

    chunks = chunks_of(tracks, residual.start, residual.end, free, wanted)
    for apart in (chunks[0::2], chunks[1::2]):
        # The jobs are made here, so that the threads hardly wait for each other's Python; the longest go first.
        apart.sort(key=lambda pieces: (pieces.low - pieces.high).sum())
        in_parallel(call, [job(pieces) for pieces in apart if len(pieces.low)])
    return taken


@helper
def _project(residual: Excerpt, points: Breakpoints, row: int, work: _Work, origin: int, index: int) -> None:
    """Add one segment to the normal equations at breakpoint `index`, and write its waveform to `work.before`."""
    segment, rate, samples = segment_between(points, row, row + 1), residual.rate, residual.samples
    end = min(sample_after(segment.end, rate), residual.origin + len(samples) - LANES)
    span = segment.end - segment.start
    # Moments, in the position u along the segment, of the residual times the partial's cosine and its quadrature.
    c0 = c1 = q0 = q1 = q2 = q3 = spread(0)
    du = 1 / (span * rate)
    for first in range(sample_after(segment.start, rate), end, RUN):
        run, count, n = run_from(segment, first, rate), min(RUN, end - first), counting()
        u0 = (first - segment.start * rate) * du
        for at in range(first, first + count, LANES):
            (amplitude, turns), u = state_in(run, n, count), u0 + n * du
            sample, cosine, square = load(samples, at - residual.origin), cos_turns(turns), u * u
            store(work.before, at - origin, amplitude * cosine)
            c, q = if_below(n, count, sample * cosine, 0), sample * amplitude * sin_turns(turns)
            c0, c1 = c0 + c, c1 + c * u
            q0, q1, q2, q3 = q0 - q, q1 - q * u, q2 - q * square, q3 - q * (square * u)
            n = n + LANES

    energy = span * rate / 2  # of a unit cosine; terms at twice its frequency are left out of the matrices
    matrix, vector = work.levels
    vector[index] += total(c0 - c1)
    vector[index + 1] += total(c1)
    matrix[index, 0] += energy / 3
    matrix[index, 1] += energy / 6
    matrix[index + 1, 0] += energy / 3

    a, b = points.amplitude[row], points.amplitude[row + 1]
    gradient = total(q0 - 3 * q2 + 2 * q3), total(q1 - 2 * q2 + q3), total(3 * q2 - 2 * q3), total(q3 - q2)
    scale = 1.0, span, 1.0, span
    twist_cost = _TWIST_COST * energy * (a * a + a * b + b * b) / 3
    twist, twisting = TAU * segment.cube * span**3, (2.0, 1.0, -2.0, 1.0)
    matrix, vector = work.angles
    for i in range(4):
        vector[2 * index + i] += scale[i] * (gradient[i] - twist_cost * twisting[i] * twist)
        for j in range(i, 4):
            product = a * a * _PRODUCTS[i, j, 0] + a * b * _PRODUCTS[i, j, 1] + b * b * _PRODUCTS[i, j, 2]
            curvature = energy * product + twist_cost * twisting[i] * twisting[j]
            matrix[2 * index + i, j - i] += scale[i] * scale[j] * curvature


@helper
def _try(residual: Excerpt, segment: Segment, work: _Work, origin: int) -> Lanes:
    """Write how a trial segment changes the waveform, and return by how much the residual's energy would fall."""
    rate, gain = residual.rate, spread(0)
    end = min(sample_after(segment.end, rate), residual.origin + len(residual.samples) - LANES)
    for first in range(sample_after(segment.start, rate), end, RUN):
        run, count, n = run_from(segment, first, rate), min(RUN, end - first), counting()
        for at in range(first, first + count, LANES):
            amplitude, turns = state_in(run, n, count)
            change = if_below(n, count, amplitude * cos_turns(turns) - load(work.before, at - origin), 0)
            store(work.change, at - origin, change)
            gain, n = gain + change * (2 * load(residual.samples, at - residual.origin) - change), n + LANES
    return gain


@helper
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@helper
def _trusted(gain: np.ndarray, noise: np.ndarray, chance: float, first: int, stop: int, trust: np.ndarray) -> bool:
    """Each unknown gains a sample's variance from noise. Returns whether any step, with its neighbours', beats that."""
    any_trusted = False
    for i in range(first, stop):
        gained = expected = 0.0
        for j in range(max(i - 1, first), min(i + 2, stop)):
            gained, expected = gained + gain[j], expected + 3 * chance * noise[j]
        trust[i] = 1.0 if expected == 0 else 1 - expected / gained if gained > expected else 0.0
        any_trusted |= trust[i] > 0
    return any_trusted


@kernel
def _refine_pieces(
    rests: Rests,
    points: Breakpoints,
    tracks: Tracks,
    pieces: Pieces,
    lowest: float,
    highest: float,
    chance: float,
    work: _Work,
) -> None:
    estimate, noise = tracks.estimate, tracks.noise
    change, _, trial, levels, angles, pulls, trust = work
    for piece in range(len(pieces.low)):
        low, high = pieces.low[piece], pieces.high[piece]
        residual = rests.low if rests.is_low[tracks.track[low]] else rests.full
        samples, rate = residual.samples, residual.rate
        count, first, stop = high - low + 1, pieces.first[piece] - low, pieces.stop[piece] - low
        origin = sample_after(points.time[low], rate)
        end = min(sample_after(points.time[high], rate), residual.origin + len(samples) - LANES)
        length, at = np.uint64(max(end - origin, 0)), np.uint64(origin - residual.origin)

        clear(levels, count)
        clear(angles, 2 * count)
        for i in range(count - 1):
            _project(residual, points, low + i, work, origin, i)
        for i in range(first, stop):
            error = TAU * _ESTIMATE_ERROR * (estimate[low + i] + _ESTIMATE_OFFSET)
            pull = (noise[low + i] + (chance > 0) * _FLUTTER * points.amplitude[low + i] ** 2) * rate / 2 / error**2
            angles.matrix[2 * i + 1, 0] += pull
            angles.vector[2 * i + 1] += pull * TAU * (estimate[low + i] - points.frequency[low + i])
        # A birth or death at zero amplitude stays there.
        first_level = first + (first == 0 and points.amplitude[low] == 0)
        stop_level = stop - (stop == count and points.amplitude[high] == 0)
        for i in range(count):
            pulls[0, i], pulls[1, i], pulls[2, i] = levels.vector[i], angles.vector[2 * i], angles.vector[2 * i + 1]
        solve(levels, first_level, stop_level, _DAMPING)
        solve(angles, 2 * first, 2 * stop, _DAMPING)

        for i in range(first, stop):  # the energy that each breakpoint's step would take out of the residual
            gained = pulls[1, i] * angles.vector[2 * i] + pulls[2, i] * angles.vector[2 * i + 1]
            pulls[0, i] = gained + (pulls[0, i] * levels.vector[i] if first_level <= i < stop_level else 0.0)
        if not _trusted(pulls[0], noise[low:], chance * rate / 2, first, stop, trust[low:]):
            continue

        for i in range(count):
            row, step = low + i, trust[low + i]
            time, frequency = points.time[row], points.frequency[row]
            amplitude, phase = points.amplitude[row], points.phase[row]
            if first_level <= i < stop_level:
                amplitude = max(amplitude + step * levels.vector[i], 0.05 * amplitude)
            if first <= i < stop:
                span = max(points.time[min(row + 1, high)] - time, time - points.time[max(row - 1, low)])
                reach = min(2 * _FARTHEST / span, frequency)
                phase += step * _clip(angles.vector[2 * i], -_FARTHEST, _FARTHEST)
                frequency += step * _clip(angles.vector[2 * i + 1], -reach, reach) / TAU
                reach = FARTHEST_BINS / tracks.window[row]
                frequency = _clip(_clip(frequency, estimate[row] - reach, estimate[row] + reach), lowest, highest)
            trial.time[i], trial.frequency[i] = time, frequency
            trial.amplitude[i], trial.phase[i] = amplitude, phase
        gain = spread(0)
        for i in range(count - 1):
            gain = gain + _try(residual, segment_between(trial, i, i + 1), work, origin)
        if total(gain) > 0:
            for n in range(length):
                samples[at + n] -= change[n]
            for i in range(first, stop):
                points.frequency[low + i] = trial.frequency[i]
                points.amplitude[low + i], points.phase[low + i] = trial.amplitude[i], trial.phase[i]
