"""The matching criterion (equations 12 to 14), and the links that are worth scoring."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.methods import HMM
from sinusoidal.model.peaks import Peaks

MOST_LINKS = 3  # from one peak
_USUAL_DEVIATION = 2.5  # bins: wide enough for the upper harmonics of a vibrato
# Deviations by which a link may miss. Beyond this, that link alone would bring a path's score under 0.11.
_GATE = 1.5
_BLIND_GATE = 4.0  # for the 1993 criterion, which cannot tell where a peak is heading


class Points(NamedTuple):
    """The peaks as the criterion sees them."""

    time: np.ndarray
    frequency: np.ndarray
    chirp_rate: np.ndarray
    level: np.ndarray  # in deviations
    deviation: np.ndarray  # of frequency, Hz
    chirp_aware: bool


def points_of(peaks: Peaks, time: np.ndarray, options: HMM) -> Points:
    chirp_aware, given = options.criterion == "2008", options.frequency_deviation
    return Points(
        time=time,
        frequency=peaks.frequency,
        chirp_rate=peaks.chirp_rate * chirp_aware,
        level=20 * np.log10(peaks.amplitude) / options.level_deviation,
        deviation=_USUAL_DEVIATION / peaks.window if given is None else np.full(len(peaks.frame), given),
        chirp_aware=chirp_aware,
    )


@helper
def _miss(points: Points, early: int, late: int) -> float:
    """Equation 13: the Hz between two peaks once each is carried along its chirp to the time midway."""
    glide = (points.chirp_rate[early] + points.chirp_rate[late]) / 2 * (points.time[late] - points.time[early])
    return points.frequency[early] + glide - points.frequency[late]


@helper
def _bend(values: np.ndarray, time: np.ndarray, t: int, r: int, j: int) -> float:
    """Equation 14, for hops that may differ."""
    before, after = time[r] - time[t], time[j] - time[r]
    return 2 * ((values[j] - values[r]) * before - (values[r] - values[t]) * after) / (before + after)


@helper
def roughness(points: Points, t: int, r: int, j: int) -> float:
    """Minus the log of the score of a useful path through three peaks, from the earliest."""
    if points.chirp_aware:
        hertz = _miss(points, t, r) ** 2 + _miss(points, r, j) ** 2
    else:
        hertz = _bend(points.frequency, points.time, t, r, j) ** 2
    deviation = max(points.deviation[t], points.deviation[r], points.deviation[j])
    return hertz / deviation**2 + _bend(points.level, points.time, t, r, j) ** 2


def candidate_links(points: Points, starts: np.ndarray) -> np.ndarray:
    """For each peak, those of the next frame that miss it least, best first and then -1. Frames begin at `starts`."""
    links = np.full((len(points.time), MOST_LINKS), -1)
    _fill_links(points, starts, _GATE if points.chirp_aware else _BLIND_GATE, links, np.empty(MOST_LINKS))
    return links


@kernel
def _fill_links(points: Points, starts: np.ndarray, gate: float, links: np.ndarray, misses: np.ndarray) -> None:
    for frame in range(len(starts) - 2):
        first, stop = starts[frame + 1], starts[frame + 2]
        above = first
        for early in range(starts[frame], first if first < stop else 0):
            aim = points.frequency[early] + points.chirp_rate[early] * (points.time[first] - points.time[early])
            while above > first and points.frequency[above - 1] > aim:
                above -= 1
            while above < stop and points.frequency[above] < aim:
                above += 1
            misses[:] = gate
            for late in range(max(above - MOST_LINKS, first), min(above + MOST_LINKS, stop)):
                miss = abs(_miss(points, early, late)) / max(points.deviation[early], points.deviation[late])
                peak = late
                for rank in range(MOST_LINKS):
                    if miss < misses[rank]:
                        miss, misses[rank] = misses[rank], miss
                        peak, links[early, rank] = links[early, rank], peak
