"""Packing noise into the tables that its SynthDefs read. What channels have in common has banks of its own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bridges.supercollider.banks import BANDS, LEAD_IN, MIXES, NOISE, SHARED_NOISE, Bank, Span
from sinusoidal import Noise, Partials
from sinusoidal.model.noise import fresh, leaders
from sinusoidal.primitives import noises

MOST_BANDS = 5 * BANDS  # in a channel: each bank costs about as much as one of sines


class _Part(NamedTuple):
    noise: Noise
    leader: int | None  # its channel, which may be the noise's own; None if nothing is shared


def noise_banks(sides: Sequence[Partials], span: Span, most_bands: int = MOST_BANDS) -> Iterator[Bank]:
    times, parts = (np.arange(span.rows) + span.first - LEAD_IN + 1) * span.hop, [_parts(side) for side in sides]
    for channel, number, edges in _bank_edges(parts, most_bands):
        listed, own = np.pad(edges, (0, BANDS + 1 - len(edges)), "edge").tolist(), []
        speaker = {"speaker": float(number * MIXES + channel)}
        for side, some in enumerate(parts):
            level, shared = _levels(some.get(channel), edges, times)
            own.append(level)
            if shared.any():
                stream = ((some[channel].leader or 0) * MOST_BANDS // BANDS + number) * 2 + side
                controls = {"stream": float(stream), "side": side if len(sides) > 1 else 2}
                yield Bank(SHARED_NOISE, channel, [shared.view(np.float32)], listed, controls | speaker)
        if any(table.any() for table in own):
            yield Bank(NOISE, channel, own, listed, speaker)


def noise_columns(sides: Sequence[Partials]) -> int:
    """How many all their tables have at most, for one side."""
    parts = [_parts(side) for side in sides]
    shares = any(part.leader is not None for some in parts for part in some.values())
    return BANDS * len(list(_bank_edges(parts, MOST_BANDS))) * (3 if shares else 1)


def _parts(sound: Partials) -> dict[int, _Part]:
    summed = noises.summed(fresh(sound.noise))
    led = leaders(summed)
    return {
        n.channel: _Part(n, summed[i].channel if led.count(i) > 1 else None) for n, i in zip(summed, led, strict=True)
    }


def _bank_edges(parts: list[dict[int, _Part]], most: int) -> Iterator[tuple[int, int, np.ndarray]]:
    """The channel, the number and the band edges of each bank. If any noise is shared, all have the same edges."""
    every = [part for some in parts for part in some.values()]
    shares = any(part.leader is not None for part in every)
    for channel in sorted({part.noise.channel for part in every}):
        edges = noises.shared_edges([noise for noise, _ in every if shares or noise.channel == channel], most)
        for number, first in enumerate(range(0, len(edges) - 1, BANDS)):
            yield channel, number, edges[first : first + BANDS + 1]


def _levels(part: _Part | None, edges: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its own, and the complex ones of what it shares."""
    level, coherence = np.zeros((len(times), BANDS), np.float32), np.zeros((len(times), BANDS), np.complex64)
    if part is not None:
        heard = (max(part.noise.time[0], 0) <= times) & (times <= part.noise.time[-1])
        noise = noises.resampled(noises.rebanded(part.noise, edges), times[heard])
        level[heard, : len(edges) - 1] = noise.level
        if part.leader is not None:
            coherence[heard, : len(edges) - 1] = 1 if noise.coherence is None else noise.coherence
    return level * np.sqrt((1 - np.abs(coherence) ** 2).clip(0)), level * coherence
