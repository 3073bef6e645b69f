"""The modes of a struck sound."""

import numpy as np

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.limits import check_workable
from sinusoidal.model.modes import Modes
from sinusoidal.model.partials import ATTACK, Partial, Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.braids import Braids, Members
from sinusoidal.primitives.cells import power_in_time
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.fragments import joined_numbers
from sinusoidal.primitives.strongest import heard
from sinusoidal.transforms import crop

_STEP = 0.005  # seconds
_STRUCK = 0.1  # of the greatest power: a sound without a marked attack is struck where it first has this much
_PROMPT, _OWN = 0.1, 0.25  # seconds: a partial that begins so soon and lasts so long is a mode, whatever it beats with
_DEPTH = 0.01  # of a mode's peak: below this it is too near the noise
_FAINTEST = 1e-3  # of the most audible mode
_LONGEST = 1000.0  # seconds of decay, which stand for none


@takes_partials
def modes(partials: Partials, *, count: int = 24) -> Modes:
    """Find what rings in a struck sound. Of several strikes, the loudest is taken.

    Each mode is fitted with one frequency and one rate of decay. The channels' power is averaged.

    Args:
        partials: the sound.
        count: the most modes, 24 by default. The most audible are kept.

    Returns:
        The `Modes`, from low to high.

    Example:
        >>> sinusoidal.modes(bell, count=2).frequency.round().tolist()
        [220.0, 440.0]
    """
    most = as_number(count, "count", 1, 1000, "modes")
    require(most.is_integer(), f"count cannot be {most:g}; give a whole number")
    check_workable(partials)
    if not partials.amplitude.any():
        return Modes(*np.zeros((3, 0)))
    ringing = Components(crop(partials, *_strike(partials))).merged
    (births, deaths), whole = breakpoints.spans(ringing), joined_numbers(ringing)
    apart = joined_numbers(ringing, beats=False)
    whole = np.where((births[apart] < _PROMPT) & (deaths[apart] - births[apart] > _OWN), apart, whole)
    # What begins later is the room's, or a piece of something else.
    strength = np.bincount(whole, heard(ringing)) * (np.bincount(whole, births < _PROMPT) > 0)
    best = np.argsort(-strength, kind="stable")[
        : min(int(most), np.sum(strength > _FAINTEST * strength.max(initial=0)))
    ]
    chosen = np.flatnonzero(np.isin(whole, best))
    braids = Braids([ringing], [Members.whole(chosen, whole[chosen])])
    fused = braids.partials(ringing)
    amplitude, decay = np.reshape([_decay(partial) for partial in fused], (-1, 2)).T
    frequency = breakpoints.mean_frequency(fused, 2) if len(fused) else np.zeros(0)
    order = np.argsort(frequency)
    return Modes(frequency[order], amplitude[order] / np.sqrt(partials.channels), decay[order])


def _strike(partials: Partials) -> tuple[float, float]:
    """From the loudest strike to the next."""
    step = breakpoints.workable(partials, _STEP)
    power = power_in_time(partials, step).sum(axis=0)
    peak, marked = power.argmax() * step, [m.time for m in partials.markers if m.name == ATTACK]
    start = max(
        (time for time in marked if time <= peak + step), default=np.argmax(power > _STRUCK * power.max()) * step
    )
    start = max(min(start, partials.duration - step), 0)
    return start, min((time for time in marked if time > start + _PROMPT), default=partials.duration)


def _decay(partial: Partial) -> tuple[float, float]:
    """The decay time of a line through its levels, and the amplitude at time 0 that then gives it its energy."""
    time = np.linspace(partial.time[0], partial.time[-1], 2000)
    amplitude = np.interp(time, partial.time, partial.amplitude)
    peak = amplitude.max()
    span = slice(np.argmax(amplitude > 0.7 * peak), np.flatnonzero(amplitude > _DEPTH * peak)[-1] + 1)
    if span.stop - span.start < 3 or not np.ptp(time):
        return peak, _STEP
    level, still = (
        np.log(np.maximum(amplitude[span], _DEPTH * peak)),
        np.maximum.accumulate(amplitude[span][::-1])[::-1],
    )
    misfit = np.ones(len(level))
    for _ in range(
        8
    ):  # the least absolute misfit, which a damper does not bend, and in which the loud start counts most
        line = np.polyfit(time[span], level, 1, w=np.sqrt(still / misfit))
        misfit = np.abs(level - np.polyval(line, time[span])) + 0.02
    rate = max(-line[0], np.log(1000) / _LONGEST)
    shape = np.exp(-rate * (time[: span.stop] - time[0]))
    start = np.sqrt(np.sum(amplitude[: span.stop] ** 2) / np.sum(shape**2))
    return start, np.log(1000) / rate
