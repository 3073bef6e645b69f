"""Reading the files that `writer.py` wrote. The last frame says which rows are breakpoints, so it takes two passes."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sinusoidal.formats.batches import row_batches
from sinusoidal.formats.reading.damage import Damage, Source, at_byte
from sinusoidal.formats.reading.gathering import Rows
from sinusoidal.formats.sdif import extras, notes, waveforms
from sinusoidal.formats.sdif.container import Frame
from sinusoidal.formats.sdif.headers import Headers
from sinusoidal.formats.sdif.packing import unpacked
from sinusoidal.formats.sdif.scanning import scan
from sinusoidal.formats.sdif.tracks import stretches
from sinusoidal.model.attack import Attack
from sinusoidal.model.columns import require, sealed
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import MOST_CHANNELS, Partials


def read(source: Source) -> Partials:
    rows = Rows()
    place, flags, attributes = _read_extras(source, rows)
    with checking(place):
        count = 0
        for block in scan(source, place):
            for _, time, columns in stretches(block, b"1TRC", Headers()):
                bits = np.unpackbits(flags[count // 8 : (count + len(time) + 7) // 8])
                kept = np.flatnonzero(bits[count % 8 :][: len(time)].view(bool))
                rows.add(time[kept], **{name: values[kept] for name, values in columns.items()})
                count += len(time)
        require(8 * len(flags) - count in range(32), "frames were added or lost")
        tracks = rows.grouped()
        time, frequency, amplitude, phase = map(sealed, tracks.points)
        return Partials(time, frequency, amplitude, phase, tracks.offsets, **attributes)


def _read_extras(source: Source, rows: Rows) -> tuple[int, np.ndarray, dict[str, Any]]:
    """The place of the last frame, its flags and the attributes. The breakpoints between frames go to `rows`."""
    layers, owners = Layers(), {}
    for block in scan(source):
        for place, frame in block.frames([*Layers.KINDS, extras.NOTES, extras.SOUND]):
            with checking(place):
                if frame.kind in Layers.KINDS:
                    layers.add(frame)
                    continue
                if frame.kind == extras.NOTES:
                    owners = notes.attributes_of(dict(frame.matrices))
                    continue
                sound: dict[bytes, Any] = dict(frame.matrices)
                for index, frequency, amplitude, phase, time in _between_frames(sound):
                    rows.add(time, index=index, frequency=frequency, amplitude=amplitude, phase=phase)
                label, channel = sound[extras.PARTIALS].T.astype(np.int32)
                attributes = {**json.loads(sound[extras.ABOUT]), "label": label, "channel": channel, **vars(layers)}
                attributes |= owners
                return place, sound[extras.BREAKPOINT_FLAGS].ravel().view(np.uint8).copy(), attributes
    raise at_byte(source.size, "it is truncated: its last frame is missing")


def _between_frames(sound: dict[bytes, Any]) -> Iterator[Iterable[np.ndarray]]:
    """Index, frequency, amplitude, phase and time, a batch at a time."""
    if (table := sound.get(extras.FORMAT_1_BETWEEN)) is not None:
        return (table[some].T for some in row_batches(len(table)))
    times = unpacked(sound[extras.BETWEEN_TIMES], float)
    index, place = unpacked(sound[extras.BETWEEN_PLACES], np.int32).reshape(2, -1)
    values = unpacked(sound[extras.BETWEEN_VALUES], np.float32).reshape(3, len(index))
    return ((index[some], *values[:, some], times[place[some]]) for some in row_batches(len(index)))


class Layers:
    """The noise and the attacks, gathered frame by frame."""

    KINDS = (extras.NOISE, extras.ATTACKS, extras.WAVEFORM)

    def __init__(self) -> None:
        self.noise: list[Noise] = []
        self.attacks: list[Attack] = []

    def add(self, frame: Frame) -> None:
        if frame.kind == extras.NOISE:
            self.noise.append(_noise(dict(frame.matrices)))
        elif frame.kind == extras.WAVEFORM:
            waveforms.add_frame(self.noise, dict(frame.matrices))
        else:
            self.attacks += _attacks(dict(frame.matrices))


def _attacks(matrices: dict[bytes, Any]) -> list[Attack]:
    table, samples = matrices[extras.ATTACK_TABLE], sealed(unpacked(matrices[extras.ATTACK_SAMPLES], np.float32))
    require((table[:, 3] < MOST_CHANNELS).all() and table[:, 4].sum() == len(samples), "an attack is impossible")
    parts = np.split(samples, np.cumsum(table[:-1, 4]).astype(int))
    return [
        Attack(time, part, rate, lead, channel)
        for (time, lead, rate, channel, _), part in zip(table, parts, strict=True)
    ]


def _noise(matrices: dict[bytes, Any]) -> Noise:
    time, edges = matrices[extras.NOISE_TIMES].ravel(), matrices[extras.NOISE_EDGES].ravel()
    shape = len(time), len(edges) - 1
    if extras.FORMAT_1_NOISE_LEVELS in matrices:
        level = matrices[extras.FORMAT_1_NOISE_LEVELS].reshape(shape)
    else:
        level = sealed(unpacked(matrices[extras.NOISE_LEVELS], np.float32, shape))
    channel = int(matrices[extras.NOISE_CHANNEL].item())
    require(channel < MOST_CHANNELS, "its channel is impossible")
    if (coherence := matrices.get(extras.NOISE_COHERENCE)) is not None:
        coherence = sealed(unpacked(coherence, np.float32, (shape[0], 2 * shape[1])).view(np.complex64))
    return Noise(time, edges, level, channel, coherence)


@contextmanager
def checking(place: int) -> Iterator[None]:
    """Reports a frame that is well formed, but holds the wrong matrices or values."""
    try:
        with np.errstate(invalid="ignore", over="ignore"):  # damage may be any bit pattern
            yield
    except Damage:
        raise
    except (SinusoidalError, LookupError, ValueError, TypeError, AttributeError, OverflowError, RuntimeError) as error:
        cause = f": {str(error).split(';')[0]}" if isinstance(error, SinusoidalError) else ""
        raise at_byte(place, f"a frame is damaged, or does not fit those before it{cause}") from None
