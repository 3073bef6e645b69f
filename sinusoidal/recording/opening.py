"""Reading sound in blocks: from a file, from an array, or as partials would play."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.formats import holds_partials, load_workable
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.limits import check_length
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import MOST_CHANNELS, FilePath, Marker, Partials
from sinusoidal.model.rates import checked_rate
from sinusoidal.recording.files import BLOCK_FRAMES, SoundFile
from sinusoidal.synthesis import USUAL_RATE, Renderer

_LOUDEST = 1e30  # beyond this a sample is damage, and its square would overflow


@dataclass(frozen=True)
class Recording:
    """A stretch of a sound, which can be read from its start any number of times."""

    name: str
    rate: float
    channels: int
    read: Callable[[], Iterator[np.ndarray]]  # the whole sound, in `(n, channels)` float64 blocks
    start: float
    end: float | None
    longest: float  # seconds that the stretch may last
    markers: tuple[Marker, ...] = ()  # the file's own, from the start of the stretch

    def check_length(self, frames: int) -> None:
        """Refuse the stretch, if the whole sound's having so many frames makes it too long."""
        seconds = min(frames / self.rate, self.end or math.inf) - self.start
        check_length(seconds, self.name, self.longest, "cut it into parts")

    def blocks(self) -> Iterator[np.ndarray]:
        first, stop = round(self.start * self.rate), math.inf if self.end is None else round(self.end * self.rate)
        position = 0
        for block in self.read():
            skip = max(first - position, 0)
            if len(part := block[skip : int(min(stop - position, len(block)))]):
                self._check_numbers(part, position + skip)
                yield part
            position += len(block)
            self.check_length(position)
            if position >= stop:
                break
        if not position:
            raise SinusoidalError(f"{self.name} holds no samples; record or export it again")
        if first >= position:
            raise SinusoidalError(f"{self.name} ends at {position / self.rate:.3f} s; give a start before that")
        if first >= stop:
            raise SinusoidalError(f"{self.name} has no sample between start and end; give a later end")

    def _check_numbers(self, block: np.ndarray, position: int) -> None:
        if not np.abs(block).max() < _LOUDEST:
            at = (position + np.argmin((np.abs(block) < _LOUDEST).all(axis=1))) / self.rate
            raise SinusoidalError(f"{self.name} has a NaN or infinite sample at {at:.3f} s; repair it or cut it out")


def open_recording(
    sound: FilePath | ArrayLike,
    rate: float | None,
    start: float = 0.0,
    end: float | None = None,
    *,
    longest: float = math.inf,
    salvage: bool = False,
    audio_track: int | None = None,
) -> Recording:
    """A stretch of over `longest` seconds is refused: now, or as it is read if the file does not say its length."""
    if isinstance(sound, str | os.PathLike):
        path = Path(sound)
        file = SoundFile(path, salvage, audio_track)
        own_rate, channels, frames = checked_rate(file.rate, f"the sample rate of {path}"), file.channels, file.frames
        markers = tuple(Marker(place / own_rate - start, name) for place, name in file.cues)
        if rate is not None and rate != own_rate:
            raise SinusoidalError(f"{path} has its own sample rate, {own_rate:g} Hz; leave rate out")
        if channels > MOST_CHANNELS:
            raise SinusoidalError(f"{path} has {channels} channels; export {MOST_CHANNELS} at most")
        recording = Recording(str(path), own_rate, channels, file.blocks, start, end, longest, markers)
    else:
        samples = _as_array(sound)
        if rate is None:
            raise SinusoidalError("samples need their sample rate; give it after them, in Hz")
        own_rate, (frames, channels) = checked_rate(rate), samples.shape
        recording = Recording("the sound", own_rate, channels, lambda: _array_blocks(samples), start, end, longest)
    recording.check_length(frames)
    return recording


def open_sound(sound: FilePath | ArrayLike | Partials, rate: float | None, **options: Any) -> Recording:
    """The same, but partials and their files are taken too. They are synthesised as they are read, and never held."""
    name = "the sound"
    if isinstance(sound, str | os.PathLike) and holds_partials(path := Path(sound)):
        name, sound = str(path), load_workable(path, options.get("salvage", False))
    if not isinstance(sound, Partials):
        return open_recording(sound, rate, **options)
    renderer = Renderer(sound, USUAL_RATE if rate is None else rate)

    def read() -> Iterator[np.ndarray]:
        return (part for block in renderer.blocks() for part in _array_blocks(block))

    return Recording(name, renderer.rate, renderer.channels, read, 0.0, None, math.inf)


def _as_array(sound: ArrayLike) -> np.ndarray:
    if isinstance(sound, Partials | Notes):
        kind = "partials; synthesize them first" if isinstance(sound, Partials) else "notes; give the recording"
        raise SinusoidalError(f"the sound must be a file name or samples, and these are {kind}")
    try:
        samples = np.asarray(sound)
    except ValueError:
        samples = np.asarray(None)
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise SinusoidalError("the sound must be a file name, or real numbers shaped (n,) or (n, channels)")
    if not samples.size:
        raise SinusoidalError("the sound holds no samples; give at least one")
    if samples.ndim == 2 and samples.shape[1] > MOST_CHANNELS:
        raise SinusoidalError(f"the sound's shape is {samples.shape}; transpose it to (n, channels)")
    return samples.reshape(len(samples), -1)


def _array_blocks(samples: np.ndarray) -> Iterator[np.ndarray]:
    centre, full_scale = 0.0, 1.0
    if samples.dtype.kind in "iu":
        bits = 8 * samples.itemsize
        if bits == 64:  # Python's own integers, which say nothing of their full scale
            largest = max(int(samples.max()), -1 - int(samples.min()))
            bits = next((width for width in (16, 24, 32) if largest < 2 ** (width - 1)), 64)
        full_scale = 2.0 ** (bits - 1)
        centre = full_scale if samples.dtype.kind == "u" else 0.0
    for first in range(0, len(samples), BLOCK_FRAMES):
        block = samples[first : first + BLOCK_FRAMES].astype(float, copy=False)
        yield block if full_scale == 1 else (block - centre) / full_scale
