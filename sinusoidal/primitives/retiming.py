"""Moving everything in a sound to other times."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from sinusoidal.model.attack import Attack
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import OF_BREAKPOINTS, OF_PARTIALS, Marker, Partials
from sinusoidal.model.waveform import Waveform
from sinusoidal.primitives import attacks, noises, notes, waveforms
from sinusoidal.primitives.breakpoints import with_times
from sinusoidal.primitives.piecewise import piecewise
from sinusoidal.primitives.taking import changed, only_rows, taken

_ON_THE_EDGE = 1e-7  # seconds


class Retiming(NamedTuple):
    land: Callable[[Any], Any]  # the new times of old ones
    duration: float
    corners: np.ndarray = np.zeros(0)  # the old times at which `land` bends, or cuts
    cuts: bool = False  # whether what lies outside the corners is left out
    backwards: bool = False
    bends: bool = False  # whether time changes its speed. A waveform is then left behind.

    def keeps(self, time: Any, slack: float = 0.0) -> Any:
        first, last = self.corners[[0, -1]] if self.cuts else (-np.inf, np.inf)
        return (first - slack <= time) & (time <= last + slack)


# Gives the new times of some partials' breakpoints. It may add breakpoints, and change their other columns.
Carry = Callable[[Partials], tuple[Partials, dict[str, np.ndarray]]]


def retimed(partials: Partials, retiming: Retiming, carry: Carry | None = None) -> Partials:
    """Phases stay true by themselves only where time keeps its speed. Otherwise `carry` must see to them."""
    moved = _but_for_notes(partials, retiming, carry)
    if not partials.notes:
        return moved
    start, end = retiming.corners[[0, -1]] if retiming.cuts else (-np.inf, np.inf)
    return notes.with_notes(moved, [notes.at_times(note, retiming.land, start, end) for note in partials.notes])


def _but_for_notes(partials: Partials, retiming: Retiming, carry: Carry | None) -> Partials:
    """The notes are left as they were, since moving them may change their order."""
    names = (each.name for each in fields(Partials) if each.name not in _TIMELESS + OF_BREAKPOINTS + OF_PARTIALS)
    rest = {name: _RULES[name](getattr(partials, name), retiming) for name in names}

    def moved(piece: Partials) -> Partials:
        piece = with_times(piece, retiming.corners)
        if carry:
            return _at_times(*carry(piece))
        if not retiming.cuts:
            return _at_times(piece, {"time": retiming.land(piece.time)})
        piece = only_rows(piece, retiming.keeps(piece.time, _ON_THE_EDGE))
        return _at_times(piece, {"time": retiming.land(piece.time.clip(*retiming.corners[[0, -1]]))})

    if not retiming.backwards:
        return piecewise(partials, moved, [retiming.corners], **rest)
    # Negated times can stand in until then: unlike the new ones, no two are rounded to one.
    count = len(partials.time)
    rows, offsets = np.arange(count)[::-1], count - partials.offsets[::-1]
    mirrored = taken(partials, rows, offsets, time=-partials.time, phase=-partials.phase)
    return changed(_at_times(mirrored, {"time": retiming.land(-mirrored.time)}), **rest)


def _at_times(partials: Partials, columns: dict[str, np.ndarray]) -> Partials:
    """With new columns, less any breakpoint that rounding has brought level with the one before."""
    rising = np.diff(columns["time"], prepend=0) > 0
    rising[partials.offsets[:-1]] = True
    return changed(partials, **columns) if rising.all() else only_rows(partials, rising, **columns)


def _noise(old: Iterable[Noise], retiming: Retiming) -> tuple[Noise, ...]:
    result = []
    for whole in old:
        noise = noises.at_times(whole, retiming.corners)
        if retiming.backwards:
            noise = noises.backwards(noise, retiming.land(noise.time))
        elif (kept := retiming.keeps(noise.time)).all():
            noise = noises.retimed(noise, retiming.land(noise.time))
        elif kept.any():
            noise = noises.retimed(noise, retiming.land(noise.time[kept]), kept)
        else:
            continue
        result.append(noise if retiming.bends else noises.like(noise, whole, lambda own: _waveform(own, retiming)))
    return tuple(result)


def _waveform(old: Waveform, retiming: Retiming) -> Waveform:
    old = waveforms.cropped(old, *retiming.corners[[0, -1]]) if retiming.cuts else old
    old = waveforms.backwards(old) if retiming.backwards else old
    return old._replace(start=float(retiming.land(old.start)))


def _attacks(old: Iterable[Attack], retiming: Retiming) -> tuple[Attack, ...]:
    """Each moves whole, to where its strike lands."""
    old = attacks.cropped(old, *retiming.corners[[0, -1]]) if retiming.cuts else old
    old = attacks.backwards(old) if retiming.backwards else old
    return tuple(replace(attack, time=retiming.land(attack.time)) for attack in old)


def _markers(old: Iterable[Marker], retiming: Retiming) -> tuple[Marker, ...]:
    return tuple(Marker(float(retiming.land(time)), name) for time, name in old if retiming.keeps(time))


_TIMELESS = "offsets", "channels", "rate", "settings", "notes"
# How each other field that is no column is moved. A field without a rule is an error.
_RULES: dict[str, Callable[[Any, Retiming], Any]] = {
    "noise": _noise,
    "attacks": _attacks,
    "markers": _markers,
    "duration": lambda old, retiming: retiming.duration,
}
