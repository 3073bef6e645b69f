"""What a song has behind its notes: a beat, and chords."""

from typing import NamedTuple

import numpy as np

from sinusoidal.model.score import Key

# Semitones over the root, by the names that MusicXML has for them, and how each is written.
KINDS = {
    "major": ((0, 4, 7), ""),
    "minor": ((0, 3, 7), "m"),
    "dominant": ((0, 4, 7, 10), "7"),
    "major-seventh": ((0, 4, 7, 11), "maj7"),
    "minor-seventh": ((0, 3, 7, 10), "m7"),
    "diminished": ((0, 3, 6), "dim"),
    "half-diminished": ((0, 3, 6, 10), "m7b5"),
    "diminished-seventh": ((0, 3, 6, 9), "dim7"),
    "augmented": ((0, 4, 8), "aug"),
    "suspended-fourth": ((0, 5, 7), "sus4"),
    "suspended-second": ((0, 2, 7), "sus2"),
}


class Harmony(NamedTuple):
    """A chord symbol. Its root and bass are pitch classes, from C."""

    onset: float
    offset: float
    root: int
    kind: str
    bass: int


class Backing(NamedTuple):
    beats: np.ndarray  # seconds, of which there are none if the sound has no steady pulse
    accents: np.ndarray  # for each beat, how like the start of a bar it is
    swing: float  # the share of a beat after which its second half comes
    chords: tuple[Harmony, ...]
    tuning: float  # cents
    key: Key | None = None  # for a tune alone, which may be too short or too loosely sung to show it

    def downbeat(self, in_a_bar: int) -> tuple[int, float]:
        """The number of the first, and by how much they stand out."""
        means = [self.accents[first::in_a_bar].mean() for first in range(min(in_a_bar, len(self.accents)))]
        return int(np.argmax(means)), float((max(means) - self.accents.mean()) / np.sqrt(in_a_bar - 1 + 1e-9))

    @property
    def in_a_bar(self) -> int:
        """Beats. Three are rarer than four, and so must stand out by more than chance would give."""
        doubt = self.accents.std() / np.sqrt(len(self.accents))
        return 3 if self.downbeat(3)[1] > self.downbeat(4)[1] + doubt else 4
