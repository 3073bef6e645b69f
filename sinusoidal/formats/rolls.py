"""Notes as the chord sequences of bach, in Max, and of OpenMusic. Both count in milliseconds and MIDI cents."""

from collections.abc import Iterable
from itertools import groupby

from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.units import hertz_to_key

_OM_HEADER = ';fileheader\n; (7.0 :inst 0 0 0 "doc" 183)\n;endfileheader\n(in-package :om)\n'


def _chords(notes: Iterable[Note]) -> list[tuple[int, list[tuple[int, int, int]]]]:
    """Each onset, with the pitch, the length and the velocity of its notes."""
    return [
        (
            onset,
            [
                (round(100 * hertz_to_key(n.frequency)), max(round(1000 * n.offset) - onset, 1), n.velocity)
                for n in some
            ],
        )
        for onset, some in groupby(notes, lambda note: round(1000 * note.onset))
    ]


def _list(items: Iterable[object]) -> str:
    return f"({' '.join(map(str, items))})"


def for_bach(notes: Notes) -> bytes:
    """The gathered syntax of bach.roll: voices, which hold chords, which hold notes. Each list ends in its flags."""
    lines = []
    for voice in sorted({note.voice for note in notes}) or [0]:
        chords = _chords(note for note in notes if note.voice == voice)
        lines += ["(", *(_list([onset, *(_list([*row, 0]) for row in rows), 0]) for onset, rows in chords), "0)"]
    return "\n".join([*lines, ""]).encode()


def for_openmusic(notes: Notes) -> bytes:
    """An instance of chord-seq, with all the voices."""
    chords = _chords(notes)
    slots = [f":lonset '{_list(onset for onset, _ in chords)}"]
    for column, name in enumerate(("lmidic", "ldur", "lvel")):
        slots.append(f":{name} '{_list(_list(row[column] for row in rows) for _, rows in chords)}")
    instance = "\n  ".join(["(make-instance 'chord-seq", *slots])
    return f'{_OM_HEADER}(setf *instance-to-load* (omng-make-new-instance\n {instance})\n "instance"))\n'.encode()
