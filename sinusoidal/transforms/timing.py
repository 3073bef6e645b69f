"""Transforms of time.

From 8 ms before an attack to 25 ms after it, time runs at its own speed. The difference is made up within 60 ms, so
that everything else lands where the stretch puts it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sinusoidal.bursts.folding import folded
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Amount, Curve, as_curve, as_number, is_steady
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.limits import check_length
from sinusoidal.model.partials import ATTACK, LONGEST, Marker, Partials
from sinusoidal.primitives.breakpoints import STEP, with_steps, workable
from sinusoidal.primitives.retiming import Retiming, retimed
from sinusoidal.transforms.phases import anchored, carried, pulse_of
from sinusoidal.transforms.waveform.spans import BENT, COPIED, Spans, kind_of, with_waveforms
from sinusoidal.transforms.waveform.vocoder import Bend

_LEAST, _MOST = 0.001, 10000  # factors
# Seconds before and after an attack that keep their own speed, and the wider stretch that makes up for them. It is
# short, so that everything else lands just where the stretch puts it.
_KEPT, _MADE_UP = np.array([-0.008, 0.025]), np.array([-0.024, 0.06])
_INSTANT = 1e-5  # seconds that a freeze holds
_SAME_STRIKE = 0.001  # seconds between an attack and the marker that stands for it


@takes_partials
def stretch(
    partials: Partials, factor: Amount | None = None, *, duration: float | None = None, keep_attacks: bool = True
) -> Partials:
    """Make the sound longer or shorter, at the same pitch. Give a factor or a duration.

    Args:
        partials: the sound.
        factor: times as long, from 0.001 to 10000. It may be a curve.
        duration: the new length in seconds.
        keep_attacks: whether each attack keeps its own speed, as by default. If not, it is stretched as noise.

    Returns:
        The changed sound.

    Example:
        >>> tf.stretch(voice, 4).duration
        4.0
        >>> slowing = tf.stretch(voice, "0:1,1:8")
    """
    require((factor is None) != (duration is None), "stretch needs a factor or a duration; give one of them")
    if factor is None:
        wanted = as_number(duration, "duration", 0.001, LONGEST, "seconds")
        if not partials.duration:
            return replace(partials, duration=wanted)
        factor = wanted / partials.duration
    curve = as_curve(factor, "stretch", _LEAST, _MOST, "times")
    old = np.array([0, partials.duration])
    if not is_steady(curve):
        steps = np.arange(0, partials.duration, workable(partials, STEP))
        steps = steps[(curve.time[0] < steps) & (steps < curve.time[-1])]
        old = np.unique(np.concatenate([old, curve.time.clip(*old), steps]))
    new = np.append(0, np.cumsum(np.diff(old) * (curve(old[1:]) + curve(old[:-1])) / 2))
    return warped(partials, old, new, keep_attacks)


@takes_partials
def warp(partials: Partials, pairs: Sequence[tuple[float | str, float]], *, keep_attacks: bool = True) -> Partials:
    """Move chosen moments to new times, and stretch what lies between. After the last the sound goes on at its own
    speed.

    Args:
        partials: the sound.
        pairs: each an old time, in seconds or a marker's name, and a new one in seconds. Both must rise.
        keep_attacks: whether each attack keeps its own speed, as by default. If not, it is stretched as noise.

    Returns:
        The changed sound.

    Example:
        >>> tf.warp(voice, [(0.5, 2)]).duration
        2.5
    """
    try:
        moves = [
            (_time_of(partials, old), as_number(new, "a warp's new time", 0, LONGEST, "seconds")) for old, new in pairs
        ]
    except (TypeError, ValueError):
        raise SinusoidalError("warp needs pairs of an old time and a new one; give a list such as [(0.5, 2)]") from None
    old, new = np.array(moves if moves[:1] == [(0, 0)] else [(0, 0), *moves], float).T
    require(
        (np.diff(old) > 0).all() and (np.diff(new) > 0).all(),
        "a warp cannot run backwards; make both its old and its new times rise from 0",
    )
    if old[-1] < partials.duration:
        old, new = np.append(old, partials.duration), np.append(new, new[-1] + partials.duration - old[-1])
    return warped(partials, old, new, keep_attacks)


@takes_partials
def freeze(partials: Partials, time: float | str, duration: float) -> Partials:
    """Hold the sound as it is at one moment, and then go on.

    Args:
        partials: the sound.
        time: the moment, in seconds, or a marker's name.
        duration: seconds for which it is held.

    Returns:
        The changed sound.

    Example:
        >>> round(tf.freeze(voice, 0.5, 6).duration, 3)
        7.0
    """
    at = max(min(_time_of(partials, time), partials.duration - _INSTANT), 0)
    hold = as_number(duration, "a freeze's duration", 0.001, LONGEST, "seconds")
    old = np.unique([0, at, at + _INSTANT, max(partials.duration, at + _INSTANT)])
    partials = folded(partials, which=lambda attack: attack.start <= at < attack.end)
    return warped(partials, old, old + hold * (old > at), None)


@takes_partials
def reverse(partials: Partials) -> Partials:
    """Play the sound backwards.

    Args:
        partials: the sound.

    Returns:
        The changed sound.

    Example:
        >>> swell = tf.reverse(bell)
    """
    return retimed(partials, Retiming(lambda time: partials.duration - time, partials.duration, backwards=True))


@takes_partials
def crop(partials: Partials, start: float | str = 0.0, end: float | str | None = None) -> Partials:
    """Keep one stretch of the sound.

    Args:
        partials: the sound.
        start: what becomes time 0, in seconds, or a marker's name. By default the beginning.
        end: likewise; by default the end.

    Returns:
        The changed sound.

    Example:
        >>> tf.crop(voice, 0.25, 0.75).duration
        0.5
    """
    first = _time_of(partials, start)
    last = partials.duration if end is None else _time_of(partials, end, beyond=True)
    require(first < last or last == 0 == partials.duration, "a crop must end after it starts; give a later end")
    return retimed(partials, Retiming(lambda time: time - first, last - first, np.array([first, last]), cuts=True))


@takes_partials
def delay(partials: Partials, seconds: float) -> Partials:
    """Put silence before the sound.

    Args:
        partials: the sound.
        seconds: how much.

    Returns:
        The changed sound.

    Example:
        >>> tf.delay(voice, 2).duration
        3.0
    """
    lag = as_number(seconds, "delay", 0, LONGEST, "seconds")
    check_length(partials.duration + lag, "the result")
    return retimed(partials, Retiming(lambda time: time + lag, partials.duration + lag))


@takes_partials
def mark(partials: Partials, time: float, name: str = ATTACK) -> Partials:
    """Add a marker, whose name can then stand for its time.

    Args:
        partials: the sound.
        time: seconds.
        name: by default "attack", which keeps its own speed in a stretch.

    Returns:
        The changed sound.

    Example:
        >>> tf.crop(tf.mark(voice, 0.75, "end"), end="end").duration
        0.75
    """
    return replace(partials, markers=(*partials.markers, Marker(_time_of(partials, time), name)))


def warped(
    partials: Partials, old: np.ndarray, new: np.ndarray, keep_attacks: bool | None, step: float = STEP
) -> Partials:
    """With time mapped by straight lines from `old`, which rises from 0 to the duration, to `new`.

    Breakpoints are put no further apart than `step`, in the old time. If `keep_attacks` is None, attacks move whole,
    but time does not bend around them.
    """
    if np.allclose(old, new, rtol=0, atol=1e-12):
        return partials
    check_length(new[-1], "the result")
    partials = folded(partials) if keep_attacks is False else partials
    asked = Spans(old, kind_of(np.diff(new) / np.diff(old)))
    old, new = _around_strikes(old, new, _strikes(partials)) if keep_attacks else (old, new)
    kind = asked.kind[np.searchsorted(asked.time, old[:-1], "right") - 1]
    kind[(kind == COPIED) & (np.abs(np.diff(new - old)) > 1e-9)] = BENT
    # Outside the sound time passes as usual, for any breakpoints before 0.
    lead = partials.time.min(initial=0) - 1
    mapping = Curve(np.array([lead, *old, old[-1] + LONGEST]), np.array([lead, *new, new[-1] + LONGEST]))
    in_tune = Curve(np.zeros(1), np.zeros(1))
    pulse = pulse_of(partials, mapping, in_tune)

    def in_phase(piece: Partials) -> tuple[Partials, dict[str, np.ndarray]]:
        piece = with_steps(piece, step)
        time, frequency = mapping(piece.time), piece.frequency.copy()
        phase = carried(piece, time, frequency, pulse)
        if (kind == COPIED).any():
            sides = (np.searchsorted(old[1:-1], piece.time + slack) for slack in (-_INSTANT / 10, _INSTANT / 10))
            same = np.logical_or(*(kind[side] == COPIED for side in sides))
            frequency[same], phase = piece.frequency[same], anchored(piece, time, phase, same)
        return piece, {"time": time, "frequency": frequency, "phase": phase}

    result = retimed(partials, Retiming(mapping, new[-1], old, bends=True), in_phase)
    return with_waveforms(result, partials, Spans(old, kind), Bend(mapping, in_tune))


def _strikes(partials: Partials) -> np.ndarray:
    """The times of the attack markers, and of the attacks that have none."""
    marked = np.unique([marker.time for marker in partials.markers if marker.name == ATTACK])
    times = np.array([attack.time for attack in partials.attacks])
    unmarked = np.searchsorted(marked, times - _SAME_STRIKE) == np.searchsorted(marked, times + _SAME_STRIKE)
    return np.union1d(marked, times[unmarked & (np.diff(times, prepend=-np.inf) > _SAME_STRIKE)])


def _around_strikes(old: np.ndarray, new: np.ndarray, strikes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The map, changed to have a slope of 1 at each attack. The attack itself lands where it would have."""
    strikes = strikes[(strikes >= 0) & (strikes < old[-1])]
    landing = np.interp(strikes, old, new)
    # Each attack has a little under half the way to its neighbours, or nearly all the way to the sound's ends.
    room = 0.49 * np.diff(np.concatenate([-strikes[:1], strikes, 2 * old[-1] - strikes[-1:]]))
    outer = np.clip(_MADE_UP, -room[:-1, None], room[1:, None]) if len(strikes) else np.zeros((0, 2))
    new_outer = np.interp(strikes[:, None] + outer, old, new) - landing[:, None]
    inner = np.sign(_KEPT) * np.minimum(np.abs(_KEPT), 0.75 * np.minimum(np.abs(outer), np.abs(new_outer)))
    keep = np.ones(len(old), bool)
    keep[
        expand(np.searchsorted(old, strikes + outer[:, 0], "right"), np.searchsorted(old, strikes + outer[:, 1]))[1]
    ] = False
    old, first = np.unique(np.append(old[keep], strikes[:, None] + np.hstack([outer, inner])), return_index=True)
    return old, np.append(new[keep], landing[:, None] + np.hstack([new_outer, inner]))[first]


def _time_of(partials: Partials, time: float | str, beyond: bool = False) -> float:
    """Seconds within the sound. With `beyond`, a later time means its end."""
    if isinstance(time, str):
        found = [marker.time for marker in partials.markers if marker.name == time]
        require(
            len(found) == 1,
            f"{len(found)} markers are named {time!r}; give a time in seconds, or a name that only one has",
        )
        time = found[0]
    seconds = as_number(time, "a time in this sound", 0, LONGEST if beyond else partials.duration + 5e-4, "seconds")
    return min(seconds, partials.duration)
