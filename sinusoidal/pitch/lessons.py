"""From a sound whose pitches are known to what each network reads, and what it should answer. NaN is not known."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch import contour, evidence, keyboard
from sinusoidal.pitch.examples import Example
from sinusoidal.pitch.following import follow
from sinusoidal.pitch.grid import HOP, RATE
from sinusoidal.pitch.model import Model
from sinusoidal.pitch.pool import pool_of
from sinusoidal.pitch.spectra import spectra_of

_RIGHT, _WRONG = 0.6, 1.2  # semitones from the truth; between them a candidate is neither
_ONSET = 0.015  # seconds either side of an onset in which it is wanted; for as long again it is not held against
_SPREAD = 0.018  # seconds: about as far as two people's marks for one onset lie apart


class PitchLesson(NamedTuple):
    voices: int
    frequency: np.ndarray  # (frames, places)
    features: np.ndarray  # (frames, places, features), float16
    targets: np.ndarray  # (frames, places, 2)
    silent: np.ndarray  # (frames,)


class NoteLesson(NamedTuple):
    picture: np.ndarray  # (rows, frames, features), float16
    targets: np.ndarray  # (rows, frames, outputs)


def pitch_lesson(example: Example, voices: int) -> PitchLesson:
    times = np.arange(len(example.pitch)) * HOP
    spectra = spectra_of(Excerpt(example.samples, RATE), times)
    pool = pool_of(spectra, voices)
    pitch = hertz_to_key(pool.frequency)
    distance = np.abs(pitch[:, :, None] - hertz_to_key(np.nan_to_num(example.pitch))[:, None, :])
    nearest = (distance == distance.min(axis=1, keepdims=True)) & (distance < _WRONG)
    sounds = np.where(
        (nearest & (distance < _RIGHT)).any(axis=2),
        1,
        np.where((distance < _RIGHT).any(axis=2) | nearest.any(axis=2), np.nan, 0),
    )
    sounds[np.isnan(example.pitch).any(axis=1)] = np.nan
    starts = np.full(pitch.shape, np.nan if example.notes is None else 0.0)
    for time, _, frequency in () if example.notes is None else example.notes:
        near = np.abs(times - time - HOP / 2) < 2 * _ONSET
        wanted = np.where(np.abs(times[near] - time - HOP / 2) < _ONSET, 1, np.nan)[:, None]
        starts[near] = np.where(
            (np.abs(pitch[near] - hertz_to_key(frequency)) < _WRONG) & (starts[near] != 1), wanted, starts[near]
        )
    targets = np.where(pool.frequency[..., None] > 0, np.stack([sounds, starts], axis=2), np.nan).astype(np.float32)
    features = evidence.of_the_sound(spectra, pool, voices).astype(np.float16)
    return PitchLesson(voices, pool.frequency, features, targets, (example.pitch == 0).all(axis=1))


def line_of(notes: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How near each time is to an onset, from 0 to 1, and the key of the latest note that sounds then, or 0."""
    starts, keys = np.zeros((2, len(times)))
    for onset, offset, frequency in sorted(notes.tolist()):
        starts = np.maximum(starts, _bell(times, onset) * (onset > -HOP))
        keys[times >= onset] = hertz_to_key(frequency) * (times[times >= onset] < offset)
    return starts, keys


def _bell(times: np.ndarray, onset: float) -> np.ndarray:
    return np.exp(-0.5 * np.minimum(((times - onset) / _SPREAD) ** 2, 50))


def melody_lesson(example: Example, model: Model) -> NoteLesson:
    assert example.notes is not None
    times = np.arange(len(example.pitch)) * HOP
    spectra = spectra_of(Excerpt(example.samples, RATE), times)
    pool = pool_of(spectra, 1)
    heard = follow(spectra, pool, 1, model, contour.BENEFIT)[:, 0]
    starts, keys = line_of(example.notes, times)
    right = np.where((keys > 0) & (heard[:, 0] > 0), np.abs(hertz_to_key(heard[:, 0]) - keys) < 1, np.nan)
    picture = contour.picture_of(spectra, pool, heard)
    return NoteLesson(picture.astype(np.float16), np.stack([starts, keys > 0, right], axis=1)[None].astype(np.float16))


def chord_lesson(example: Example) -> NoteLesson:
    assert example.notes is not None
    sound = Excerpt(example.samples, RATE)
    times, tuning = np.arange(0, sound.end, keyboard.HOP), keyboard.tuning_of(keyboard.pull_of(sound))
    targets = np.zeros((len(keyboard.KEYS), len(times), 2), np.float16)
    for onset, offset, frequency in example.notes.tolist():
        own = np.column_stack([_bell(times, onset), (np.minimum(times - onset, offset - times) / keyboard.HOP + 0.5)])
        # A note between two keys is wanted on both.
        shares = np.clip(2.5 - 3 * np.abs(keyboard.KEYS - (hertz_to_key(frequency) - tuning)), 0, 1)
        for row in np.flatnonzero(shares):
            targets[row] = np.maximum(targets[row], shares[row] * own.clip(0, 1))
    picture = keyboard.picture_of(*keyboard.spectra_at(sound, times), tuning)
    return NoteLesson(picture.astype(np.float16), targets)
