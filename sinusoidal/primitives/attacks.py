"""What transforms do to attacks. One that is left silent is gone."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from sinusoidal.bursts import across_channels, filtering, moving
from sinusoidal.model.attack import Attack
from sinusoidal.primitives.noises import Map

Attacks = tuple[Attack, ...]


def backwards(attacks: Iterable[Attack]) -> Attacks:
    """Each turned round its strike."""
    return tuple(replace(a, samples=a.samples[::-1], lead=(len(a.samples) - 1) / a.rate - a.lead) for a in attacks)


def cropped(attacks: Iterable[Attack], start: float, end: float) -> Attacks:
    """The samples from `start` to `end`."""
    result = []
    for attack in attacks:
        first, stop = (max(round((time - attack.start) * attack.rate), 0) for time in (start, end))
        if (samples := attack.samples[first:stop]).any():
            time = min(max(attack.time, start), end)
            lead = attack.lead + (time - attack.time) - first / attack.rate
            result.append(replace(attack, time=time, samples=samples, lead=lead))
    return tuple(result)


def scaled(attacks: Iterable[Attack], gain: Callable[[np.ndarray], Any]) -> Attacks:
    """Each sample times the `gain` at its time."""
    gains = ((a, gain(a.start + np.arange(len(a.samples)) / a.rate)) for a in attacks)
    return _sounding(a if np.all(g == 1) else filtering.with_samples(a, a.samples.astype(float) * g) for a, g in gains)


def filtered(attacks: Iterable[Attack], response: Map, in_phase: bool = False) -> Attacks:
    """Each through the `response` at its strike. Beside a waveform it must stay `in_phase`, as that does."""
    through = filtering.filtered_in_phase if in_phase else filtering.filtered
    return _sounding(through(attack, partial(response, np.array(attack.time))) for attack in attacks)


def moved(attacks: Iterable[Attack], move: Map) -> Attacks:
    """Each with its spectrum moved as frequencies are at its strike."""
    return _sounding(
        attack
        for time, strike in groupby(attacks, attrgetter("time"))
        for attack in across_channels.together(list(strike), partial(moving.moved, move=partial(move, np.array(time))))
    )


def at_energy_of(attack: Attack, model: Attack) -> Attack:
    return filtering.with_samples(attack, attack.samples * np.sqrt(model.energy / (attack.energy or 1)))


def blended(first: Attacks, second: Attacks) -> Attacks:
    """Both, adding in power as noises do: two that coincide and are alike would otherwise add in amplitude."""
    result, times = [*first, *second], np.array([attack.time for attack in second])
    for i, one in enumerate(first):
        for j in range(*np.searchsorted(times, [one.start, one.end])):
            if shared := _shared_energy(one, other := second[j]):
                gain = 1 / math.sqrt(max(1 + 2 * shared / (one.energy + other.energy), 0.5))
                for k in (i, len(first) + j):
                    result[k] = filtering.with_samples(result[k], result[k].samples * gain)
    return tuple(result)


def _shared_energy(one: Attack, other: Attack) -> float:
    if (one.channel, one.rate) != (other.channel, other.rate):
        return 0.0
    lag = round(other.start * one.rate) - round(one.start * one.rate)
    a, b = one.samples[max(lag, 0) :].astype(float), other.samples[max(-lag, 0) :]
    return float(np.sum(a[: len(b)] * b[: len(a)])) / one.rate


def _sounding(attacks: Iterable[Attack | None]) -> Attacks:
    return tuple(attack for attack in attacks if attack and attack.samples.any())
