"""Choosing partials."""

import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Never

import numpy as np

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve, as_number
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.model.noise import Noise, waveform_of
from sinusoidal.model.partials import Partial, Partials
from sinusoidal.model.units import decibels, harmonic_numbers
from sinusoidal.model.waveform import Waveform
from sinusoidal.primitives import attacks as bursts
from sinusoidal.primitives import breakpoints, gates, noises, waveforms
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.joining import joined
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, chosen_notes
from sinusoidal.primitives.notes import with_loudness, with_notes
from sinusoidal.primitives.piecewise import place_of, scaled_piecewise
from sinusoidal.primitives.shares import Share
from sinusoidal.primitives.strongest import with_strongest
from sinusoidal.primitives.taking import only
from sinusoidal.transforms.harmonics.labelling import label_harmonics

Range = tuple[float | None, float | None] | str
_Chooser = Callable[[Partials], tuple[Partials, np.ndarray]]  # a piece, cut as needed, and a flag for each breakpoint


@takes_partials
def select(
    partials: Partials,
    *,
    time: Range | None = None,
    frequency: Range | None = None,
    level: Range | None = None,
    duration: Range | None = None,
    harmonics: Iterable[int] | int | str | None = None,
    loudest: int | None = None,
    strongest: int | None = None,
    where: Callable[[Partial], bool] | None = None,
    attacks: bool | None = None,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
    **criteria: Never,
) -> Partials:
    """Keep what meets every criterion; by default there is none. A range is `(low, high)`, with `None` for an open end.

    Args:
        partials: the sound.
        time: a range in seconds. Partials are cut there, and stay where they are in time.
        frequency: a range in Hz, for a partial's mean frequency.
        level: a range in dB, for a partial's highest level.
        duration: a range in seconds, for a partial's length.
        harmonics: numbers, text such as "1,3,5-9", or "odd" or "even". Partials with no labels are labelled first.
        loudest: the most partials at any moment.
        strongest: so many whole partials, the most audible. Fragments of one are joined across dips and beats.
        where: a function that takes a `Partial` and says whether to keep it. It is called once for each partial that
            meets the other criteria, in order. `strongest`, `time` and `loudest` are applied afterwards.
        attacks: `True` for the attacks alone, or `False` for everything but them.
        notes: indices among the sound's notes, the notes themselves, or text: "E4@1.8" is the E4 that sounds at 1.8 s,
            "E4" or "E" every one, "@1.8" the whole chord, "@2:4" all that start then. Commas join several.
        voices: their numbers; 0 is the highest.

    Returns:
        The selection, with a `SinusoidalWarning` if it is empty. The noise and the attacks go with it, less what `time`
            and `frequency` leave out. Of `notes` and `voices`, only their own share does.

    Example:
        >>> len(tf.select(bell, strongest=4))
        4
        >>> high = tf.select(voice, frequency=(1000, None), time=(0.2, 0.8))
    """
    chosen = next(_parts(**locals()))
    _warn_if_empty(chosen, partials, attacks)
    return chosen


def _warn_if_empty(chosen: Partials, whole: Partials, attacks: bool | None) -> None:
    kind, found, there = ("attacks", chosen.attacks, True) if attacks else ("partials", len(chosen), len(whole))
    if there and not found:
        warnings.warn(f"the selection holds no {kind}; see what the sound has with info or plot", SinusoidalWarning, 4)


@takes_partials
def split(
    partials: Partials,
    *,
    time: Range | None = None,
    frequency: Range | None = None,
    level: Range | None = None,
    duration: Range | None = None,
    harmonics: Iterable[int] | int | str | None = None,
    loudest: int | None = None,
    strongest: int | None = None,
    where: Callable[[Partial], bool] | None = None,
    attacks: bool | None = None,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
    **criteria: Never,
) -> tuple[Partials, Partials]:
    """Part a sound into what `select` keeps, and the rest.

    Args:
        partials: the sound.
        time: a range in seconds. Partials are cut there, and stay where they are in time.
        frequency: a range in Hz, for a partial's mean frequency.
        level: a range in dB, for a partial's highest level.
        duration: a range in seconds, for a partial's length.
        harmonics: numbers, text such as "1,3,5-9", or "odd" or "even". Partials with no labels are labelled first.
        loudest: the most partials at any moment.
        strongest: so many whole partials, the most audible. Fragments of one are joined across dips and beats.
        where: a function that takes a `Partial` and says whether to keep it. It is called once for each partial that
            meets the other criteria, in order. `strongest`, `time` and `loudest` are applied afterwards.
        attacks: `True` for the attacks alone, or `False` for everything but them.
        notes: indices among the sound's notes, the notes themselves, or text: "E4@1.8" is the E4 that sounds at 1.8 s,
            "E4" or "E" every one, "@1.8" the whole chord, "@2:4" all that start then. Commas join several.
        voices: their numbers; 0 is the highest.

    Returns:
        Two sounds, whose partials add up to the whole.

    Example:
        >>> odd, even = tf.split(voice, harmonics="odd")
        >>> detuned = tf.mix(odd, tf.transpose(even, 0.1))
    """
    chosen, rest = _parts(**locals())
    return chosen, rest


def _parts(
    partials: Partials, notes: WhichNotes | None, voices: WhichVoices | None, **others: Any
) -> Iterator[Partials]:
    """The selection, and then the rest."""
    if notes is None and voices is None:
        yield from map(_Choice.of(partials, **others).part, (True, False))
        return
    halves = by_notes(partials, chosen_notes(partials.notes, notes, voices))
    if all(value is None or (name == "criteria" and not value) for name, value in others.items()):
        yield from halves
        return
    choice = _Choice.of(next(halves), **others)
    yield choice.part(True)
    yield joined([next(halves), choice.part(False)])


def by_notes(partials: Partials, chosen: np.ndarray) -> Iterator[Partials]:
    """The `chosen` notes, given a flag for each, with their share of the noise and the attacks; and then the rest."""
    own = np.append(chosen, False)[partials.note]
    share = Share(partials, own) if own.any() and not own.all() else None
    for side in (True, False):
        part = with_notes(
            only(partials, own == side), [n if c == side else None for n, c in zip(partials.notes, chosen, strict=True)]
        )
        if share:
            yield replace(part, noise=share.of_noise(side), attacks=share.of_attacks(side))
        else:
            yield part if own.any() == side else replace(part, noise=(), attacks=())


@takes_partials
def cut_out(partials: Partials, time: Range | None, frequency: Range | None) -> tuple[Partials, Partials]:
    """Part a sound at the edges of a region. Unlike `split`, this cuts a partial wherever it crosses one.

    Args:
        partials: the sound.
        time: the region's `(start, end)` in seconds, with `None` for an open end.
        frequency: its `(low, high)` in Hz.

    Returns:
        What lies inside and what lies outside, each with its share of the noise and attacks. They fade into each other.

    Example:
        >>> inside, outside = tf.cut_out(voice, (0.4, 0.6), (300, 400))
        >>> float(inside.time.min().round(1)), len(inside)
        (0.4, 1)
    """
    span, band = _limits(time, "time"), _limits(frequency, "frequency")
    choice = _Choice(
        partials, lambda piece: gates.gated(piece, *gates.stretches_in(piece, span, band)), span, band, None
    )
    return choice.part(True), choice.part(False)


@dataclass(frozen=True)
class _Choice:
    partials: Partials
    choose: _Chooser
    time: tuple[float, float]
    frequency: tuple[float, float]
    attacks: bool | None

    @classmethod
    def of(
        cls,
        partials: Partials,
        time: Range | None,
        frequency: Range | None,
        level: Range | None,
        duration: Range | None,
        harmonics: Iterable[int] | int | str | None,
        loudest: int | None,
        strongest: int | None,
        where: Callable[[Partial], bool] | None,
        attacks: bool | None,
        criteria: dict[str, Any],
    ) -> "_Choice":
        require(
            not criteria,
            f"cannot select by {', '.join(criteria)}; "
            "use time, frequency, level, duration, harmonics, loudest, strongest, where, attacks, notes or voices",
        )
        require(isinstance(attacks, bool | None), f"attacks cannot be {str(attacks)[:40]!r}; give True or False")
        (start, end), band = _limits(time, "time"), _limits(frequency, "frequency")
        (births, deaths), components = breakpoints.spans(partials), Components(partials)
        wanted = _within(deaths - births, _limits(duration, "duration")) & (not attacks)
        if frequency is not None and len(partials):
            wanted &= _within(breakpoints.mean_frequency(components.merged)[components.number], band)
        if level is not None and len(partials):
            peaks = np.zeros(components.count)  # in a component's loudest channel
            np.maximum.at(peaks, components.number, np.maximum.reduceat(partials.amplitude, partials.offsets[:-1]))
            wanted &= _within(decibels(peaks[components.number]), _limits(level, "level"))
        if harmonics is not None:
            partials = partials if partials.label.any() else label_harmonics(partials)
            wanted &= _is_among(partials.label, harmonics)
        if where is not None:
            wanted[wanted] = [bool(where(partials[index])) for index in np.flatnonzero(wanted).tolist()]
        if strongest is not None:
            partials, wanted = with_strongest(partials, _count(strongest, "strongest"), wanted)

        if loudest is None:
            return cls(partials, _among(wanted, None if time is None else (start, end)), (start, end), band, attacks)
        count = _count(loudest, "loudest")
        partials = breakpoints.with_times(
            partials, np.array([start, start + gates.FADE, end - gates.FADE, end]).clip(start, end)
        )
        partials, chosen = gates.loudest(partials, count, wanted)
        inside = np.minimum(partials.time - start, end - partials.time)
        chosen *= np.where(inside > gates.FADE - 2e-7, 1, (inside > 2e-7) * inside.clip(0, 1) / gates.FADE)

        def choose(piece: Partials) -> tuple[Partials, np.ndarray]:
            first = partials.offsets[place_of(piece).start]
            return piece, chosen[first : first + len(piece.time)]

        return cls(partials, choose, (start, end), band, attacks)

    def part(self, selected: bool) -> Partials:
        def shared(piece: Partials) -> tuple[Partials, np.ndarray]:
            piece, chosen = self.choose(piece)
            return piece, chosen if selected else 1.0 - chosen

        noise = self._noise(selected)
        part = scaled_piecewise(self.partials, shared, noise=noise, attacks=self._attacks(selected))
        return with_loudness(part, self.partials)

    def _attacks(self, selected: bool) -> bursts.Attacks:
        whole = self.partials.attacks
        if self.attacks is False:
            return () if selected else whole
        gate = self._gate()
        in_phase = any(map(waveform_of, self.partials.noise))
        inside = bursts.filtered(bursts.scaled(whole, gate), self._band(selected), in_phase)
        return inside if selected else inside + bursts.scaled(whole, lambda time: 1 - gate(time))

    def _noise(self, selected: bool) -> tuple[Noise, ...]:
        whole = self.partials.noise
        if self.attacks:
            return () if selected else whole
        gate, has_band = self._gate(), any(map(math.isfinite, self.frequency))
        whole = noises.cut_at(whole, self.frequency) if has_band else whole

        def cut(own: Waveform) -> Waveform:
            parts = [] if selected else [waveforms.scaled(own, lambda time: 1 - gate(time))]
            if has_band:
                parts.append(waveforms.filtered(waveforms.scaled(own, gate), self._band(selected)))
            elif selected:
                parts.append(waveforms.scaled(own, gate))
            return waveforms.summed(parts)

        def share(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
            power = gate(time) * _within(frequency, self.frequency)
            return np.sqrt(power if selected else 1 - power)

        return noises.scaled(whole, share, gate, waveform=cut)

    def _band(self, selected: bool) -> noises.Map:
        return lambda _, hertz: _within(hertz, self.frequency) == selected

    def _gate(self) -> Curve:
        start, end = np.clip(self.time, -1, self.partials.duration + 1)
        start, end = (-1 if start <= 0 else start), (end + 1 if end >= self.partials.duration else end)
        fade = min(gates.FADE, (end - start) / 3) + 1e-9
        return Curve(
            np.array([start - 2e-9, start + fade - 2e-9, max(end - fade, start + fade), max(end, start + 2 * fade)]),
            np.array([0, 1, 1, 0]),
        )


def _among(wanted: np.ndarray, time: tuple[float, float] | None) -> _Chooser:
    """The `wanted` partials, given a flag for each, and only within `time` if there is one."""

    def choose(piece: Partials) -> tuple[Partials, np.ndarray]:
        own = wanted[place_of(piece)]
        if time is None:
            return piece, np.repeat(own, np.diff(piece.offsets))
        which = np.flatnonzero(own)
        return gates.gated(piece, which, *(np.full(len(which), end) for end in time))

    return choose


def _count(value: int, name: str) -> int:
    count = as_number(value, name, 1, 100000, "partials")
    require(count.is_integer(), f"{name} cannot be {count:g}; give a whole number")
    return int(count)


def _limits(limits: Range | None, name: str) -> tuple[float, float]:
    try:
        ends: Any = [end.strip() or None for end in limits.split(":")] if isinstance(limits, str) else limits
        low, high = (None, None) if ends is None else ends
        low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise SinusoidalError(f"{name} cannot be {limits!r}; give a range such as (100, 2000) or (100, None)") from None
    require(low < high, f"{name} cannot run from {low:g} to {high:g}; give the lower end first")
    return low, high


def _within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (limits[0] <= values) & (values <= limits[1])


def _is_among(label: np.ndarray, harmonics: Iterable[int] | int | str) -> np.ndarray:
    if isinstance(harmonics := harmonic_numbers(harmonics) if isinstance(harmonics, str) else harmonics, str):
        return (label > 0) & (label % 2 == (harmonics == "odd"))
    wanted = list(harmonics) if isinstance(harmonics, Iterable) else [harmonics]
    whole = all(isinstance(number, numbers.Integral) and int(number) >= 0 for number in wanted)
    require(whole, f"harmonics cannot be {str(harmonics)[:40]!r}; give whole numbers, or odd or even")
    return np.isin(label, np.array(wanted, float))
