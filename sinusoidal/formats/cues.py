"""The cue points and regions of WAV, AIFF and CAF files. A cue is a sample's number and a name.

A WAV file's `smpl` chunk is cues too: "loop" and "loop end", and one such as "root key 57" at the start.
"""

import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from mmap import mmap
from pathlib import Path

from sinusoidal.formats.chunks import AIFF, CAF, WAV, chunk, chunks_in, family_at
from sinusoidal.formats.tables import decoded

Cue = tuple[float, str]

_LARGEST = 1 << 24  # bytes of one chunk that are read
_ROOT, _LOOP = re.compile(r"root key (\d{1,3}(?:\.\d+)?)"), ("loop", "loop end")
_CAF_MARKER = struct.Struct(">4sdI8xI")  # its kind, its place, the number of its name, and its channel


def read_cues(data: mmap | bytes) -> list[Cue]:
    """A region gives two, the second named as its end. Those after a fault are passed over: the sound matters more."""
    cues: list[Cue] = []
    if (family := family_at(data, 0)) in (WAV, AIFF, CAF) and family:
        bodies = {}
        for name, _, start, stop in chunks_in(data, family, family.opening, len(data)):
            if name != family.sound:
                bodies[data[start : start + 4] if name == b"LIST" else name] = data[start : min(stop, start + _LARGEST)]
        with suppress(struct.error, IndexError):
            for cue in {WAV: _of_wav, AIFF: _of_aiff, CAF: _of_caf}[family](bodies):
                cues.append(cue)
    return [(place, name) for place, name in cues if 0 <= place < 1e15]


def root_of(cues: Iterable[Cue]) -> float | None:
    return next((float(found[1]) for _, name in cues if (found := _ROOT.fullmatch(name))), None)


def with_root_moved(name: str, semitones: float) -> str:
    root = root_of([(0, name)])
    return name if root is None else f"root key {round(max(root + semitones, 0), 3):g}"


def _text(data: bytes) -> str:
    return decoded(data.partition(b"\0")[0]).strip()


def _of_wav(bodies: dict[bytes, bytes]) -> Iterator[Cue]:
    if len(sampler := bodies.get(b"smpl", b"")) >= 36:
        key, fraction, loops = struct.unpack_from("<12xII8xI", sampler)
        if 0 < key < 128:
            yield 0, with_root_moved("root key 0", key + fraction / 2**32)
        if loops and len(sampler) >= 60:
            first, last = struct.unpack_from("<8xII", sampler, 36)
            yield from zip((first, last + 1), _LOOP, strict=True) if last > first else ()
    names, lengths, extra, points = {}, {}, bodies.get(b"adtl", b""), bodies.get(b"cue ", bytes(4))
    for kind, _, start, stop in chunks_in(extra, WAV, 4, len(extra)):
        number = int.from_bytes(extra[start : start + 4], "little")
        if kind == b"ltxt":
            lengths[number] = int.from_bytes(extra[start + 4 : start + 8], "little")
        if (name := _text(extra[start + (20 if kind == b"ltxt" else 4) : stop])) and (
            kind == b"labl" or number not in names
        ):
            names[number] = name
    for index in range(struct.unpack_from("<I", points)[0]):
        number, position, offset = struct.unpack_from("<II12xI", points, 4 + 24 * index)
        yield offset or position, (name := names.get(number, f"cue {index + 1}"))
        if lengths.get(number):
            yield (offset or position) + lengths[number], f"{name} end"


def _of_aiff(bodies: dict[bytes, bytes]) -> Iterator[Cue]:
    body, at = bodies.get(b"MARK", bytes(2)), 2
    for index in range(struct.unpack_from(">H", body)[0]):
        place, size = struct.unpack_from(">2xIB", body, at)
        yield place, _text(body[at + 7 : at + 7 + size]) or f"cue {index + 1}"
        at += 8 + size // 2 * 2


def _of_caf(bodies: dict[bytes, bytes]) -> Iterator[Cue]:
    strings, points, regions = (bodies.get(name, bytes(8)) for name in (b"strg", b"mark", b"regn"))
    (count,) = struct.unpack_from(">I", strings)
    places = (struct.unpack_from(">IQ", strings, 4 + 12 * index) for index in range(count))
    names = {number: _text(strings[4 + 12 * count + at :][:4096]) for number, at in places}
    for index in range(struct.unpack_from(">4xI", points)[0]):
        _, place, number, _ = _CAF_MARKER.unpack_from(points, 8 + _CAF_MARKER.size * index)
        yield place, names.get(number) or f"cue {index + 1}"
    at = 8
    for index in range(struct.unpack_from(">4xI", regions)[0]):
        number, count = struct.unpack_from(">I4xI", regions, at)
        ends = [_CAF_MARKER.unpack_from(regions, at + 12 + _CAF_MARKER.size * i)[1] for i in range(count)]
        name, at = names.get(number) or f"region {index + 1}", at + 12 + _CAF_MARKER.size * count
        yield from zip((min(ends), max(ends))[:count] if ends else (), (name, f"{name} end"), strict=False)


def add_cues(path: Path, cues: Sequence[Cue], rate: float) -> None:
    """To the end of a file that libsndfile has just written, if its format has them."""
    rows = [(number, round(place), name.encode(errors="replace")) for number, (place, name) in enumerate(cues, 1)]
    with path.open("r+b") as file:
        family = family_at(file.read(12), 0)
        if not rows or family not in (WAV, AIFF, CAF):
            return
        sound = family == CAF and _end_of_sound(path)
        size = file.seek(sound) if sound else file.seek(0, 2)
        chunks = _for_wav(rows, rate) if family == WAV else _for_aiff(rows) if family == AIFF else _for_caf(rows)
        file.write(b"\0" * (size % 2) * (family != CAF) + chunks)
        if family != CAF:
            size = file.tell()
            file.seek(4)
            file.write(struct.pack(family.size, size - 8))


def _end_of_sound(path: Path) -> int:
    """libsndfile pads a CAF file's last chunk, which that format does not allow before another."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    return next(stop for name, *_, stop in chunks_in(head, CAF, CAF.opening, len(head)) if name == CAF.sound)


def _for_wav(rows: list[tuple[int, int, bytes]], rate: float) -> bytes:
    root, sampler = root_of((0, name.decode()) for *_, name in rows), b""
    ends = [[row for row in rows if row[2].decode() == name] for name in _LOOP]
    loop = sorted(ends[0] + ends[1], key=lambda row: row[1]) if all(len(each) == 1 for each in ends) else []
    if root is not None:  # which the chunk cannot be without
        key, fraction = divmod(min(root, 127), 1)
        sampler = struct.pack("<8xIII8xI4x", round(1e9 / rate), int(key), int(fraction * 2**32), bool(loop))
        sampler += struct.pack("<8xII8x", loop[0][1], max(loop[1][1] - 1, 0)) if loop else b""
        rows = [row for row in rows if row not in loop and not _ROOT.fullmatch(row[2].decode())]
    return (chunk(WAV, b"smpl", sampler) if sampler else b"") + (_cue_points(rows) if rows else b"")


def _cue_points(rows: list[tuple[int, int, bytes]]) -> bytes:
    points = b"".join(struct.pack("<II4s8xI", number, place, b"data", place) for number, place, _ in rows)
    labels = b"".join(chunk(WAV, b"labl", struct.pack("<I", number) + name + b"\0") for number, _, name in rows)
    return chunk(WAV, b"cue ", struct.pack("<I", len(rows)) + points) + chunk(WAV, b"LIST", b"adtl" + labels)


def _for_aiff(rows: list[tuple[int, int, bytes]]) -> bytes:
    marks = []
    for number, place, whole in rows[:32767]:
        name = whole[:255].decode(errors="ignore").encode()
        marks.append(struct.pack(">HIB", number, place, len(name)) + name + b"\0" * (1 - len(name) % 2))
    return chunk(AIFF, b"MARK", struct.pack(">H", len(marks)) + b"".join(marks))


def _for_caf(rows: list[tuple[int, int, bytes]]) -> bytes:
    table, texts = struct.pack(">I", len(rows)), b""
    for number, _, name in rows:
        table, texts = table + struct.pack(">IQ", number, len(texts)), texts + name + b"\0"
    marks = b"".join(_CAF_MARKER.pack(bytes(4), place, number, 0) for number, place, _ in rows)
    return chunk(CAF, b"strg", table + texts) + chunk(CAF, b"mark", struct.pack(">II", 0, len(rows)) + marks)
