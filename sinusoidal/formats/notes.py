"""Notes as CSV, and knowing a file of notes."""

import re
from pathlib import Path

from sinusoidal.formats.midi.placing import cents_of, key_of
from sinusoidal.formats.reading.text import head_text
from sinusoidal.formats.tables import write_table
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.units import note_name

_HEADER = "onset", "offset", "frequency", "note", "cents", "velocity", "voice"
_SCORE = re.compile(r"<score-(part|time)wise\b")
_HEADING = re.compile(r"^(?!.*\bamp)(?=.*\bonset)(?=.*\b(offset|duration)).*[,;\t]", re.IGNORECASE | re.MULTILINE)


def kind_of_notes(head: bytes) -> str | None:
    """What a file that starts so is called, if it holds notes."""
    if head.startswith(b"MThd") or head[8:12] == b"RMID":
        return "MIDI"
    if _SCORE.search(text := head_text(head)) or b"vnd.recordare.musicxml" in head[:100]:
        return "MusicXML"
    return "a table" if _HEADING.search(text[:2000]) else None


def write_notes_table(notes: Notes, path: Path) -> None:
    write_table(path, _HEADER, (_row(note, key_of(note, notes.tuning)) for note in notes))


def _row(note: Note, key: int) -> tuple[object, ...]:
    measured = f"{note.onset:.4f}", f"{note.offset:.4f}", f"{note.frequency:.3f}"
    return *measured, note_name(key), cents_of(note, key), note.velocity, note.voice
