"""Moving phases with new times and frequencies.

Each phase gains the cycles that the new frequency curve has over the old one. So whatever the phases held beyond the
frequencies is kept and not magnified, and a transform that changes nothing leaves the waveform as it was.

Harmonics need more. Their small differences in frequency would add up over the extra cycles, and blur the wave's shape
(Quatieri and McAulay 1992). So a partial that keeps step with the fundamental gains k times the fundamental's cycles.
Each voice has a fundamental of its own.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.descriptors.fundamental import NEAR, fundamental_of
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU, wrapped
from sinusoidal.model.curve import Curve
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.breakpoints import owners, points_of
from sinusoidal.primitives.notes import voice_of, voices_in

# A stretch of a partial keeps step if its mean mistuning is under the first of these, or its drift under the second.
_IN_TUNE = 0.0012  # two cents
_LEAST_DRIFT = 0.25  # cycles
_SETTLING = 0.1  # seconds in which a partial falls into step, after a change of note
_STRIKE, _STEADY = 0.005, 0.002  # seconds of rise, and a share of its frequency
_TAIL = 0.2  # of its first amplitude, under which it may stray
_LEAD_IN = 0.03  # seconds
_PARTIALS_A_JOB = 2000


class Pulse(NamedTuple):
    """The fundamental at rising old times, with a row for each channel of each voice."""

    time: np.ndarray
    pitched: np.ndarray  # from each time to the next
    frequency: np.ndarray
    new_frequency: np.ndarray
    stretch: np.ndarray  # `(times,)`, from each time to the next
    gained: np.ndarray  # cycles, so far
    first_row: np.ndarray  # of each note's voice, and then of the partials that have no note


class _Harmonic(NamedTuple):
    """For each breakpoint of one partial."""

    fundamental: np.ndarray  # 0 where there is none
    gained: np.ndarray
    number: np.ndarray  # 0 where it does not keep step


def pulse_of(partials: Partials, warp: Curve, semitones: Curve) -> Pulse:
    """What a change of time by `warp`, and of pitch by `semitones`, does to each voice's fundamental."""
    each = [fundamental_of(voice) for voice in voices_in(partials)]
    fundamental = max(each, key=lambda own: own.step)
    cells = [np.rint(fundamental.time / own.step).astype(int) for own in each]
    rows = [own.frequency.take(some, axis=1, mode="clip") for own, some in zip(each, cells, strict=True)]
    fundamental = fundamental._replace(frequency=np.vstack(rows))
    voices = np.searchsorted(np.unique(voice_of(partials)), [*(note.voice for note in partials.notes), -1])
    corners = np.concatenate([warp.time, semitones.time])
    grid = np.union1d(fundamental.time, corners[(corners > 0) & (corners < fundamental.time[-1])])
    old = np.array([np.interp(grid, fundamental.time, row) for row in fundamental.unbroken()])
    new = old * 2 ** (semitones(grid) / 12)
    span, new_span = np.diff(grid), np.diff(warp(grid))
    gains = (new[:, 1:] + new[:, :-1]) / 2 * new_span - (old[:, 1:] + old[:, :-1]) / 2 * span
    known = fundamental.frequency > 0
    pitched = (known[:, 1:] & known[:, :-1])[:, np.searchsorted(fundamental.time, grid[:-1], "right") - 1]
    gained = np.pad(np.cumsum(gains, axis=1), [(0, 0), (1, 0)])
    return Pulse(grid, np.ascontiguousarray(pitched), old, new, new_span / span, gained, voices * partials.channels)


def carried(partials: Partials, time: np.ndarray, frequency: np.ndarray, pulse: Pulse | None = None) -> np.ndarray:
    """The phases for new times and frequencies: with harmonics in step with `pulse`, or else each partial on its own.

    Where time is stretched, this also draws the harmonics in `frequency` towards their places, as keeping step implies.
    """
    if pulse is None:
        nothing = np.zeros((partials.channels, 2))
        pulse = Pulse(
            np.arange(2.0), nothing > 0, nothing, nothing, np.ones(2), nothing, np.zeros(len(partials.notes) + 1, int)
        )
    rows = pulse.first_row[partials.note] + partials.channel
    stretches = time is not partials.time
    new = Breakpoints(time.copy() if not time.flags.writeable else time, frequency, np.zeros(0), np.empty(len(time)))

    def run(first: int) -> None:
        offsets = partials.offsets[first : first + _PARTIALS_A_JOB + 1]
        work = _Harmonic(*np.zeros((3, np.diff(offsets).max())))
        _carry(points_of(partials), new, offsets, rows[first:], pulse, stretches, work)

    in_parallel(run, range(0, len(partials), _PARTIALS_A_JOB))
    if stretches:
        return new.phase
    level = (frequency == partials.frequency) & (frequency > 0)
    level = level[1:] & level[:-1] & (np.diff(partials.time) > 0)
    level[partials.offsets[1:-1] - 1] = False
    same = np.append(level, False) | np.append(False, level)
    return anchored(partials, time, new.phase, same) if same.any() else new.phase


def anchored(partials: Partials, time: np.ndarray, phase: np.ndarray, same: np.ndarray) -> np.ndarray:
    """With the old phases at the rows that are the `same`, so that there the sound is the recording again.

    A stretch of changed rows turns as a whole to meet them. Between two, it spreads half a cycle at most over its time.
    """
    rows, owner, miss = np.arange(len(time)), owners(partials), partials.phase - phase
    before = np.maximum.accumulate(np.where(same, rows, 0))
    after = np.minimum.accumulate(np.where(same, rows, rows[-1:])[::-1])[::-1]
    has_before, has_after = (same[side] & (owner[side] == owner) for side in (before, after))
    early = np.where(has_before, miss[before], miss[after] * has_after)
    rise = ((miss[after] - early + np.pi) % TAU - np.pi) * (has_before & has_after)
    share = (time - time[before]) / np.maximum(time[after] - time[before], 1e-9)
    return np.where(same, partials.phase, (phase + early + rise * share + np.pi) % TAU - np.pi)


@helper
def _read_pulse(time: np.ndarray, pulse: Pulse, row: int, harmonic: _Harmonic) -> None:
    cell, beyond = 0, len(pulse.time) - 1
    while beyond - cell > 1:
        middle = (cell + beyond) // 2
        cell, beyond = (middle, beyond) if pulse.time[middle] <= time[0] else (cell, middle)
    old, new = pulse.frequency[row], pulse.new_frequency[row]
    for i in range(len(time)):
        while cell + 2 < len(pulse.time) and pulse.time[cell + 1] <= time[i]:
            cell += 1
        if not pulse.pitched[row, cell] or time[i] < 0:
            harmonic.fundamental[i] = 0
            continue
        elapsed = time[i] - pulse.time[cell]
        share = elapsed / (pulse.time[cell + 1] - pulse.time[cell])
        old_rise, new_rise = share * (old[cell + 1] - old[cell]), share * (new[cell + 1] - new[cell])
        gaining = (new[cell] + new_rise / 2) * pulse.stretch[cell] - (old[cell] + old_rise / 2)
        harmonic.fundamental[i], harmonic.gained[i] = (
            old[cell] + old_rise,
            pulse.gained[row, cell] + gaining * elapsed,
        )


@helper
def _find_steps(time: np.ndarray, frequency: np.ndarray, harmonic: _Harmonic) -> None:
    """Number the stretches that keep step with the fundamental."""
    fundamental, _, number = harmonic
    for i in range(len(time)):
        position = frequency[i] / fundamental[i] if fundamental[i] else 0.0
        number[i] = np.rint(position) if abs(position - np.rint(position)) < NEAR else 0
    first, drift, cycles = 0, 0.0, 0.0
    for i in range(1, len(time) + 1):
        if i < len(time) and number[i] == number[first]:
            half, both = (time[i] - time[i - 1]) / 2, frequency[i] + frequency[i - 1]
            drift, cycles = (
                drift + half * (both - number[i] * (fundamental[i] + fundamental[i - 1])),
                cycles + half * both,
            )
            continue
        if abs(drift) > max(_LEAST_DRIFT, _IN_TUNE * cycles) or cycles < 4 * number[first]:
            for j in range(first, i):
                number[j] = 0
        first, drift, cycles = i, 0.0, 0.0


@helper
def _rings_alone(points: Breakpoints, first: int, stop: int) -> bool:
    """Whether it is struck, and holds one frequency. Nothing drives it then, and its beats with others are real."""
    alone = stop - first > 2 and points.amplitude[first] == 0 and points.time[first + 1] - points.time[first] < _STRIKE
    for row in range(first, stop):
        strays = abs(points.frequency[row] - points.frequency[first]) > _STEADY * points.frequency[first]
        alone &= not (strays and points.amplitude[row] > _TAIL * points.amplitude[min(first + 1, stop - 1)])
    return alone


@helper
def _strike_of(points: Breakpoints, first: int, stop: int) -> int:
    """The row at which it leaps out of a hushed lead-in, or else its first. Only in its old phase will it not click."""
    for row in range(first + 1, stop - 1):
        if points.time[row] - points.time[first] > _LEAD_IN:
            break
        if points.amplitude[row + 1] > 10 * points.amplitude[row] and points.time[row + 1] - points.time[row] < _STRIKE:
            return row
    return first


@kernel
def _carry(
    old: Breakpoints,
    new: Breakpoints,
    offsets: np.ndarray,
    pulse_rows: np.ndarray,
    pulse: Pulse,
    stretches: bool,
    harmonic: _Harmonic,
) -> None:
    fundamental, gained, number = harmonic
    for partial in range(len(offsets) - 1):
        first, stop = offsets[partial], offsets[partial + 1]
        _read_pulse(old.time[first:stop], pulse, pulse_rows[partial], harmonic)
        _find_steps(old.time[first:stop], old.frequency[first:stop], harmonic)
        if _rings_alone(old, first, stop):
            for i in range(stop - first):
                number[i] = 0
        cycles, start, started = 0.0, 0.0, False
        for row in range(first, stop):
            i, before, after = row - first, max(row - 1, first), min(row + 1, stop - 1)
            factor = (new.time[after] - new.time[before]) / (old.time[after] - old.time[before])
            if number[i] and stretches and factor > 1:
                place = number[i] * fundamental[i]
                new.frequency[row] = place + (old.frequency[row] - place) / factor
            span, new_span = old.time[row] - old.time[before], new.time[row] - new.time[before]
            if i and number[i] and number[i] == number[i - 1]:
                cycles += number[i] * (gained[i] - gained[i - 1])
                behind = number[i] * gained[i] - cycles - start
                cycles += (behind - np.rint(behind)) * new_span / (new_span + _SETTLING)
            else:
                cycles += (new.frequency[row] + new.frequency[before]) / 2 * new_span
                cycles -= (old.frequency[row] + old.frequency[before]) / 2 * span
            if number[i] and not started:  # its phase at birth is free, so it can start in step
                start, started = number[i] * gained[i] - cycles, True
            new.phase[row] = cycles
        start = start if started else -new.phase[_strike_of(old, first, stop)]
        for row in range(first, stop):
            new.phase[row] = wrapped(old.phase[row] + TAU * (new.phase[row] + start))
