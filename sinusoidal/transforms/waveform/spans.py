"""Where the waveform is copied, where it is bent, and where fresh noise takes its place."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.curve import Curve
from sinusoidal.model.noise import Noise, leaders, waveform_of, with_waveform
from sinusoidal.model.partials import Partials
from sinusoidal.model.waveform import PIECE, Waveform, nearest_sample
from sinusoidal.primitives import noises, waveforms
from sinusoidal.transforms.waveform.vocoder import Bend, Vocoder

COPIED, BENT, FRESH = range(3)
_FURTHEST = 4.001  # times as long, or as high. Beyond it bent noise rings, and fresh noise is truer.
_FADE = 0.01  # seconds in which one span gives way to the next
_BATCH = 16 * PIECE


class Spans(NamedTuple):
    time: np.ndarray  # rising old times, from 0 to the duration
    kind: np.ndarray  # from each to the next


def kind_of(ratio: np.ndarray) -> np.ndarray:
    """For a speed or a pitch that is so many times the old."""
    return (np.abs(ratio - 1) > 1e-9) + (np.maximum(ratio, 1 / ratio) > _FURTHEST).astype(int)


def with_waveforms(new: Partials, old: Partials, spans: Spans, bend: Bend) -> Partials:
    """`new` has the `old` sound's partials and the levels of its noises, changed already. They get their waveforms."""
    if len(new.noise) != len(old.noise) or not any(map(waveform_of, old.noise)) or (spans.kind == FRESH).all():
        return new
    result: list[Noise] = []
    for _, group in groupby(zip(leaders(old.noise), old.noise, new.noise, strict=True), lambda row: row[0]):
        _, before, after = zip(*group, strict=True)
        own = [waveform for noise in before if (waveform := waveform_of(noise))]
        if len(own) < len(before):
            result += after
            continue
        vocoder = Vocoder(own, before, old, new, bend)
        kept, gone = _parted(after, spans, bend)
        result += [*map(with_waveform, kept, _stitched(own, vocoder, spans, bend)), *gone]
    return replace(new, noise=tuple(result))


def _runs(spans: Spans, bend: Bend) -> Iterator[tuple[int, float, float]]:
    """Each kind, with its new start and end."""
    for first, stop in pairwise(run_starts(spans.kind)):
        yield spans.kind[first], *bend.warp(spans.time[[first, stop]])


def _stitched(own: list[Waveform], vocoder: Vocoder, spans: Spans, bend: Bend) -> list[Waveform]:
    rate, duration = vocoder.rate, float(bend.warp(spans.time[-1]))
    results = [Waveform(rate, 0.0, {}) for _ in own]

    def copied(first: int, stop: int, lag: float) -> Iterator[tuple[int, np.ndarray]]:
        moved = [waveform._replace(start=waveform.start + lag) for waveform in own]
        for low in range(first, stop, _BATCH):
            yield low, np.array([waveforms.sampled(each, rate, low, min(low + _BATCH, stop)) for each in moved])

    for kind, start, end in _runs(spans, bend):
        if kind == FRESH:
            continue
        first, stop = (nearest_sample(time, rate) for time in (max(start - _FADE, 0), min(end + _FADE, duration)))
        lag = start - float(bend.unwarp(start))
        for low, samples in copied(first, stop, lag) if kind == COPIED else vocoder.bent(first, stop):
            time = np.arange(low, low + samples.shape[1]) / rate
            if time[0] < start + _FADE or time[-1] > end - _FADE:
                samples *= _since(time, start, duration) - _since(time, end, duration)
            for result, row in zip(results, samples, strict=True):
                result.add(low, row)
    return results


def _since(time: np.ndarray, edge: float, duration: float) -> np.ndarray:
    """From 0 before the edge to 1 after it. The sound's own ends need no fade."""
    return np.clip((time - edge) / _FADE + 0.5, 0, 1) if 0 < edge < duration else 1.0 * (time >= edge)


def _parted(group: tuple[Noise, ...], spans: Spans, bend: Bend) -> tuple[tuple[Noise, ...], tuple[Noise, ...]]:
    """The levels that the waveforms stand for, and those of the fresh noise between."""
    if not (spans.kind == FRESH).any():
        return group, ()
    runs = list(_runs(spans, bend))
    edges = [[start + min(_FADE, end - start) / 3, end - min(_FADE, end - start) / 3] for _, start, end in runs]
    share = Curve(np.ravel(edges), np.repeat([float(kind == FRESH) for kind, _, _ in runs], 2))
    kept = (noises.following(noise, share) for noise in group)
    return (
        tuple(replace(noise, level=noise.level * np.sqrt(1 - share(noise.time))[:, None]) for noise in kept),
        noises.scaled(group, lambda time, _: np.sqrt(share(time)), share),
    )
