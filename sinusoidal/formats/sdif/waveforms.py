"""The noises' waveforms, rounded far under the sound and packed as FLAC."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from sinusoidal.formats.sdif import extras
from sinusoidal.model.columns import require
from sinusoidal.model.noise import Noise, waveform_of, with_waveform
from sinusoidal.model.partials import Partials
from sinusoidal.model.rates import checked_rate
from sinusoidal.model.waveform import PIECE, Waveform
from sinusoidal.primitives.waveforms import BLOCK, steps_of

_PIECES_A_FRAME = 64
_BITS = 24
_NOMINAL_RATE = 48000  # FLAC must have one, and cannot hold every rate


def frames_of(partials: Partials) -> Iterator[list[tuple[bytes, np.ndarray]]]:
    """The matrices of each frame. Two noises share a stream where they can, so that what they share is stored once."""
    waiting = [(index, own) for index, noise in enumerate(partials.noise) if (own := waveform_of(noise))]
    while waiting:
        some = [waiting.pop(0)]
        if waiting and waiting[0][1].pieces.keys() == some[0][1].pieces.keys():
            some.append(waiting.pop(0))
        steps = [steps_of(own, partials, partials.noise[index].channel) for index, own in some]
        table, numbers = np.array([(index, own.rate, own.start) for index, own in some], float), sorted(steps[0])
        for first in range(0, max(len(numbers), 1), _PIECES_A_FRAME):
            matrices = [(extras.WAVEFORM_NOISES, table)]
            if batch := numbers[first : first + _PIECES_A_FRAME]:
                blocks = np.array([[own.pieces[k] for k in batch] for _, own in some]).reshape(len(some), -1, BLOCK)
                whole, exponents = _whole_numbers(blocks, np.array([np.ravel([s[k] for k in batch]) for s in steps]))
                matrices += [
                    (extras.WAVEFORM_PIECES, np.array(batch, np.int32)),
                    (extras.WAVEFORM_STEPS, exponents.T),
                    (extras.WAVEFORM_SAMPLES, _flac(whole.reshape(len(some), -1).T)),
                ]
            yield matrices


def _whole_numbers(blocks: np.ndarray, exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A block that was rounded before, a little more finely, stays as it is."""
    blocks, coarsest = blocks.astype(float), exponents
    for finer in (2, 1, 0):
        units = np.ldexp(blocks, (finer - coarsest)[..., None])
        exponents = np.where((units == np.rint(units)).all(axis=2), coarsest - finer, exponents)
    least = np.frexp(np.abs(blocks).max(axis=2) + 1e-40)[1] - (_BITS - 2)
    exponents = np.maximum(exponents, least).astype(np.int32)
    return np.rint(np.ldexp(blocks, -exponents[..., None])).astype(np.int32), exponents


def _flac(whole: np.ndarray) -> np.ndarray:
    import soundfile

    soundfile.write(stream := io.BytesIO(), whole << (32 - _BITS), _NOMINAL_RATE, f"PCM_{_BITS}", format="FLAC")
    data = stream.getvalue()
    return np.frombuffer(len(data).to_bytes(4) + data + bytes(-len(data) % 4), ">i4")


def add_frame(noises: list[Noise], matrices: dict[bytes, Any]) -> None:
    """Give the noises that it names their share of a frame."""
    import soundfile

    table = matrices[extras.WAVEFORM_NOISES]
    require(np.isfinite(table).all() and (table[:, 0] >= 0).all(), "a waveform is impossible")
    own = [waveform_of(noises[int(i)]) or Waveform(checked_rate(rate), start, {}) for i, rate, start in table.tolist()]
    for index, waveform in zip(table[:, 0].astype(int), own, strict=True):
        noises[index] = with_waveform(noises[index], waveform)
    if extras.WAVEFORM_PIECES not in matrices:
        return
    numbers, words = matrices[extras.WAVEFORM_PIECES].ravel().tolist(), matrices[extras.WAVEFORM_SAMPLES].ravel()
    stream = io.BytesIO(words[1:].tobytes()[: int(words[0])])
    whole = soundfile.read(stream, len(numbers) * PIECE, dtype="int32", always_2d=True)[0].T >> (32 - _BITS)
    exponents = matrices[extras.WAVEFORM_STEPS].T.astype(np.int32)
    samples = np.ldexp(whole.reshape(len(own), -1, BLOCK).astype(float), exponents[..., None])
    require(np.isfinite(samples).all(), "a waveform is impossible")
    for waveform, pieces in zip(own, samples.reshape(len(own), len(numbers), PIECE), strict=True):
        for number, piece in zip(numbers, pieces, strict=True):
            waveform.add(number * PIECE, piece)
