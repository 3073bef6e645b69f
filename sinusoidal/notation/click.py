"""Moving notes onto a steady click."""

from dataclasses import replace

import numpy as np

from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes

_HALVES, _THIRDS = {1: 1.0, 2: 0.8, 4: 0.4}, {1: 1.0, 3: 0.8, 6: 0.4}  # of the beat, and how much each counts
_SLURRED = 0.03  # seconds by which the notes of a run may overlap
_EXACT = 0.002  # seconds


def moved(note: Note, onset: float, offset: float) -> Note:
    scale = (offset - onset) / (note.offset - note.onset)
    pitch, loudness = (
        Curve(onset + scale * (c.time - note.onset), c.value) if c else None for c in (note.pitch, note.loudness)
    )
    return replace(note, onset=onset, offset=offset, pitch=pitch, loudness=loudness)


def is_sequenced(notes: Notes, tempo: float) -> bool:
    """Whether every note starts exactly on a quarter of the click, as no player's do."""
    steps = np.array([note.onset for note in notes]) * tempo / 15
    return bool((np.abs(steps - np.rint(steps)) * 15 / tempo < _EXACT).all())


def quantized(notes: Notes, tempo: float, parts: int) -> Notes:
    """On a grid of `parts` to the beat, moved so that the beat at or before the first note is at time 0."""
    if not len(notes):
        return notes
    # Long, loud notes tend to fall on beats.
    time, weight = np.array([(n.onset, n.velocity * np.sqrt(min(n.offset - n.onset, 1))) for n in notes]).T
    beat, divisions = 60 / tempo, _HALVES if parts % 3 else _THIRDS
    step, shifts = beat / parts, time[0] + beat * (np.arange(-62, 2) / 64)
    fit = [
        sum(worth * weight @ np.cos(2 * np.pi * n * (time - shift) / beat) for n, worth in divisions.items())
        for shift in shifts
    ]
    played = (np.array([(note.onset, note.offset) for note in notes]) - shifts[np.argmax(fit)]) / step
    starts, stops = np.rint(played).clip(0).astype(int).T
    for voice in {note.voice for note in notes}:
        own = [i for i, note in enumerate(notes) if note.voice == voice]
        for earlier, last, i in zip([None, *own], own, own[1:], strict=False):
            if starts[i] != starts[last] or notes[last].offset > notes[i].onset + _SLURRED:
                continue
            # Two notes of a run must not become a chord. The first gives way if it was early and has room.
            if played[last, 0] < starts[i] - 0.25 and starts[i] - 1 > (-1 if earlier is None else starts[earlier]):
                starts[last] = starts[i] - 1
            starts[i] = starts[last] + 1
            stops[last] = starts[i]
            if earlier is not None and notes[earlier].offset <= notes[last].onset + _SLURRED:
                stops[earlier] = min(stops[earlier], starts[last])
    rows = zip(notes, (starts * step).tolist(), (np.maximum(stops, starts + 1) * step).tolist(), strict=True)
    return replace(notes, notes=tuple(moved(*row) for row in rows))


def keeps_to(notes: Notes, tempo: float, parts: int) -> bool:
    """Whether the onsets cluster on a steady grid of so many `parts` of a beat, as when played to a click."""
    return bool(abs(np.mean([np.exp(2j * np.pi * note.onset * tempo * parts / 60) for note in notes])) > 0.7)
