"""What a sound file's own structure says: where its sound lies, and what is wrong with it."""

import io
from dataclasses import dataclass, field
from mmap import mmap
from typing import Any, BinaryIO, NamedTuple

Bytes = mmap | bytes


class Stream(NamedTuple):
    """Bytes that are a whole sound file. A file has several if others were joined to it."""

    start: int
    stop: int
    format: str | None = None  # FFmpeg's name for it
    patches: tuple[tuple[int, bytes], ...] = ()  # places in the file, and what should have been there
    track: int | None = None  # which of its sound tracks, from 1; by default the one that it puts first


@dataclass
class Survey:
    streams: list[Stream] = field(default_factory=list)
    is_plain: bool = False  # whether libsndfile can be given the file as it is
    mended: str = ""  # what was wrong with a header
    is_damaged: bool = False
    lost: float = 0.0  # seconds of sound, as far as that is known

    def lose(self, seconds: float = 0.0) -> None:
        self.is_damaged, self.lost = True, self.lost + max(seconds, 0)


def after_tags(data: Bytes, at: int) -> int:
    """Past any ID3v2 tags."""
    while data[at : at + 3] == b"ID3" and len(size := data[at + 6 : at + 10]) == 4 and max(size) < 128:
        at += (
            10
            + sum(byte << shift for byte, shift in zip(size, (21, 14, 7, 0), strict=True))
            + data[at + 5] % 32 // 16 * 10
        )
    return at


def before_tags(data: Bytes, start: int, stop: int) -> int:
    """Where the sound ends, if taggers have put ID3v1, APE or Lyrics3 tags after it."""
    while True:
        tail = data[max(stop - 128, start) : stop]
        if len(tail) == 128 and tail.startswith(b"TAG"):
            size = 128
        elif tail[-32:].startswith(b"APETAGEX"):
            size = int.from_bytes(tail[-20:-16], "little") + 32 * (tail[-9] >> 7)
        elif tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            size = int(tail[-15:-9]) + 15
        else:
            return stop
        if not 0 < size <= stop - start:
            return stop
        stop -= size


class Window(io.RawIOBase):
    """A stream as a file of its own. It has no name, so a decoder can open nothing beside it."""

    def __init__(self, file: BinaryIO, stream: Stream) -> None:
        self._file, self._stream, self._at = file, stream, stream.start

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        start, stop = self._stream[:2]
        self._at = min(max(offset + (start, self._at, stop)[whence], start), 1 << 62)
        return self._at - start

    def readinto(self, buffer: Any) -> int:
        if self._at >= self._stream.stop:
            return 0
        self._file.seek(self._at)
        data = bytearray(self._file.read(min(len(buffer), self._stream.stop - self._at)))
        for place, right in self._stream.patches:
            for at in range(max(place, self._at), min(place + len(right), self._at + len(data))):
                data[at - self._at] = right[at - place]
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)
