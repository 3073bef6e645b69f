"""Samples a block at a time, of a recording or of partials."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from sinusoidal.analysis.residual import Comparison
from sinusoidal.bursts.folding import folded
from sinusoidal.formats.audio import write_sound
from sinusoidal.model.partials import Marker
from sinusoidal.model.progress import Progress
from sinusoidal.recording.opening import open_recording, open_sound
from sinusoidal.recording.signals import signals
from sinusoidal.synthesis import USUAL_RATE, Renderer, gathered
from sinusoidal.synthesis.attacks import extent, sampled

__all__ = [
    "USUAL_RATE",
    "Comparison",
    "Renderer",
    "extent",
    "folded",
    "gathered",
    "open_recording",
    "open_sound",
    "sampled",
    "signals",
    "write_rendered",
]


class _AnyRenderer(Protocol):
    rate: float
    channels: int
    length: int

    def blocks(self, progress: Progress | None = None) -> Iterator[np.ndarray]: ...


def write_rendered(path: Path, renderer: _AnyRenderer, markers: Sequence[Marker], progress: Progress) -> None:
    write_sound(
        path,
        lambda: renderer.blocks(progress),
        renderer.rate,
        renderer.channels,
        length=renderer.length,
        markers=markers,
    )
