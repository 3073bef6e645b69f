"""Packing attacks into the buffers that their SynthDef reads. sc/Classes/SinusoidalAttacks.sc describes them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bridges.supercollider.banks import ATTACKS, LEAD_IN, Bank, Span
from sinusoidal import Attack, Partials
from sinusoidal.synthesis.attacks import extent, sampled

_LEAST_SAMPLERS, _MOST_SAMPLERS = 4, 64  # in a channel; the least are for the overlaps that a fast rate brings
_SAMPLES_A_SAMPLER = 1 << 20  # beyond these, a float32 is a poor place between two samples
_NOTICE = 0.01  # seconds that a sampler needs between two attacks
_SILENCE = 3  # samples on either side of an attack, for the interpolation
_FIELDS = 5


def attack_banks(sides: Sequence[Partials], span: Span, rate: float, light: bool = False) -> Iterator[Bank]:
    """A bank is one sampler. Those of a channel take its attacks in turn. If `light`, there are few to spare."""
    for side, sound in enumerate(sides):
        for channel in sorted({attack.channel for attack in sound.attacks}):
            attacks = [attack for attack in sound.attacks if attack.channel == channel]
            lead = max(0, *(attack.lead for attack in attacks))
            tail = max(0, *(attack.end - attack.time for attack in attacks))
            controls = {"side": side if len(sides) > 1 else 2, "sampleRate": rate, "lead": lead, "tail": tail}
            seconds = lead + tail + _NOTICE
            pace, least = (2, 1) if light else (1, _LEAST_SAMPLERS)
            samplers = _samplers(attacks, pace * seconds, rate, least)
            for sampler in range(samplers):
                tables = _tables(attacks[sampler::samplers], span, rate)
                yield Bank(ATTACKS, channel, tables, controls=controls | {"speaker": channel + sampler})


def samples_in(attacks: Sequence[Attack], rate: float) -> float:
    return rate * sum(attack.end - attack.start for attack in attacks)


def _samplers(attacks: list[Attack], seconds: float, rate: float, least: int) -> int:
    """Enough that none is needed twice within `seconds`."""
    times = np.array([attack.time for attack in attacks])
    at_once = int(np.max(np.searchsorted(times, times + seconds) - np.arange(len(times))))
    needed = max(least, at_once, math.ceil(samples_in(attacks, rate) / _SAMPLES_A_SAMPLER))
    return min(needed, _MOST_SAMPLERS, len(attacks))


def _tables(attacks: list[Attack], span: Span, rate: float) -> list[np.ndarray]:
    rows = np.array([attack.time for attack in attacks]) / span.hop + LEAD_IN - span.first
    records, parts = np.zeros((len(attacks) + 2, _FIELDS)), []
    offset = records.size + _SILENCE
    for record, attack, row in zip(records[1:], attacks, rows, strict=False):
        first, stop = extent(attack, rate)
        parts.append(np.pad(sampled(attack, rate, first, stop), _SILENCE))
        record[:] = *divmod(row, 1), offset - 1, stop - first + 1, attack.time * rate - first + 1
        offset += len(parts[-1])
    strikes = [min(rows[0], 0) - span.rows, *rows, 2 * span.rows]
    return [np.concatenate(table, dtype=np.float32)[:, None] for table in ([strikes], [records.ravel(), *parts])]
