"""Giving both sides of a braid a frequency at every breakpoint, so that no blend of them can leap.

Where a side is silent, or so faint beside the other that its frequency means little, it follows a guide: its place in
its own sound's harmonic series, or else the frequency that it has while it is loud.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.descriptors.series import Series
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.trig import TAU, wrapped
from sinusoidal.model.partials import MOST_CHANNELS
from sinusoidal.primitives.braids import Braids

_LOUD = 0.1  # of its own peak, or of the other side's amplitude when the two sounds are equally loud


class Guide(NamedTuple):
    """A harmonic series."""

    pitch: np.ndarray  # (channels, times); 0 in a channel that has none
    stiffness: np.ndarray  # one a channel
    step: float

    @classmethod
    def of(cls, series: Series) -> "Guide":
        usual = [
            np.median(row[sure]) if sure.any() else 0 for row, sure in zip(series.stiffness, series.sure, strict=True)
        ]
        return cls(series.pitch, np.array(usual, float), series.step)


def as_partners(
    braids: Braids, sides: list[Breakpoints], number: np.ndarray, guides: list[Guide] | None, balance: float
) -> None:
    """Completes `sides` in place. `number` is each braid's harmonic, or 0, and `balance` the sounds' levels' ratio."""
    guides = guides or [Guide(np.zeros((MOST_CHANNELS, 2)), np.zeros(MOST_CHANNELS), 1.0)] * 2
    work = np.empty((2, np.diff(braids.offsets).max(initial=0)))
    _complete(sides[0], sides[1], braids.offsets, braids.channel, number, guides[0], guides[1], balance, work)


@helper
def _pitch(guide: Guide, channel: int, time: float) -> float:
    place = min(max(time / guide.step, 0.0), guide.pitch.shape[1] - 1.001)
    before = guide.pitch[channel, int(place)]
    return before + (place - int(place)) * (guide.pitch[channel, int(place) + 1] - before)


@helper
def _guided(side: Breakpoints, first: int, stop: int, guide: Guide, channel: int, k: int, out: np.ndarray) -> bool:
    """Leaves the side's guide in `out`, if it has one."""
    if k and guide.pitch[channel, 0]:
        multiple = k * np.sqrt(1 + guide.stiffness[channel] * k * k)
        for row in range(first, stop):
            out[row - first] = multiple * _pitch(guide, channel, side.time[row])
        return True
    peak, last = 0.0, -1
    for row in range(first, stop):
        peak = max(peak, side.amplitude[row])
    for row in range(first, stop):
        if side.amplitude[row] > _LOUD * peak:
            source = last if last >= 0 else row
            slope = (side.frequency[row] - side.frequency[source]) / max(side.time[row] - side.time[source], 1e-9)
            for between in range(max(last + 1, first), row + 1):
                out[between - first] = side.frequency[row] - slope * (side.time[row] - side.time[between])
            last = row
    for row in range(last + 1, stop if last >= 0 else 0):
        out[row - first] = side.frequency[last]
    return last >= 0


@helper
def _follow(side: Breakpoints, other: Breakpoints, first: int, stop: int, gain: float, guide: np.ndarray) -> None:
    """Then give each silent stretch the phases of its frequencies, bent so that they meet those on either side."""
    time, frequency, amplitude, phase = side
    known = -1
    for row in range(first, stop):
        if np.isnan(frequency[row]):
            frequency[row] = guide[row - first]
            if row > first:
                turns = (frequency[row] + frequency[row - 1]) / 2 * (time[row] - time[row - 1])
                phase[row] = wrapped(phase[row - 1] + TAU * turns)
            continue
        if gain * amplitude[row] < _LOUD * other.amplitude[row]:
            share = gain * amplitude[row] / (_LOUD * other.amplitude[row])
            frequency[row] += (1 - share) * (guide[row - first] - frequency[row])
        if row > max(known + 1, first):
            turns = (frequency[row] + frequency[row - 1]) / 2 * (time[row] - time[row - 1])
            miss = wrapped(phase[row] - phase[row - 1] - TAU * turns)
            for silent in range(max(known + 1, first), row):
                phase[silent] += miss * ((time[silent] - time[known]) / (time[row] - time[known]) if known >= 0 else 1)
        known = row


@kernel
def _complete(
    one: Breakpoints,
    other: Breakpoints,
    offsets: np.ndarray,
    channels: np.ndarray,
    number: np.ndarray,
    guide: Guide,
    other_guide: Guide,
    balance: float,
    work: np.ndarray,
) -> None:
    for braid in range(len(number)):
        first, stop, channel = offsets[braid], offsets[braid + 1], channels[braid]
        has = _guided(one, first, stop, guide, channel, number[braid], work[0])
        other_has = _guided(other, first, stop, other_guide, channel, number[braid], work[1])
        if not (has and other_has):
            # Alone, it moves by the one interval that lies between the two sounds' pitches as it begins.
            pitch, other_pitch = _pitch(guide, channel, one.time[first]), _pitch(other_guide, channel, one.time[first])
            ratio = other_pitch / pitch if pitch and other_pitch else 1.0
            own, side = (one.frequency, 0) if has else (other.frequency, 1)
            for i in range(stop - first):
                if not (has or other_has):
                    work[side, i] = 1.0
                frequency = work[side, i] if np.isnan(own[first + i]) else own[first + i]
                work[1 - side, i] = frequency * (ratio if has else 1 / ratio)
        _follow(one, other, first, stop, balance, work[0])
        _follow(other, one, first, stop, 1 / balance, work[1])
