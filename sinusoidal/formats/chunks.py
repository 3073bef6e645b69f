"""The chunks of WAV, AIFF and CAF files."""

import struct
from collections.abc import Iterator
from mmap import mmap
from typing import NamedTuple


class Family(NamedTuple):
    format: str  # FFmpeg's name for it
    opening: int  # bytes before the first chunk
    header: int  # bytes before a chunk's body
    size: str  # how the last of those give its length
    alignment: int
    sound: bytes = b"data"  # the name of the chunk that holds it
    preamble: int = 0  # bytes in that chunk before the samples
    counts_header: bool = False  # whether a length includes its own header


WAV, BIG_WAV = Family("wav", 12, 8, "<I", 2), Family("wav", 12, 8, ">I", 2)
AIFF, CAF = Family("aiff", 12, 8, ">I", 2, b"SSND", 8), Family("caf", 8, 12, ">q", 1, preamble=4)
W64 = Family("w64", 40, 24, "<Q", 8, counts_header=True)
_FAMILIES = {b"RIFFWAVE": WAV, b"RF64WAVE": WAV, b"BW64WAVE": WAV, b"RIFXWAVE": BIG_WAV}
_FAMILIES |= {b"FORMAIFF": AIFF, b"FORMAIFC": AIFF, b"caffdesc": CAF, b"riff\xa5\xd6\x28\xdb": W64}


class Chunk(NamedTuple):
    name: bytes
    size_at: int
    start: int  # of its body
    stop: int  # as it declares, which may be past the file's end


def family_at(data: mmap | bytes, at: int) -> Family | None:
    return _FAMILIES.get(data[at : at + 4] + data[at + 8 : at + 12])


def chunks_in(data: mmap | bytes, family: Family, at: int, end: int) -> Iterator[Chunk]:
    while at + family.header <= end:
        start = at + family.header
        size_at = start - struct.calcsize(family.size)
        size = max(struct.unpack_from(family.size, data, size_at)[0] - family.counts_header * family.header, 0)
        yield Chunk(data[at : at + 4], size_at, start, start + size)
        if not data[at]:  # padding, which could go on for gigabytes
            return
        at = start + size + -size % family.alignment


def chunk(family: Family, name: bytes, body: bytes) -> bytes:
    return name + struct.pack(family.size, len(body)) + body + b"\0" * (-len(body) % family.alignment)
