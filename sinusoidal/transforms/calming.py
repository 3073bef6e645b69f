"""Taking the movement out of partials."""

from collections.abc import Callable

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.components import Components, twinned
from sinusoidal.primitives.notes import with_loudness, with_pitches
from sinusoidal.primitives.piecewise import piecewise
from sinusoidal.primitives.taking import changed

_TURNS, _MEMORY = 3, 0.17  # passes each way, and their memory in the seconds asked for: a wave that long falls to 10%


@takes_partials
def smooth(partials: Partials, seconds: float) -> Partials:
    """Calm each partial's frequency and amplitude. Attacks stay sharp.

    Args:
        partials: the sound.
        seconds: what wavers within this time is left out; up to 60.

    Returns:
        The changed sound.

    Example:
        >>> calm = tf.smooth(voice, 0.3)
    """
    memory = _MEMORY * as_number(seconds, "smooth", 0, 60, "seconds")
    if not memory:
        return partials

    def mean(sound: Partials, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        gap = breakpoints.gaps(sound)
        weight, fade = (weight + 1e-60) * (gap + np.roll(gap, 1) + 1e-9), np.exp(-gap / memory) * (gap > 0)
        for _ in range(_TURNS):
            sums = np.array([weight * values, weight])
            _spread(sums, fade, np.empty(len(gap)))
            values = sums[0] / sums[1]
        return values

    def calm_level(sound: Partials) -> np.ndarray:
        level = np.sqrt(mean(sound, sound.amplitude**2, sound.amplitude > 0))
        _hold_ends(sound.amplitude, sound.offsets, level)
        return level

    def calm_turn(layer: Partials, merged: Partials) -> np.ndarray:
        turn, weight = layer.phase - merged.phase, layer.amplitude * merged.amplitude
        return np.arctan2(mean(layer, np.sin(turn), weight), mean(layer, np.cos(turn), weight))

    partials = piecewise(partials, breakpoints.with_steps)
    return _redrawn(partials, lambda sound: mean(sound, sound.frequency, sound.amplitude**2), calm_level, calm_turn)


@takes_partials
def steady(partials: Partials) -> Partials:
    """Hold each partial at one frequency: its mean, in which the loud moments count most.

    Args:
        partials: the sound.

    Returns:
        The changed sound.

    Example:
        >>> {len(set(partial.frequency)) for partial in tf.steady(voice)}
        {1}
    """
    return _redrawn(
        partials,
        lambda sound: np.repeat(breakpoints.mean_frequency(sound, 2), np.diff(sound.offsets)),
        lambda sound: sound.amplitude,
        lambda layer, merged: np.repeat(_mean_turn(layer, merged), np.diff(layer.offsets)),
    )


def _mean_turn(layer: Partials, merged: Partials) -> np.ndarray:
    waves = layer.amplitude * merged.amplitude * np.exp(1j * (layer.phase - merged.phase))
    return np.angle(np.add.reduceat(waves, layer.offsets[:-1]))


def _redrawn(
    partials: Partials,
    frequency: Callable[[Partials], np.ndarray],
    amplitude: Callable[[Partials], np.ndarray],
    turn: Callable[[Partials, Partials], np.ndarray],
) -> Partials:
    """With phases that follow the new frequencies alone, and a layer's `turn` from there."""
    if not len(partials):
        return partials
    components = Components(partials)
    merged = components.merged
    new = Breakpoints(merged.time, frequency(merged), amplitude(merged), np.empty(len(merged.time)))
    _integrate(breakpoints.points_of(merged), merged.offsets, new.frequency, new.phase)
    layers = [
        changed(layer, amplitude=amplitude(layer), phase=new.phase + turn(layer, merged))
        for layer in (components.layers() if components.has_twins else ())
    ]
    result = with_loudness(twinned(changed(merged, **new._asdict()), layers), partials)
    return with_pitches(result, lambda lines: changed(lines, frequency=frequency(lines)))


@kernel
def _spread(sums: np.ndarray, fade: np.ndarray, ahead: np.ndarray) -> None:
    """Each value is added to its neighbours, times the `fade` from one row to the next. That is 0 between partials."""
    for values in sums:
        carried = 0.0
        for row in range(len(values) - 1, -1, -1):
            ahead[row] = carried * fade[row]
            carried = ahead[row] + values[row]
        carried = 0.0
        for row in range(len(values)):
            carried += values[row]
            values[row], carried = carried + ahead[row], carried * fade[row]


@helper
def _hold(old: np.ndarray, first: int, stop: int, step: int, new: np.ndarray) -> None:
    reached = 0.0
    for row in range(first, stop, step):
        reached = max(reached, old[row])
        new[row] = min(new[row], reached)


@kernel
def _hold_ends(old: np.ndarray, offsets: np.ndarray, new: np.ndarray) -> None:
    """No partial gets loud sooner than it did, or stays loud longer."""
    for partial in range(len(offsets) - 1):
        _hold(old, offsets[partial], offsets[partial + 1], 1, new)
        _hold(old, offsets[partial + 1] - 1, offsets[partial] - 1, -1, new)


@kernel
def _integrate(old: Breakpoints, offsets: np.ndarray, frequency: np.ndarray, phase: np.ndarray) -> None:
    """Each partial keeps the phase of its loudest breakpoint."""
    for partial in range(len(offsets) - 1):
        first, stop, turns = offsets[partial], offsets[partial + 1], 0.0
        loudest, phase[first] = first, 0
        for row in range(first + 1, stop):
            turns += (frequency[row] + frequency[row - 1]) / 2 * (old.time[row] - old.time[row - 1])
            phase[row] = TAU * (turns - np.rint(turns))
            loudest = row if old.amplitude[row] > old.amplitude[loudest] else loudest
        change = old.phase[loudest] - phase[loudest]
        for row in range(first, stop):
            phase[row] += change
