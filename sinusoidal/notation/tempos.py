"""When each beat falls, and the marks that say how the tempo goes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from sinusoidal.model.score import Mark

_STEADY = 0.022  # seconds RMS within which the playing has one tempo
_SMOOTH = 0.3  # what a change of tempo costs, beside missing an onset by as much
_BRIEFEST = 4  # beats of one tempo, or of a change
_MARK = 0.03  # the least that a mark must explain, in squared log tempo
_NEW, _GRADUAL = 0.13, 0.22  # changes in log tempo that are worth a new mark, and a rit. or accel.
_PLAIN = 4.5  # times what the playing wavers by, which a change must be
_SAME = 0.06  # in log tempo, for "a tempo"
_MOST = 400  # barlines at which a change is looked for


class Stretch(NamedTuple):
    """Of beats, whose log length goes in a straight line."""

    first: int
    stop: int
    start: float
    end: float


def beat_times(times: np.ndarray, places: np.ndarray, tempo: float | None) -> np.ndarray:
    """Of each beat from the first barline: on one tempo if that fits, and otherwise smoothly through the onsets."""
    count = int(places[-1]) + 3
    length = 60 / tempo if tempo else 0.5
    if len(times) > 1 and (not tempo or np.std(times - places * length) > _STEADY):
        length = max(np.polyfit(places, times, 1)[0], 0.01)
    if np.std(times - places * length) <= _STEADY:
        return np.mean(times - places * length) + length * np.arange(count)
    whole, rows = places.astype(int), np.tile(np.arange(len(times)), 2)
    shares = np.append(1 - places % 1, places % 1)
    between = scipy.sparse.csr_array((shares, (rows, np.append(whole, whole + 1))), (len(times), count))
    bend = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count))
    seconds = scipy.sparse.linalg.spsolve((between.T @ between + _SMOOTH * bend.T @ bend).tocsc(), between.T @ times)
    return seconds[0] + np.append(0, np.cumsum(np.maximum(np.diff(seconds), length / 4)))


def stretches_of(seconds: np.ndarray, barlines: np.ndarray, first: int, stop: int) -> list[Stretch]:
    """For the beats from `first` to `stop`. Changes must be plain beside the playing's own rubato."""
    logs = np.log(np.diff(seconds))
    inner = barlines[(barlines > first) & (barlines < stop)]
    edges = np.array([first, *inner[:: len(inner) // _MOST + 1], stop])
    for price in _MARK * 1.6 ** np.arange(14) if stop - first >= 2 * _BRIEFEST else ():
        stretches = _partition(logs, edges, price)
        fitted = np.concatenate([np.linspace(s.start, s.end, s.stop - s.first) for s in stretches])
        if _is_plain(stretches, float(np.std(logs[first:stop] - fitted))):
            return stretches
    usual = float(np.median(logs[first : max(stop, first + 1)]))
    return [Stretch(first, max(stop, first + 1), usual, usual)]


def _partition(logs: np.ndarray, edges: np.ndarray, price: float) -> list[Stretch]:
    """The level and sloping stretches with the least squared error, when each has its `price`."""
    at = np.arange(len(logs)) + 0.5
    sums = np.pad(np.cumsum([at**0, at, at**2, logs, at * logs, logs**2], axis=1), [(0, 0), (1, 0)])[:, edges]
    cost, last = np.zeros(len(edges)), [(0, 0.0)]
    for j in range(1, len(edges)):
        n, x, xx, y, xy, yy = sums[:, j, None] - sums[:, :j]
        level, slope = yy - y**2 / n, (xy - x * y / n) / (xx - x**2 / n + 1e-9)
        sloping = np.where(np.abs(slope) * n > _GRADUAL, level - slope * (xy - x * y / n) + 0.8 * price, np.inf)
        total = cost[:j] + price + np.minimum(level, sloping) + 1e6 * (n < _BRIEFEST)
        i = int(total.argmin())
        cost[j] = total[i]
        last.append((i, float(slope[i] * n[i] * (sloping[i] < level[i]))))
    stretches, j = list[Stretch](), len(edges) - 1
    while j:
        (i, rise), stop = last[j], int(edges[j])
        own = logs[edges[i] : stop]
        middle = float(own.mean() if rise else np.median(own))
        stretches.insert(0, Stretch(int(edges[i]), stop, middle - rise / 2, middle + rise / 2))
        j = i
    return stretches


def _is_plain(stretches: list[Stretch], wavering: float) -> bool:
    least, gradual = max(_NEW, _PLAIN * wavering), [s for s in stretches if s.start != s.end]
    steps = [(a, b) for a, b in pairwise(stretches) if (a in gradual) == (b in gradual)]
    return (
        all(a not in gradual and abs(b.start - a.end) > least for a, b in steps)
        and all(abs(s.end - s.start) > 1.3 * least for s in gradual)
        and 2 * sum(s.stop - s.first for s in gradual) <= stretches[-1].stop - stretches[0].first
    )


def tempo_marks(stretches: list[Stretch], beat: int) -> list[Mark]:
    """`beat` is in ticks."""
    marks, marked = [], np.inf
    for first, _, start, end in stretches:
        if start == end and abs(start - marked) < _SAME:
            marks.append(Mark(first * beat, "words", "a tempo"))
        elif start == end or not marks:
            marks.append(Mark(first * beat, "tempo", float(60 / np.exp(marked := start))))
        if start != end:
            marks.append(Mark(first * beat, "words", "rit." if end > start else "accel."))
    return marks


def as_marked(stretches: list[Stretch]) -> np.ndarray:
    """The seconds of each beat, from 0, when it is played just as the marks say."""
    logs = np.concatenate([np.linspace(s.start, s.end, s.stop - s.first) for s in stretches])
    return np.append(0, np.cumsum(60 / np.round(60 / np.exp(np.pad(logs, (stretches[0].first, 0), "edge")), 2)))
