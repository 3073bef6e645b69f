"""What the examples share: sounds made from formulas, for when you name no recording, and a way to end on an error."""

import sys
from pathlib import Path

import click
import numpy as np
import soundfile

from sinusoidal import SinusoidalError

RATE = 44100
TIME = np.arange(4 * RATE) / RATE


def run(command: click.Command) -> None:
    try:
        command()
    except (SinusoidalError, soundfile.LibsndfileError) as error:
        sys.exit(f"Error: {error}")


def bell() -> Path:
    """A church bell on C4, whose partials lie between the semitones."""
    ratios = np.array([0.5, 1, 1.184, 1.53, 2.01, 2.46, 2.73, 3.08, 4.12, 5.2])
    modes = (np.exp(-0.6 * (1 + r) * TIME) * np.sin(2 * np.pi * 261.63 * r * TIME) / r**0.5 for r in ratios)
    return _written("bell", sum(modes) * np.interp(TIME, [0, 0.002, 3.5, 4], [0, 1, 1, 0]))


def voice() -> Path:
    """D, F, A and G, sung on an open vowel, with a scoop, glides and a growing vibrato."""
    keys = np.interp(TIME, [0.1, 0.3, 0.8, 0.88, 1.4, 1.5, 2.2, 2.3], [61.4, 62, 62, 65, 65, 69, 69, 67])
    keys += np.interp(TIME, [0.3, 3.5], [0.05, 0.4]) * np.sin(2 * np.pi * 5.5 * TIME)
    return _written("voice", _harmonics(keys, (750, 1150, 2900)) * np.interp(TIME, [0.1, 0.2, 3.3, 3.9], [0, 1, 1, 0]))


def cello() -> Path:
    """One bowed G2."""
    keys = 43 + 0.12 * np.sin(2 * np.pi * 5 * TIME)
    return _written("cello", _harmonics(keys, (200, 400, 1500)) * np.interp(TIME, [0.1, 0.4, 3.4, 3.9], [0, 1, 1, 0]))


def _harmonics(keys: np.ndarray, resonances: tuple[float, ...]) -> np.ndarray:
    pitch = 440 * 2 ** ((keys - 69) / 12)
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    return sum(
        (0.3 + sum(1 / (1 + ((k * pitch - hz) / 150) ** 2) for hz in resonances)) / k**1.3 * np.sin(k * phase)
        for k in range(1, 25)
    )


def _written(name: str, samples: np.ndarray) -> Path:
    """As a file, so that you can hear what an example started from."""
    path = Path(f"generated-{name}.wav")
    soundfile.write(path, 0.5 * samples / np.abs(samples).max(), RATE, "PCM_24")
    return path
