"""The pitches that notes are tuned to, and the steps between them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.notes import Notes, tuning_of
from sinusoidal.model.score import Key
from sinusoidal.model.units import hertz_to_key, note_key
from sinusoidal.notation.keys import key_of_notes
from sinusoidal.transforms.tuning import Tuning

_MEANT = 0.25  # semitones: a note so near to one outside the key is an accidental
_TORN = 0.4  # semitones on either side of the middle of a whole tone, where a note could go to either end
_BEYOND_CHANCE = 4.0  # Rayleigh's statistic, for a tuning other than A = 440 Hz
_STANDARD = 2.0  # standard errors within which it is that one


class Scale(NamedTuple):
    keys: np.ndarray  # rising, as in MIDI
    is_found: bool  # and not given

    def nearest(self, keys: np.ndarray) -> np.ndarray:
        """Their places in the scale."""
        return np.searchsorted((self.keys[1:] + self.keys[:-1]) / 2, keys)

    def degrees(self, notes: Notes) -> np.ndarray:
        """Where a note lies between two, it takes the one that the tune does not use yet, as when major turns minor."""
        keys = hertz_to_key([note.frequency for note in notes])
        place, above = self.nearest(keys), np.searchsorted(self.keys, keys).clip(1, len(self.keys) - 1)
        gap, middle = self.keys[above] - self.keys[above - 1], (self.keys[above] + self.keys[above - 1]) / 2
        torn = (gap > 1.5) & (np.abs(keys - middle) < _TORN) if len(self.keys) > 1 else np.zeros(len(keys), bool)
        classes = np.rint(self.keys * 10).astype(int) % 120
        used = np.isin(classes, classes[place[~torn]])
        up = np.where(used[above] == used[above - 1], key_of(notes)[0].minor, used[above - 1])
        return np.where(torn, above - 1 + up, place)

    def targets(self, notes: Notes) -> np.ndarray:
        """The key that each note should have. In a key that was found, accidentals stay."""
        keys, targets = hertz_to_key([note.frequency for note in notes]), self.keys[self.degrees(notes)]
        if not self.is_found:
            return targets
        chromatic = self.keys[0] + np.rint(keys - self.keys[0])
        return np.where(np.abs(keys - chromatic) < _MEANT, chromatic, self.keys[self.nearest(keys)])

    def stepped(self, notes: Notes, steps: int) -> np.ndarray:
        """The semitones by which each note moves. An accidental ends on the scale."""
        keys = hertz_to_key([note.frequency for note in notes])
        place = self.degrees(notes)
        require(
            bool(place.min() + steps >= 0 and place.max() + steps < len(self.keys)),
            "the tuning has no pitches so far away; give fewer steps",
        )
        off = keys - self.keys[place]
        return self.keys[place + steps] - keys + off - np.rint(off) if steps else 0 * keys


def scale_of(tuning: Tuning | str, notes: Notes) -> Scale:
    if isinstance(tuning, str) and tuning.strip().lower() == "auto":
        key, cents = key_of(notes)
        return Scale(hertz_to_key(Tuning.scale(str(key)).frequencies) + cents / 100, True)
    return Scale(
        hertz_to_key((tuning if isinstance(tuning, Tuning) else _named(str(tuning).strip())).frequencies), False
    )


def _named(text: str) -> Tuning:
    if text.lower().endswith(".scl"):
        return Tuning.scala(Path(text))
    if equal := re.fullmatch(r"(\d+\.?\d*)[ -]?(edo|tet|et)?", text, re.IGNORECASE):
        return Tuning.equal(float(equal[1]))
    if "," in text or (len(text.split()) > 1 and all(map(note_key, text.split()))):
        return Tuning.chord(text)
    return Tuning.scale(f"{text[:-1]} minor" if text.endswith("m") and note_key(text[:-1]) else text)


def key_of(notes: Notes) -> tuple[Key, float]:
    """And the tuning in cents, which is 0 unless the notes plainly agree on another."""
    keys, lengths = hertz_to_key([note.frequency for note in notes]), np.array([n.offset - n.onset for n in notes])
    cents, agreement = tuning_of(notes.notes), abs(np.exp(2j * np.pi * keys).mean())
    error = 100 / (2 * np.pi) * np.sqrt(-2 * np.log(np.clip(agreement, 1e-9, 1)) / len(keys))
    cents *= len(keys) * agreement**2 > _BEYOND_CHANCE and abs(cents) > _STANDARD * error
    return key_of_notes(np.rint(keys - cents / 100).astype(int), lengths), float(cents)
