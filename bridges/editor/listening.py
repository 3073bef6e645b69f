"""Any stretch of what the page can play, so that playing starts without waiting for the whole."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridges.editor.handwork import pick
from bridges.editor.selection import Selection
from sinusoidal import Partials
from sinusoidal.recording.residual import Comparison
from sinusoidal.synthesis import USUAL_RATE, Renderer


class Playable(NamedTuple):
    rate: float
    length: int
    render: Callable[[int, int], np.ndarray]  # from a first sample up to a last, `(n, channels)`

    @classmethod
    def of(cls, sound: Partials, rate: float, selection: Selection | None) -> "Playable":
        renderer = Renderer(sound if selection is None else pick(sound, *selection)[0], rate)
        return cls(rate, renderer.length, renderer.render)

    def stereo(self, first: int, count: int) -> np.ndarray:
        """`(2, n)`, shorter than `count` at the end. More channels than two go left and right in turn."""
        first, stop = min(max(first, 0), self.length), min(max(first + count, first, 0), self.length)
        samples = self.render(first, stop).T
        sides = (samples, samples) if len(samples) == 1 else (samples[::2], samples[1::2])
        return np.array([side.sum(axis=0) for side in sides], "<f4")


class Reference:
    """The sound before any edit: its partials, and the recording that they came from if that is known."""

    def __init__(self, unedited: Partials, recording: Path | None) -> None:
        self._unedited = unedited
        self._comparison = Comparison(unedited, recording) if recording else None
        self.rate = self._comparison.recording.rate if self._comparison else unedited.rate or USUAL_RATE

    @cached_property
    def samples(self) -> np.ndarray:
        """The recording as it was analysed, `(n, channels)`. With none, the partials' own sound stands in."""
        blocks = self._comparison.originals() if self._comparison else Renderer(self._unedited, self.rate).blocks()
        empty = np.zeros((0, self._unedited.channels), np.float32)
        return np.concatenate([empty, *(block.astype(np.float32) for block in blocks)])

    @cached_property
    def original(self) -> Playable:
        return Playable(self.rate, len(self.samples), lambda first, stop: self.samples[first:stop])

    @cached_property
    def residual(self) -> Playable:
        sines = Renderer(self._unedited, self.rate, noise=0)
        return Playable(self.rate, len(self.samples), lambda a, b: self.samples[a:b] - sines.render(a, b))
