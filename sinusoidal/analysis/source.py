"""What gets analysed: a recording's channels, or their mix, as mono signals read in blocks."""

import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.formats.recording import BLOCK_FRAMES, Recording
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning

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
    """For each channel, and then for their mix."""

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


def _measure(recording: Recording) -> _Statistics:
    length, size = 0, recording.channels + (recording.channels > 1)
    origin, total, squares = np.zeros((3, size))
    low, high = np.full(size, np.inf), np.full(size, -np.inf)
    offsets = []
    for block in recording.blocks():
        rows = np.ascontiguousarray(block.T)
        rows = np.vstack([rows, rows.mean(axis=0)]) if recording.channels > 1 else rows
        low, high = np.minimum(low, rows.min(axis=1)), np.maximum(high, rows.max(axis=1))
        origin = origin if length else rows.mean(axis=1)  # sums around it stay exact under a large offset
        rows = rows - origin[:, None]
        offsets.append(_local_offsets(rows, recording.rate, whole=not length))
        length, total, squares = length + len(block), total + rows.sum(axis=1), squares + (rows * rows).sum(axis=1)
    offset = origin + np.median(np.hstack(offsets), axis=1)
    swing = np.maximum(high - offset, offset - low)
    swing[swing <= _ROUNDING * np.abs(offset)] = 0
    return _Statistics(length, offset, np.maximum(squares / length - (total / length) ** 2, 0), swing)


def signals(recording: Recording, channels: str, *, announce: bool = True) -> list[Signal]:
    """Read the recording once, and return what to analyse: every channel if `channels` is "all", or else one signal."""
    count, (length, offset, variance, swing) = recording.channels, _measure(recording)
    weights = np.vstack([np.eye(count), np.full(count, 1 / count)])
    chosen = list(range(count))
    if channels == "mix" and count > 1:
        if variance[count] < _CANCELLED * variance[:count].mean() / count:
            chosen = [int(variance[:count].argmax())]
            notice = f"its channels would cancel in a mix, so channel {chosen[0] + 1}, the loudest, was used"
        else:
            chosen, notice = [count], f"its {count} channels were mixed to mono"
        if announce:
            message = f"{recording.name}: {notice}; set channels to all to keep each one"
            warnings.warn(message, SinusoidalWarning, stacklevel=3)
    power = variance / np.where(swing > 0, swing, 1) ** 2
    return [Signal(recording, weights[i], length, offset[i], swing[i], power[i]) for i in chosen]
