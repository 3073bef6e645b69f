"""A tone's harmonics on an even grid of times, each as smooth as the noise around it requires."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.harmonics.periods import Periods, harmonics_of, power_of, scatter
from sinusoidal.analysis.survey.windows import REGISTER_EDGES, Plan
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt

LEADERS = 14  # lowest harmonics, which speak for the whole tone. A consonant's hiss lies above them.
_HOP, _LOW = 2.0**-8, 180.0  # seconds; twice that for a tone under so many hertz
_HANN = 0.18  # a Hann window's standard deviation, over its length. Every blur is spoken of as such a window:
_USUAL = 0.03  # seconds of the one through which a tone is judged,
_LONGEST = 0.2  # and of the most smoothing
_SHORTER = 3.0  # times: how much shorter than the planned window, which was chosen to keep neighbours out, one may be
_TAKEN = 0.235  # of the noise that passes one window does not pass one twice as long
_CHANCE = 1.5  # times that: what a harmonic's own movement must exceed

_LOUDEST = 2.5  # times the power that its band holds at that moment: blurring must not carry it on into silence


class Tone(NamedTuple):
    """All but the first three are `(times, harmonics)`. Complex amplitudes are against the fundamental's phase."""

    time: np.ndarray
    pitch: np.ndarray
    turns: np.ndarray  # that phase
    value: np.ndarray  # smoothed
    usual: np.ndarray  # through the usual window
    clarity: np.ndarray  # the power of that, over the noise's
    power: np.ndarray  # of all that lies nearer to the harmonic than to the next, as a squared amplitude
    noise: np.ndarray  # power a hertz
    window: np.ndarray  # seconds

    @property
    def hop(self) -> float:
        return float(self.time[1] - self.time[0])


def measured(sound: Excerpt, periods: Periods, plan: Plan, highest: float) -> Tone | None:
    """None if it is too short, or too high for a second harmonic."""
    usual_pitch = float(np.median(periods.pitch))
    hop = _HOP * (2 if usual_pitch < _LOW else 1)
    time = np.arange(np.ceil(max(periods.time[0], sound.start) / hop), min(periods.time[-1], sound.end) / hop) * hop
    count = int(highest / periods.pitch.min())
    if len(time) < 6 or count < 2:
        return None
    turns, pitch = periods.turns_and_pitch(time)
    values = harmonics_of(sound, periods, count)
    value, power, noise = (
        _on_grid(each, periods.time, time, hop) for each in (values, power_of(values), scatter(values, usual_pitch))
    )
    noise *= (0.75 / pitch[:, None]).astype(np.float32)  # a triangle of two periods passes 2/3 of the pitch in hertz
    planned = plan.window.take(np.searchsorted(plan.time, time), axis=0, mode="clip").astype(np.float32)
    tops = np.minimum(np.floor(REGISTER_EDGES / usual_pitch), count).astype(int)
    window = np.maximum(np.repeat(planned, np.diff(tops), axis=1), np.float32(3 / usual_pitch))

    # Through ever longer windows. What each one loses is put back, as far as it stands above the noise.
    variance, step, kept = (max(hop, 1 / usual_pitch) ** 2 + usual_pitch**-2) / 6, 1, np.zeros_like(value)
    usual, usual_length = value, 0.0
    while (length := variance**0.5 / _HANN) < _LONGEST:
        if usual_length < _USUAL:
            usual, usual_length = value, length
        coarser = blurred(value, step)
        if window.min() < _SHORTER * length:
            detail = value - coarser
            chance, longest = np.float32(_CHANCE * _TAKEN * 3 / length), np.float32(_SHORTER * length)
            _put_back(detail, blurred(power_of(detail), step, 2 * step), noise, chance, window, longest, kept)
        value, variance, step = coarser, variance + (step * hop) ** 2 / 2, 2 * step
    clarity = power_of(usual) / noise * np.float32(max(usual_length, _USUAL) / 3)
    value += kept
    value *= np.sqrt(np.minimum(np.float32(_LOUDEST) * power / (power_of(value) + np.float32(1e-30)), 1))
    return Tone(time, pitch, turns, value, usual, clarity, power, noise, window)


@kernel
def _put_back(
    detail: np.ndarray,
    power: np.ndarray,
    noise: np.ndarray,
    chance: np.float32,
    window: np.ndarray,
    longest: np.float32,
    kept: np.ndarray,
) -> None:
    for row in range(len(detail)):
        for k in range(detail.shape[1]):
            if window[row, k] < longest and power[row, k] > chance * noise[row, k]:
                kept[row, k] += detail[row, k] * (np.float32(1) - chance * noise[row, k] / power[row, k])


def _on_grid(values: np.ndarray, marks: np.ndarray, time: np.ndarray, hop: float) -> np.ndarray:
    result = np.zeros((len(time), values.shape[1]), values.dtype)
    _average(values.view(np.float32), marks, time, hop, result.view(np.float32))
    return result


@kernel
def _average(values: np.ndarray, marks: np.ndarray, time: np.ndarray, hop: float, result: np.ndarray) -> None:
    """Under a triangle that reaches a hop or a period to each side, whichever is more."""
    after = 1
    for row in range(len(time)):
        while after < len(marks) - 1 and marks[after] <= time[row]:
            after += 1
        reach, first, stop, total = max(hop, marks[after] - marks[after - 1]), after - 1, after + 1, 0.0
        while first > 0 and time[row] - marks[first - 1] < reach:
            first -= 1
        while stop < len(marks) and marks[stop] - time[row] < reach:
            stop += 1
        for n in range(first, stop):
            total += reach - abs(marks[n] - time[row])
        for n in range(first, stop):
            weight = np.float32((reach - abs(marks[n] - time[row])) / total)
            for i in range(values.shape[1]):
                result[row, i] += weight * values[n, i]
