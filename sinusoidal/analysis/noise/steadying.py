"""Smoothing measured noise as far as its statistics allow, and no further.

A spectrogram of steady noise flickers, and a stretch would slow that into flutter. So each cell is averaged with
neighbours ever further away, but only with those that chance alone could have made so different. This is adaptive
weights smoothing (after Polzehl and Spokoiny 2006), with symmetric weights so that no energy is lost.
"""

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.threads import in_parallel

_IN_TIME = (1, 2, 4, 8, 16, 32, 64)  # frames apart
_IN_FREQUENCY = {2: 1, 8: 2}  # bands apart, after those steps in time; no further, so that formants stay sharp
_POOLS = (1, 4, 16)  # cells on either side whose differences are pooled: a change seldom comes in one band alone
_CHANCE = 17.0  # squared standard deviations at which two cells are not mixed at all; at half as many they are in full
_SILENCE = 1e-24


def steadied(power: np.ndarray, looks: np.ndarray) -> np.ndarray:
    """`power` is `(times, bands)`, and each band's is the mean of so many independent `looks`."""
    middle, overlap = len(looks) // 2, _POOLS[-1] // 2
    if middle < 2 * overlap:
        return _steadied(power, looks)
    halves = slice(middle + overlap), slice(middle - overlap, None)
    low, high = in_parallel(lambda bands: _steadied(power[:, bands], looks[bands]), halves)
    return np.hstack([low[:, :middle], high[:, overlap:]])


def _steadied(power: np.ndarray, looks: np.ndarray) -> np.ndarray:
    power = power + np.float32(_SILENCE)
    count = np.tile(looks.astype(np.float32), (len(power), 1))
    width = (2 * looks - 1).astype(np.float32)
    for step in _IN_TIME:
        power = _diffused(power, count, step)
        if step in _IN_FREQUENCY:
            count = count.T.copy()
            power = _diffused((power / width).T.copy(), count, _IN_FREQUENCY[step]).T.copy() * width
            count = count.T.copy()
    return power


def _diffused(power: np.ndarray, count: np.ndarray, step: int) -> np.ndarray:
    """Between rows `step` apart. The `count` of looks grows in place."""
    weight = np.empty((max(len(power) - step, 0), power.shape[1]), np.float32)
    _weigh(np.sqrt(np.sqrt(power)), count, step, weight)
    result = power.copy()
    _exchange(power, weight, step, count, result)
    return result


@kernel
def _weigh(roots: np.ndarray, count: np.ndarray, step: int, weight: np.ndarray) -> None:
    """For each cell and the one `step` rows on: 1 if they are alike, down to 0 if they differ beyond chance."""
    width, margin, one = roots.shape[1], _POOLS[-1] + 1, np.float32(1)
    sums, precisions = np.zeros(width + 2 * margin, np.float32), np.zeros(width + 2 * margin, np.float32)
    changes, sizes = np.zeros(width + margin, np.float32), np.zeros(width + margin, np.float32)
    for row in range(len(weight)):
        for i in range(width):
            precision = count[row, i] * count[row + step, i] / (count[row, i] + count[row + step, i])
            # About the log of their ratio, but nearly Gaussian even for a single look.
            change = np.float32(8) * (roots[row + step, i] - roots[row, i]) / (roots[row + step, i] + roots[row, i])
            changes[i], sizes[i], weight[row, i] = precision * change, precision, 0
        summed = size = np.float32(0)
        for i in range(np.uint64(width + margin)):
            summed, size = summed + changes[i], size + sizes[i]
            sums[np.uint64(margin) + i], precisions[np.uint64(margin) + i] = summed, size
        for pool in _POOLS:
            low, high = np.uint64(margin - pool - 1), np.uint64(margin + pool)
            for j in range(np.uint64(width)):
                surprise = (sums[high + j] - sums[low + j]) ** 2
                surprise /= precisions[high + j] - precisions[low + j] + np.float32(0.1)
                weight[row, j] = max(weight[row, j], surprise)
        for i in range(width):
            weight[row, i] = min(max(np.float32(2) * (one - weight[row, i] / np.float32(_CHANCE)), np.float32(0)), one)


@kernel
def _exchange(power: np.ndarray, weight: np.ndarray, step: int, count: np.ndarray, result: np.ndarray) -> None:
    for row in range(len(weight)):
        for i in range(power.shape[1]):
            flow = np.float32(0.25) * weight[row, i] * (power[row + step, i] - power[row, i])
            result[row, i] += flow
            result[row + step, i] -= flow
            gain = np.float32(1) + np.float32(0.41) * weight[row, i]  # a full exchange on both sides doubles it
            count[row, i] *= gain
            count[row + step, i] *= gain
