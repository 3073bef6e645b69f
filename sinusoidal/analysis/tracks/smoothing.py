"""Taking the noise out of a track's curves, and leaving in its own movement.

Each curve is blurred further and further. What each blur takes away is put back as far as it exceeds what the noise
around the track would have put there by chance.
"""

import numpy as np

from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU, wrapped

# The shares of a value's variance that each blur takes away, with four frames to a window.
_TAKEN = np.array([0.04, 0.16, 0.13, 0.07])
_TAKEN_OF_FREQUENCY = np.array([0.2, 0.25, 0.06, 0.01])
CHANCE = 3.0  # times that: what a track's own movement must exceed
_FREQUENCY_ERROR = 0.3  # squared bins, at a prominence of 1


def smoothed_tracks(tracks: Tracks) -> Tracks:
    firsts, lasts = tracks.ends()
    frequency = tracks.frequency.copy()
    result = tracks._replace(frequency=frequency, amplitude=tracks.amplitude.copy(), phase=tracks.phase.copy())
    _smooth(result, firsts, lasts + 1, np.empty((7, np.max(lasts - firsts, initial=0) + 1)))
    return result._replace(estimate=frequency.copy())


@helper
def _shrink(time: np.ndarray, values: np.ndarray, variance: np.ndarray, taken: np.ndarray, work: np.ndarray) -> None:
    count, kept, detail, surprise = len(time), work[0], work[1], work[2]
    for i in range(count):
        kept[i] = 0
    for level in range(len(taken)):
        step = 1 << level
        if 2 * step >= count:
            break
        for i in range(count):
            before, after = max(i - step, 0), min(i + step, count - 1)
            # Weighted, so that a faint stretch does not bend a clear one.
            early, late = 1 / variance[before], 1 / variance[after]
            if before < i < after:
                early *= 2 * (time[after] - time[i]) / (time[after] - time[before])
                late *= 2 * (time[i] - time[before]) / (time[after] - time[before])
            pull = early * (values[i] - values[before]) + late * (values[i] - values[after])
            detail[i] = pull / (early + late + 2 / variance[i])
            surprise[i] = detail[i] ** 2 / (variance[i] * taken[level])
        for i in range(count):
            around = surprise[i] + surprise[max(i - step, 0)] + surprise[min(i + step, count - 1)]
            around += surprise[max(i - 2 * step, 0)] + surprise[min(i + 2 * step, count - 1)]
            values[i] -= detail[i]
            kept[i] += detail[i] * max(1 - 5 * CHANCE / (around + 1e-30), 0.0)
    for i in range(count):
        values[i] += kept[i]


@kernel
def _smooth(tracks: Tracks, firsts: np.ndarray, stops: np.ndarray, work: np.ndarray) -> None:
    variance, carrier, slip, chance = work[3], work[4], work[5], work[6]
    for track in range(len(firsts)):
        rows, count = slice(firsts[track], stops[track]), stops[track] - firsts[track]
        time, frequency, amplitude = tracks.time[rows], tracks.frequency[rows], tracks.amplitude[rows]
        phase, window, noise = tracks.phase[rows], tracks.window[rows], tracks.noise[rows]
        for i in range(count):
            chance[i] = 1.5 * noise[i] / window[i] + 1e-30
            variance[i] = _FREQUENCY_ERROR * 2 * chance[i] / (amplitude[i] ** 2 + chance[i]) / window[i] ** 2
        _shrink(time, frequency, variance, _TAKEN_OF_FREQUENCY, work)
        # Phases are smoothed as their distance from the turns that those frequencies make.
        for i in range(count):
            before = max(i - 1, 0)
            turned = TAU * (frequency[i] + frequency[before]) / 2 * (time[i] - time[before])
            carrier[i] = carrier[before] + turned if i else phase[0]
            slip[i] = slip[before] + wrapped(phase[i] - phase[before] - turned) if i else 0.0
            variance[i] = chance[i] / (amplitude[i] ** 2 + chance[i])
        _shrink(time, slip, variance, _TAKEN, work)
        _shrink(time, amplitude, chance, _TAKEN, work)
        for i in range(count):
            phase[i], amplitude[i] = wrapped(carrier[i] + slip[i]), max(amplitude[i], 1e-9)
