"""The times and pitches at which the model looks."""

import numpy as np

RATE = 16000.0  # Hz
HOP = 0.01  # seconds
STEPS_AN_OCTAVE = 48
PITCHES = 27.5 * 2 ** (np.arange(-2, 87 * 4 + 3) / STEPS_AN_OCTAVE)  # A0 to C8, and a quarter tone beyond each


def step_of(frequency: np.ndarray) -> np.ndarray:
    """The nearest step of the grid."""
    steps = np.rint(STEPS_AN_OCTAVE * np.log2(np.maximum(frequency, 1) / PITCHES[0]))
    return steps.astype(int).clip(0, len(PITCHES) - 1)
