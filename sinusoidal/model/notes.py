"""Notes and chords."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve
from sinusoidal.model.partials import FilePath

_FULL_VELOCITY = 110  # of the loudest note, which leaves room to edit upwards


@dataclass(frozen=True, eq=False)
class Note:
    """Seconds and Hz. `velocity` is MIDI's, from 1 to 127, and voices count from 0, the highest.

    `pitch` is the note's frequency over the sound's time, and `loudness` its velocity, where they are known.
    """

    onset: float
    offset: float
    frequency: float
    velocity: int = 80
    voice: int = 0
    _: KW_ONLY
    pitch: Curve | None = None
    loudness: Curve | None = None

    def __post_init__(self) -> None:
        require(0 <= self.onset < self.offset <= 1e6, "a note must start at 0 or later, and end after it starts")
        require(0 < self.frequency < np.inf, "a note's frequency must be above 0 Hz")
        require(
            self.velocity in range(1, 128) and self.voice in range(1000),
            "velocity must be 1 to 127, and voice 0 or more",
        )


@dataclass(frozen=True, eq=False)
class Notes:
    """Notes in order of onset. `tuning` is the recording's own, in cents above A = 440 Hz."""

    notes: tuple[Note, ...]
    tuning: float = 0.0

    def __post_init__(self) -> None:
        self.__dict__["notes"] = tuple(sorted(self.notes, key=lambda note: (note.onset, note.frequency)))

    def __len__(self) -> int:
        return len(self.notes)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __getitem__(self, index: int) -> Note:
        return self.notes[index]

    def save(self, path: FilePath, **options: Any) -> None:
        """Write .mid, .musicxml or .csv. See docs/notes.md for `style`, `tempo`, `quantize` and `program`."""
        from sinusoidal.transcription.saving import save_notes

        save_notes(self, path, **options)


@dataclass(frozen=True, eq=False)
class Chord:
    """Frequencies from low to high, their amplitudes, and the fundamental of which they are all nearly harmonics."""

    onset: float
    offset: float
    frequency: np.ndarray
    amplitude: np.ndarray
    fundamental: float


def velocity_of(amplitude: Any, loudest: float) -> np.ndarray:
    """General MIDI synths make amplitude go as the square of velocity."""
    return np.clip(_FULL_VELOCITY * np.sqrt(amplitude / (loudest or 1)), 1, 127)
