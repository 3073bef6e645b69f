"""`Partials` -> our own SDIF, which keeps everything.

Players of 1TRC expect every live partial in every frame. So the rows between breakpoints are filled in, and flagged.
The breakpoints between frames are kept apart.
"""

from typing import BinaryIO

import numpy as np

from sinusoidal.dsp.trig import TAU
from sinusoidal.formats.about import about_text
from sinusoidal.formats.batches import owners, row_batches
from sinusoidal.formats.full_frames import frames_at
from sinusoidal.formats.sdif import extras, notes, waveforms
from sinusoidal.formats.sdif.container import Frame, Matrix, check_frame, check_indices, encode_channels, write_frame
from sinusoidal.formats.sdif.frame_times import faithful_times
from sinusoidal.formats.sdif.headers import write_headers
from sinusoidal.formats.sdif.packing import packed
from sinusoidal.model.attack import Attack
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials

_Matrices = list[tuple[bytes, np.ndarray]]


def write(partials: Partials, file: BinaryIO) -> list[str]:
    check_indices(len(partials))
    about, times = about_text(partials), faithful_times(partials)
    between = _between_frames(partials, _rows_between(partials, times))
    layers = [(extras.NOISE, _noise(noise)) for noise in partials.noise]
    layers += [(extras.ATTACKS, _attacks(partials.attacks))] if partials.attacks else []
    layers += [(extras.NOTES, notes.matrices_of(partials))] if partials.notes else []
    for _, arrays in [(extras.SOUND, between), *layers]:
        check_frame(sum(array.nbytes for _, array in arrays))
    version = extras.FORMAT_VERSION if partials.notes else 2
    write_headers(file, {extras.FORMAT_KEY: version}, extras.declarations(bool(partials.notes)))
    flags = _write_tracks(partials, times, file)

    # These come last, on streams of their own, so that a reader that takes the first stream gets the partials.
    for stream, (kind, arrays) in enumerate(layers, partials.channels + 1):
        write_frame(file, Frame(kind, partials.duration, stream, arrays))
    for arrays in waveforms.frames_of(partials):
        write_frame(file, Frame(extras.WAVEFORM, partials.duration, partials.channels + len(layers) + 1, arrays))
    matrices: list[tuple[bytes, Matrix]] = [
        (extras.ABOUT, about),
        (extras.PARTIALS, np.column_stack([partials.label, partials.channel])),
        (extras.BREAKPOINT_FLAGS, flags),
        *between,
    ]
    write_frame(file, Frame(extras.SOUND, partials.duration, partials.channels, matrices))
    return []


def _noise(noise: Noise) -> _Matrices:
    matrices = [
        (extras.NOISE_CHANNEL, np.array([noise.channel], np.int32)),
        (extras.NOISE_TIMES, noise.time),
        (extras.NOISE_EDGES, noise.edges),
        (extras.NOISE_LEVELS, packed(noise.level, np.float32)),
    ]
    if noise.coherence is not None:
        matrices.append((extras.NOISE_COHERENCE, packed(noise.coherence.view(np.float32), np.float32)))
    return matrices


def _attacks(attacks: tuple[Attack, ...]) -> _Matrices:
    table = np.array([(a.time, a.lead, a.rate, a.channel, len(a.samples)) for a in attacks])
    samples = np.concatenate([attack.samples for attack in attacks])
    return [(extras.ATTACK_TABLE, table), (extras.ATTACK_SAMPLES, packed(samples, np.float32))]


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


def _between_frames(partials: Partials, chosen: np.ndarray) -> _Matrices:
    times = np.unique(partials.time[chosen])
    places, values = np.empty((2, len(chosen)), np.int32), np.empty((3, len(chosen)), np.float32)
    for some in row_batches(len(chosen)):
        rows = chosen[some]
        phase = partials.phase[rows] - TAU * np.rint(partials.phase[rows] / TAU)
        places[:, some] = owners(partials.offsets, rows) + 1, np.searchsorted(times, partials.time[rows])
        values[:, some] = partials.frequency[rows], partials.amplitude[rows], phase
    return [
        (extras.BETWEEN_TIMES, packed(times, float)),
        (extras.BETWEEN_PLACES, packed(places.ravel(), np.int32)),
        (extras.BETWEEN_VALUES, packed(values.ravel(), np.float32)),
    ]
