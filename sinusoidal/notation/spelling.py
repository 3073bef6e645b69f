"""The key, the letter and the cents with which each note is written."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.score import LETTERS, Clock, Key, Written, letter_of, written_in
from sinusoidal.model.units import hertz_to_key
from sinusoidal.notation.keys import in_a_chord, spellings

_QUARTER_TONES = "CDDEEFGGAABB"  # the letter of the quarter tone above each pitch class
_PLAIN = 0, 7, 2, -3, 4, -1, 6, 1, 8, 3, -2, 5  # the spelling of each pitch class where there is no key
_SUNG_OFF = 0.75  # semitones from a degree of the scale within which a foreign note is taken for that degree


def written_of(notes: Notes, spans: Sequence[tuple[int, int]], clock: Clock, microtonal: bool) -> list[Written]:
    """One for each note. A foreign note is spelt by the chord that it is in, and otherwise by its line."""
    signatures = [signature_at(clock, start) for start, _ in spans]
    keys = np.array([written_key(n, notes.tuning, microtonal, key) for n, key in zip(notes, signatures, strict=True)])
    spelt, (starts, stops) = np.zeros(len(notes), int), np.reshape(spans, (-1, 2)).T
    by_voice = sorted(range(len(notes)), key=lambda i: notes[i].voice)
    for (_, key), line in groupby(by_voice, lambda i: (notes[i].voice, signatures[i])):
        own = list(line)
        spelt[own] = spellings(keys[own].astype(int).tolist(), key)
    reach, earliest = np.maximum.accumulate(stops), np.minimum.accumulate(starts[::-1])[::-1]
    for i, key in enumerate(signatures):
        for tick in (starts[i], stops[i] - 1) if key and not -1 <= spelt[i] - key.fifths <= 5 else ():
            near = slice(np.searchsorted(reach, tick), np.searchsorted(earliest, tick, "right"))
            if chord := in_a_chord(keys[near][(starts[near] <= tick) & (tick < stops[near])].astype(int).tolist(), key):
                spelt[i] = chord[int(keys[i]) % 12]
                break
    cents = np.rint(100 * microtonal * (hertz_to_key([note.frequency for note in notes]) - keys)).astype(int).tolist()
    rows = zip(spans, keys.tolist(), spelt.tolist(), cents, strict=True)
    return [Written(*span, key, _spelt(key, spelling), left) for span, key, spelling, left in rows]


def signature_at(clock: Clock, tick: int) -> Key | None:
    return next((bar.key for bar in reversed(clock.changes) if bar.start <= tick), clock.key)


def transposed(note: Written, clock: Clock, sounds: int) -> Written:
    """For an instrument that `sounds` so many semitones higher than it is written."""
    key, fifths = written_in(signature_at(clock, note.start), sounds)
    pitch, spelling = note.key - sounds, note.spelling + fifths
    if sounds % 12 and (not key or not -8 <= spelling <= 12):
        spelling = plainly(pitch)
    return note._replace(key=pitch, spelling=_spelt(pitch, spelling))


def written_key(note: Note, tuning: float, microtonal: bool, key: Key | None = None) -> float:
    exact, nearest = float(np.clip(hertz_to_key(note.frequency), 12, 127)), max(key_of(note, tuning), 12)
    if microtonal:
        return round(2 * exact) / 2
    if key and (7 * nearest - key.fifths + 1) % 12 not in ((*range(7), 9) if key.minor else range(7)):
        other = nearest + (1 if exact - tuning / 100 > nearest else -1)
        return other if abs(exact - tuning / 100 - other) < _SUNG_OFF and other >= 12 else nearest
    return nearest


def _spelt(key: float, spelling: int) -> int:
    return LETTERS.index(_QUARTER_TONES[int(key) % 12]) - 1 if key % 1 else spelling


def plainly(key: float) -> int:
    return _spelt(key, _PLAIN[int(key) % 12])


def apart(keys: Sequence[float], held: dict[float, int]) -> list[int]:
    """Spellings for a chord, from low to high, in which neighbours do not share a line if they need not."""
    plain = [held.get(key, plainly(key)) for key in keys]
    for i, key in enumerate(keys):
        rivals = [letter_of(s)[0] for k, s in zip(keys, plain, strict=True) if 0 < abs(k - key) < 2]
        letter, sharps = letter_of(plain[i])
        if key not in held and letter in rivals and sharps and letter_of(plain[i] - 12 * sharps)[0] not in rivals:
            plain[i] -= 12 * sharps
    return plain
