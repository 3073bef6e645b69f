"""One tone among others: its pitch, its swell and its harmonics, fitted to what the others leave.

Each harmonic counts by its power over that of whatever else lies there just then. So where two cross or coincide they
keep their course, and the clear ones say how the pitch and the loudness move.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.ensemble.wavetables import HOP, harmonics_in
from sinusoidal.analysis.harmonics.combs import Contour
from sinusoidal.analysis.harmonics.periods import power_of
from sinusoidal.dsp.banded import Banded, solve
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.trig import TAU, cos_turns, sin_turns

_MARGIN = 4  # rows beyond its ridge in which a tone may swell or fade
_BEND = 2e-3  # of a harmonic's power: the variance of its second differences, as a vibrato sweeps it through formants
_MEMORY = 30.0  # rows for which it stays alike
_JERK = 2e-3  # of the pitch: the usual second difference, in a wide vibrato or a slide
_CLEAREST = 300.0  # times the noise: no one harmonic counts for more
_INERTIA = 3.0  # the evidence that it takes to move the swell, or the phase, halfway


class Player(NamedTuple):
    first: int  # row
    turns: np.ndarray  # of the fundamental
    swell: np.ndarray  # the gain that all its harmonics share
    shape: np.ndarray  # (rows, harmonics): complex amplitudes before that gain
    noise: np.ndarray  # the variance of what else lies there

    @classmethod
    def along(cls, contour: Contour, sound: Excerpt) -> "Player":
        """Silent as yet."""
        first = max(round(contour.time[0] / HOP) - _MARGIN, int(sound.start / HOP))
        last = min(round(contour.time[-1] / HOP) + _MARGIN, int(np.ceil(sound.end / HOP)))
        turns = np.append(0, np.cumsum(blurred(np.interp(np.arange(first + 0.5, last) * HOP, *contour), 1)) * HOP)
        nothing = np.zeros((len(turns), 0), np.float32)
        return cls(first, turns, np.ones(len(turns), np.float32), nothing, nothing)

    @property
    def pitch(self) -> np.ndarray:
        return np.gradient(self.turns, HOP, edge_order=2)

    @property
    def value(self) -> np.ndarray:
        return self.shape * self.swell[:, None]


def fitted(player: Player, sound: Excerpt, top: float, rounds: int) -> Player:
    """With its harmonics up to about `top`. `sound` holds the player, and as little else as can be."""
    pitch, turns, swell, rows = player.pitch, player.turns, player.swell, len(player.turns)
    number = np.arange(1, max(int(top / pitch.mean()), 1) + 1, dtype=np.float32)
    seen = harmonics_in(sound, player.first, turns, len(number))
    seen *= number < (0.49 * sound.rate / pitch[:, None]).astype(np.float32)
    shape = player.shape[:, : len(number)].astype(np.complex64)
    if (known := shape.shape[1]) < len(number):
        weight = blurred(swell**2, 1, 2, 4)[:, None] + np.float32(0.01)
        shape = np.hstack([shape, blurred(seen[:, known:] * swell[:, None], 1, 2, 4) / weight])
    for _ in range(rounds):
        power = power_of(shape)
        noise = power_of(seen - shape * swell[:, None]) + power * (swell[:, None] ** 2 / np.float32(_CLEAREST))
        noise, sums = blurred(noise, 1, 2) + np.float32(1e-14), np.zeros((5, rows))
        _smooth(seen, swell, noise, blurred(power, 1, 2, 4, 8, 16), np.zeros((5, rows + 2, len(number))), shape)
        _compare(seen, shape, noise, number, sums)
        match, sureness, lead, drift, inertia = sums
        gain = (blurred(match, 1) + _INERTIA * swell) / (blurred(sureness, 1) + _INERTIA)
        swell = gain.clip(0, 2).astype(np.float32)
        # What the harmonics have all drifted by belongs to the pitch, as does what the sound is ahead of them.
        drift, inertia = np.cumsum(drift / (inertia + _INERTIA)) / TAU, inertia * swell**2 + _INERTIA
        weight = np.minimum(2 * inertia * (TAU * _JERK * pitch.mean() * HOP) ** 2, _INERTIA)
        new = _steadied(turns + drift + lead * swell / inertia / TAU, weight)
        _turn_back(seen, new - turns, number)
        _turn_back(shape, drift, number)
        turns = new
    return Player(player.first, turns, swell, shape, noise)


def _steadied(turns: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The curve with the least third differences and weighted errors together."""
    line, equations = np.linspace(turns[0], turns[-1], len(turns)), Banded.of_size(len(turns))
    equations.matrix[:, 0], equations.vector[:] = weight, weight * (turns - line)
    _solve_with_jerks(equations)
    return line + equations.vector


@kernel
def _solve_with_jerks(equations: Banded) -> None:
    difference = (-1.0, 3.0, -3.0, 1.0)
    for row in range(len(equations.vector) - 3):
        for i in range(4):
            for j in range(i, 4):
                equations.matrix[row + i, j - i] += difference[i] * difference[j]
    solve(equations, 0, len(equations.vector), 0.0)


@kernel
def _turn_back(values: np.ndarray, turns: np.ndarray, number: np.ndarray) -> None:
    for row in range(len(values)):
        own = np.float32(turns[row] - np.rint(turns[row]))
        for k in range(len(number)):
            values[row, k] *= np.complex64(complex(cos_turns(own * number[k]), -sin_turns(own * number[k])))


@kernel
def _compare(seen: np.ndarray, shape: np.ndarray, noise: np.ndarray, number: np.ndarray, sums: np.ndarray) -> None:
    """Over the harmonics of each row, the terms of least squares for the gain and for the phase."""
    for row in range(len(seen)):
        match = sureness = lead = drift = inertia = np.float32(0)
        for k in range(len(number)):
            own, weight = shape[row, k], np.float32(1) / noise[row, k]
            product, power = seen[row, k] * own.conjugate(), (own.real * own.real + own.imag * own.imag) * weight
            match, sureness, lead = (
                match + product.real * weight,
                sureness + power,
                lead + product.imag * weight * number[k],
            )
            drift += (own * shape[max(row - 1, 0), k].conjugate()).imag * weight * number[k]
            inertia += power * number[k] * number[k]
        sums[0, row], sums[1, row], sums[2, row], sums[3, row], sums[4, row] = match, sureness, lead, drift, inertia


@kernel
def _smooth(
    seen: np.ndarray, swell: np.ndarray, noise: np.ndarray, power: np.ndarray, work: np.ndarray, shape: np.ndarray
) -> None:
    """Whittaker's smoother, for all the harmonics side by side. A faint one is held stiffer, and drawn to nothing."""
    diagonal, near, far, real, imaginary = work[0], work[1], work[2], work[3], work[4]
    for t in range(len(seen)):
        bends = (t + 2 < len(seen)) / _BEND
        for k in range(seen.shape[1]):
            weight, prior = swell[t] / noise[t, k], 1 / (power[t, k] + 1e-3 * noise[t, k])
            stiff = prior * bends
            inverse = 1 / (diagonal[t, k] + weight * swell[t] + prior / _MEMORY + stiff)
            x, y = real[t, k] + weight * seen[t, k].real, imaginary[t, k] + weight * seen[t, k].imag
            coupling = near[t, k] - 2 * stiff
            a, b = coupling * inverse, stiff * inverse
            diagonal[t + 1, k] += 4 * stiff - a * coupling
            near[t + 1, k], diagonal[t + 2, k] = -2 * stiff - a * stiff, stiff - b * stiff
            real[t + 1, k], imaginary[t + 1, k] = real[t + 1, k] - a * x, imaginary[t + 1, k] - a * y
            real[t + 2, k], imaginary[t + 2, k] = -b * x, -b * y
            near[t, k], far[t, k], real[t, k], imaginary[t, k] = a, b, x * inverse, y * inverse
    for t in range(len(seen) - 1, -1, -1):
        for k in range(seen.shape[1]):
            real[t, k] -= near[t, k] * real[t + 1, k] + far[t, k] * real[t + 2, k]
            imaginary[t, k] -= near[t, k] * imaginary[t + 1, k] + far[t, k] * imaginary[t + 2, k]
            shape[t, k] = complex(real[t, k], imaginary[t, k])
