"""The fundamental of a sound that has one, read from its partials.

Every 10 ms, the loudest partial is tried as each of the first 12 harmonics against the 16 loudest, and Viterbi's
algorithm picks a path with few leaps. A line fitted to (frequency / k)^2 over k^2 then gives the fundamental and a
string's stiffness. A moment is pitched if 90% of that power lies on harmonics.
"""

from typing import Any, NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.breakpoints import points_of, workable
from sinusoidal.primitives.cells import cell_count
from sinusoidal.primitives.components import Components

_STEP = 0.01  # seconds
_HEARD = 16  # loudest partials that decide each moment
_DIVISORS = 12  # the loudest partial is one of this many lowest harmonics
_OCTAVES = np.log2(np.arange(1, _DIVISORS + 1))
_HANDICAPS = 0.06 * _OCTAVES  # every comb also fits an octave down
_LEAP = 0.5  # cells' worth of a perfect fit that a leap of an octave costs
_LOWEST = 24.0  # Hz
NEAR = 0.2  # of the fundamental: how far a harmonic may lie from its place
_PITCHED = 0.9  # the share of power that must lie on harmonics
_FAINTEST = 0.003  # of the loudest partial
_STIFFEST = 0.01
_SLOTS_A_JOB = 4096


class Fundamental(NamedTuple):
    """`(channels, cells)` arrays. Harmonic k lies at k f sqrt(1 + B k^2), as on a stiff string."""

    step: float
    frequency: np.ndarray  # f; 0 where there is none
    stiffness: np.ndarray  # B

    @property
    def time(self) -> np.ndarray:
        return np.arange(self.frequency.shape[1]) * self.step

    def unbroken(self) -> np.ndarray:
        """The frequency, carried across the times that have none. A channel that never has one stays at 0."""
        rows = [np.interp(self.time, self.time[f > 0], f[f > 0]) if f.any() else f for f in self.frequency]
        return np.array(rows)


def fundamental_of(partials: Partials) -> Fundamental:
    """Channels that share components have one fundamental."""
    components = Components(partials)
    partials, step = components.merged, workable(partials, _STEP)
    count = cell_count(partials, step)
    frequencies, amplitudes = np.zeros((2, partials.channels * count, _HEARD), np.float32)
    _collect(points_of(partials), partials.offsets, partials.channel, step, count, frequencies, amplitudes)
    divisors, found = np.ones(len(frequencies), np.int64), np.zeros((len(frequencies), 2))
    _choose_combs(frequencies, amplitudes, np.zeros((len(found), _DIVISORS), np.int8), divisors)
    jobs = [slice(i, i + _SLOTS_A_JOB) for i in range(0, len(found), _SLOTS_A_JOB)]
    in_parallel(lambda job: _estimate(frequencies[job], amplitudes[job], divisors[job], found[job]), jobs)
    frequency, stiffness = found.T.reshape(2, partials.channels, count)[:, components.leader]
    return Fundamental(step, frequency, _running_median(stiffness, 5))


def _running_median(values: np.ndarray, count: int) -> np.ndarray:
    padded = np.pad(values, [(0, 0), (count // 2, count // 2)], "edge")
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, count, axis=1))[..., count // 2].copy()


@kernel
def _collect(
    points: Breakpoints,
    offsets: np.ndarray,
    channel: np.ndarray,
    step: float,
    count: int,
    frequencies: np.ndarray,
    amplitudes: np.ndarray,
) -> None:
    """Keep the loudest partials at each time, loudest first."""
    for partial in range(len(channel)):
        cell = max(int(np.ceil(points.time[offsets[partial]] / step)), 0)
        for row in range(offsets[partial], offsets[partial + 1] - 1):
            while cell * step <= points.time[row + 1]:
                share = (cell * step - points.time[row]) / (points.time[row + 1] - points.time[row])
                amplitude = points.amplitude[row] + share * (points.amplitude[row + 1] - points.amplitude[row])
                slot, place = channel[partial] * count + cell, _HEARD - 1
                cell += 1
                if amplitude <= amplitudes[slot, place]:
                    continue
                while place and amplitudes[slot, place - 1] < amplitude:
                    frequencies[slot, place], amplitudes[slot, place] = (
                        frequencies[slot, place - 1],
                        amplitudes[slot, place - 1],
                    )
                    place -= 1
                frequencies[slot, place] = points.frequency[row] + share * (
                    points.frequency[row + 1] - points.frequency[row]
                )
                amplitudes[slot, place] = amplitude


def harmonic_positions(frequency: Any, fundamental: Any, stiffness: Any) -> Any:
    """The k, not rounded, at which k f sqrt(1 + B k^2) is `frequency`."""
    ratio = frequency / fundamental
    return ratio * np.sqrt(2 / (1 + np.sqrt(1 + 4 * stiffness * ratio * ratio)))


harmonic_position = helper(harmonic_positions)


@helper
def _comb_fit(frequency: np.ndarray, amplitude: np.ndarray, divisor: int) -> float:
    """How well the comb fits on which the loudest partial is harmonic `divisor`: 1 at best, and 0 by chance."""
    if frequency[0] < _LOWEST * divisor:
        return -1.0
    fit = total = np.float32(0)
    scale = np.float32(divisor) / frequency[0]
    for i in range(len(frequency)):
        position = frequency[i] * scale
        miss = min(abs(position - max(np.rint(position), np.float32(1))), np.float32(0.5))
        fit, total = fit + amplitude[i] * (np.float32(1) - np.float32(4) * miss), total + amplitude[i]
    return fit / total - _HANDICAPS[divisor - 1]


@kernel
def _choose_combs(frequencies: np.ndarray, amplitudes: np.ndarray, came_from: np.ndarray, divisors: np.ndarray) -> None:
    """Viterbi's algorithm over the loudest partial's harmonic number, with a cost on leaps of the fundamental."""
    total, before, last_pitch = np.zeros(_DIVISORS), np.zeros(_DIVISORS), 0.0
    for slot in range(len(divisors)):
        total, before, pitch = before, total, np.log2(max(frequencies[slot, 0], 1))
        for new in range(_DIVISORS):
            total[new] = -np.inf
            for old in range(_DIVISORS):
                leap = abs(pitch - _OCTAVES[new] - last_pitch + _OCTAVES[old])
                score = before[old] - _LEAP * min(leap, 1.0)
                if score > total[new]:
                    total[new], came_from[slot, new] = score, old
            total[new] += _comb_fit(frequencies[slot], amplitudes[slot], new + 1)
        last_pitch = pitch
    state = 0
    for other in range(_DIVISORS):
        state = other if total[other] > total[state] else state
    for slot in range(len(divisors) - 1, -1, -1):
        divisors[slot], state = state + 1, came_from[slot, state]


@helper
def _climb(frequency: np.ndarray, amplitude: np.ndarray, fundamental: float) -> tuple[float, float, int]:
    """Go up a comb's harmonics, fitting (frequency / k)^2 = f^2 + f^2 B k^2 on the way.

    Returns f, B and the number of harmonics met, which is 0 if too much lies between them.
    """
    w = wx = wy = wxx = wxy = wyy = total = explained = reached = stiffness = 0.0
    matched, reference = 0, fundamental**2
    for _ in range(len(frequency)):
        next_up = -1
        for i in range(len(frequency)):
            if frequency[i] > reached and (next_up < 0 or frequency[i] < frequency[next_up]):
                next_up = i
        if next_up < 0:
            break
        reached, level = frequency[next_up], amplitude[next_up] / amplitude[0]
        position = harmonic_position(reached, fundamental, stiffness)
        number, total = max(np.rint(position), 1.0), total + level**2
        if abs(position - number) > NEAR or level < _FAINTEST:
            continue
        weight, x, y = level**2 * number, number**2, (reached / number) ** 2 / reference - 1
        w, wx, wy = w + weight, wx + weight * x, wy + weight * y
        wxx, wxy, wyy = wxx + weight * x * x, wxy + weight * x * y, wyy + weight * y * y
        matched, explained = matched + 1, explained + level**2
        spread, trend, scatter = wxx - wx * wx / w, wxy - wx * wy / w, wyy - wy * wy / w
        # Stiffness counts only if it explains nearly all the scatter, which a voice's jitter does not.
        stiff = matched > 3 and trend > 1e-6 * spread > 0 and trend * trend > 0.9 * spread * scatter
        slope = min(trend / spread, _STIFFEST) if stiff else 0.0
        intercept = max(1 + (wy - slope * wx) / w, 0.25)
        fundamental, stiffness = np.sqrt(reference * intercept), slope / intercept
    return fundamental, stiffness, matched if explained > _PITCHED * total else 0


@kernel
def _estimate(frequencies: np.ndarray, amplitudes: np.ndarray, divisors: np.ndarray, found: np.ndarray) -> None:
    for slot in range(len(found)):
        frequency, amplitude, divisor = frequencies[slot], amplitudes[slot], divisors[slot]
        if frequency[0] < _LOWEST * divisor:
            continue
        fundamental, stiffness, matched = _climb(frequency, amplitude, frequency[0] / divisor)
        if not matched:
            # A very stiff string fits no even comb, but its few loudest partials may. So few fit one by chance too.
            for other in range(1, _DIVISORS + 1):
                if _comb_fit(frequency[:4], amplitude[:4], other) > _comb_fit(frequency[:4], amplitude[:4], divisor):
                    divisor = other
            fundamental, stiffness, matched = _climb(frequency, amplitude, frequency[0] / divisor)
            matched *= stiffness > 0 and 2 * matched >= _HEARD
        if matched:
            found[slot, 0], found[slot, 1] = fundamental, stiffness
