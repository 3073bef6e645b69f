"""Measuring a tone period by period, so that its harmonics stand still however its pitch moves."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.harmonics.combs import Contour
from sinusoidal.analysis.tracks.smoothing import CHANCE
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.lanes import LANES, counting, if_below, load, spread, store, total
from sinusoidal.dsp.threads import in_parallel, shares
from sinusoidal.dsp.trig import TAU, cos_turns, sin_turns

_LOCKS = (4, 12, 32)  # harmonics that steer each round: the higher, the finer, and the nearer it must start
_COARSEST = 0.03  # seconds: changes of pitch that noise alone would make are blurred over this much
_TAKEN = 0.4  # of the variance of their phases is taken from the periods' lengths by the first blur; the next take 1/8
_CLEAREST = 1000.0  # times the noise: no one harmonic counts for more, since a formant may turn its phase


class Periods(NamedTuple):
    """The fundamental's phase is a whole number of turns at each of `time`, and a cubic in between."""

    time: np.ndarray
    pitch: np.ndarray

    @classmethod
    def at(cls, time: np.ndarray) -> "Periods":
        return cls(time, 1 / np.gradient(time))

    def turns_and_pitch(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        period = (np.searchsorted(self.time, times) - 1).clip(0, len(self.time) - 2)
        span = self.time[period + 1] - self.time[period]
        u, (early, late) = (times - self.time[period]) / span, self.pitch.take([period, period + 1]) * span - 1
        turns = u + u * (1 - u) * (early * (1 - u) - late * u)
        return turns, np.interp(times, self.time, self.pitch)


def locked(sound: Excerpt, contour: Contour, start: float, end: float) -> Periods | None:
    """The periods from `start` to `end`, moved from where `contour` puts them until the harmonics keep their phases."""
    time = np.concatenate([[start], contour.time, [end]])
    pitch = np.concatenate([contour.pitch[:1], contour.pitch, contour.pitch[-1:]])
    turns = np.append(0, np.cumsum(np.diff(time) * (pitch[1:] + pitch[:-1]) / 2))
    marks = np.interp(np.arange(int(turns[-1]) + 1), turns, time)
    for lock in _LOCKS:
        if len(marks) < 5:
            return None
        count = max(1, min(lock, int(0.45 * sound.rate / pitch.max())))
        values = harmonics_of(sound, Periods.at(marks), count)
        noise = scatter(values, pitch.mean())
        slip, variance = np.empty((2, len(marks) - 1))
        _slips(values, noise, slip, variance)
        spans = _smoothed(np.diff(marks) / (1 + slip.clip(-0.25, 0.25)), variance)
        if lock == _LOCKS[-1]:  # by now they hardly move, and interpolation would blur them
            marks = marks[0] + np.append(0, np.cumsum(spans))
        else:
            turns = np.append(0, np.cumsum(np.diff(marks) / spans))
            marks = np.interp(np.arange(int(turns[-1]) + 1), turns, marks)
    return Periods.at(marks)


def _smoothed(spans: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Without the changes from period to period that errors of this variance in their phases, in turns, would make."""
    smooth, kept, usual, step = np.log(spans)[:, None], 0.0, spans.mean(), 1
    variance = variance[:, None]
    while step * usual < _COARSEST:
        detail, smooth = smooth - (coarser := blurred(smooth, step)), coarser
        chance = CHANCE * _TAKEN / step**3 * variance
        kept = kept + detail * np.maximum(1 - chance / (blurred(blurred(detail**2, step), 2 * step) + 1e-30), 0)
        step *= 2
    return np.exp(smooth + kept)[:, 0]


def harmonics_of(sound: Excerpt, periods: Periods, count: int) -> np.ndarray:
    """Complex amplitudes, `(periods, count)`, each under a triangle two periods long, to which the others are blind."""
    last, longest = len(periods.time) - 1, int(np.diff(periods.time).max() * sound.rate) + 2
    halves = np.zeros((2, last + 1, count), np.complex64)

    def measure(some: slice) -> None:
        work = np.empty((6, longest + LANES), np.float32)
        _demodulate(sound, periods, some.start, some.stop, work, halves)

    in_parallel(measure, shares(last, 2e6 / (count * longest)))
    values = halves[0] + halves[1]
    values[[0, -1]] = values[[1, -2]]  # they saw half a triangle
    return values


def power_of(values: np.ndarray) -> np.ndarray:
    return np.square(values.real) + np.square(values.imag)


def scatter(values: np.ndarray, pitch: float) -> np.ndarray:
    """The variance of each value, from what lies halfway between the harmonics."""
    bend = np.empty(values.shape, np.float32)
    bend[1:-1] = power_of((values[:-2] + values[2:]) / 2 - values[1:-1])
    bend[[0, -1]] = bend[[1, -2]]
    step = 1
    while step < max(3, 0.025 * pitch):
        bend, step = blurred(bend, step), 2 * step
    return bend + np.float32(1e-20)


@kernel
def _slips(values: np.ndarray, noise: np.ndarray, slip: np.ndarray, variance: np.ndarray) -> None:
    """The turns that the fundamental gains in each period, by weighted least squares, and the variance of its phase."""
    for n in range(len(slip)):
        moment, inertia = 0.0, 1e-9
        for k in range(values.shape[1]):
            turn = values[n + 1, k] * values[n, k].conjugate()
            power = np.sqrt(turn.real**2 + turn.imag**2) + 1e-30
            clarity = power / (noise[n, k] + power / _CLEAREST)
            weight = clarity**2 / (clarity + 2)  # the phase of what hardly stands above the noise is no guide
            # Twice the sine of half the angle, which is near enough.
            angle = 2 * turn.imag / (np.sqrt(2 * power * max(power + turn.real, 0.0)) + 1e-3 * power)
            moment, inertia = moment + weight * (k + 1) * angle, inertia + weight * (k + 1) ** 2
        slip[n], variance[n] = moment / (inertia + 3) / TAU, 1 / (2 * TAU**2 * inertia)


@kernel
def _demodulate(sound: Excerpt, periods: Periods, low: int, high: int, work: np.ndarray, halves: np.ndarray) -> None:
    """`work` holds one period: the sound turned back by k turns, the step to k + 1, the phase, and the samples."""
    width = work.shape[1]
    for n in range(low, high):
        start, span = periods.time[n] * sound.rate - sound.origin, periods.time[n + 1] - periods.time[n]
        first = max(int(np.ceil(start)), 0)
        count = min(int(np.ceil(periods.time[n + 1] * sound.rate - sound.origin)), len(sound.samples)) - first
        early, late, du = periods.pitch[n] * span - 1, periods.pitch[n + 1] * span - 1, 1 / (span * sound.rate)
        square, cube = -2 * early - late, early + late
        for i in range(count):
            work[5, i] = sound.samples[np.uint64(first + i)]
        for i in range(0, count, LANES):
            u = (counting() + (first - start + i)) * du
            turns = u * (1 + early + u * (square + u * cube))
            speed = (1 + early + u * (2 * square + 3 * cube * u)) * (2 * du)
            store(work, i, if_below(counting(), count - i, load(work, 5 * width + i) * speed, 0))
            store(work, width + i, spread(0))
            store(work, 2 * width + i, cos_turns(turns))
            store(work, 3 * width + i, sin_turns(turns))
            store(work, 4 * width + i, turns)
        for k in range(halves.shape[2]):
            real = imaginary = rising_real = rising_imaginary = spread(0)
            for i in range(0, count, LANES):
                x, y, turns = load(work, i), load(work, width + i), load(work, 4 * width + i)
                cosine, sine = load(work, 2 * width + i), load(work, 3 * width + i)
                x, y = x * cosine + y * sine, y * cosine - x * sine
                store(work, i, x)
                store(work, width + i, y)
                real, imaginary = real + x, imaginary + y
                rising_real, rising_imaginary = rising_real + x * turns, rising_imaginary + y * turns
            halves[0, n, k] = complex(total(real - rising_real), total(imaginary - rising_imaginary))
            halves[1, n + 1, k] = complex(total(rising_real), total(rising_imaginary))
