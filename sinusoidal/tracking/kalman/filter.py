"""The Kalman filter of one quantity. Frequency and level evolve independently, so each has a filter of its own.

A state is a `(4, 3)` array: three rows of covariance, then the mean. Its columns are the quantity, its change in a
frame, and the change of that. Only the quantity is observed.
"""

import numpy as np

from sinusoidal.dsp.compiler import helper

MEAN = 3


@helper
def predict(state: np.ndarray, transition: np.ndarray, disturbance: np.ndarray) -> None:
    """x = A x and P = A P A' + B Q B', in place, which works because A is upper triangular."""
    for row in range(4):
        for i in range(3):
            total = 0.0
            for j in range(i, 3):
                total += transition[i, j] * state[row, j]
            state[row, i] = total
    for i in range(3):
        for column in range(3):
            total = 0.0
            for j in range(i, 3):
                total += transition[i, j] * state[j, column]
            state[i, column] = total
        state[i, i] += disturbance[i]


@helper
def innovation(state: np.ndarray, observed: float, noise: float) -> tuple[float, float]:
    """How far the observation lies from the prediction, and the variance of that."""
    return observed - state[MEAN, 0], state[0, 0] + noise


@helper
def update(predicted: np.ndarray, observed: float, noise: float, updated: np.ndarray) -> None:
    miss, variance = innovation(predicted, observed, noise)
    for i in range(3):
        gain = predicted[i, 0] / variance
        updated[MEAN, i] = predicted[MEAN, i] + gain * miss
        for j in range(3):
            updated[i, j] = predicted[i, j] - gain * predicted[0, j]


def reverse(states: np.ndarray) -> None:
    """Turn states round in time: the change in a frame changes its sign."""
    states[..., 1] *= -1
    states[..., 1, :] *= -1
