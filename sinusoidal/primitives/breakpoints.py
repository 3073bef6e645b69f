"""Adding, dropping and replacing breakpoints, on whole columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.oscillator import Breakpoints, point_at
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.curve import Curve, is_steady
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.taking import changed, taken

STEP = 0.02  # seconds between the breakpoints that follow a changing amount
_MOST_STEPS = 2e7  # in one sound: beyond this they are taken wider, so that a sound stretched to hours stays workable
_SAME_TIME = 1e-7  # seconds


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Piece(Partials):
    """Some of a long sound's partials. They are read in the steps that the whole sound can afford."""

    first: int  # the number of its first partial in the whole sound
    least_step: float


def points_of(partials: Partials) -> Breakpoints:
    return Breakpoints(partials.time, partials.frequency, partials.amplitude, partials.phase)


def owners(partials: Partials) -> np.ndarray:
    """The partial of each breakpoint."""
    return np.repeat(np.arange(len(partials)), np.diff(partials.offsets))


def spans(partials: Partials) -> tuple[np.ndarray, np.ndarray]:
    """The time of each partial's birth, and of its death."""
    return partials.time[partials.offsets[:-1]], partials.time[partials.offsets[1:] - 1]


def gaps(partials: Partials) -> np.ndarray:
    """The time from each breakpoint to the next of its partial; 0 for a last one."""
    gap = np.diff(partials.time, append=0)
    gap[partials.offsets[1:] - 1] = 0
    return gap


def mean_frequency(partials: Partials, power: int = 1) -> np.ndarray:
    """Of each partial, weighted by time and by that power of its amplitude."""
    gap, firsts = gaps(partials), partials.offsets[:-1]
    weight = partials.amplitude**power * (gap + np.roll(gap, 1)) + 1e-100
    return np.add.reduceat(weight * partials.frequency, firsts) / np.add.reduceat(weight, firsts)


def workable(partials: Partials, step: float) -> float:
    if isinstance(partials, Piece):
        return max(step, partials.least_step)
    births, deaths = spans(partials)
    return max(step, (np.sum(deaths - births) + 50 * partials.duration * partials.channels) / _MOST_STEPS)


def sounding_rows(offsets: np.ndarray, sounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that sound or adjoin one that does, and offsets that divide them wherever there is silence."""
    joined = np.zeros(len(sounds) + 1, bool)  # to the row before
    joined[1:-1] = sounds[1:] | sounds[:-1]
    joined[offsets] = False
    rows = np.flatnonzero(sounds | joined[:-1] | joined[1:])
    return rows, np.append(np.flatnonzero(~joined[rows]), len(rows))


def scaled(partials: Partials, gain: Any, *, cut: bool = False) -> Partials:
    """With amplitudes times `gain`, one or one a breakpoint. If any is 0, or with `cut`, silent stretches go."""
    if not cut and np.all(gain):
        return partials if np.all(gain == 1) else changed(partials, amplitude=partials.amplitude * gain)
    amplitude = partials.amplitude * gain
    return taken(partials, *sounding_rows(partials.offsets, amplitude > 0), amplitude=amplitude)


def rows_before(partials: Partials, which: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each of the partials `which`, its last row at or before the matching time, or else its first."""
    rows = np.empty(len(which), np.int64)
    _search(partials.time, partials.offsets, which, np.array(times, float), rows)
    return rows


@kernel
def _search(time: np.ndarray, offsets: np.ndarray, which: np.ndarray, times: np.ndarray, rows: np.ndarray) -> None:
    for i in range(len(which)):
        row, beyond = offsets[which[i]], offsets[which[i] + 1]
        if i and which[i] == which[i - 1] and times[i] >= times[i - 1]:  # the usual case: a little way on
            row = rows[i - 1]
            beyond = row + 16 if row + 16 < beyond and time[row + 16] > times[i] else beyond
        while beyond - row > 1:
            middle = (row + beyond) // 2
            row, beyond = (middle, beyond) if time[middle] <= times[i] else (row, middle)
        rows[i] = row


def points_at(partials: Partials, which: np.ndarray, times: np.ndarray) -> Breakpoints:
    """Of the partials `which`, at the matching `times`. Beyond its ends a partial is held."""
    return _points_after(partials, rows_before(partials, which, times), partials.offsets[which + 1] - 1, times)


def values_at(partials: Partials, which: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their frequency and amplitude alone."""
    return points_at(partials, which, times)[1:3]


def _points_after(partials: Partials, rows: np.ndarray, lasts: np.ndarray, times: np.ndarray) -> Breakpoints:
    out = Breakpoints(np.array(times, float), np.empty(len(rows)), np.empty(len(rows)), np.empty(len(rows)))
    _read(points_of(partials), rows, lasts, out)
    return out


@kernel
def _read(points: Breakpoints, rows: np.ndarray, lasts: np.ndarray, out: Breakpoints) -> None:
    for i in range(len(rows)):
        out.frequency[i], out.amplitude[i], out.phase[i] = point_at(points, rows[i], lasts[i], out.time[i])


def with_breakpoints(partials: Partials, which: np.ndarray, times: np.ndarray) -> Partials:
    """With breakpoints at `times` on the partials `which`, both in order. Times outside a partial are passed over."""
    rows = rows_before(partials, which, times)
    following = np.minimum(rows + 1, partials.offsets[which + 1] - 1)
    new = (partials.time[rows] + _SAME_TIME < times) & (times < partials.time[following] - _SAME_TIME)
    new[1:] &= (np.diff(times) > _SAME_TIME) | (np.diff(which) > 0)
    return _inserted(partials, rows[new], times[new])


def _inserted(partials: Partials, rows: np.ndarray, times: np.ndarray) -> Partials:
    if not len(rows):
        return partials
    added = _points_after(partials, rows, rows + 1, times)
    places, is_old = rows + 1 + np.arange(len(rows)), np.ones(len(partials.time) + len(rows), bool)
    is_old[places] = False
    columns = {name: np.empty(len(is_old)) for name in Breakpoints._fields}
    for column, old, new in zip(columns.values(), points_of(partials), added, strict=True):
        column[is_old], column[places] = old, new
    return changed(partials, offsets=partials.offsets + np.searchsorted(rows, partials.offsets), **columns)


def with_times(partials: Partials, times: np.ndarray) -> Partials:
    """With a breakpoint at each of the rising `times` on every partial that spans it."""
    which, index = expand(*np.searchsorted(times, spans(partials)))
    return with_breakpoints(partials, which, times[index])


def with_steps(partials: Partials, step: float = STEP, *, where: np.ndarray | None = None) -> Partials:
    """With no segment longer than `step`; or none of those after the rows that `where` flags."""
    gap, step = gaps(partials), workable(partials, step)
    rows = np.flatnonzero(gap > step * 1.001 if where is None else (gap > step * 1.001) & where)
    parts = np.ceil(gap[rows] / step).astype(int)
    which, part = expand(np.ones_like(parts), parts)
    return _inserted(partials, rows[which], partials.time[rows[which]] + gap[rows[which]] * part / parts[which])


def corners(*curves: Curve) -> list[np.ndarray]:
    """The times at which `following` breaks every partial."""
    return [curve.time for curve in curves if not is_steady(curve)]


def following(partials: Partials, *curves: Curve) -> Partials:
    """With breakpoints enough to follow the curves: at their corners, and in steps wherever they move."""
    for curve in curves:
        if (moves := np.diff(curve.value) != 0).any():
            partials = with_times(partials, curve.time)
            moving = np.concatenate([[False], moves, [False]])[
                np.searchsorted(curve.time, partials.time + 2 * _SAME_TIME)
            ]
            partials = with_steps(partials, where=moving)
    return partials
