"""Between samples and a note's harmonics, each as a complex envelope along the note's own pitch."""

import math
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.lanes import LANES, load, spread, store, total
from sinusoidal.dsp.trig import cos_turns, sin_turns

RATE = 32768
HOP = 2.0**-6  # seconds from frame to frame
SIZE = round(HOP * RATE)
_STEPS = 4  # in a frame, in each of which the pitch is steady
_STEP = SIZE // _STEPS

# How much each of the four frames around a step's start or end counts there.
_DISTANCE = np.abs(np.arange(_STEPS + 1)[:, None] / _STEPS - np.arange(-1, 3))
_HANN = (np.cos(np.pi / 4 * _DISTANCE) ** 2 / SIZE).astype(np.float32)
_CUBIC = np.where(
    _DISTANCE < 1, np.polyval([1.5, -2.5, 0, 1], _DISTANCE), np.polyval([-0.5, 2.5, -4, 2], _DISTANCE)
).astype(np.float32)


class Course(NamedTuple):
    """Where a note's harmonics run."""

    first: int  # frame
    pitch: np.ndarray  # Hz in each frame
    ratio: np.ndarray  # of each harmonic to that

    @property
    def stop(self) -> int:
        return self.first + len(self.pitch)

    @property
    def frequency(self) -> np.ndarray:
        return np.outer(self.pitch, self.ratio).astype(np.float32)

    def turns(self, steps: int = 1) -> np.ndarray:
        """Of the pitch since the first frame, at so many places a frame."""
        frames = np.arange(len(self.pitch))
        pitch = np.interp((np.arange(frames[-1] * steps) + 0.5) / steps, frames, self.pitch)
        return np.append(0, np.cumsum(pitch) * (HOP / steps))


def envelopes_in(sound: np.ndarray, course: Course) -> np.ndarray:
    """`(frames, channels, harmonics)`, under a window of four frames. `sound` has a row for each channel."""
    value = np.zeros((len(sound), len(course.pitch) + 2, len(course.ratio)), np.complex64)
    turns, work = course.turns(_STEPS), _work(course)
    for samples, own in zip(sound, value, strict=True):
        _measure(samples[course.first * SIZE :], turns, course.ratio, _HANN, work, own)
    return np.ascontiguousarray(value[:, 1:-1].transpose(1, 0, 2))


def wave_of(course: Course, value: np.ndarray) -> np.ndarray:
    """A row for each channel, from the first frame to the last."""
    wave = np.empty((value.shape[1], (len(value) - 1) * SIZE), np.float32)
    turns, work = course.turns(_STEPS), _work(course)
    padded = np.zeros((len(value) + 2, value.shape[2]), np.complex64)
    for channel, samples in enumerate(wave):
        padded[1:-1] = value[:, channel]
        _play(padded, turns, course.ratio, _CUBIC, work, np.empty(_STEP * LANES, np.float32), samples)
    return wave


def _work(course: Course) -> np.ndarray:
    return np.zeros((6, math.ceil(len(course.ratio) / LANES) * LANES), np.float32)


@helper
def _aim(turns: np.ndarray, step: int, ratio: np.ndarray, phase: np.ndarray, speed: np.ndarray) -> None:
    for k in range(len(ratio)):
        start = ratio[k] * turns[step]
        phase[k], speed[k] = start - np.floor(start), ratio[k] * (turns[step + 1] - turns[step]) / _STEP


@kernel
def _measure(
    samples: np.ndarray, turns: np.ndarray, ratio: np.ndarray, weight: np.ndarray, work: np.ndarray, value: np.ndarray
) -> None:
    phase, speed, early_x, early_y, late_x, late_y = work[0], work[1], work[2], work[3], work[4], work[5]
    for step in range(len(turns) - 1):
        _aim(turns, step, ratio, phase, speed)
        for k in range(0, len(ratio), LANES):
            x, y = cos_turns(load(phase, k)), sin_turns(load(phase, k))
            cosine, sine = cos_turns(load(speed, k)), sin_turns(load(speed, k))
            sum_x = sum_y = rise_x = rise_y = spread(0)
            for n in range(_STEP):
                sample = samples[np.uint64(step * _STEP + n)]
                late = sample * np.float32(n / _STEP)
                sum_x, sum_y = sum_x + x * sample, sum_y + y * sample
                rise_x, rise_y = rise_x + x * late, rise_y + y * late
                x, y = x * cosine - y * sine, x * sine + y * cosine
            store(early_x, k, sum_x - rise_x)
            store(early_y, k, sum_y - rise_y)
            store(late_x, k, rise_x)
            store(late_y, k, rise_y)
        for near in range(4):
            a, b, row = weight[step % _STEPS, near], weight[step % _STEPS + 1, near], value[step // _STEPS + near]
            for k in range(len(ratio)):
                row[k] += np.complex64(complex(a * early_x[k] + b * late_x[k], -a * early_y[k] - b * late_y[k]))


@kernel
def _play(
    value: np.ndarray,
    turns: np.ndarray,
    ratio: np.ndarray,
    weight: np.ndarray,
    work: np.ndarray,
    sums: np.ndarray,
    samples: np.ndarray,
) -> None:
    phase, speed, early_x, early_y, rise_x, rise_y = work[0], work[1], work[2], work[3], work[4], work[5]
    for step in range(len(turns) - 1):
        _aim(turns, step, ratio, phase, speed)
        for k in range(len(ratio)):
            early_x[k] = early_y[k] = rise_x[k] = rise_y[k] = 0
        for near in range(4):
            a, row = weight[step % _STEPS, near], value[step // _STEPS + near]
            b = weight[step % _STEPS + 1, near] - a
            for k in range(len(ratio)):
                early_x[k] += a * row[k].real
                early_y[k] += a * row[k].imag
                rise_x[k] += b * row[k].real
                rise_y[k] += b * row[k].imag
        for k in range(0, len(ratio), LANES):
            x, y = cos_turns(load(phase, k)), sin_turns(load(phase, k))
            cosine, sine = cos_turns(load(speed, k)), sin_turns(load(speed, k))
            a_x, a_y, b_x, b_y = load(early_x, k), load(early_y, k), load(rise_x, k), load(rise_y, k)
            for n in range(_STEP):
                share = np.float32(n / _STEP)
                wave = x * (a_x + b_x * share) - y * (a_y + b_y * share)
                store(sums, n * LANES, wave + load(sums, n * LANES) if k else wave)
                x, y = x * cosine - y * sine, x * sine + y * cosine
        for n in range(_STEP):
            samples[np.uint64(step * _STEP + n)] = total(load(sums, n * LANES))
