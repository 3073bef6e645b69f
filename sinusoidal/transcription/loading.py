"""Notes from a file."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sinusoidal.formats.files import open_input
from sinusoidal.formats.midi.reading import Played, played_in
from sinusoidal.formats.notes import kind_of_notes
from sinusoidal.formats.notes_table import read_notes_table
from sinusoidal.formats.reading.text import HEAD, head_text
from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import MOST_VOICES, Note, Notes, tuning_of
from sinusoidal.model.partials import FilePath
from sinusoidal.transcription.voice_leading import in_voices

_LEGATO = 0.1  # seconds by which a key may be held into the next of its voice


def load_notes(path: FilePath) -> Notes:
    """Read a MIDI file or a table of notes, whatever its name.

    Args:
        path: MIDI of type 0 or 1, with its tempos, pedal and bends, and without its drums. Each track or channel gets
            as many voices as its chords need, the highest first. Or CSV, with an onset, an offset, and a frequency or a
            note in each row.

    Returns:
        Its `Notes`.

    Raises:
        SinusoidalError: if it cannot be read.

    Example:
        >>> sinusoidal.transcribe("voice.wav").save("voice.mid")
        >>> round(sinusoidal.load_notes("voice.mid")[0].frequency)
        330
    """
    with open_input(path := Path(path)) as file:
        kind = kind_of_notes(head := file.read(HEAD))
        data = head + file.read() if kind == "MIDI" else b""
    require(kind != "MusicXML", f"{path} is MusicXML, which has no times in seconds; export it as MIDI")
    require(bool(data or head_text(head)), f"{path} is neither MIDI nor a table of notes; for a sound, transcribe it")
    try:
        notes, has_voices = (_voiced(played_in(data)), True) if data else read_notes_table(path)
    except SinusoidalError as error:
        raise SinusoidalError(f"{path}: {str(error).removeprefix(f'{path} ')}") from None
    notes = notes if has_voices else _voiced([Played(note, note.offset, (0, 0)) for note in notes])
    return Notes(tuple(notes), round(tuning_of(notes), 6) + 0.0)


def as_notes(notes: Iterable[Note] | FilePath) -> Notes:
    if isinstance(notes, str | os.PathLike):
        return load_notes(notes)
    listed = tuple(notes) if isinstance(notes, Iterable) else (notes,)
    require(all(isinstance(note, Note) for note in listed), "notes must be Notes, or the name of a MIDI or CSV file")
    return Notes(listed)


def _voiced(played: list[Played]) -> list[Note]:
    parts = defaultdict(list)
    for each in played:
        parts[each.part].append(each)
    notes, first = [], 0
    for part in sorted(parts.values(), key=lambda own: -np.mean(np.log([each.note.frequency for each in own]))):
        part.sort(key=lambda each: (each.note.onset, -each.note.frequency))
        short = [replace(n, offset=n.offset - min(_LEGATO, (n.offset - n.onset) / 2)) for n, *_ in part]
        edges = np.array([(note.onset, note.offset) for note in short]).ravel()
        count = int(np.cumsum(1 - 2 * (np.argsort(edges, kind="stable") % 2)).max())
        for (note, end, _), placed in zip(part, in_voices(short, count), strict=True):
            notes.append(replace(note, offset=end, voice=min(first + placed.voice, MOST_VOICES - 1)))
        first += count
    return notes
