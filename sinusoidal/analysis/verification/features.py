"""What can be said of a track, and of the sound around it, that tells a partial from noise."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.survey.views import WINDOWS, Survey
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.analysis.verification.surroundings import Surroundings
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.trig import TAU, wrapped

_CONTEXT = 0.25  # seconds over which the spectrum around a track is judged
_BAND = 300.0  # Hz under which octaves count for less
_SHARED = [1, 3, 4, 6, 8, 9, 10, 11, 12, 14, 15, 17]  # the features that are also taken over the tracks around
_STEP = 0.04  # seconds between those judgements


class _Motion(NamedTuple):
    """Means over each track, of what changes within half a window to either side."""

    flutter: np.ndarray  # the bend of its level, in nepers
    warble: np.ndarray  # the bend of its frequency, in bins
    glide: np.ndarray  # bins
    slip: np.ndarray  # turns by which its phase misses what its frequencies foretell, from row to row
    gaps: np.ndarray  # the share of its length in which it had no peak


def features(tracks: Tracks, around: Surroundings, survey: Survey, attacks: np.ndarray) -> np.ndarray:
    """A row a track. None of them depends on the sound's level."""
    firsts, lasts = tracks.ends()

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, firsts) / (lasts + 1 - firsts)

    power = np.log(tracks.amplitude**2 * tracks.window / 3 + 1e-30)  # a hertz, as its window sees it
    floor, here = (np.log(around.at(table, tracks.time, tracks.frequency)) for table in (around.floor, around.here))
    window, motion = mean(tracks.window), _Motion(*np.zeros((5, len(firsts))))
    _measure_motion(tracks, power / 2, firsts, lasts, motion)

    # Noise looks the same through every window, while partials look sparser through longer ones.
    times = np.arange(tracks.time.min(), tracks.time.max() + _STEP, _STEP)
    band = np.minimum(np.searchsorted(survey.band_edges, tracks.frequency), len(survey.band_edges) - 1).clip(1) - 1
    cell = ((tracks.time - times[0]) / _STEP + 0.5).astype(int) * (len(survey.band_edges) - 1) + band
    views = [survey.views[min(index, len(survey.views) - 1)] for index in range(1, len(WINDOWS))]
    tables = [2 * np.log(view.at(view.magnitude, times, _CONTEXT)) for view in views]
    tables.append(blurred(tables[1].T, 1, 2).T)  # of the bands around
    spread = [mean(table.take(cell, mode="clip")) for table in tables]

    born, struck = tracks.time[firsts], np.concatenate([[-np.inf], attacks, [np.inf]])
    latest = struck[np.searchsorted(struck, born + window) - 1]
    own = np.column_stack(
        [
            np.log((tracks.time[lasts] - born) / window + 0.25),
            np.log(window),
            np.log(mean(tracks.frequency) * window).clip(0, 3),
            mean(power - floor).clip(-1, 7),
            mean(power - here).clip(-1, 7),
            np.maximum.reduceat(power - here, firsts).clip(-1, 9),
            mean(power - np.log(tracks.noise)).clip(-1, 8),
            (mean(power) - spread[1]).clip(-6, 6),
            (mean(floor) - spread[1]).clip(-8, 2),
            *((each - spread[1]).clip(-6, 3) for each in (spread[0], *spread[2:])),
            *(np.log(each + 0.01) for each in motion[:4]),
            motion.gaps,
            born - latest < window,
        ]
    )
    # One short track says little. Those around it are mostly of its kind, and together they say more.
    return np.hstack([own, *neighbourly(own[:, _SHARED], tracks)])


def beyond_doubt(table: np.ndarray) -> np.ndarray:
    """Tracks that last 5 windows, stand 22 dB over what is left, and hardly flutter. No noise does that, and the
    network may never have seen a sound so clean."""
    return (table[:, 0] > np.log(5)) & (table[:, 4] > 5) & (table[:, 13] < np.log(0.1))


def neighbourly(values: np.ndarray, tracks: Tracks) -> list[np.ndarray]:
    """Means, by length, over the tracks within about 0.4 s and half an octave of each; then 1 s and two octaves."""
    firsts, lasts = tracks.ends()
    weight, middle = tracks.time[lasts] - tracks.time[firsts] + tracks.window[firsts] / 4, (firsts + lasts) // 2
    time, octave = tracks.time[middle], np.log2(tracks.frequency[middle] + _BAND)
    cell = ((time - time.min()) / _CONTEXT).astype(int), ((octave - octave.min()) * 3).astype(int)
    sums = np.zeros((cell[0].max() + 1, cell[1].max() + 1, values.shape[1] + 1))
    np.add.at(sums, cell, np.column_stack([values, np.ones(len(values))]) * weight[:, None])
    means = []
    for in_time, in_pitch in (([1], [1]), ([2], [2, 4])):
        sums = blurred(blurred(sums.swapaxes(0, 1), *in_pitch).swapaxes(0, 1), *in_time)
        means.append(sums[cell][:, :-1] / sums[cell][:, -1:])
    return means


@kernel
def _measure_motion(tracks: Tracks, level: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, motion: _Motion) -> None:
    time, frequency = tracks.time, tracks.frequency
    for track in range(len(firsts)):
        first, last = firsts[track], lasts[track]
        before, after, share = first, first, 1 / (last + 1 - first)
        for row in range(first, last + 1):
            window, previous = tracks.window[row], max(row - 1, first)
            while before < row and time[row] - time[before + 1] > 0.45 * window:
                before += 1
            while after < last and time[after] - time[row] < 0.45 * window:
                after += 1
            motion.flutter[track] += share * abs(level[before] + level[after] - 2 * level[row])
            motion.warble[track] += share * window * abs(frequency[before] + frequency[after] - 2 * frequency[row])
            motion.glide[track] += share * window * abs(frequency[after] - frequency[before])
            span = time[row] - time[previous]
            turned = TAU * span * (frequency[row] + frequency[previous]) / 2
            motion.slip[track] += share * abs(wrapped(tracks.phase[row] - tracks.phase[previous] - turned)) / TAU
            motion.gaps[track] += (span > 0.45 * window) * span / (time[last] - time[first] + 1e-9)
