"""Moving notes onto a steady click."""

from dataclasses import replace

import numpy as np

from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes

_HALVES, _THIRDS = {1: 1.0, 2: 0.8, 4: 0.4}, {1: 1.0, 3: 0.8, 6: 0.4}  # of the beat, and how much each counts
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
    origin, placed = shifts[np.argmax(fit)], []
    latest: dict[int, tuple[float, int]] = {}  # in each voice, the last note's offset as played and its step
    for note in notes:
        onset = max(round((note.onset - origin) / step), 0)
        ended, taken = latest.get(note.voice, (np.inf, -1))
        onset += ended <= note.onset + 1e-9 and onset == taken  # two notes of a run must not become a chord
        latest[note.voice] = note.offset, onset
        placed.append(moved(note, onset * step, max(round((note.offset - origin) / step), onset + 1) * step))
    return replace(notes, notes=tuple(placed))


def keeps_to(notes: Notes, tempo: float, parts: int) -> bool:
    """Whether the onsets cluster on a steady grid of so many `parts` of a beat, as when played to a click."""
    return bool(abs(np.mean([np.exp(2j * np.pi * note.onset * tempo * parts / 60) for note in notes])) > 0.7)
