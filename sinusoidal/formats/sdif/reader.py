"""SDIF -> `Partials`: our own files whole, and plain 1TRC from other programs."""

import json
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.formats.sdif import extras
from sinusoidal.formats.sdif.container import Frame, decode
from sinusoidal.model.columns import sealed
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials

_COLUMNS = 4  # index, frequency, amplitude, phase


def read(file: BinaryIO) -> Partials:
    tracks: list[Frame] = []
    others: list[Frame] = []
    for frame in decode(file):
        (tracks if frame.kind == b"1TRC" else others).append(frame)
    tables = "\n".join(str(frame.matrices.get(b"1NVT", "")) for frame in others)
    version = dict(line.partition("\t")[::2] for line in tables.splitlines()).get(extras.FORMAT_KEY)
    if version not in (None, str(extras.FORMAT_VERSION)):
        raise SinusoidalError(f"it is in format {version!r}, which is newer than this program; upgrade Sinusoidal")
    if not tracks:
        kinds = {frame.kind.decode("ascii", "replace") for frame in others} - {"1NVT", "1TYP", "1IDS"}
        raise SinusoidalError(f"it has no 1TRC partials, only frames of {sorted(kinds)}; export it as 1TRC")

    matrices = [frame.matrices.get(b"1TRC", np.zeros((0, _COLUMNS))) for frame in tracks]
    if any(isinstance(matrix, str) or (len(matrix) and matrix.shape[1] != _COLUMNS) for matrix in matrices):
        raise SinusoidalError(f"its 1TRC frames do not have the usual {_COLUMNS} columns; export it as plain 1TRC")
    with np.errstate(invalid="ignore"):  # damage may be any bit pattern; Partials refuses what is not finite
        rows = np.concatenate([np.reshape(matrix, (-1, _COLUMNS)) for matrix in matrices])
        frame_of_row = np.repeat(np.arange(len(tracks), dtype=np.int32), [len(matrix) for matrix in matrices])
        times, streams = np.array([frame.time for frame in tracks]), np.array([frame.stream for frame in tracks])
        del tracks, matrices
        if version and not any(frame.kind == extras.SOUND for frame in others):
            raise SinusoidalError("it is truncated: its last frame is missing; copy or save it again")
        try:
            return _own(rows, frame_of_row, times, others) if version else _plain(rows, frame_of_row, times, streams)
        except (SinusoidalError, LookupError, ValueError, TypeError, AttributeError, OverflowError) as error:
            cause = f" ({str(error).split(';')[0]})" if isinstance(error, SinusoidalError) else ""
            raise SinusoidalError(f"its contents are damaged{cause}; copy or save it again") from None


def _own(rows: np.ndarray, frame_of_row: np.ndarray, times: np.ndarray, others: list[Frame]) -> Partials:
    sound: Mapping[bytes, Any] = next(frame.matrices for frame in others if frame.kind == extras.SOUND)
    flags = np.unpackbits(sound[extras.BREAKPOINT_FLAGS].ravel().view(np.uint8)).view(bool)
    if len(flags) - len(rows) not in range(32):
        raise SinusoidalError("frames were added or lost")
    kept, between = np.flatnonzero(flags[: len(rows)]), sound[extras.BETWEEN_FRAMES]
    index, *values = (np.concatenate([rows[kept, i], between[:, i]]) for i in range(_COLUMNS))
    time = np.concatenate([times[frame_of_row[kept]], between[:, _COLUMNS]])
    order = np.lexsort((time, index)) if len(between) else np.argsort(index, kind="stable")
    time, frequency, amplitude, phase = (sealed(column[order]) for column in (time, *values))
    label, channel = sound[extras.PARTIALS].T
    noise = tuple(_noise(frame.matrices) for frame in others if frame.kind == extras.NOISE)
    attributes = {**json.loads(sound[extras.ABOUT]), "label": label, "channel": channel, "noise": noise}
    return Partials(time, frequency, amplitude, phase, run_starts(index[order]), **attributes)


def _noise(matrices: Mapping[bytes, Any]) -> Noise:
    time, edges = matrices[extras.NOISE_TIMES].ravel(), matrices[extras.NOISE_EDGES].ravel()
    level = matrices[extras.NOISE_LEVELS].reshape(len(time), len(edges) - 1)
    return Noise(time, edges, level, int(matrices[extras.NOISE_CHANNEL].item()))


def _plain(rows: np.ndarray, frame_of_row: np.ndarray, times: np.ndarray, streams: np.ndarray) -> Partials:
    """Each stream is a channel, and a partial ends where its index is missing from its stream's next frame."""
    channel_of_frame = np.unique(streams, return_inverse=True)[1]
    place = np.argsort(np.argsort(channel_of_frame, kind="stable"))
    order = np.lexsort((frame_of_row, rows[:, 0], channel_of_frame[frame_of_row]))
    frame = frame_of_row[order]
    index, frequency, amplitude, phase = rows[order].T
    offsets = run_starts(channel_of_frame[frame], index, place[frame] - np.arange(len(frame)))
    return Partials(times[frame], frequency, amplitude, phase, offsets, channel=channel_of_frame[frame[offsets[:-1]]])
