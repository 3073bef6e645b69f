"""The distance between two peaks (section 4 of the paper), and the probability of a hop between them (section 5)."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.ranges import expand
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.peaks import Peaks
from sinusoidal.model.units import decibels

# Equation 4 is a product, which one equal coordinate would make zero. So each also counts against these, which are
# about what a steady partial's peaks differ by.
_FREQUENCY_FLOOR = 5.0  # Hz
_LEVEL_FLOOR = 2.0  # dB
_MOST_HOPS = 10**7  # at once, which takes about a gigabyte


class Transitions(NamedTuple):
    """The hops that may be made. Those from one peak are listed together, the shortest first."""

    offsets: np.ndarray  # where each peak's hops start, and then their number
    target: np.ndarray
    weight: np.ndarray  # log probability


def distance(peaks: Peaks, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """In Hz times dB."""
    hertz = peaks.frequency[other] - peaks.frequency[one]
    level = decibels(peaks.amplitude[other] / peaks.amplitude[one])
    return np.sqrt((hertz * level) ** 2 + (hertz * _LEVEL_FLOOR) ** 2 + (_FREQUENCY_FLOOR * level) ** 2)


def log_probability(frames: np.ndarray, sigmas: np.ndarray | float) -> np.ndarray:
    """Of a hop over `frames` frames and a distance of `sigmas` times sigma, without the factor (sigma sqrt(2 pi))^-n.

    That factor is the same for any two trajectories through the same frames. What remains of each of equation 8's
    Gaussian integrals is sqrt(n / (2n + 1)).
    """
    n = np.arange(1, frames.max(initial=1))
    hidden_steps = np.concatenate([[0, 0], np.cumsum(np.log(n / (2 * n + 1)) / 2)])
    return hidden_steps[frames] - sigmas**2 / (2 * frames)


def transitions(peaks: Peaks, rows: np.ndarray, reach: np.ndarray, longest_hop: int, sigma: float) -> Transitions:
    """From each of the rising `rows` to every peak within its `reach` in Hz and within `longest_hop` frames."""
    stride = peaks.frequency.max(initial=0) + reach.max(initial=0) + 1
    place = peaks.frame * stride + peaks.frequency
    sources, targets, count = [], [], 0
    for frames in range(1, longest_hop + 1):
        low, high = (np.searchsorted(place, place[rows] + frames * stride + side * reach[rows]) for side in (-1, 1))
        if (count := count + np.sum(high - low)) > _MOST_HOPS:
            raise SinusoidalError("the trajectories tracker has too many links to try; lower max_jump or max_gap")
        owner, target = expand(low, high)
        sources.append(rows[owner])
        targets.append(target)
    order = np.argsort(np.concatenate(sources), kind="stable")
    source, target = np.concatenate(sources)[order], np.concatenate(targets)[order]
    weight = log_probability(peaks.frame[target] - peaks.frame[source], distance(peaks, source, target) / sigma)
    return Transitions(np.searchsorted(source, np.arange(len(place) + 1)), target, weight)
