"""McAulay-Quatieri synthesis: between two breakpoints, amplitude is linear and phase is the smoothest cubic."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.lanes import LANES, Lanes, counting, if_below, load, store
from sinusoidal.dsp.trig import TAU, cos_turns, sin_turns, wrapped

RUN = 256  # samples made from one float32 phase polynomial: few enough to keep its error near -100 dB
FADE = 0.001  # seconds given to a partial that starts or ends above zero amplitude
HIGHEST = 0.49  # of the sample rate: from here to Nyquist a partial fades out
_REACH = (LANES - 1) / 2  # samples from the middle of a vector to its ends
_LEAST_KNOTS, _KNOTS = 12, 128  # vectors in a calm run
KNOT_ROOM = 4 * _KNOTS
_CALM = 2e-4  # of the amplitude: the most error at any sample, whose RMS is about a tenth of that


class Breakpoints(NamedTuple):
    time: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    phase: np.ndarray


class Segment(NamedTuple):
    """Amplitude, and phase in turns, as polynomials of the time since `start`."""

    start: float
    end: float
    amplitude: float
    slope: float
    turns: float
    frequency: float
    square: float
    cube: float


class Run(NamedTuple):
    """The same polynomials in float32, of the number of samples since the run's first."""

    amplitude: np.float32
    slope: np.float32
    turns: np.float32
    step: np.float32
    square: np.float32
    cube: np.float32


@helper
def segment_between(points: Breakpoints, row: int, later: int) -> Segment:
    start, end = points.time[row], points.time[later]
    frequency, amplitude, turns = points.frequency[row], points.amplitude[row], points.phase[row] / TAU
    per_second = 1 / (end - start)
    glide = points.frequency[later] - frequency
    miss = points.phase[later] / TAU - turns - (frequency + glide / 2) * (end - start)
    detune = (miss - np.rint(miss)) * per_second
    slope = (points.amplitude[later] - amplitude) * per_second
    square, cube = (glide / 2 + 3 * detune) * per_second, -2 * detune * per_second**2
    return Segment(start, end, amplitude, slope, turns, frequency, square, cube)


@helper
def state_at(segment: Segment, time: float) -> tuple[float, float, float]:
    """Frequency, amplitude, and phase in turns."""
    u = time - segment.start
    return (
        segment.frequency + u * (2 * segment.square + 3 * u * segment.cube),
        segment.amplitude + u * segment.slope,
        segment.turns + u * (segment.frequency + u * (segment.square + u * segment.cube)),
    )


@helper
def run_from(segment: Segment, sample: int, rate: float) -> Run:
    period = 1 / rate
    frequency, amplitude, turns = state_at(segment, sample * period)
    square = segment.square + 3 * segment.cube * (sample * period - segment.start)
    return Run(
        np.float32(amplitude),
        np.float32(segment.slope * period),
        np.float32(turns - np.rint(turns)),
        np.float32(frequency * period),
        np.float32(square * period**2),
        np.float32(segment.cube * period**3),
    )


@helper
def sample_after(time: float, rate: float) -> int:
    return int(np.ceil(time * rate))


@helper
def state_in(run: Run, n: Lanes, count: int) -> tuple[Lanes, Lanes]:
    """Amplitude, which is zero from sample `count` on, and phase in turns."""
    return if_below(n, count, run.amplitude + n * run.slope, 0), run.turns + n * (
        run.step + n * (run.square + n * run.cube)
    )


@helper
def add_segment(out: np.ndarray, origin: int, segment: Segment, rate: float, knots: np.ndarray) -> None:
    """Add the segment to `out`, which starts at sample number `origin` and ends with `LANES` of slack.

    `knots` is `KNOT_ROOM` float32 values to work in.
    """
    end = min(sample_after(segment.end, rate), origin + len(out) - LANES)
    span, first = segment.end - segment.start, max(sample_after(segment.start, rate), origin)
    # A parabola stays below the highest of its Bezier control points.
    top = max(segment.frequency, segment.frequency + segment.square * span, state_at(segment, segment.end)[0])
    longest = _KNOTS * LANES if top <= HIGHEST * rate else 0
    while first < end:
        count = min(longest, end - first)
        if count > _LEAST_KNOTS * LANES and _is_calm(segment, first, count, rate):
            _add_calm_run(out[first - origin :], segment, first, count, rate, knots)
        elif count > RUN:
            count, longest = 0, max(count // 2 // LANES * LANES + LANES, RUN)
        else:
            count = min(RUN, end - first)
            _add_run(out[first - origin :], run_from(segment, first, rate), count, not longest)
        first += count


@helper
def _add_run(out: np.ndarray, run: Run, count: int, is_high: bool) -> None:
    n = counting()
    for at in range(0, count, LANES):
        amplitude, turns = state_in(run, n, count)
        if is_high:
            room = (0.5 - (run.step + n * (2 * run.square + 3 * run.cube * n))) * (1 / (0.5 - HIGHEST))
            amplitude = amplitude * if_below(room, 0, 0, if_below(room, 1, room, 1))
        store(out, at, load(out, at) + amplitude * cos_turns(turns))
        n = n + LANES


@helper
def _is_calm(segment: Segment, first: int, count: int, rate: float) -> bool:
    """Whether the terms that `_add_calm_run` leaves out stay small, at the ends of the run and of a vector."""
    period = 1 / rate
    half, reach = count / 2 * period, _REACH * period
    square, cube = segment.square + 3 * segment.cube * (first * period + half - segment.start), abs(segment.cube)
    drift = TAU * reach * half * (2 * abs(square) + 3 * cube * half)
    return drift * drift / 2 + 3 * TAU * cube * half * reach**2 < _CALM


@helper
def _add_calm_run(out: np.ndarray, segment: Segment, first: int, count: int, rate: float, knots: np.ndarray) -> None:
    """Half the work. Where the frequency hardly moves, one vector of the wave serves the whole run: each vector is
    that one times a complex amplitude and its slope, which are taken at the vector's middle, its knot."""
    period, vectors = 1 / rate, (count + LANES - 1) // LANES
    middle = vectors // 2
    time, stride = (first + middle * LANES + _REACH) * period, LANES * period
    frequency, amplitude, turns = state_at(segment, time)
    square, cube = (segment.square + 3 * segment.cube * (time - segment.start)) * stride**2, segment.cube * stride**3
    turns, step, slope = turns - np.rint(turns), frequency * stride, segment.slope * stride
    for at in range(0, vectors, LANES):
        n = counting() + (at - middle)
        level, drift = amplitude + n * slope, n * (2 * TAU * square + 3 * TAU * cube * n)
        phase = turns + n * (step - np.rint(step) + n * (square + n * cube))
        x, y, drift = cos_turns(phase), sin_turns(phase), level * drift
        store(knots, at, level * x)
        store(knots, _KNOTS + at, level * y)
        store(knots, 2 * _KNOTS + at, slope * x - drift * y)
        store(knots, 3 * _KNOTS + at, slope * y + drift * x)
    n = (counting() - _REACH) * (1 / LANES)
    phase = n * (step + n * square)
    x, y = cos_turns(phase), sin_turns(phase)
    waves = x, 0 - y, n * x, 0 - n * y
    for k in range(vectors - 1):
        store(out, k * LANES, _mixed(load(out, k * LANES), waves, knots, k))
    at = (vectors - 1) * LANES
    before = load(out, at)
    store(out, at, if_below(counting(), count - at, _mixed(before, waves, knots, vectors - 1), before))


@helper
def _mixed(total: Lanes, waves: Lanes, knots: np.ndarray, knot: int) -> Lanes:
    k = np.uint64(knot)
    total = total + knots[k] * waves[0] + knots[k + np.uint64(_KNOTS)] * waves[1]
    return total + knots[k + np.uint64(2 * _KNOTS)] * waves[2] + knots[k + np.uint64(3 * _KNOTS)] * waves[3]


@helper
def _fade(points: Breakpoints, row: int, lead: float) -> Segment:
    """The fade before (`lead` is FADE) or after (`lead` is 0) a breakpoint."""
    start, frequency, amplitude = points.time[row] - lead, points.frequency[row], points.amplitude[row]
    level, slope = (0.0, amplitude / FADE) if lead > 0 else (amplitude, -amplitude / FADE)
    return Segment(start, start + FADE, level, slope, points.phase[row] / TAU - frequency * lead, frequency, 0.0, 0.0)


@kernel
def add_partials(
    out: np.ndarray, origin: int, rate: float, points: Breakpoints, firsts: np.ndarray, lasts: np.ndarray, fades: bool
) -> None:
    """Add to `out` whatever falls within it of the partials that lie from rows `firsts` to rows `lasts`.

    Without `fades`, an end above zero amplitude is left as it is.
    """
    start, end, knots = origin / rate, (origin + len(out)) / rate, np.empty(KNOT_ROOM, np.float32)
    for index in range(len(firsts)):
        first, last = firsts[index], lasts[index]
        row, beyond = first - 1, last + 1
        while beyond - row > 1:
            middle = (row + beyond) // 2
            row, beyond = (middle, beyond) if points.time[middle] <= start else (row, middle)
        # Each segment is worked out before the last is played, so that the processor does not wait for it.
        following = _segment_after(points, row, first, last)
        while row <= last and (row < first or points.time[row] < end):
            segment, row = following, row + 1
            following = _segment_after(points, row, first, last)
            if (segment.amplitude != 0 or segment.slope != 0) and (fades or first < row <= last):
                add_segment(out, origin, segment, rate, knots)


@helper
def _segment_after(points: Breakpoints, row: int, first: int, last: int) -> Segment:
    if first <= row < last:
        return segment_between(points, row, row + 1)
    return _fade(points, first, FADE) if row < first else _fade(points, last, 0.0)


@helper
def point_at(points: Breakpoints, row: int, last: int, time: float) -> tuple[float, float, float]:
    """Frequency, amplitude and phase, on the segment after `row`; or held, beyond a partial's first row or its `last`.

    The frequency lies on the line between the breakpoints. The phase's own slope will not do for a breakpoint that may
    be transformed: where two modes beat, it strays by semitones.
    """
    frequency, amplitude, since = points.frequency[row], points.amplitude[row], time - points.time[row]
    if row == last or since <= 0:
        return frequency, amplitude, points.phase[row] + TAU * frequency * since
    segment = segment_between(points, row, row + 1)
    share = since / (segment.end - segment.start)
    return (
        max(frequency + share * (points.frequency[row + 1] - frequency), 0.0),
        max(amplitude + share * (points.amplitude[row + 1] - amplitude), 0.0),
        wrapped(TAU * state_at(segment, time)[2]),
    )
