"""Writing sound files."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Protocol

import numpy as np
import soundfile

from sinusoidal.formats.cues import add_cues
from sinusoidal.formats.files import check_output, replacing
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.model.partials import ATTACK, Marker
from sinusoidal.model.progress import Progress

# extension: libsndfile's format, its usual encoding, and its most exact one
SOUND_FORMATS = {
    ".wav": ("WAV", "PCM_24", "FLOAT"),
    ".aif": ("AIFF", "PCM_24", "FLOAT"),
    ".aiff": ("AIFF", "PCM_24", "FLOAT"),
    ".caf": ("CAF", "PCM_24", "FLOAT"),
    ".flac": ("FLAC", "PCM_24", "PCM_24"),
    ".ogg": ("OGG", "VORBIS", "VORBIS"),
    ".mp3": ("MP3", "MPEG_LAYER_III", "MPEG_LAYER_III"),
}
# What a folder's sound files may be called. A file that is named by itself is judged by its content.
_OTHER_SOUND = "wave bwf rf64 w64 aifc au snd oga opus mp2 wv m4a m4b aac amr wma mka weba 3ga ac3 ape"
_VIDEO = "webm mp4 m4v mov 3gp 3g2 mkv avi wmv mts"
SOUND_SUFFIXES = {*SOUND_FORMATS, *(f".{suffix}" for suffix in f"{_OTHER_SOUND} {_VIDEO}".split())}
_CEILING = 0.99  # the peak of a sound that had to be turned down
_WRITE = 1 << 15  # frames at once: the Vorbis encoder overflows its stack on long writes
_LARGEST_RIFF = 2**32 - 2**16  # bytes in a WAV or AIFF file


def check_sound_output(path: Path) -> None:
    if path.suffix.lower() not in SOUND_FORMATS:
        raise SinusoidalError(f"{path} does not name a sound format; end it in {', '.join(SOUND_FORMATS)}")
    check_output(path)


class _AnyRenderer(Protocol):
    rate: float
    channels: int
    length: int

    def blocks(self, progress: Progress | None = None) -> Iterator[np.ndarray]: ...


def write_rendered(path: Path, renderer: _AnyRenderer, markers: Iterable[Marker], progress: Progress) -> None:
    write_sound(
        path,
        lambda: renderer.blocks(progress),
        renderer.rate,
        renderer.channels,
        length=renderer.length,
        markers=markers,
    )


def write_sound(
    path: Path,
    blocks: Callable[[], Iterable[np.ndarray]],
    rate: float,
    channels: int,
    *,
    exact: bool = False,
    length: int = 0,
    markers: Iterable[Marker] = (),
) -> None:
    """Write `(n, channels)` blocks. A sound that would clip is written again, turned down, with a warning.

    `exact` asks for floating point, which cannot clip, where the format has it. `length`, the number of
    samples in a channel if it is known, lets a sound that is too big be refused before any is made. Named `markers`
    become cue points, in the formats that have them.
    """
    check_sound_output(path)
    container, usual, finest = SOUND_FORMATS[path.suffix.lower()]
    encoding = finest if exact else usual
    most_bytes = _LARGEST_RIFF if container in ("WAV", "AIFF") else math.inf
    refusal = f"{path} cannot hold {channels} channel(s) at {rate:g} Hz; use .wav, or another rate"
    if container == "OGG" and not (8000 <= rate <= 192000 and channels < 256):  # its encoder would crash
        raise SinusoidalError(refusal)

    def check_size(samples: int) -> None:
        if samples * (4 if exact else 3) > most_bytes:
            raise SinusoidalError(f"{path} would pass its format's limit of 4 GB; use .caf or .flac")

    check_size(length * channels)

    def write(target: Path, gain: float) -> float:
        peak, size = 0.0, 0
        with sound_writer(target, round(rate), channels, container, encoding, refusal) as file:
            for block in blocks():
                peak, size = float(np.abs(block).max(initial=peak)), size + block.size
                if not math.isfinite(peak):
                    raise SinusoidalError(f"{path} would be infinitely loud; lower the gain")
                check_size(size)
                scaled = block if encoding == "FLOAT" else np.clip(block * gain, -1, 1)
                for first in range(0, len(block), _WRITE):
                    file.write(scaled[first : first + _WRITE])
        return peak

    with replacing(path) as temporary:
        peak = write(temporary, 1.0)
        if peak > 1 and encoding != "FLOAT":
            write(temporary, _CEILING / peak)
            message = f"{path} would have clipped, so it was turned down by {20 * math.log10(peak / _CEILING):.1f} dB"
            warnings.warn(message, SinusoidalWarning, stacklevel=2)
        add_cues(
            temporary,
            [(time * rate, name) for time, name in markers if name != ATTACK and 0 <= time * rate < 2**32 - 1],
            rate,
        )


@contextmanager
def sound_writer(
    path: Path, rate: int, channels: int, container: str, encoding: str, refusal: str
) -> Iterator[soundfile.SoundFile]:
    """Raises `OSError` if the disk fails, and says `refusal` if the format cannot hold such a sound."""
    # Given a Python file, libsndfile would call back into Python, where errors and Ctrl-C are printed and dropped.
    with path.open("wb+", buffering=0) as target, lent(target) as descriptor:
        try:
            file = soundfile.SoundFile(descriptor, "w", rate, channels, encoding, format=container, closefd=False)
        except soundfile.SoundFileError:
            _check_room(path)
            raise SinusoidalError(refusal) from None
        try:
            with file:
                yield file
        except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that every frame was written
            _check_room(path)
            raise OSError("the write failed") from error
    _check_room(path)  # libsndfile writes the last of the sound as it closes, and does not say if that fails
    if encoding == "FLOAT" and container in ("WAV", "AIFF"):
        _undate(path)


@contextmanager
def lent(file: IO[bytes]) -> Iterator[int]:
    """A descriptor for libsndfile, with `closefd=False`: on Windows it would close the handle, and leak the rest."""
    descriptor = os.dup(file.fileno())
    try:
        yield descriptor
    finally:
        with suppress(OSError):  # some releases close it all the same, if they cannot open the sound
            if os.path.sameopenfile(descriptor, file.fileno()):
                os.close(descriptor)


def _undate(path: Path) -> None:
    """libsndfile writes the time of day beside a sound's peak, so equal sounds would be unequal files."""
    with path.open("rb+") as file:
        if (peak := file.read(128).find(b"PEAK")) >= 0:
            file.seek(peak + 12)
            file.write(bytes(4))


def _check_room(path: Path) -> None:
    """Raises the system's own error if the file cannot grow."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(b"\0")
    os.truncate(path, size)
