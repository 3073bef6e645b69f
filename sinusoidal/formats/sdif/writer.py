"""`Partials` -> our own SDIF, which keeps everything.

Players of 1TRC expect every live partial in every frame. So the rows between breakpoints are filled in, and flagged.
"""

from typing import BinaryIO

import numpy as np

from sinusoidal.dsp.trig import TAU
from sinusoidal.formats.parts.about import about_text
from sinusoidal.formats.parts.batches import owners, row_batches
from sinusoidal.formats.parts.frames import frame_times, frames_at
from sinusoidal.formats.sdif import extras
from sinusoidal.formats.sdif.container import Frame, Matrix, check_frame, check_indices, encode_channels, write_frame
from sinusoidal.formats.sdif.headers import write_headers
from sinusoidal.model.partials import Partials

_BETWEEN_BYTES = 40  # of a breakpoint between frames


def write(partials: Partials, file: BinaryIO) -> list[str]:
    check_indices(len(partials))
    times, thinned = frame_times(partials)
    between = _rows_between(partials, times) if thinned else np.zeros(0, int)
    check_frame(max([_BETWEEN_BYTES * len(between), *(n.time.nbytes + n.level.nbytes for n in partials.noise)]))
    about = about_text(partials)
    write_headers(file, {extras.FORMAT_KEY: extras.FORMAT_VERSION}, extras.declarations())
    flags = _write_tracks(partials, times, file)

    # These come last, on streams of their own, so that a reader that takes the first stream gets the partials.
    for stream, noise in enumerate(partials.noise, partials.channels + 1):
        matrices: list[tuple[bytes, Matrix]] = [
            (extras.NOISE_CHANNEL, np.array([noise.channel], np.int32)),
            (extras.NOISE_TIMES, noise.time),
            (extras.NOISE_EDGES, noise.edges),
            (extras.NOISE_LEVELS, noise.level.ravel()),
        ]
        write_frame(file, Frame(extras.NOISE, partials.duration, stream, matrices))
    matrices = [
        (extras.ABOUT, about),
        (extras.PARTIALS, np.column_stack([partials.label, partials.channel])),
        (extras.BREAKPOINT_FLAGS, flags),
        (extras.BETWEEN_FRAMES, _between_frames(partials, between)),
    ]
    write_frame(file, Frame(extras.SOUND, partials.duration, partials.channels, matrices))
    return []


def _write_tracks(partials: Partials, times: np.ndarray, file: BinaryIO) -> np.ndarray:
    """Write the 1TRC frames. Returns a bit for each row, set if it is a breakpoint."""
    flags = bytearray()
    for frames in frames_at(partials, times):
        rows = np.empty((len(frames.partial), 4), np.float32)
        rows[:, 0], rows[:, 1:] = frames.partial + 1, frames.values
        file.write(encode_channels(b"1TRC", frames.time, frames.counts, rows))
        flags.extend((frames.source >= 0).data)
    flags.extend(bytes(-len(flags) % 32))
    return np.packbits(np.frombuffer(flags, bool)).view(">i4")


def _rows_between(partials: Partials, times: np.ndarray) -> np.ndarray:
    """The breakpoints that are at none of the frames' times."""
    between = np.empty(len(partials.time), bool)
    for some in row_batches(len(between)):
        between[some] = times.take(np.searchsorted(times, partials.time[some]), mode="clip") != partials.time[some]
    return np.flatnonzero(between)


def _between_frames(partials: Partials, chosen: np.ndarray) -> np.ndarray:
    table = np.empty((len(chosen), 5), ">f8")
    for some in row_batches(len(chosen)):
        rows = chosen[some]
        phase = partials.phase[rows] - TAU * np.rint(partials.phase[rows] / TAU)
        index = owners(partials.offsets, rows) + 1
        table[some].T[:] = index, partials.frequency[rows], partials.amplitude[rows], phase, partials.time[rows]
    return table
