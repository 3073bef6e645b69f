"""What gets analysed: a recording's channels, or their mix, as mono signals read in blocks."""

import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.recording.files import BLOCK_FRAMES
from sinusoidal.recording.opening import Recording

_CANCELLED = 0.5  # of the energy that the mix of unrelated channels would have
_OFFSET_SPAN = 0.18  # seconds
_ROUNDING = 1e-7  # of a constant signal: less variation than this is no sound


class Signal(NamedTuple):
    """One mono signal: a weighted sum of a recording's channels."""

    recording: Recording
    weights: np.ndarray
    length: int
    offset: float  # its DC offset
    scale: float  # its largest swing from that; 0 for silence
    power: float  # its variance, over the square of `scale`

    def blocks(self) -> Iterator[np.ndarray]:
        return (np.einsum("nc,c->n", block, self.weights) for block in self.recording.blocks())

    def excerpts(self, spans: Iterable[tuple[int, int]]) -> Iterator[Excerpt]:
        """The signal, centred and scaled to peak at 1, from each first sample up to each stop. Neither may go back."""
        blocks, held, origin = self.blocks(), np.zeros(0, np.float32), 0
        for first, stop in spans:
            parts = [held[first - origin :]]
            reached = first + len(parts[0])
            while reached < stop:
                if (block := next(blocks, None)) is None:
                    raise SinusoidalError(f"{self.recording.name} changed while it was read; try again")
                parts.append(((block - self.offset) / self.scale).astype(np.float32))
                reached += len(block)
            held, origin = np.concatenate(parts), first
            yield Excerpt(held[: stop - first], self.recording.rate, first)


class _Statistics(NamedTuple):
    """For each of some weighted sums of the channels."""

    length: int
    offset: np.ndarray
    variance: np.ndarray
    swing: np.ndarray


def _local_offsets(rows: np.ndarray, rate: float, whole: bool) -> np.ndarray:
    """Tapered means of short stretches. Their median, unlike the plain mean, is zero for a note amid silence."""
    size = min(round(_OFFSET_SPAN * rate), rows.shape[1] if whole else BLOCK_FRAMES)
    taper = hann(size + 1)[1:].astype(float)
    return np.einsum(
        "csn,n->cs", rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size), taper / taper.sum()
    )


def _measure(recording: Recording, weights: np.ndarray) -> _Statistics:
    length, size = 0, len(weights)
    origin, total, squares = np.zeros((3, size))
    low, high = np.full(size, np.inf), np.full(size, -np.inf)
    offsets = []
    for block in recording.blocks():
        rows = np.einsum("sc,cn->sn", weights, np.ascontiguousarray(block.T)) if block.shape[1] > 1 else block.T
        low, high = np.minimum(low, rows.min(axis=1)), np.maximum(high, rows.max(axis=1))
        origin = origin if length else rows.mean(axis=1)  # sums around it stay exact under a large offset
        rows = rows - origin[:, None]
        offsets.append(_local_offsets(rows, recording.rate, whole=not length))
        length, total, squares = length + len(block), total + rows.sum(axis=1), squares + (rows * rows).sum(axis=1)
    offset = origin + np.median(np.hstack(offsets), axis=1)
    swing = np.maximum(high - offset, offset - low)
    swing[swing <= _ROUNDING * np.abs(offset)] = 0
    return _Statistics(length, offset, np.maximum(squares / length - (total / length) ** 2, 0), swing)


def weighted(recording: Recording, weights: np.ndarray) -> list[Signal]:
    """Read the recording once, and return a signal for each row of `weights`."""
    length, offset, variance, swing = _measure(recording, weights)
    power = variance / np.where(swing > 0, swing, 1) ** 2
    return [Signal(recording, row, length, offset[i], swing[i], power[i]) for i, row in enumerate(weights)]


def mix_of(channels: list[Signal]) -> tuple[Signal, str]:
    """Their mean, or the loudest if they would cancel; and words for that."""
    if (count := len(channels)) == 1:
        return channels[0], ""
    (mix,) = weighted(channels[0].recording, np.mean([[signal.weights for signal in channels]], axis=1))
    variance = np.array([signal.power * signal.scale**2 for signal in channels])
    if mix.power * mix.scale**2 >= _CANCELLED * variance.mean() / count:
        return mix, f"its {count} channels were mixed to mono"
    loudest = int(variance.argmax())
    return channels[loudest], f"its channels would cancel in a mix, so channel {loudest + 1}, the loudest, was used"


def signals(recording: Recording, channels: str, *, announce: bool = True) -> list[Signal]:
    """What to analyse: every channel if `channels` is "all", or else one signal."""
    each = weighted(recording, np.eye(recording.channels))
    if channels == "all":
        return each
    mix, notice = mix_of(each)
    if announce and notice:
        message = f"{recording.name}: {notice}; to keep each one, give --channels all (in Python, channels='all')"
        warnings.warn(message, SinusoidalWarning, stacklevel=3)
    return [mix]
