"""SDIF's frames and matrices, whatever they mean. Everything is big-endian and padded to 8 bytes."""

import struct
from collections.abc import Iterator, Mapping
from typing import BinaryIO, NamedTuple

import numpy as np

from sinusoidal.model.errors import SinusoidalError

FILE_HEADER = b"SDIF" + struct.pack(">iii", 8, 3, 1)
_FRAME = struct.Struct(">4sidii")  # type, size after this field, time, stream, matrices
_MATRIX = struct.Struct(">4siii")  # type, data type, rows, columns
_TEXT = 0x301
_DATA_TYPES: dict[int, np.dtype] = {0x004: np.dtype(">f4"), 0x008: np.dtype(">f8"), 0x104: np.dtype(">i4")}
_CODES = {dtype.str[1:]: code for code, dtype in _DATA_TYPES.items()}
_LARGEST_FRAME = 2**31 - 1

Matrix = np.ndarray | str


class Frame(NamedTuple):
    kind: bytes
    time: float
    stream: int
    matrices: Mapping[bytes, Matrix]


def encode(frame: Frame) -> bytes:
    """A one-dimensional array becomes a matrix of one column."""
    body = b""
    for kind, matrix in frame.matrices.items():
        if isinstance(matrix, str):
            data = matrix.encode() + b"\0"
            header = _MATRIX.pack(kind, _TEXT, len(data), 1)
        else:
            data = matrix.astype(matrix.dtype.newbyteorder(">")).tobytes()
            header = _MATRIX.pack(kind, _CODES[matrix.dtype.str[1:]], *(*matrix.shape, 1)[:2])
        body += header + data + bytes(-len(data) % 8)
    if 16 + len(body) > _LARGEST_FRAME:
        raise SinusoidalError("the sound is too long for SDIF's frames of 2 GB; save it in parts")
    return _FRAME.pack(frame.kind, 16 + len(body), frame.time, frame.stream, len(frame.matrices)) + body


def encode_many(kind: bytes, times: np.ndarray, streams: np.ndarray, counts: np.ndarray, rows: np.ndarray) -> bytes:
    """Frames of one float32 matrix each, which take `counts` of the `rows` in turn. Columns must be even in number."""
    columns = rows.shape[1]
    headers = np.zeros(len(times), "S4, >i4, >f8, >i4, >i4, S4, >i4, >i4, >i4")
    fields = kind, 32 + 4 * columns * counts, times, streams, 1, kind, 0x004, counts, columns
    for name, value in zip(headers.dtype.names or (), fields, strict=True):
        headers[name] = value
    lengths = np.column_stack([np.full(len(times), headers.itemsize // 8), counts * columns // 2]).ravel()
    is_header = np.repeat(np.tile([True, False], len(times)), lengths)
    words = np.empty(len(is_header), np.uint64)
    words[is_header], words[~is_header] = headers.view(np.uint64), rows.astype(">f4").ravel().view(np.uint64)
    return words.tobytes()


def decode(file: BinaryIO) -> Iterator[Frame]:
    """Every frame. Matrices of data types that are not known here are left out."""
    size = file.seek(0, 2)
    position = file.seek(0)

    def take(count: int) -> bytes:
        nonlocal position
        if not 0 <= count <= size - position:
            raise SinusoidalError(f"it is truncated or damaged at byte {position}; copy or save it again")
        position += count
        return file.read(count)

    take(int.from_bytes(take(8)[4:]))
    while position < size:
        kind, length, time, stream, count = _FRAME.unpack(take(_FRAME.size))
        # Some writers get a frame's size wrong, so it is trusted only where there are no matrices to walk.
        if count <= 0:
            take(length - 16)
        matrices: dict[bytes, Matrix] = {}
        for _ in range(count):
            name, code, rows, columns = _MATRIX.unpack(take(_MATRIX.size))
            length = rows * columns * (code & 0xFF) if min(rows, columns) >= 0 else -8
            data = take(length + -length % 8)[:length]
            if code == _TEXT:
                matrices[name] = data.rstrip(b"\0").decode(errors="replace")
            elif code in _DATA_TYPES:
                matrices[name] = np.frombuffer(data, _DATA_TYPES[code]).reshape(rows, columns)
        yield Frame(kind, time, stream, matrices)
