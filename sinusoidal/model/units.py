"""Musicians' units."""

import numpy as np
from numpy.typing import ArrayLike

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def decibels(amplitude: ArrayLike) -> np.ndarray:
    """Silence comes out as -400 dB."""
    return 20 * np.log10(np.maximum(amplitude, 1e-20))


def key_to_hertz(key: ArrayLike) -> np.ndarray:
    """Keys are numbered as in MIDI: 69 is A4, at 440 Hz."""
    return 440 * 2 ** ((np.asarray(key) - 69) / 12)


def note_name(key: int) -> str:
    return f"{_NAMES[key % 12]}{key // 12 - 1}"
