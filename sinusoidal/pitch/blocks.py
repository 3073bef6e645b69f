"""A recording, cut into overlapping blocks so that the working memory does not grow."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.columns import require
from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.model.progress import Progress, within
from sinusoidal.pitch.grid import HOP, RATE
from sinusoidal.recording.grouping import groups
from sinusoidal.recording.opening import open_sound
from sinusoidal.recording.signals import Signal, mix_of, signals

_BLOCK, _MARGIN = 15, 1  # seconds
_AT_ONCE = 2  # blocks, since each takes memory
_LONGEST = 270 * 3600  # seconds: within the latest time that a `Note` may have
_BRIEFEST = 0.05  # seconds: a whole sound that is shorter is a click


class Block(NamedTuple):
    sound: Excerpt  # scaled so that the whole recording's RMS is 1
    times: np.ndarray  # of its frames, with the overlap
    own: slice  # the frames that it answers for
    rows: slice  # the same frames in the whole sound


def signals_of(
    sound: FilePath | ArrayLike | Partials, rate: float | None, channels: str, progress: Progress | None, **opening: Any
) -> list[tuple[Signal, Progress]]:
    """One for each group of channels that is followed apart, with its part of the progress."""
    require(channels in ("mix", "all"), f"channels cannot be {channels!r}; choose from mix, all")
    recording = open_sound(sound, rate, longest=_LONGEST, **opening)
    apart = [mix_of(group.signals)[0] for group in groups(signals(recording, channels))]
    report, share = progress or (lambda done: None), 1 / len(apart)
    return [(signal, within(report, i * share, share)) for i, signal in enumerate(apart)]


def frame_count(signal: Signal, hop: float = HOP) -> int:
    return int(signal.length / signal.recording.rate / hop) + 1


def level_of(signal: Signal) -> float:
    """The amplitude that is 1 in a block."""
    return float(signal.scale * np.sqrt(signal.power))


def blocks_of(signal: Signal, progress: Progress, hop: float = HOP, to_rate: float = RATE) -> Iterator[Block]:
    """Silence has none."""
    rate, count, a_second = signal.recording.rate, frame_count(signal, hop), round(1 / hop)
    audible = signal.scale and signal.length >= _BRIEFEST * rate
    starts = range(0, max(1, count // a_second - _MARGIN), _BLOCK) if audible else range(0)
    stops = [*starts[1:], count // a_second + 1][: len(starts)]
    seconds = [(max(start - _MARGIN, 0), stop + _MARGIN) for start, stop in zip(starts, stops, strict=True)]
    sounds = signal.excerpts((round(a * rate), min(round(b * rate), signal.length)) for a, b in seconds)
    for start, stop, (first, last), sound in zip(starts, stops, seconds, sounds, strict=True):
        sound = Excerpt(sound.samples / np.float32(np.sqrt(signal.power) + 1e-12), rate, sound.origin)
        rows = slice(start * a_second, min(stop * a_second, count))
        own = slice(rows.start - first * a_second, rows.stop - first * a_second)
        yield Block(sound.resampled(to_rate), np.arange(first * a_second, min(last * a_second, count)) * hop, own, rows)
        progress(rows.stop / count)


def table_of(
    signal: Signal, rows_of: Callable[[Block], np.ndarray], shape: tuple[int, ...], progress: Progress
) -> np.ndarray:
    """A row of that `shape` for each frame of the whole sound, and zeros for silence."""
    table, blocks = np.zeros((frame_count(signal), *shape)), blocks_of(signal, lambda done: None)
    while some := list(islice(blocks, _AT_ONCE)):
        for block, rows in zip(some, in_parallel(rows_of, some), strict=True):
            table[block.rows] = rows[block.own]
            progress(block.rows.stop / len(table))
    return table
