"""Smoothing measured noise as far as its statistics allow, and no further.

A spectrogram of steady noise flickers, and a stretch would slow that into flutter. So each cell is averaged with
neighbours ever further away, but only with those that chance alone could have made so different. This is adaptive
weights smoothing (after Polzehl and Spokoiny 2006), with symmetric weights so that no energy is lost.
"""

import numpy as np

from sinusoidal.analysis.survey.views import SILENCE
from sinusoidal.dsp.compiler import helper, kernel

_IN_TIME = (1, 2, 4, 8, 16, 32)  # frames apart
_IN_FREQUENCY = {2: 1, 8: 2}  # bands apart, after those steps in time; no further, so that formants stay sharp
_POOLS = (1, 4, 16)  # cells on either side whose differences are pooled: a change seldom comes in one band alone
_CHANCE = 17.0  # squared standard deviations at which two cells are not mixed at all; at half as many they are in full


def steadied(power: np.ndarray, looks: np.ndarray) -> np.ndarray:
    """`power` is `(times, bands)`, and each band's is the mean of so many independent `looks`."""
    power = np.add(power.T, SILENCE, order="C")
    count = np.repeat(looks.astype(np.float32)[:, None], power.shape[1], axis=1)
    width = (2 * looks - 1).astype(np.float32)
    for step in _IN_TIME:
        _diffuse(power, count, step, np.empty((5, len(power) + 1, power.shape[1]), np.float32))
        if step in _IN_FREQUENCY:
            power, count = np.divide(power.T, width, order="C"), count.T.copy()
            _diffuse(power, count, _IN_FREQUENCY[step], np.empty((5, len(power) + 1, power.shape[1]), np.float32))
            power, count = np.multiply(power.T, width[:, None], order="C"), count.T.copy()
    return power.T.copy()


@kernel
def _diffuse(power: np.ndarray, count: np.ndarray, step: int, work: np.ndarray) -> None:
    """Each cell exchanges power with the one `step` columns on, unless they differ beyond chance. The `count` of its
    looks grows as it does."""
    rows, size, one = len(power), max(power.shape[1] - step, 0), np.float32(1)
    sums, precisions, roots, weight, flow = work[0], work[1], work[2, 0], work[3, 0], work[4, 0]
    for i in range(size):
        sums[0, i] = precisions[0, i] = 0
    for row in range(rows):
        for i in range(power.shape[1]):
            roots[i] = np.sqrt(np.sqrt(power[row, i]))
        later_roots, looks, later_looks = roots[step:], count[row], count[row, step:]
        for i in range(size):
            weight[i] = looks[i] * later_looks[i] / (looks[i] + later_looks[i])
            # About the log of their ratio, but nearly Gaussian even for a single look.
            flow[i] = weight[i] * np.float32(8) * (later_roots[i] - roots[i]) / (later_roots[i] + roots[i])
        _add(sums[row + 1], sums[row], flow, size)
        _add(precisions[row + 1], precisions[row], weight, size)
    for row in range(rows):
        for i in range(size):
            weight[i] = 0
        for pool in _POOLS:
            low, high = max(row - pool, 0), min(row + pool + 1, rows)
            for i in range(size):
                pooled = precisions[high, i] - precisions[low, i] + np.float32(0.1)
                weight[i] = max(weight[i], (sums[high, i] - sums[low, i]) ** 2 / pooled)
        here, later = power[row], power[row, step:]
        for i in range(size):
            weight[i] = min(max(np.float32(2) * (one - weight[i] / np.float32(_CHANCE)), np.float32(0)), one)
            flow[i] = np.float32(0.25) * weight[i] * (later[i] - here[i])
        for first, sign in ((0, one), (step, -one)):
            here, looks = power[row, first:], count[row, first:]
            for i in range(size):
                here[i] += sign * flow[i]
                looks[i] *= one + np.float32(0.41) * weight[i]  # a full exchange on both sides doubles it


@helper
def _add(total: np.ndarray, one: np.ndarray, other: np.ndarray, size: int) -> None:
    for i in range(size):
        total[i] = one[i] + other[i]
