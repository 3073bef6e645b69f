"""What transforms do to noise. Its waveform comes along only where that is said."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.delays import nearest_delays, shared_delays
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.columns import sealed
from sinusoidal.model.curve import Curve, is_steady
from sinusoidal.model.noise import Noise, leaders, sounding, waveform_of, with_waveform, within_one
from sinusoidal.model.waveform import Waveform
from sinusoidal.primitives import waveforms
from sinusoidal.primitives.breakpoints import STEP

_BANDS_AN_OCTAVE = 6  # at least, where noise needs new bands
_MOST_BANDS = 400  # room for all the edges of two analysed noises, and of attacks that were turned to noise
_PLACES = 9  # at which the bands of a moving noise are looked at, from its lowest to its highest
_MOST_STEPS = 100_000
_FRAMES = 2000  # of a noise, which decide its delays

Map = Callable[[np.ndarray, np.ndarray], Any]  # of a column of times and a row of frequencies


def like(new: Noise, old: Noise, change: Callable[[Waveform], Waveform] | None = None) -> Noise:
    """With the `old` one's waveform, if it has one, after a `change`."""
    waveform = waveform_of(old)
    return with_waveform(new, change(waveform) if change and waveform else waveform)


def at_times(noise: Noise, times: np.ndarray) -> Noise:
    """With frames at those of `times` that it spans, as well as its own."""
    if len(noise.time) < 2 or not len(times := times[(noise.time[0] < times) & (times < noise.time[-1])]):
        return noise
    return resampled(noise, np.union1d(noise.time, times))


def resampled(noise: Noise, times: np.ndarray) -> Noise:
    """With frames at the rising `times` alone."""
    coherence = None if noise.coherence is None else sealed(_read(noise.coherence, noise.time, times))
    return Noise(times, noise.edges, sealed(levels_at(noise, times)), noise.channel, coherence)


def levels_at(noise: Noise, times: np.ndarray) -> np.ndarray:
    return _read(noise.level, noise.time, times)


def _read(table: np.ndarray, time: np.ndarray, times: np.ndarray) -> np.ndarray:
    position = np.interp(times, time, np.arange(len(time)))
    result = np.empty((len(times), table.shape[1]), table.dtype)
    _between_rows(table.view(np.float32), position, result.view(np.float32))
    return result


@kernel
def _between_rows(table: np.ndarray, position: np.ndarray, result: np.ndarray) -> None:
    for row in range(len(result)):
        frame = int(position[row])
        share, later = np.float32(position[row] - frame), min(frame + 1, len(table) - 1)
        for column in range(table.shape[1]):
            result[row, column] = (np.float32(1) - share) * table[frame, column] + share * table[later, column]


def indexed(noise: Noise, index: Any, **attributes: np.ndarray) -> Noise:
    """With those frames or bands that `index` picks, at the `time` or `edges` that are given."""
    coherence = None if noise.coherence is None else noise.coherence[index]
    return replace(noise, level=noise.level[index], coherence=coherence, **attributes)  # type: ignore[arg-type]


def following(noise: Noise, *curves: Curve) -> Noise:
    """With frames enough to follow the curves. None is added where it is not needed, or each edit would add more."""
    for curve in curves:
        if not is_steady(curve) and len(noise.time) > 1:
            start, end = curve.time[[0, -1]].clip(*noise.time[[0, -1]])
            grid = np.linspace(start, end, min(int((end - start) / STEP) + 2, _MOST_STEPS))
            gap = np.diff(noise.time, append=noise.time[-1])[np.searchsorted(noise.time, grid, "right") - 1]
            noise = at_times(noise, np.append(curve.time, grid[gap > STEP]))
    return noise


def around(noise: Noise, start: float, end: float) -> Noise:
    """With only the frames that bear on these seconds."""
    rows = rows_around(noise, start, end)
    return indexed(noise, rows, time=noise.time[rows])


def rows_around(noise: Noise, start: float, end: float) -> slice:
    first, stop = np.searchsorted(noise.time, [start, end])
    return slice(max(first - 1, 0), stop + 1)


def retimed(noise: Noise, time: np.ndarray, rows: slice | np.ndarray = slice(None)) -> Noise:
    """With the frames `rows` at new times."""
    rising = np.diff(time, prepend=-np.inf) > 0
    return indexed(noise, rows if rising.all() else np.arange(len(noise.time))[rows][rising], time=time[rising])


def backwards(noise: Noise, time: np.ndarray) -> Noise:
    """With its frames at new times, which fall."""
    noise = retimed(noise, time[::-1], slice(None, None, -1))
    return noise if noise.coherence is None else replace(noise, coherence=sealed(noise.coherence.conj()))


def scaled(
    noises: Iterable[Noise], gain: Map, *curves: Curve, waveform: Callable[[Waveform], Waveform] | None = None
) -> tuple[Noise, ...]:
    """Levels times `gain` at each band's centre, which may follow `curves`. Noise that is left silent is gone.

    `waveform` does the same to samples.
    """
    result = []
    for old in noises:
        noise = following(old, *curves)
        level = np.empty_like(noise.level)
        with np.errstate(over="ignore"):
            np.multiply(noise.level, gain(noise.time[:, None], centres(noise)), out=level, casting="unsafe")
        level.clip(0, 1e30, out=level)
        noise = replace(noise, level=sealed(level))
        result.append(like(noise, old, waveform) if waveform else noise)
    return sounding(result)


def cut_at(noises: Iterable[Noise], hertz: Any) -> tuple[Noise, ...]:
    """The same sound, with band edges there too."""
    return tuple(like(rebanded(n, np.union1d(n.edges, np.clip(hertz, *n.edges[[0, -1]]))), n) for n in noises)


def centres(noise: Noise) -> np.ndarray:
    return (noise.edges[1:] + noise.edges[:-1]) / 2


def rebanded(noise: Noise, edges: np.ndarray, old_edges: np.ndarray | None = None) -> Noise:
    """The same power in other bands. `old_edges`, a rising row for each frame, stands in for the noise's own."""
    old_edges = np.array(noise.edges[None] if old_edges is None else old_edges, float, order="C")
    level = np.zeros((len(noise.time), len(edges) - 1), np.float32)
    _reband(noise.level, old_edges, np.array(edges, float), level)
    if noise.coherence is None:
        return replace(noise, edges=edges, level=sealed(level))
    # The mean of each part, by power. It is raised by 1, so that it can be taken for a power itself.
    parts = np.zeros((2, *level.shape), np.float32)
    for old, new in zip((noise.coherence.real, noise.coherence.imag), parts, strict=True):
        _reband(sealed(noise.level * np.sqrt((old + 1).clip(0))), old_edges, np.array(edges, float), new)
    real, imaginary = np.divide(parts, level, out=np.ones_like(parts), where=level > 1e-30) ** 2 - 1
    return replace(noise, edges=edges, level=sealed(level), coherence=within_one(real + 1j * imaginary))


@kernel
def _reband(old_level: np.ndarray, old_edges: np.ndarray, edges: np.ndarray, level: np.ndarray) -> None:
    for frame in range(len(level)):
        old, first = old_edges[min(frame, len(old_edges) - 1)], 0
        for band in range(len(edges) - 1):
            while first < len(old) - 1 and old[first + 1] <= edges[band]:
                first += 1
            power, source = 0.0, first
            while source < len(old) - 1 and old[source] < edges[band + 1]:
                overlap = min(old[source + 1], edges[band + 1]) - max(old[source], edges[band])
                share = overlap / max(old[source + 1] - old[source], 1e-12)
                power += share * old_level[frame, source] * old_level[frame, source]
                source += 1
            level[frame, band] = np.sqrt(max(power, 0.0))


def moved(noises: Iterable[Noise], move: Map, highest: float, *curves: Curve) -> tuple[Noise, ...]:
    """With each band's edges moved, and its power kept. What leaves 0 to `highest` Hz is lost."""
    result = []
    for noise in (following(noise, *curves) for noise in noises if noise.level.size):
        edges = np.atleast_2d(move(noise.time[:, None], noise.edges))
        noise = _turned(noise, centres(noise), (edges[:, 1:] + edges[:, :-1]) / 2)
        if edges[0, 0] > edges[0, -1]:
            edges, noise = edges[:, ::-1], indexed(noise, np.s_[:, ::-1])
        new_edges = np.unique(edges.clip(0, highest)) if len(edges) == 1 else _as_fine_as(_some_places(edges), highest)
        if len(new_edges) > 1:
            result.append(rebanded(noise, new_edges, edges))
    return tuple(result)


def _turned(noise: Noise, centres: np.ndarray, new_centres: np.ndarray) -> Noise:
    """With the coherence that it should have when its bands have moved. `placement.py` says why."""
    if noise.coherence is None or (delays := delays_in(noise)) is None:
        return noise
    return replace(noise, coherence=noise.coherence * np.exp(1j * TAU * delays * (centres - new_centres)))


def delays_in(noise: Noise) -> np.ndarray | None:
    """The seconds by which each of its cells lags the first channel's, if many share a delay."""
    if noise.coherence is None:
        return None
    some = slice(None, None, 1 + len(noise.time) // _FRAMES)
    cross = noise.coherence[some] * (np.abs(noise.coherence[some]) > 0.7) * noise.level[some] ** 2
    delays = shared_delays(np.resize(centres(noise), cross.size), cross.ravel())
    return nearest_delays(delays, centres(noise), noise.coherence) if len(delays) > 1 else None


def _some_places(edges: np.ndarray) -> np.ndarray:
    """A few of the rows of edges, with those that reach lowest and highest."""
    order = np.argsort(edges[:, edges.shape[1] // 2])
    return edges[
        [edges[:, 0].argmin(), edges[:, -1].argmax(), *order[np.linspace(0, len(order) - 1, _PLACES, dtype=int)]]
    ]


def summed(noises: Iterable[Noise]) -> tuple[Noise, ...]:
    """For each channel one noise with a waveform, and one without, at most. Unrelated noises add in power."""
    noises = list(noises)
    pairs = [(noise, noises[index]) for noise, index in zip(noises, leaders(noises), strict=True) if noise.level.size]
    own = [(noise.channel, waveform) for noise, _ in pairs if (waveform := waveform_of(noise))]
    kept = tuple(
        with_waveform(total, waveforms.summed([waveform for channel, waveform in own if channel == total.channel]))
        for total in _by_channel([pair for pair in pairs if waveform_of(pair[0])])
    )
    return kept + _by_channel([pair for pair in pairs if not waveform_of(pair[0])])


def _by_channel(led: list[tuple[Noise, Noise]]) -> tuple[Noise, ...]:
    """One noise for each channel, since each costs as much to play. `led` has each noise with its leader."""
    by_channel = defaultdict(list)
    for pair in led:
        by_channel[pair[0].channel].append(pair)
    result: list[Noise] = []
    for _, pairs in sorted(by_channel.items()):
        some = [noise for noise, _ in pairs]
        total = _sum(some) if len(some) > 1 else some[0]
        leader = next((noise for noise in reversed(result) if noise.coherence is None), None)
        pairs = [pair for pair in pairs if leader and pair[0] is not pair[1] and pair[1].channel == leader.channel]
        if not (leader and pairs):
            total = total if total.coherence is None else replace(total, coherence=None)
        elif len(some) > 1 or len(by_channel[leader.channel]) > 1:
            total = replace(total, coherence=_coherence_of_sums(total, leader, pairs))
        result.append(total)
    return tuple(result)


def _coherence_of_sums(total: Noise, leader: Noise, pairs: list[tuple[Noise, Noise]]) -> np.ndarray:
    """`pairs` has each part of the `total` that follows a part of the `leader`."""
    cross = np.zeros(total.level.shape, np.complex64)
    for pair in pairs:
        rows = _rows_within(total.time, pair[0])
        part, led_by = (resampled(in_bands(noise, total.edges), total.time[rows]) for noise in pair)
        cross[rows] += part.coherence * part.level * led_by.level
    return within_one(cross / (total.level * levels_at(in_bands(leader, total.edges), total.time) + np.float32(1e-30)))


def in_bands(noise: Noise, edges: np.ndarray) -> Noise:
    return noise if np.array_equal(noise.edges, edges) else rebanded(noise, edges)


def _rows_within(time: np.ndarray, noise: Noise) -> slice:
    return slice(np.searchsorted(time, noise.time[0]), np.searchsorted(time, noise.time[-1], "right"))


def shared_edges(noises: list[Noise], most: int = _MOST_BANDS) -> np.ndarray:
    """All their edges, or if that makes more than `most` bands, new ones that are as fine as can be."""
    edges = np.unique(np.concatenate([noise.edges for noise in noises]))
    return edges if len(edges) <= most + 1 else _as_fine_as((noise.edges for noise in noises), most=most)


def _sum(noises: list[Noise]) -> Noise:
    edges = shared_edges(noises)
    # Each noise is silent just outside its own times.
    outside = np.array([(noise.time[0] - 1e-6, noise.time[-1] + 1e-6) for noise in noises])
    inner = outside[(outside > outside.min() + 2e-6) & (outside < outside.max() - 2e-6)]
    time = np.unique(np.concatenate([inner, *(noise.time for noise in noises)]))
    level = np.zeros((len(time), len(edges) - 1), np.float32)
    for noise in noises:
        rows, alone = _rows_within(time, noise), noise if noise.coherence is None else replace(noise, coherence=None)
        _add_in_power(level[rows], levels_at(in_bands(alone, edges), time[rows]))
    return Noise(time, edges, sealed(level), noises[0].channel)


@kernel
def _add_in_power(level: np.ndarray, more: np.ndarray) -> None:
    for frame in range(len(level)):
        for band in range(level.shape[1]):
            level[frame, band] = np.sqrt(np.float64(level[frame, band]) ** 2 + np.float64(more[frame, band]) ** 2)


def _as_fine_as(rows: Iterable[np.ndarray], highest: float = np.inf, most: int = _MOST_BANDS) -> np.ndarray:
    """Edges whose bands are everywhere as narrow as the narrowest in these rising rows of edges."""
    rows = list(rows)
    low, high = np.minimum([min(row[0] for row in rows), max(row[-1] for row in rows)], highest)
    low, high = max(low, 10), max(high, 20)
    rows.append(np.geomspace(low, high, int(_BANDS_AN_OCTAVE * np.log2(high / low)) + 2))
    grid = np.unique(np.concatenate(rows).clip(low, high))
    bands = np.max([np.diff(np.interp(grid, row, np.arange(len(row)))) for row in rows], axis=0, initial=0)
    so_far = np.append(0, np.cumsum(bands))
    return np.unique(np.interp(np.linspace(0, so_far[-1], min(round(so_far[-1]), most) + 1), so_far, grid))
