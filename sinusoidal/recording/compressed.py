"""Finding the streams of MP3, Ogg and FLAC files, and what they have lost."""

import re
import struct
from typing import NamedTuple

from sinusoidal.recording.streams import Bytes, Stream, Survey, after_tags, before_tags

_RATES = 44100, 48000, 32000  # of MPEG-1; MPEG-2 halves them, and 2.5 halves them again
# In units of 8 kbit/s, for each layer of MPEG-1, and then for layer 1 and for the others of MPEG-2.
_BIT_RATES = (
    range(0, 57, 4),
    (0, 4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48),
    (0, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40),
    (0, 4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32),
    (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20),
)
_SURE = 5  # frames in a row that are no accident
_FIRST_FRAME = 1 << 16  # bytes after tags and padding within which an MP3 starts
_SYNC, _SOMETHING = re.compile(rb"\xff[\xe2-\xff]"), re.compile(rb"[^\0]")
_COUNTED = re.compile(rb"(?:Xing|Info)\0\0\0[\x01\x03\x05\x07\x09\x0b\x0d\x0f](.{4})|VBRI.{10}(.{4})", re.DOTALL)
_FLAC = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_FLAC_SYNC = re.compile(rb"\xff[\xf8\xf9]")
_OGG_CODECS = b"\x01vorbis", b"OpusHead"  # that libsndfile reads


class _Frame(NamedTuple):
    size: int
    seconds: float
    kind: tuple[int, int, bool]  # its layer, its rate, and whether it is mono


def _frame_at(data: Bytes, at: int) -> _Frame | None:
    header = int.from_bytes(data[at : at + 4])
    version, layer, bits, rate = header >> 19 & 3, 4 - (header >> 17 & 3), header >> 12 & 15, header >> 10 & 3
    if header >> 21 != 0x7FF or version == 1 or layer == 4 or bits in (0, 15) or rate == 3:
        return None
    rate, samples = _RATES[rate] >> (2, 0, 1, 0)[version], (384, 1152, 1152 if version == 3 else 576)[layer - 1]
    speed, slot = 1000 * _BIT_RATES[layer - 1 if version == 3 else 3 + (layer > 1)][bits], 4 if layer == 1 else 1
    size = (samples * speed // rate // slot + (header >> 9 & 1)) * slot
    return _Frame(size, samples / rate, (layer, rate, header >> 6 & 3 == 3))


def _next_frames(data: Bytes, at: int, last: int, end: int) -> int | None:
    """The first place from `at` to `last` that starts a run of frames."""
    for sync in _SYNC.finditer(data, at, last):
        place, run = sync.start(), list[_Frame]()
        while len(run) < _SURE and (frame := _frame_at(data, place)) and frame.kind[:2] == (run or [frame])[0].kind[:2]:
            run.append(frame)
            place += frame.size
        if len(run) == _SURE or (run and (place == end or (place > end and sync.start() == at))):
            return sync.start()
    return None


def survey_mp3(data: Bytes, start: int) -> Survey | None:
    """None if it is no MP3. A new stream starts at each header that counts frames, and wherever their kind changes."""
    end, padded = before_tags(data, start, len(data)), _SOMETHING.search(data, start)
    start = after_tags(data, padded.start()) if padded else end
    if (at := _next_frames(data, start, start + _FIRST_FRAME, end)) is None:
        return None
    survey, first, kind, owed = Survey(), at, None, 0.0  # seconds that a header has counted, and that have not yet come
    while at is not None:
        frame = _frame_at(data, at) if at < end else None
        counted = frame and _COUNTED.search(data, at + 4, at + 64)
        if not frame or at + frame.size > end or (kind and (counted or frame.kind != kind)):
            resumes = (
                at
                if frame and at + frame.size <= end
                else _next_frames(data, after_tags(data, at + (frame is not None)), end, end)
            )
            is_gap = resumes is not None and resumes > at and not _is_between_files(data, at, resumes)
            if at > first:
                survey.streams.append(Stream(first, at, "mp3"))
            if is_gap and resumes and (next_frame := _frame_at(data, resumes)):
                survey.lose(missing := (resumes - at) / next_frame.size * next_frame.seconds)
                owed -= missing
            elif owed > 0.06:  # encoders differ by a frame or two in what they count
                survey.lose(owed)
            at, first, kind, owed = resumes, resumes or 0, None, owed * is_gap
            continue
        owed = frame.seconds * int.from_bytes(counted[1] or counted[2]) if counted else owed - frame.seconds
        at, kind = at + frame.size, frame.kind
    if not survey.streams:
        survey.lose()
    return survey


def _is_between_files(data: Bytes, start: int, stop: int) -> bool:
    """Whether these bytes are what lies between two MP3s that were joined: tags and padding."""
    tagged = data[start : start + 3] in (b"ID3", b"TAG", b"APE", b"LYR")
    return tagged or bool(_COUNTED.search(data, stop + 4, stop + 64)) or (stop - start < 96)


def survey_ogg(data: Bytes, start: int) -> Survey:
    """A new stream starts at each first page that follows a page of sound."""
    survey, at, first, opening = Survey(), start, start, True
    pages: dict[int, int] = {}  # of each logical stream that has not ended, the number of its next
    end = before_tags(data, start, len(data))
    while 0 <= at < end:
        count = data[at + 26] if at + 27 <= end and data[at : at + 4] == b"OggS" else None
        size = 0 if count is None else 27 + count + sum(data[at + 27 : at + 27 + count])
        if not size or at + size > end:
            if pages:
                survey.lose()
            at = data.find(b"OggS", at + 1)
            continue
        flags, _, serial, number = struct.unpack_from("<BqII", data, at + 5)
        if flags & 2 and not opening:
            survey.streams.append(Stream(first, at, "ogg"))
            first, pages = at, {}
        if pages.get(serial, number) != number and pages[serial] > 2:  # a broadcast is joined after its headers
            survey.lose()
        pages[serial], opening, at = number + 1, bool(flags & 2), at + size
        if flags & 4:
            del pages[serial]
    survey.streams.append(Stream(first, end, "ogg"))
    is_known = data[start + 28 : start + 36].startswith(_OGG_CODECS)
    survey.is_plain = survey.streams == [Stream(0, len(data), "ogg")] and is_known and not survey.is_damaged
    return survey


def survey_flac(data: Bytes, start: int) -> Survey:
    survey, starts = Survey(), [found.start() for found in _FLAC.finditer(data, start)] or [start]
    for first, stop in zip(starts, [*starts[1:], len(data)], strict=True):
        stop, counts = before_tags(data, first, stop), int.from_bytes(data[first + 18 : first + 26])
        rate, declared = counts >> 44, counts & (1 << 36) - 1
        held = _flac_ends(data, first, stop)
        patches = ()
        if held and declared and declared not in held:
            if held[-1] < declared:
                survey.lose((declared - held[-1]) / (rate or float("inf")))
            else:
                survey.mended = "its header counts less sound than it holds; all of it was read"
            patches = ((first + 18, (counts - declared).to_bytes(8)),)  # type: ignore[assignment]
        survey.streams.append(Stream(first, stop, "flac", patches))
    survey.is_plain = survey.streams == [Stream(0, len(data), "flac")]
    return survey


def _flac_ends(data: Bytes, start: int, stop: int) -> list[int]:
    """The sample at which each of the last frames ends, by their headers."""
    usual, largest = int.from_bytes(data[start + 10 : start + 12]), int.from_bytes(data[start + 15 : start + 18])
    ends = []
    for sync in _FLAC_SYNC.finditer(data, max(stop - 3 * (largest or 1 << 16), start + 42), stop - 6):
        header = data[sync.start() : sync.start() + 16].ljust(16, b"\0")
        extra = max(8 - (header[4] ^ 255).bit_length() - 1, 0)  # the number is coded as UTF-8 is
        number = header[4] & (127 if not extra else 63 >> extra)
        for byte in header[5 : 5 + extra]:
            number = number << 6 | byte & 63
        code, at = header[2] >> 4, 5 + extra
        given = code - 5 if code in (6, 7) else 0
        size = (
            int.from_bytes(header[at : at + given]) + 1
            if given
            else 256 << code - 8
            if code > 7
            else 576 << code - 2
            if code > 1
            else 192
        )
        at += given + {12: 1, 13: 2, 14: 2}.get(header[2] & 15, 0)
        if at < 16 and _crc8(header[: at + 1]) == 0 and size <= usual:
            ends.append(number * (1 if header[1] & 1 else usual) + size)
    # Sound can look like a header by chance, but not like one that follows another.
    return [end for i, end in enumerate(ends) if end <= usual or any(0 < end - before <= usual for before in ends[:i])]


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ 0x107 * (crc >> 7)
    return crc
