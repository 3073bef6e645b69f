"""Sound that stands in for a microphone: a file, or raw samples. Each gives a rate and `(n,)` blocks, in real time."""

import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sinusoidal.recording.opening import open_sound
from sinusoidal.recording.signals import signals

_BLOCK = 0.01  # seconds
_HASTE = 1.001  # a pipe may come from a sound card whose clock is a little fast, and must not fall ever further behind


def from_file(path: Path, **opening: Any) -> tuple[float, Iterator[np.ndarray]]:
    (signal,) = signals(recording := open_sound(path, None, **opening), "mix", announce=False)
    return recording.rate, _in_time(signal.blocks(), recording.rate)


def from_standard_input(encoding: str, rate: float) -> tuple[float, Iterator[np.ndarray]]:
    return rate, _in_time(_raw(np.dtype(encoding)), rate * _HASTE)


def _raw(kind: np.dtype) -> Iterator[np.ndarray]:
    """Whatever has arrived, with full scale at 1. A read may end in the middle of a sample."""
    full_scale, held = 2.0 ** (8 * kind.itemsize - 1) if kind.kind == "i" else 1.0, b""
    while data := os.read(0, 1 << 14):
        held += data
        whole = len(held) // kind.itemsize * kind.itemsize
        yield np.frombuffer(held[:whole], kind) / full_scale
        held = held[whole:]


def _in_time(blocks: Iterable[np.ndarray], rate: float) -> Iterator[np.ndarray]:
    """In short blocks, none sooner than it would have been heard."""
    size, due = max(round(_BLOCK * rate), 1), None
    for block in blocks:
        for first in range(0, len(block), size):
            due = due or time.perf_counter()
            time.sleep(max(due - time.perf_counter(), 0))
            yield (part := block[first : first + size])
            due += len(part) / rate
