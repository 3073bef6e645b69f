"""Sets of pitches to pull partials towards."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sinusoidal.formats.scala import Keyboard, read_keyboard, read_scala
from sinusoidal.model.columns import frozen, require
from sinusoidal.model.curve import as_number
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import FilePath
from sinusoidal.model.units import key_to_hertz, note_key

_LOWEST, _HIGHEST = 1.0, 200000.0  # Hz
_MOST_PITCHES = 100_000

# Semitones from each degree to the next.
_SCALES = {
    "major": "2212221",
    "minor": "2122122",
    "harmonic minor": "2122131",
    "melodic minor": "2122221",
    "dorian": "2122212",
    "phrygian": "1222122",
    "lydian": "2221221",
    "mixolydian": "2212212",
    "locrian": "1221222",
    "pentatonic": "22323",
    "minor pentatonic": "32232",
    "blues": "321132",
    "whole tone": "222222",
    "octatonic": "21212121",
    "chromatic": "111111111111",
}

Pitch = float | str


@dataclass(frozen=True, eq=False)
class Tuning:
    """Every pitch that `retune` may pull partials to.

    A pitch given to its constructors is Hz, or a name such as "Bb3" or "E4-14", with cents.

    Attributes:
        frequencies: Hz. They are put in order.

    Example:
        >>> tf.Tuning([660, 440]).frequencies.tolist()
        [440.0, 660.0]
    """

    frequencies: np.ndarray

    def __post_init__(self) -> None:
        frequencies = frozen("a tuning", np.unique(frozen("a tuning", self.frequencies)))
        require(len(frequencies) > 0 and frequencies[0] > 0, "a tuning needs frequencies above 0 Hz; give at least one")
        self.__dict__["frequencies"] = frequencies

    @classmethod
    def scale(cls, name: str) -> "Tuning":
        """A scale, in every octave.

        Args:
            name: a root and a scale, such as "D dorian" or "F# minor pentatonic". Without a root it is on C.

        Returns:
            The tuning.

        Example:
            >>> blues = tf.Tuning.scale("E blues")
        """
        first, _, rest = str(name).strip().partition(" ")
        root, kind = (first, rest or "major") if note_key(first) else ("C", str(name))
        kind = " ".join(kind.lower().replace("-", " ").split())
        require(kind in _SCALES, f"there is no scale called {name!r}; give a root and one of {', '.join(_SCALES)}")
        return _repeating(hertz(root), 100 * np.cumsum([int(step) for step in _SCALES[kind]]))

    @classmethod
    def chord(cls, pitches: str | Iterable[Pitch]) -> "Tuning":
        """A chord.

        Args:
            pitches: Hz or names. A name without an octave stands for that note in every octave.

        Returns:
            The tuning.

        Example:
            >>> tf.Tuning.chord("A3 A4").frequencies.tolist()
            [220.0, 440.0]
        """
        parts = []
        for pitch in re.findall(r"[^\s,]+", pitches) if isinstance(pitches, str) else pitches:
            note = note_key(pitch) if isinstance(pitch, str) else None
            parts.append(
                _repeating(hertz(pitch), np.array([1200])).frequencies if note and not note[1] else [hertz(pitch)]
            )
        return cls(np.concatenate([[], *parts]))

    @classmethod
    def equal(cls, divisions: float, root: Pitch = "C4") -> "Tuning":
        """The octave in equal steps.

        Args:
            divisions: how many; 24 gives quarter tones.
            root: Hz, or a name; "C4" by default.

        Returns:
            The tuning.

        Example:
            >>> quarter_tones = tf.Tuning.equal(24, "A4")
        """
        return _repeating(hertz(root), np.array([1200 / as_number(divisions, "divisions of the octave", 1, 1200)]))

    @classmethod
    def scala(cls, path: FilePath, root: Pitch = "C4", keyboard: FilePath | None = None) -> "Tuning":
        """A tuning from Scala. It repeats at its last degree, unless that is the root itself.

        Args:
            path: a .scl file.
            root: Hz, or a name; "C4" by default. The 1/1 lies there.
            keyboard: a .kbm file, which takes the place of `root`. The tuning then has the pitches of its keys.

        Returns:
            The tuning.

        Example:
            >>> just = tf.Tuning.scala("just.scl", "D4")
        """
        cents = np.array(read_scala(Path(path)))
        if keyboard is not None:
            return _mapped(cents, read_keyboard(Path(keyboard)))
        if abs(cents[-1]) < 1:
            return cls(hertz(root) * 2 ** np.clip(np.append(cents[:-1], 0) / 1200, -30, 30))
        return _repeating(hertz(root), np.append(cents[:-1], abs(cents[-1])))


def hertz(pitch: Pitch) -> float:
    if isinstance(pitch, str):
        try:
            pitch = float(key_to_hertz(note[0])) if (note := note_key(pitch)) else float(pitch)
        except ValueError:
            raise SinusoidalError(f"{pitch!r} is no pitch; give Hz, or a note such as A4, Bb or F#3+50") from None
    return as_number(pitch, "a pitch", _LOWEST, _HIGHEST, "Hz")


def _mapped(cents: np.ndarray, keyboard: Keyboard) -> Tuning:
    def height(degree: np.ndarray | int) -> np.ndarray:
        return degree // len(cents) * cents[-1] + np.append(0, cents)[degree % len(cents)]

    repeats, degrees = np.array([keyboard.reference, *keyboard.places]).T
    heights = repeats * height(keyboard.octave or len(cents)) + height(degrees)
    return Tuning(keyboard.frequency * 2 ** np.clip((heights[1:] - heights[0]) / 1200, -30, 30))


def _repeating(root: float, cents: np.ndarray) -> Tuning:
    """`cents` are the degrees above the root; the last is the interval at which they repeat."""
    low, high = 1200 * np.log2(np.array([_LOWEST, _HIGHEST]) / root) / cents[-1]
    require((high - low) * len(cents) < _MOST_PITCHES, "the tuning has too many pitches; use steps of a cent or more")
    periods = np.arange(np.floor(low) - 1, high + 1)[:, None] * cents[-1]
    return Tuning(root * 2 ** np.clip((periods + cents % cents[-1]).ravel() / 1200, -30, 30))
