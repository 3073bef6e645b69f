"""Following pitches with the tracker's networks and its HMM.

A table is `(frames, voices, 4)`: frequency, confidence, amplitude and the belief in an onset, all 0 in silence.
"""

import numpy as np
import scipy.special

from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch import contour, evidence
from sinusoidal.pitch.blocks import Block, level_of, table_of
from sinusoidal.pitch.decoding import decode, strands
from sinusoidal.pitch.entrances import entrances
from sinusoidal.pitch.grid import step_of
from sinusoidal.pitch.harmonics import amplitude_of, first_partial
from sinusoidal.pitch.model import Model
from sinusoidal.pitch.pool import Pool, pool_of
from sinusoidal.pitch.spectra import Spectra, spectra_of
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.hearing import Hints

_UNISON = 0.6  # semitones within which two voices would be one


def pitches_in(signal: Signal, voices: int, model: Model, hints: Hints, progress: Progress) -> np.ndarray:
    """The table of a whole sound."""

    def rows_of(block: Block) -> np.ndarray:
        spectra = spectra_of(block.sound, block.times)
        found = follow(spectra, pool_of(spectra, voices, hints.lowest, hints.highest), voices, model, hints.benefit)
        return _measured(found, spectra, signal)

    return in_columns(table_of(signal, rows_of, (voices, 4), progress))


def melody_in(signal: Signal, model: Model, hints: Hints, progress: Progress) -> np.ndarray:
    """`(frames, 6)`: one voice's frequency and amplitude, the melody network's three beliefs, and its `entrances`."""

    def rows_of(block: Block) -> np.ndarray:
        spectra = spectra_of(block.sound, block.times)
        pool = pool_of(spectra, 1, hints.lowest, hints.highest)
        found = follow(spectra, pool, 1, model, contour.BENEFIT + max(hints.benefit, 0))
        beliefs = model.stack("melody").beliefs(contour.picture_of(spectra, pool, found[:, 0]), hints.benefit)
        frequency, _, amplitude, _ = _measured(found, spectra, signal)[:, 0].T
        frequency, struck = entrances(frequency, spectra.short)
        return np.column_stack([frequency, amplitude, beliefs[0], struck])

    return table_of(signal, rows_of, (6,), progress)


def _measured(table: np.ndarray, spectra: Spectra, signal: Signal) -> np.ndarray:
    table[..., 0] = first_partial(spectra.long, np.arange(len(table))[:, None], table[..., 0])
    table[..., 2] *= level_of(signal)
    return table


def follow(spectra: Spectra, pool: Pool, voices: int, model: Model, benefit: float = 0.0) -> np.ndarray:
    """The table of one block, with the sounding pitches first. `benefit` is the log odds given to a doubtful one."""
    logits = model.logits(pool.frequency, evidence.of_the_sound(spectra, pool, voices))
    belief = scipy.special.expit(logits)
    frame = np.arange(len(logits))[:, None]
    at = frame, strands(pool.frequency, belief[..., 0])
    frequency, pitch = pool.frequency[at], hertz_to_key(pool.frequency[at])
    together = -1e3 * (np.abs(pitch[:, :, None] - pitch[:, None, :]) < _UNISON)
    score = logits[..., 0][at] * model.weights[0] + model.weights[1] + benefit
    sounds = decode(frequency, score, together, model.chain, voices)

    chosen = frame, np.argsort(~sounds, axis=1, kind="stable")[:, :voices]
    frequency = frequency[chosen]
    amplitude = amplitude_of(spectra.short, frame, frequency)
    onset = evidence.painted(pool.frequency, belief[..., 1])[frame, step_of(frequency)]
    return np.stack([frequency, belief[..., 0][at][chosen], amplitude, onset], axis=2) * sounds[chosen][..., None]


def in_columns(table: np.ndarray) -> np.ndarray:
    """Reordered in place, so that a voice keeps its column."""
    _keep_voices(table, hertz_to_key(table[..., 0]), np.zeros(table.shape[1]), np.zeros(table.shape[1:]))
    return table


@kernel
def _keep_voices(table: np.ndarray, pitch: np.ndarray, last: np.ndarray, row: np.ndarray) -> None:
    """The nearest pair of pitch and voice goes first."""
    voices = len(last)
    for frame in range(len(table)):
        placed = filled = 0
        row[:] = 0
        for _ in range(voices):
            best, source, target = np.inf, -1, -1
            for i in range(voices):
                for j in range(voices if table[frame, i, 0] and not placed >> i & 1 else 0):
                    # A voice that was just sounding has first claim, and one that never has sounded the last.
                    distance = abs(pitch[frame, i] - last[j]) if last[j] else 9.0
                    distance += 0 if frame and table[frame - 1, j, 0] else 2
                    if distance < best and not filled >> j & 1:
                        best, source, target = distance, i, j
            if source >= 0:
                placed, filled, last[target] = placed | 1 << source, filled | 1 << target, pitch[frame, source]
                for field in range(row.shape[1]):
                    row[target, field] = table[frame, source, field]
        for j in range(voices):
            for field in range(row.shape[1]):
                table[frame, j, field] = row[j, field]
