"""Smoothing measured noise as far as its statistics allow, and no further.

A spectrogram of steady noise flickers, and a stretch would slow that into flutter. So each cell is averaged with
neighbours ever further away, but only with those that chance alone could have made so different. This is adaptive
weights smoothing (after Polzehl and Spokoiny 2006), with symmetric weights so that no energy is lost.
"""

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.threads import in_parallel

_IN_TIME = (1, 2, 4, 8, 16, 32)  # frames apart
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
    result, work = power.copy(), np.zeros((5, power.shape[1] + 2 * _POOLS[-1] + 2), np.float32)
    _diffuse(power, np.sqrt(np.sqrt(power)), count.copy(), step, work, result, count)
    return result


@kernel
def _diffuse(
    power: np.ndarray,
    roots: np.ndarray,
    count: np.ndarray,
    step: int,
    work: np.ndarray,
    new_power: np.ndarray,
    new_count: np.ndarray,
) -> None:
    """Each cell exchanges power with the one `step` rows on, unless they differ beyond chance."""
    width, margin, one = np.uint64(roots.shape[1]), np.uint64(_POOLS[-1] + 1), np.float32(1)
    changes, sizes, sums, precisions, surprise = work[0], work[1], work[2], work[3], work[4]
    for row in range(len(power) - step):
        later = row + step
        for i in range(width):
            precision = count[row, i] * count[later, i] / (count[row, i] + count[later, i])
            # About the log of their ratio, but nearly Gaussian even for a single look.
            change = np.float32(8) * (roots[later, i] - roots[row, i]) / (roots[later, i] + roots[row, i])
            changes[i], sizes[i], surprise[i] = precision * change, precision, 0
        summed = size = np.float32(0)
        for i in range(width + margin):
            summed, size = summed + changes[i], size + sizes[i]
            sums[margin + i], precisions[margin + i] = summed, size
        for pool in _POOLS:
            low, high = margin - np.uint64(pool + 1), margin + np.uint64(pool)
            for i in range(width):
                pooled = precisions[high + i] - precisions[low + i] + np.float32(0.1)
                surprise[i] = max(surprise[i], (sums[high + i] - sums[low + i]) ** 2 / pooled)
        for i in range(width):
            surprise[i] = min(max(np.float32(2) * (one - surprise[i] / np.float32(_CHANCE)), np.float32(0)), one)
        for own, other in ((row, later), (later, row)):
            for i in range(width):
                new_power[own, i] += np.float32(0.25) * surprise[i] * (power[other, i] - power[own, i])
                new_count[own, i] *= one + np.float32(0.41) * surprise[i]  # a full exchange on both sides doubles it
