"""What transforms do to noise."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sinusoidal.model.columns import sealed
from sinusoidal.model.curve import Curve, is_steady
from sinusoidal.model.noise import Noise
from sinusoidal.transforms.parts.rows import STEP

_BANDS_AN_OCTAVE = 6  # of noise that has moved over time, and so needs new bands
_MOST_BANDS = 80  # of a sum of noises that keeps all their edges
_MOST_STEPS = 100_000

Map = Callable[[np.ndarray, np.ndarray], Any]  # of a column of times and a row of frequencies


def at_times(noise: Noise, times: np.ndarray) -> Noise:
    """With frames at those of `times` that it spans, as well as its own."""
    if len(noise.time) < 2 or not len(times := times[(noise.time[0] < times) & (times < noise.time[-1])]):
        return noise
    time = np.union1d(noise.time, times)
    return replace(noise, time=time, level=sealed(levels_at(noise, time)))


def levels_at(noise: Noise, times: np.ndarray) -> np.ndarray:
    position = np.interp(times, noise.time, np.arange(len(noise.time)))
    frame = position.astype(int)
    share = (position - frame).astype(np.float32)[:, None]
    return (1 - share) * noise.level[frame] + share * noise.level[np.minimum(frame + 1, len(noise.time) - 1)]


def following(noise: Noise, *curves: Curve) -> Noise:
    """With frames enough to follow the curves."""
    for curve in curves:
        if not is_steady(curve) and len(noise.time) > 1:
            noise = at_times(noise, curve.time)
            if np.diff(noise.time).max() > STEP:
                count = min(int(np.ptp(noise.time) / STEP) + 2, _MOST_STEPS)
                noise = at_times(noise, np.linspace(noise.time[0], noise.time[-1], count))
    return noise


def retimed(noise: Noise, time: np.ndarray) -> Noise:
    rising = np.diff(time, prepend=-np.inf) > 0
    return replace(noise, time=time[rising], level=noise.level if rising.all() else noise.level[rising])


def scaled(noises: Iterable[Noise], gain: Map, *curves: Curve) -> tuple[Noise, ...]:
    """Levels times `gain` at each band's centre, which may follow `curves`. Noise that is left silent is gone."""
    result = []
    for noise in noises:
        noise = following(noise, *curves)
        level = (noise.level * gain(noise.time[:, None], centres(noise))).clip(0, 1e30).astype(np.float32)
        if level.any():
            result.append(replace(noise, level=sealed(level)))
    return tuple(result)


def centres(noise: Noise) -> np.ndarray:
    return (noise.edges[1:] + noise.edges[:-1]) / 2


def rebanded(noise: Noise, edges: np.ndarray, old_edges: np.ndarray | None = None) -> Noise:
    """The same power in other bands. `old_edges`, a rising row for each frame, stands in for the noise's own."""
    old_edges = noise.edges[None] if old_edges is None else old_edges
    power = np.zeros((len(noise.time), len(edges) - 1))
    for band in range(noise.level.shape[1]):
        low, high = old_edges[:, band, None], old_edges[:, band + 1, None]
        near = slice(max(np.searchsorted(edges, low.min()) - 1, 0), np.searchsorted(edges, high.max()))
        overlap = np.minimum(high, edges[1:][near]) - np.maximum(low, edges[:-1][near])
        power[:, near] += (
            noise.level[:, band, None].astype(float) ** 2 * overlap.clip(0) / np.maximum(high - low, 1e-12)
        )
    return replace(noise, edges=edges, level=np.sqrt(power, out=power))


def moved(noises: Iterable[Noise], move: Map, highest: float, *curves: Curve) -> tuple[Noise, ...]:
    """With each band's edges moved, and its power kept. What leaves 0 to `highest` Hz is lost."""
    result = []
    for noise in (following(noise, *curves) for noise in noises if noise.level.size):
        edges = np.atleast_2d(move(noise.time[:, None], noise.edges))
        if edges[0, 0] > edges[0, -1]:
            edges, noise = edges[:, ::-1], replace(noise, level=noise.level[:, ::-1])
        if len(edges) == 1:
            new_edges = np.unique(edges.clip(0, highest))
        else:
            new_edges = _bands_between(*np.minimum([edges.min(), edges.max()], highest))
        if len(new_edges) > 1:
            result.append(rebanded(noise, new_edges, edges))
    return tuple(result)


def summed(noises: Iterable[Noise]) -> tuple[Noise, ...]:
    """One noise for each channel, since each costs a set of loops to play. Unrelated noises add in power."""
    by_channel = defaultdict(list)
    for noise in noises:
        if noise.level.size:
            by_channel[noise.channel].append(noise)
    return tuple(_sum(some) if len(some) > 1 else some[0] for _, some in sorted(by_channel.items()))


def _sum(noises: list[Noise]) -> Noise:
    edges = np.unique(np.concatenate([noise.edges for noise in noises]))
    edges = edges if len(edges) <= _MOST_BANDS else _bands_between(edges[0], edges[-1])
    # Each noise is silent just outside its own times.
    outside = np.array([(noise.time[0] - 1e-6, noise.time[-1] + 1e-6) for noise in noises])
    inner = outside[(outside > outside.min() + 2e-6) & (outside < outside.max() - 2e-6)]
    time = np.unique(np.concatenate([inner, *(noise.time for noise in noises)]))
    power = np.zeros((len(time), len(edges) - 1))
    for noise in noises:
        rows = slice(np.searchsorted(time, noise.time[0]), np.searchsorted(time, noise.time[-1], "right"))
        noise = noise if np.array_equal(noise.edges, edges) else rebanded(noise, edges)
        power[rows] += levels_at(noise, time[rows]).astype(float) ** 2
    return Noise(time, edges, np.sqrt(power, out=power), noises[0].channel)


def _bands_between(low: float, high: float) -> np.ndarray:
    low, high = max(low, 10), max(high, 20)
    return np.unique(np.geomspace(low, high, int(_BANDS_AN_OCTAVE * np.log2(high / low)) + 2))
