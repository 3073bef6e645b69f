"""Trying one tracker on a sound, and measuring what a composer would choose it by."""

import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sinusoidal import Partials, analyze
from sinusoidal.model.progress import Progress
from sinusoidal.recording.residual import Comparison

_PUBLISHED_WITH = {"hmm": "wigner-hough"}  # the estimator that a tracker's own paper gives it


class Trial(NamedTuple):
    name: str
    partials: Partials
    rsnr: float  # dB; NaN for silence
    length: float  # seconds: see `mean_length`
    seconds: float  # that the analysis took


def try_tracker(sound: Path, tracker: str, progress: Progress, **settings: Any) -> Trial:
    methods: dict[str, Any] = {"tracker": tracker}
    if tracker in _PUBLISHED_WITH:
        methods["estimator"] = _PUBLISHED_WITH[tracker]
    _warm_up(**methods, quality=settings["quality"])
    began = time.perf_counter()
    partials = analyze(sound, None, progress=progress, **methods, **settings)
    seconds = time.perf_counter() - began
    rsnr = Comparison(partials, sound).rsnr()
    return Trial(" + ".join(methods.values()), partials, rsnr, mean_length(partials), seconds)


def mean_length(partials: Partials) -> float:
    """How whole the partials are: their mean length in seconds, each counting for its amplitude summed over time.

    So faint crumbs hardly lower it, and cutting every partial in two halves it. NaN if nothing sounds.
    """
    firsts, lasts = partials.offsets[:-1], partials.offsets[1:] - 1
    steps = np.diff(partials.time) * (partials.amplitude[1:] + partials.amplitude[:-1])
    running = np.concatenate([[0], np.cumsum(steps)])
    weights = running[lasts] - running[firsts]
    return float(np.average(partials.time[lasts] - partials.time[firsts], weights=weights)) if weights.any() else np.nan


def _warm_up(**settings: Any) -> None:
    """Load or compile the kernels on a moment of sound, so that no tracker's time includes that."""
    rate = 8000
    analyze(np.sin(np.arange(rate // 5)), rate, **settings)
