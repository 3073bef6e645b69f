"""Which notes a user means."""

import numbers
import re
from collections.abc import Iterable

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.units import hertz_to_key, note_key, note_name

WhichNotes = Iterable[int | str | Note] | int | str | Note
WhichVoices = Iterable[int] | int

_NEAR = 0.15  # seconds by which a time may miss the note
_SECONDS = r"\d+\.?\d*|\.\d+"
_NAMED = re.compile(rf"([^@]*?)\s*(?:@\s*(?:({_SECONDS})|({_SECONDS})?\s*:\s*({_SECONDS})?)\s*s?)?")


def chosen_notes(notes: Notes, which: WhichNotes | None, voices: WhichVoices | None) -> np.ndarray:
    """A flag for each note: is it among both?"""
    chosen = np.ones(len(notes), bool)
    if which is not None:
        items = which.split(",") if isinstance(which, str) else which if isinstance(which, Iterable) else [which]
        chosen &= np.isin(np.arange(len(notes)), [index for item in items for index in _indices(some_of(notes), item)])
    if voices is not None:
        wanted, there = list(voices) if isinstance(voices, Iterable) else [voices], {n.voice for n in some_of(notes)}
        for voice in wanted:
            known = isinstance(voice, numbers.Integral) and voice in there
            require(known, f"there is no voice {str(voice)[:40]}; choose from {', '.join(map(str, sorted(there)))}")
        chosen &= np.isin([note.voice for note in notes], wanted)
    return chosen


def indices_of(notes: Notes, which: WhichNotes | None, voices: WhichVoices | None) -> list[int]:
    """For an edit that needs notes, even if none is named."""
    return np.flatnonzero(chosen_notes(some_of(notes), which, voices)).tolist()


def some_of(notes: Notes) -> Notes:
    require(
        bool(notes),
        "these partials have no notes; make them by sinusoidal analyze --voices auto (in Python, voices='auto')",
    )
    return notes


def _indices(notes: Notes, item: object) -> Iterable[int]:
    if isinstance(item, Note):
        same = [i for i, note in enumerate(notes) if (note.onset, note.frequency) == (item.onset, item.frequency)]
        require(bool(same), "that note is not in this sound; take one from its own notes")
        return [i for i in same if notes[i].voice == item.voice] or same
    if isinstance(item, numbers.Integral):
        first = last = int(item) + len(notes) * (-len(notes) <= int(item) < 0)
    elif span := re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9}))?\s*", str(item)):
        first, last = int(span[1]), int(span[2] or span[1])
    else:
        return _named(notes, str(item).strip())
    require(0 <= first <= last < len(notes), f"there is no note {item}; give 0 to {len(notes) - 1}")
    return range(first, last + 1)


def _named(notes: Notes, text: str) -> list[int]:
    """From a pitch, a time or a range of onsets after an @, or both."""
    parts = _NAMED.fullmatch(text)
    if not (text and parts and (not parts[1] or note_key(parts[1]))):
        raise SinusoidalError(
            f"{text[:40]!r} names no notes; give such as E4@1.8, E4, @1.8, @2:4 or numbers such as 3,5-9"
        )
    pitch, moment, start, end = parts.groups()
    onset, offset, hertz = np.array([(note.onset, note.offset, note.frequency) for note in notes]).T
    keys, fits = hertz_to_key(hertz) - notes.tuning / 100, np.ones(len(notes), bool)
    if named := note_key(pitch):
        fits = np.abs(keys - named[0] if named[1] else (keys - named[0] + 6) % 12 - 6) <= 0.5
    if moment is None:
        near = (float(start or 0) <= onset) & (onset < float(end or "inf"))
    else:
        # A time that is read from a picture, or a list, may be just before the onset.
        miss = np.maximum(onset - 0.02 - float(moment), float(moment) + 0.02 - offset).clip(0)
        near = miss <= min(miss[fits].min(initial=np.inf), _NEAR)
    if not (fits & near).any():
        names = [note_name(key) for key in np.unique(np.rint(keys[near]).astype(int)).tolist()]
        others = f"choose from {', '.join(names[:24])}" if names else "see them with sinusoidal info --list-notes"
        raise SinusoidalError(f"there is no note {text}; {others}")
    return np.flatnonzero(fits & near).tolist()


def same_notes(chosen: Iterable[int], before: Notes, after: Notes) -> list[int]:
    """The new indices, after an edit: a note that has not stayed as it was still has its place in its voice."""
    unmoved = {(note.onset, note.frequency): index for index, note in reversed(list(enumerate(after)))}
    voices, new_voices = (np.array([note.voice for note in notes]) for notes in (before, after))
    found = set()
    for index in chosen:
        note, own = before[index], np.flatnonzero(new_voices == before[index].voice)
        if len(own) == np.sum(voices == note.voice) and set(voices) == set(new_voices):
            found.add(int(own[np.sum(voices[:index] == note.voice)]))
        elif (note.onset, note.frequency) in unmoved:
            found.add(unmoved[note.onset, note.frequency])
    return sorted(found)
