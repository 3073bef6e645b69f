"""Chord symbols on a page, and as notes."""

from collections.abc import Iterator, Sequence

import numpy as np

from sinusoidal.model.backing import KINDS, Harmony
from sinusoidal.model.notes import Note
from sinusoidal.model.score import Clock, Symbol
from sinusoidal.model.units import key_to_hertz
from sinusoidal.notation.keys import spelt_near
from sinusoidal.notation.spelling import signature_at

_VELOCITY = 60
_BASS, _CHORD = 36, 53  # the lowest key of each


def symbols_of(chords: Sequence[Harmony], clock: Clock, start: int) -> tuple[Symbol, ...]:
    """On the nearest beats, from the tick at which the score starts. Of two on one beat, the later counts."""
    beat, found = clock.metre.beat, {}
    for chord in chords:
        tick, end = (round(float(clock.ticks_at(time)) / beat) * beat for time in (chord.onset, chord.offset))
        key, tick = signature_at(clock, tick), max(tick, start)
        # Roots lie flatter than the notes of a tune, but for the leading note's.
        root = spelt_near(chord.root, (key.fifths if key else 0) + 1.6 + 2 * (KINDS[chord.kind][0][1] == 3))
        if end > start:
            found[tick] = Symbol(tick, root, chord.kind, spelt_near(chord.bass, root + 1.1))
    return tuple(found.values())


def notes_of(chords: Sequence[Harmony], voice: int, tuning: float, times: np.ndarray) -> Iterator[Note]:
    """Each is held in close position, over its bass. `times` has their onsets and offsets."""
    for chord, (onset, offset) in zip(chords, times.clip(0).tolist(), strict=True):
        keys = [_CHORD + (chord.root + step - _CHORD) % 12 for step in KINDS[chord.kind][0]]
        for key in (_BASS + chord.bass, *keys) if offset > onset else ():
            yield Note(onset, offset, float(key_to_hertz(key + tuning / 100)), _VELOCITY, voice)
