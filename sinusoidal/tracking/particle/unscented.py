"""The proposal: one unscented Kalman update of a particle's frequencies and amplitudes, and a draw from it.

Frequencies are in bins. The predicted spectrum is the sum of the components' main lobes, so a sigma point, which
moves one coordinate, changes only the few bins near one component. Each pair of sigma points then gives an odd column
(half their difference) and an even one (their mean less the centre's spectrum), which is zero for an amplitude. With
these columns, weighted, as S, the innovation covariance is R + S S', and the update needs only the sparse matrix
I + S'S / R, which has three rows a component however long the window is.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel

LOBE = 2  # bins from the top of a Hann or Hamming window's main lobe to its foot
FREQUENCY, AMPLITUDE = 0, 1  # the last axis of states and their variances
SPREAD = 3**0.5  # deviations to a sigma point: n + lambda = 3 matches a Gaussian's fourth moment
_REACH = 4  # bins on either side of a component that its sigma points may touch
WIDEST = (_REACH - LOBE) / SPREAD  # bins: the greatest deviation of a frequency's step
_TABLE = 256  # values of the lobe a bin


class Draw(NamedTuple):
    """What the update gives for each particle."""

    state: np.ndarray  # (particles, slots, 2)
    log_density: np.ndarray  # of the proposal at that state, without the powers of 2 pi
    misfit: np.ndarray  # the sum of squares of the spectrum less the state's own


def main_lobe(pedestal: float) -> np.ndarray:
    """The spectrum of the window `pedestal + (1 - pedestal) cos`, from its top to its foot."""
    x = np.arange(LOBE * _TABLE + 1) / _TABLE
    return np.sinc(x) + (1 - pedestal) / (2 * pedestal) * (np.sinc(x - 1) + np.sinc(x + 1))


@kernel
def propose(
    states: np.ndarray,
    deviation: np.ndarray,
    alive: np.ndarray,
    noise: np.ndarray,
    spectrum: np.ndarray,
    lobe: np.ndarray,
    normals: np.ndarray,
) -> Draw:
    """`deviation` is that of each coordinate's step, `noise` is each particle's variance of a bin, and `normals` has
    a standard normal number for each coordinate. Slots that are not `alive` keep their state."""
    draw = Draw(states.copy(), np.empty(len(states)), np.empty(len(states)))
    most = alive.shape[1]
    slots, first = np.empty(most, np.int64), np.empty(most, np.int64)
    columns, system = np.empty((3, most, 2 * _REACH)), np.empty((3 * most, 3 * most + 1))
    error, step = np.empty(len(spectrum)), np.empty(3 * most)
    for particle in range(len(alive)):
        count = 0
        for slot in range(most):
            slots[count] = slot
            count += alive[particle, slot]
        state, living, size = draw.state[particle], slots[:count], 3 * count

        _subtract_lobes(spectrum, state, living, lobe, error)
        _sigma_columns(state, deviation[particle], living, lobe, first, columns, error)
        _normal_equations(columns, first, count, error, noise[particle], system)
        _factorise(system, size)

        # The even columns come first, so the rest of the factor describes the state with them integrated out.
        log_density = 0.0
        for row in range(size - 1, count - 1, -1):
            slot, axis = living[row % count], row // count - 1
            total = system[row, size] + normals[particle, slot, axis]
            for later in range(row + 1, size):
                total -= system[row, later] * step[later]
            step[row] = total / system[row, row]
            state[slot, axis] += deviation[particle, slot, axis] * step[row]
            sharpness = system[row, row] / deviation[particle, slot, axis]
            log_density += np.log(sharpness) - normals[particle, slot, axis] ** 2 / 2
        draw.log_density[particle] = log_density

        _subtract_lobes(spectrum, state, living, lobe, error)
        misfit = 0.0
        for k in range(len(error)):
            misfit += error[k] ** 2
        draw.misfit[particle] = misfit
    return draw


@helper
def _height(lobe: np.ndarray, distance: float) -> float:
    position = abs(distance) * _TABLE
    if position >= LOBE * _TABLE:
        return 0.0
    below = int(position)
    return lobe[below] + (position - below) * (lobe[below + 1] - lobe[below])


@helper
def _subtract_lobes(
    spectrum: np.ndarray, state: np.ndarray, living: np.ndarray, lobe: np.ndarray, error: np.ndarray
) -> None:
    for k in range(len(spectrum)):
        error[k] = spectrum[k]
    for slot in living:
        frequency, amplitude = state[slot, FREQUENCY], abs(state[slot, AMPLITUDE])
        first = int(np.floor(frequency)) + 1 - LOBE
        for k in range(max(first, 0), min(first + 2 * LOBE, len(error))):
            error[k] -= amplitude * _height(lobe, k - frequency)


@helper
def _sigma_columns(
    state: np.ndarray,
    deviation: np.ndarray,
    living: np.ndarray,
    lobe: np.ndarray,
    first: np.ndarray,
    columns: np.ndarray,
    error: np.ndarray,
) -> None:
    """Each component's even column, then its odd ones, from its bin `first` on. `error` comes in as that of the
    central sigma point, and leaves as that of the mean of them all."""
    for i, slot in enumerate(living):
        frequency, amplitude = state[slot, FREQUENCY], state[slot, AMPLITUDE]
        first[i], shift = int(np.floor(frequency)) + 1 - _REACH, SPREAD * deviation[slot, FREQUENCY]
        for j in range(2 * _REACH):
            k = first[i] + j
            if not 0 <= k < len(error):
                columns[0, i, j] = columns[1, i, j] = columns[2, i, j] = 0
                continue
            centre = _height(lobe, k - frequency)
            up, down = _height(lobe, k - frequency - shift), _height(lobe, k - frequency + shift)
            columns[0, i, j] = amplitude * (up + down - 2 * centre) / (2 * SPREAD)
            columns[1 + FREQUENCY, i, j] = amplitude * (up - down) / (2 * SPREAD)
            columns[1 + AMPLITUDE, i, j] = deviation[slot, AMPLITUDE] * centre
            error[k] -= columns[0, i, j] / SPREAD


@helper
def _normal_equations(
    columns: np.ndarray, first: np.ndarray, count: int, error: np.ndarray, noise: float, system: np.ndarray
) -> None:
    """I + S'S / R, with S'error / R as one more column."""
    size = 3 * count
    for row in range(size):
        for column in range(size + 1):
            system[row, column] = 0
    for i in range(count):
        for other in range(count):
            lag = first[other] - first[i]
            if abs(lag) >= 2 * _REACH:
                continue
            for kind in range(3):
                for other_kind in range(kind + (other < i), 3):  # the upper triangle
                    total = 0.0
                    for j in range(max(lag, 0), 2 * _REACH + min(lag, 0)):
                        total += columns[kind, i, j] * columns[other_kind, other, j - lag]
                    system[kind * count + i, other_kind * count + other] = total / noise
        for kind in range(3):
            row = kind * count + i
            system[row, row] += 1
            for k in range(max(first[i], 0), min(first[i] + 2 * _REACH, len(error))):
                system[row, size] += columns[kind, i, k - first[i]] * error[k] / noise


@helper
def _factorise(system: np.ndarray, size: int) -> None:
    """Cholesky's upper factor in place, with the last column solved forwards. Zeros, which are most, are skipped."""
    stop = np.uint64(size + 1)
    for row in range(size):
        scale = 1 / np.sqrt(max(system[row, row], 1.0))  # a pivot can be under 1 only by rounding
        for column in range(np.uint64(row), stop):
            system[row, column] *= scale
        system[row, row] = 1 / scale
        for below in range(np.uint64(row + 1), np.uint64(size)):
            factor = system[row, below]
            if factor != 0:
                for column in range(below, stop):
                    system[below, column] -= factor * system[row, column]
