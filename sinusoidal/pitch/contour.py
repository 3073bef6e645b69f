"""One voice's pitch and sound, frame by frame: what the network for melodies reads."""

import numpy as np
import scipy.ndimage

from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch import evidence
from sinusoidal.pitch.grid import RATE
from sinusoidal.pitch.keyboard import triangles
from sinusoidal.pitch.pool import Pool
from sinusoidal.pitch.spectra import SHORT, Spectra

BENEFIT = 1.0  # log odds given to a doubtful pitch: the network can drop one, but cannot find one
_VIBRATO = 23  # frames: the period of the slowest
_AROUND = np.array([-16, -8, -4, -2, -1, 1, 2, 4, 8, 16])  # frames
_VOWELS = triangles(np.geomspace(750, 8500, 24) - 700, np.fft.rfftfreq(SHORT[1], 1 / RATE))  # mel bands


def steadied(pitch: np.ndarray) -> np.ndarray:
    """Without its vibrato, but with its steps."""
    return (scipy.ndimage.grey_closing(pitch, _VIBRATO) + scipy.ndimage.grey_opening(pitch, _VIBRATO)) / 2


def bridged(frequency: np.ndarray) -> np.ndarray:
    """With each silent frame given the nearest pitch."""
    sounding = np.flatnonzero(frequency)
    if not len(sounding):
        return np.full(len(frequency), 250.0)
    nearest = np.rint(np.interp(np.arange(len(frequency)), sounding, np.arange(len(sounding))))
    return frequency[sounding[nearest.astype(int)]]


def picture_of(spectra: Spectra, pool: Pool, voice: np.ndarray) -> np.ndarray:
    """`(1, frames, features)`, from a voice's part of the tracker's table."""
    frequency, beliefs = voice[:, 0], voice[:, [1, 3]]
    filled = bridged(frequency)
    pitch = hertz_to_key(filled)
    steady = steadied(pitch)
    moves, steps = (evidence.shifted(each, _AROUND) - each[:, None] for each in (pitch, steady))
    bands = np.log10(np.exp(spectra.short * np.float32(2 * np.log(10))) @ _VOWELS) / 2
    loudest = scipy.ndimage.maximum_filter1d(bands.max(axis=1), 201)
    parts = [
        evidence.of_the_sound(spectra, pool._replace(frequency=filled[:, None]), 1)[:, 0],
        (bands - loudest[:, None]).clip(-3.5) + 1.5,
        2 * np.tanh(moves / 1.5),
        2 * np.tanh(steps[:, [1, 2, -3, -2]]),
        2 * np.tanh(np.abs((moves[:, [1, 2, -3, -2]] + 6) % 12 - 6)),  # an octave slip is no move
        np.abs(moves[:, [1, 2, -3, -2]]).clip(0, 24) / 8,
        2 * np.column_stack([np.tanh(pitch - steady), frequency > 0, beliefs]),
    ]
    return np.concatenate(parts, axis=1, dtype=np.float32)[None]
