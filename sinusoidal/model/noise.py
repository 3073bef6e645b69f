"""The part of a sound that is not sinusoidal."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sinusoidal.model.columns import frozen, require, sealed
from sinusoidal.model.waveform import Waveform


@dataclass(frozen=True, eq=False)
class Noise:
    """One channel's noise: its level in frequency bands, linear between the listed times and silent outside them.

    One from an analysis also has its own waveform, which is played in place of fresh noise at these levels. A copy
    from `dataclasses.replace` has none, since its levels may be others.

    Attributes:
        time: `(frames,)` seconds, rising.
        edges: `(bands + 1,)` Hz, rising.
        level: `(frames, bands)` RMS amplitude.
        channel: the output channel, from 0, the default.
        coherence: `(frames, bands)` complex, or by default `None` for a noise of its own. It says how much of this
            noise is that of its leader, the last noise before it that has none: 1 is all of it, and the angle is its
            lead in phase.

    Example:
        >>> hiss = sinusoidal.Noise(time=[0, 2], edges=[2000, 8000], level=[[0.1], [0]])
        >>> sinusoidal.Partials.of([], noise=[hiss]).duration
        2.0
    """

    time: np.ndarray
    edges: np.ndarray
    level: np.ndarray
    channel: int = 0
    coherence: np.ndarray | None = None

    def __post_init__(self) -> None:
        time, edges = frozen("noise time", self.time), frozen("noise edges", self.edges)
        level = frozen("noise level", self.level, np.float32, ndim=2)
        require(level.shape == (len(time), len(edges) - 1), "noise level needs a row a time and a column a band")
        require((np.diff(time) > 0).all(), "noise times must rise")
        require((np.diff(edges) > 0).all() and edges[0] >= 0, "noise edges must rise from 0 Hz or more")
        require((level >= 0).all() and self.channel >= 0, "noise level and channel cannot be negative")
        self.__dict__.update(time=time, edges=edges, level=level)
        if self.coherence is not None:
            coherence = self.__dict__["coherence"] = frozen("noise coherence", self.coherence, np.complex64, ndim=2)
            require(coherence.shape == level.shape, "noise coherence needs a value for each level")
            require((np.abs(coherence) < 1.001).all(), "noise coherence cannot be greater than 1")


def waveform_of(noise: Noise) -> Waveform | None:
    return noise.__dict__.get("_waveform")


def with_waveform(noise: Noise, waveform: Waveform | None) -> Noise:
    """It is no field, so that nothing carries it along unchanged by mistake."""
    if waveform is waveform_of(noise):
        return noise
    noise = copy.copy(noise)
    noise.__dict__["_waveform"] = waveform
    return noise


def fresh(noises: Iterable[Noise]) -> tuple[Noise, ...]:
    return tuple(with_waveform(noise, None) for noise in noises)


def leaders(noises: Sequence[Noise]) -> list[int]:
    """For each noise, the position of the one that its coherence refers to; or its own."""
    found = [0] * len(noises)
    for index, noise in enumerate(noises):
        found[index] = index if noise.coherence is None or not index else found[index - 1]
    return found


def sounding(noises: Sequence[Noise]) -> tuple[Noise, ...]:
    """Without those that are silent, unless one that sounds follows them."""
    heard = {i for index, lead in enumerate(leaders(noises)) if _sounds(noises[index]) for i in (index, lead)}
    return tuple(noises[index] for index in sorted(heard))


def _sounds(noise: Noise) -> bool:
    return bool(noise.level.any() or ((waveform := waveform_of(noise)) and waveform.pieces))


def within_one(coherence: np.ndarray) -> np.ndarray:
    """An estimate of coherence, made fit for a `Noise`."""
    return sealed((coherence / np.maximum(np.abs(coherence), 1)).astype(np.complex64))
