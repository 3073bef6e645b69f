"""Making one list of the notes of several sounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import MOST_VOICES, Note, Notes, tuning_of
from sinusoidal.primitives.notes import as_loud_as

_CLASHING = 0.5  # of a sound's notes' time, over which it needs voices of its own


def pooled(lists: Sequence[Notes], new_voices: bool) -> tuple[Notes, list[np.ndarray]]:
    """And for each list its notes' new indices, and then -1. A note that was split between them is one again."""
    if sum(map(bool, lists)) < 2:
        return max(lists, key=len), [np.append(np.arange(len(notes)), -1) for notes in lists]
    pool: list[Note] = []
    known: dict[tuple[float, ...], int] = {}
    places, added = [], False
    for notes in lists:
        fresh = [note for note in notes if _identity(note) not in known]
        lower = 1 + max(note.voice for note in pool) if new_voices and _clash(fresh, pool) else 0
        earlier, added = dict(known), added or lower > 0
        places.append([earlier.get(_identity(note), -1) for note in notes])
        for index, (note, place) in enumerate(zip(notes, places[-1], strict=True)):
            if place >= 0:
                pool[place] = _together(pool[place], note)
            else:
                places[-1][index] = known[_identity(note)] = len(pool)
                pool.append(replace(note, voice=(note.voice + lower) % MOST_VOICES) if lower else note)
    pool = from_the_top(pool) if added else pool
    rank = np.argsort(np.lexsort(([note.frequency for note in pool], [note.onset for note in pool])))
    tunings = {notes.tuning for notes in lists if notes}
    tuning = tunings.pop() if len(tunings) == 1 else tuning_of(pool)
    return Notes(tuple(pool), tuning), [np.append(rank[own], -1) for own in places]


def from_the_top(notes: list[Note]) -> list[Note]:
    """With the voices numbered from 0, by their mean pitch."""
    _, voice = np.unique([note.voice for note in notes], return_inverse=True)
    height = np.bincount(voice, np.log([note.frequency for note in notes])) / np.bincount(voice)
    rank = np.argsort(np.argsort(-height, kind="stable"))
    return [replace(note, voice=number) for note, number in zip(notes, rank[voice].tolist(), strict=True)]


def _identity(note: Note) -> tuple[float, ...]:
    """What both parts of a split note still have."""
    return note.frequency, note.voice, note.loudness.time[0] if note.loudness else note.onset


def _together(one: Note, other: Note) -> Note:
    note = replace(one, onset=min(one.onset, other.onset), offset=max(one.offset, other.offset))
    if not (one.loudness and other.loudness):
        return note
    time = one.loudness.time
    return as_loud_as(note, Curve(time, (one.loudness.value**4 + other.loudness(time) ** 4) ** 0.25))


def _clash(notes: list[Note], others: list[Note]) -> bool:
    """Whether they mostly sound while their voices are busy with the `others`."""
    shared = 0.0
    for voice in {note.voice for note in notes} & {note.voice for note in others}:
        own, theirs = (np.array([(n.onset, n.offset) for n in some if n.voice == voice]) for some in (notes, others))
        order = np.argsort(theirs.ravel(), kind="stable")
        time, busy = theirs.ravel()[order], np.cumsum(1 - 2 * (order % 2))[:-1] > 0
        shared += np.diff(np.interp(own, time, np.append(0, np.cumsum(np.diff(time) * busy)))).sum()
    return shared > _CLASHING * sum(note.offset - note.onset for note in notes)
