"""Notes and chords."""

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar, Self, overload

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve

_FULL_VELOCITY = 110  # of the loudest note, which leaves room to edit upwards


@dataclass(frozen=True, eq=False)
class Note:
    """One note.

    Attributes:
        onset: seconds.
        offset: seconds.
        frequency: Hz.
        velocity: MIDI's, from 1 to 127; 80 by default.
        voice: from 0, the default and the highest.
        pitch: a `Curve` of its frequency over the sound's time, if that is known.
        loudness: the same for its velocity.

    Example:
        >>> sinusoidal.Note(0, 0.5, 440).velocity
        80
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
class NoteSequence:
    """What the writers need of `Notes`, which is this with a way to save it."""

    notes: tuple[Note, ...]
    tuning: float = 0.0
    _layout: ClassVar[str | None] = None  # for notes that were never played to a beat

    @property
    def _measured(self) -> dict[tuple[float, float], float]:
        """The Hz, before rounding, of the note with each onset and frequency."""
        return self.__dict__.get("measured", {})

    def __post_init__(self) -> None:
        self.__dict__["notes"] = tuple(sorted(self.notes, key=lambda note: (note.onset, note.frequency)))

    def __len__(self) -> int:
        return len(self.notes)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    @overload
    def __getitem__(self, index: int) -> Note: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> Note | Self:
        return self._with(self.notes[index]) if isinstance(index, slice) else self.notes[index]

    def __add__(self, others: Iterable[Note]) -> Self:
        return self._with((*self, *others))

    __radd__ = __add__

    def _with(self, notes: tuple[Note, ...]) -> Self:
        result = replace(self, notes=notes)
        result.__dict__["measured"] = self._measured
        return result


@dataclass(frozen=True, eq=False)
class Chord:
    """Pitches that sound together.

    Attributes:
        onset: seconds.
        offset: seconds.
        frequency: Hz, from low to high.
        amplitude: linear, one for each frequency.
        fundamental: the Hz of which they are all nearly harmonics.
        measured: Hz, as they were before rounding, if that is known.

    Example:
        >>> round(sinusoidal.chords(bell, count=3)[-1].fundamental)
        220
    """

    onset: float
    offset: float
    frequency: np.ndarray
    amplitude: np.ndarray
    fundamental: float
    _: KW_ONLY
    measured: np.ndarray | None = None


def velocity_of(amplitude: Any, loudest: float) -> np.ndarray:
    """General MIDI synths make amplitude go as the square of velocity."""
    return np.clip(_FULL_VELOCITY * np.sqrt(amplitude / (loudest or 1)), 1, 127)
