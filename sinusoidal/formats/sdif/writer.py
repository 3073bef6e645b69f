"""`Partials` -> SDIF.

Players of 1TRC expect every live partial in every frame, but each of our partials has breakpoints of its own. So the
rows between them are filled in from the partial's curve, which leaves the sound as it is, and flagged as such.
"""

import json
import sys
from typing import BinaryIO

import numpy as np

from sinusoidal import __version__
from sinusoidal.dsp.oscillator import Breakpoints, interpolate
from sinusoidal.dsp.ranges import expand, groups
from sinusoidal.dsp.trig import TAU
from sinusoidal.formats.sdif import extras
from sinusoidal.formats.sdif.container import FILE_HEADER, Frame, encode, encode_many
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import Partials

_MOST_FILLING = 12  # rows a breakpoint, beyond which frames are thinned
_THINNED_STEP = 0.002  # seconds between frames, at least, once they are thinned
_ROWS_AT_ONCE = 1 << 18
_MOST_PARTIALS = 1 << 24  # the last whole number that a float32 index can count to


def write(partials: Partials, file: BinaryIO) -> None:
    if len(partials) > _MOST_PARTIALS:
        raise SinusoidalError(f"SDIF can number {_MOST_PARTIALS:,} partials at most; save the sound in parts")
    try:
        about = {name: getattr(partials, name) for name in ("duration", "channels", "rate", "markers", "settings")}
        about_text = json.dumps(about, default=np.generic.item)
    except (TypeError, ValueError):
        raise SinusoidalError("settings cannot be saved; keep them to text, numbers, lists and dicts") from None
    table = f"{extras.FORMAT_KEY}\t{extras.FORMAT_VERSION}\nWrittenBy\tSinusoidal_{__version__}\n"
    file.write(FILE_HEADER)
    file.write(encode(Frame(b"1NVT", -sys.float_info.max, -3, {b"1NVT": table})))
    file.write(encode(Frame(b"1TYP", -sys.float_info.max, -2, {b"1TYP": extras.declarations()})))

    times = _frame_times(partials)
    flags, between = _write_tracks(partials, times, file)

    # These come last, on streams of their own, so that a reader that takes the first stream gets the partials.
    for stream, noise in enumerate(partials.noise, partials.channels + 1):
        matrices = {
            extras.NOISE_CHANNEL: np.array([noise.channel], np.int32),
            extras.NOISE_TIMES: noise.time,
            extras.NOISE_EDGES: noise.edges,
            extras.NOISE_LEVELS: noise.level.ravel(),
        }
        file.write(encode(Frame(extras.NOISE, partials.duration, stream, matrices)))
    sound = {
        extras.PARTIALS: np.column_stack([partials.label, partials.channel]),
        extras.BREAKPOINT_FLAGS: np.packbits(np.pad(flags, (0, -len(flags) % 32))).view(">i4"),
        extras.BETWEEN_FRAMES: between,
    }
    file.write(encode(Frame(extras.SOUND, partials.duration, partials.channels, {extras.ABOUT: about_text, **sound})))


def _frame_times(partials: Partials) -> np.ndarray:
    """Every time at which there is a breakpoint; or, if they are scattered, the most used time in each short step."""
    times, uses = np.unique(partials.time, return_counts=True)
    if not len(times):
        return np.zeros(1)
    births, deaths = partials.time[partials.offsets[:-1]], partials.time[partials.offsets[1:] - 1]
    rows = np.sum(np.searchsorted(times, deaths, "right") - np.searchsorted(times, births))
    if rows <= _MOST_FILLING * len(partials.time):
        return times
    step = np.floor(times / _THINNED_STEP)
    order = np.lexsort((-uses, step))
    return times[order[np.diff(step[order], prepend=-np.inf) > 0]]


def _write_tracks(partials: Partials, times: np.ndarray, file: BinaryIO) -> tuple[np.ndarray, np.ndarray]:
    """Write the 1TRC frames. Returns a flag for each row that is a breakpoint, and the breakpoints that have no row."""
    points = Breakpoints(partials.time, partials.frequency, partials.amplitude, partials.phase)
    owner, lasts = np.repeat(np.arange(len(partials)), np.diff(partials.offsets)), partials.offsets[1:] - 1
    # A breakpoint answers for the frames from its own time up to the next breakpoint's.
    start = np.searchsorted(times, points.time)
    framed = times.take(start, mode="clip") == points.time
    stop = np.roll(start, -1)
    stop[lasts] = start[lasts] + framed[lasts]

    batch = max(1, _ROWS_AT_ONCE * len(times) // max(1, int(np.sum(stop - start))))
    point, batch_number = expand(start // batch, (stop - 1) // batch + 1)
    flags = []
    for number, chosen in enumerate(groups(batch_number, -(-len(times) // batch))):
        first, frames, source = number * batch, times[number * batch : (number + 1) * batch], point[chosen]
        which, frame = expand(np.maximum(start[source], first), np.minimum(stop[source], first + batch))
        slot = (frame - first) * partials.channels + partials.channel[owner[source[which]]]
        order = np.argsort(slot, kind="stable")
        source, time = source[which[order]], times[frame[order]]
        is_breakpoint = points.time[source] == time
        rows = _rows(points, owner, source)
        rows[~is_breakpoint, 1:] = np.column_stack(
            interpolate(points, source[~is_breakpoint], time[~is_breakpoint])[1:]
        )
        counts = np.bincount(slot, minlength=len(frames) * partials.channels)
        streams = np.tile(np.arange(partials.channels), len(frames))
        file.write(encode_many(b"1TRC", np.repeat(frames, partials.channels), streams, counts, rows))
        flags.append(is_breakpoint)
    return np.concatenate(flags), np.column_stack([_rows(points, owner, np.flatnonzero(~framed)), points.time[~framed]])


def _rows(points: Breakpoints, owner: np.ndarray, rows: np.ndarray) -> np.ndarray:
    phase = points.phase[rows]
    phase -= TAU * np.rint(phase / TAU)  # float32 cannot hold an unwrapped phase
    return np.column_stack([owner[rows] + 1, points.frequency[rows], points.amplitude[rows], phase])
