"""Cutting one unbroken stretch of pitch into notes."""

from typing import NamedTuple

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.compiler import kernel
from sinusoidal.pitch.contour import steadied

_LEVEL = 0.2  # semitones between the pitches that a note may hold
_SHORTEST = 4  # frames
_STEPPED = 0.4  # the belief in an onset that a clean step is worth


class _Costs(NamedTuple):
    boundary: float  # of starting a note where nothing is struck
    struck: float  # taken off that, times the belief in an onset
    astray: float  # at most, for a frame off its note; a frame costs its squared distance in semitones
    wavering: float  # more, for a frame that fits only once its vibrato is taken out


_COSTS = _Costs(boundary=6.0, struck=15.0, astray=1.0, wavering=0.1)


def boundaries(pitch: np.ndarray, onset: np.ndarray) -> list[int]:
    """The first frame of each note, and the number of frames. `pitch` is in semitones, and `onset` a belief."""
    steady = steadied(pitch)
    onset = np.maximum(onset, _STEPPED * _steps(pitch))
    is_peak = onset == scipy.ndimage.maximum_filter1d(onset, 2 * _SHORTEST + 1)
    opening = _COSTS.boundary - _COSTS.struck * onset * is_peak
    levels = np.unique(np.rint(np.concatenate([pitch, steady]) / _LEVEL)) * _LEVEL
    previous = np.zeros(len(pitch) + 1, np.int64)
    _segment(pitch, steady, opening, levels, _COSTS, previous)
    found = [len(pitch)]
    while found[-1]:
        found.append(int(previous[found[-1]]))
    return found[::-1]


def centre_of(pitch: np.ndarray, weight: np.ndarray) -> float:
    """The mean of the frames near the median, which leaves out a scoop but not half a vibrato."""
    weight = weight + 1e-30

    def median(values: np.ndarray) -> float:
        return float(np.quantile(values, 0.5, weights=weight, method="inverted_cdf"))

    apart = np.abs(pitch - median(pitch))
    near = apart <= 3 * median(apart) + 1e-9
    return float(np.average(pitch[near], weights=weight[near]))


def _steps(pitch: np.ndarray) -> np.ndarray:
    """Where the pitch goes quickly from one level to another, as a finger moves and a vibrato does not."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(pitch, 5, "edge"), 11)
    before, after = around[:, :4], around[:, -4:]
    step = np.abs(after.mean(axis=1) - before.mean(axis=1))
    return (step > 0.7) & (np.maximum(np.ptp(before, axis=1), np.ptp(after, axis=1)) < 0.08 * step)


@kernel
def _segment(
    pitch: np.ndarray, steady: np.ndarray, opening: np.ndarray, levels: np.ndarray, costs: _Costs, previous: np.ndarray
) -> None:
    """The cheapest division into level notes. `previous[n]` is where the last note of the first n frames starts."""
    best, total, began = np.zeros(len(pitch) + 1), np.zeros(len(levels)), np.zeros(len(levels), np.int64)
    recent = np.zeros((_SHORTEST, len(levels)))
    for frame in range(len(pitch)):
        start = frame + 1 - _SHORTEST  # of a note that has only now lasted long enough
        best[frame + 1] = np.inf
        for k in range(len(levels)):
            cost = min((pitch[frame] - levels[k]) ** 2, (steady[frame] - levels[k]) ** 2 + costs.wavering, costs.astray)
            recent[frame % _SHORTEST, k] = cost
            total[k] += cost
            if start >= _SHORTEST:
                anew = best[start] + opening[start]
                for i in range(_SHORTEST):
                    anew += recent[i, k]
                if anew < total[k]:
                    total[k], began[k] = anew, start
            if total[k] < best[frame + 1]:
                best[frame + 1], previous[frame + 1] = total[k], began[k]
