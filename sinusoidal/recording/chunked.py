"""Checking the length that a WAV, AIFF, CAF or AU file declares against what it holds."""

import struct

from sinusoidal.formats.chunks import Chunk, Family, chunks_in, family_at
from sinusoidal.recording.streams import Bytes, Stream, Survey, after_tags, before_tags

_UNKNOWN = 0x7F000000  # a program that writes to a pipe declares at least this many bytes
_LITTER = 512  # bytes after the sound that are taken for some program's leavings
_NEAR_THE_END = 1 << 16  # bytes in which chunks that follow sound of unknown length are sought
_STALE = "its header counts less sound than it holds, as when a recorder stops too soon; all of it was read"
_OVER = "its header counts a few bytes too many; all of the sound was read"


def survey_chunked(data: Bytes, start: int) -> Survey:
    survey, end = Survey(is_plain=start == 0), len(data)
    while family := family_at(data, start):
        chunks = chunks_in(data, family, start + family.opening, end)
        if not (sound := next((chunk for chunk in chunks if chunk.name == family.sound), None)):
            survey.lose()
            break
        # RF64 keeps the true size near its start.
        field, form = (start + 28, "<Q") if data[start + 12 : start + 16] == b"ds64" else (sound.size_at, family.size)
        (declared,) = struct.unpack_from(form, data, field)
        declared = max(declared - family.header, 0) if family.counts_header else declared
        stop, following = _true_end(data, family, sound._replace(stop=sound.start + max(declared, 0)))
        held, piped = stop - sound.start, declared < 0 or _UNKNOWN <= declared < 1 << 32 or declared >= 1 << 62
        if declared < 0 or (piped and held < declared):
            pass  # its writer could not go back to count
        elif held > declared:
            survey.mended = _STALE
        elif declared - held > sound.start - start + 8:
            survey.lose((declared - held) / _bytes_a_second(data, family, start, sound))
        elif declared - held > 1:
            survey.mended = _OVER
        patches = () if held == declared else _patches(family, start, field, form, held, stop)
        survey.streams.append(Stream(start, following if held == declared else stop, family.format, patches))
        start = following
    survey.is_plain &= len(survey.streams) == 1 and not survey.streams[0].patches
    return survey


def _true_end(data: Bytes, family: Family, sound: Chunk) -> tuple[int, int]:
    """Where the sound stops, and where whatever belongs to this file does."""
    end = before_tags(data, sound.start, len(data))
    if sound.stop <= len(data):
        # Some programs forget the byte that makes a chunk's length even.
        for after in (sound.stop + -(sound.stop - sound.start) % family.alignment, sound.stop):
            reached = _after_chunks(data, family, after, end)
            is_spent = end - after_tags(data, reached) < _LITTER or not data[reached : reached + (1 << 24)].strip(b"\0")
            holds_sound = sound.stop - sound.start > family.preamble
            if family_at(data, reached) or reached >= end or (holds_sound and (is_spent or reached > after)):
                return sound.stop, reached
    for name in (b"LIST", b"id3 ", b"ID3 ", b"cue ", b"MARK", b"bext", b"iXML"):
        at = data.rfind(name, max(end - _NEAR_THE_END, sound.start), end)
        end = at if at >= 0 and 0 <= _after_chunks(data, family, at, len(data)) - end < _NEAR_THE_END else end
    return end, len(data)


def _after_chunks(data: Bytes, family: Family, at: int, end: int) -> int:
    for chunk in chunks_in(data, family, at, end):
        if (
            family_at(data, at)
            or chunk.stop > len(data)
            or not (chunk.name.isascii() and chunk.name[:1].isalnum() and chunk.name.decode().isprintable())
        ):
            break
        at = chunk.stop + -(chunk.stop - chunk.start) % family.alignment
    return at


def _patches(family: Family, start: int, field: int, form: str, held: int, stop: int) -> tuple[tuple[int, bytes], ...]:
    def packed(form: str, size: int) -> bytes:
        return struct.pack(form, min(size, 256 ** struct.calcsize(form) - 1))

    own = field, packed(form, held + family.counts_header * family.header)
    if family.format not in ("wav", "aiff") or form != family.size:
        return (own,)
    return own, (start + 4, packed(form, stop - start - 8))


def _bytes_a_second(data: Bytes, family: Family, start: int, sound: Chunk) -> float:
    """Infinite if that is not known."""
    for name, _, first, stop in chunks_in(data, family, start + family.opening, sound.start):
        body = data[first : min(stop, first + 32)].ljust(32, b"\0")
        if name == b"fmt ":
            return struct.unpack_from(f"{family.size[0]}I", body, 8)[0] or float("inf")
        if name == b"COMM":
            channels, _, bits, exponent, mantissa = struct.unpack_from(">HIHHQ", body)
            return channels * bits / 8 * mantissa * 2.0 ** min(exponent - 16446, 0) or float("inf")
        if name == b"desc":
            rate, _, _, size, frames = struct.unpack_from(">d4sIII", body)
            return rate * size / frames if size and frames and rate > 0 else float("inf")
    return float("inf")


def survey_au(data: Bytes) -> Survey:
    offset, declared, encoding, rate, channels = struct.unpack(">5I", data[4:24].ljust(20, b"\0"))
    survey, held = Survey([Stream(0, len(data), "au", ((8, b"\xff" * 4),))]), len(data) - offset
    if declared < _UNKNOWN and held > declared + _LITTER:
        survey.mended = _STALE
    elif held + offset < declared < _UNKNOWN:
        survey.lose(
            (declared - held) / ({3: 2, 4: 3, 5: 4, 6: 4, 7: 8}.get(encoding, 1) * rate * channels or float("inf"))
        )
    else:
        survey.is_plain = True
    return survey
