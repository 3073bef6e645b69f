"""What an edit does when notes are selected, and corrections of the notes alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bridges.editor.calls import OnNotes, call
from bridges.editor.selection import Selection
from bridges.steps import Call
from sinusoidal import Notes, Partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.notes import MOST_VOICES
from sinusoidal.model.partials import LONGEST
from sinusoidal.notation.reading import Wishes, key_for
from sinusoidal.primitives.naming import same_notes

BY_NOTES = "tune", "move", "nudge", "quantize", "follow", "harmonize", "add_vibrato", "vibrato"
_ONE_BY_ONE = "stretch", "reverse", "fade", "imprint", "morph", "concatenate"


class Scale(NamedTuple):
    """The lines on which notes are shown."""

    key: str = "C major"
    cents: float = 0.0  # above A = 440 Hz

    @classmethod
    def of(cls, notes: Notes) -> "Scale":
        return cls(str(key_for(notes, Wishes())), round(notes.tuning, 1) + 0.0)


def call_of(kind: str, given: Call | None, amount: float, notes: Sequence[int]) -> Call:
    """It lacks its first argument."""
    require(kind not in ("split", "join"), "that changes what was heard, and not the sound; press Correct first")
    if kind in ("correct", "add notes") and given:
        return given if kind == "correct" else call("join", given)
    if kind in ("delete", "keep"):
        return call("without", list(notes)) if kind == "delete" else call("select", notes=list(notes))
    own = {"transpose": call("move", amount), "move": call("nudge", amount), "stretch": call("nudge", length=amount)}
    made = given or own.get(kind) or call(kind, amount)
    if made.function in BY_NOTES:
        return made._replace(keywords=made.keywords | {"notes": list(notes)})
    is_quicker = made.function == "move_formants" and len(notes) == 1  # which then skips the silence around it
    each = {"each": True} if made.function in _ONE_BY_ONE or is_quicker else {}
    return call("on_notes", OnNotes(made), **each, notes=list(notes))


def shaping(how: str, amount: Any, scale: Scale) -> tuple[Call, str]:
    """What a key, a button or a drag does to notes, and its title."""
    lines = call("lines", str(scale.key), as_number(scale.cents, "the tuning", -50, 50, "cents"))
    if how == "place":
        seconds, length = map(float, amount)
        return call("nudge", seconds, length=length), f"Length \N{MULTIPLICATION SIGN}{length:.2f}"
    amount = as_number(amount, how, -100, 100)
    return {
        "tune": (call("tune", lines, amount), f"Tune to {scale.key}"),
        "quantize": (call("quantize", int(amount)), f"Quantise to {amount:g} a beat"),
        "harmonize": (call("harmonize", int(amount), tuning=lines), f"Harmonise {amount:+g}"),
        "drift": (call("tune", lines, 0, drift=amount), f"Straighten {amount:.0%}"),
        "vibrato": (call("vibrato", amount), f"Vibrato \N{MULTIPLICATION SIGN}{amount:.2g}"),
        "add vibrato": (call("add_vibrato", cents=amount), "Add vibrato"),
        "formants": (call("move_formants", amount), f"Formants {amount:+g} st"),
    }[how]


def selected(made: Call, chosen: Sequence[int], before: Partials, after: Partials) -> Selection:
    """The notes that the `chosen` ones have become, or that a correction has made."""
    others = {(n.onset, n.offset, n.frequency) for index, n in enumerate(before.notes) if index not in chosen}
    new = [index for index, n in enumerate(after.notes) if (n.onset, n.offset, n.frequency) not in others]
    if made.function == "harmonize":
        old = {(before.notes[index].onset, before.notes[index].frequency) for index in chosen}
        new = [index for index in new if (after.notes[index].onset, after.notes[index].frequency) not in old]
    elif made.function not in ("corrected", "join") and len(new) > len(chosen):  # their neighbours have given way
        new = same_notes(chosen, before.notes, after.notes)
    return Selection(notes=tuple(new))


def correction(notes: Notes, numbers: Sequence[int], new: Sequence[Sequence[float]]) -> Call:
    """A row is an onset, an offset, Hz or 0, and a voice or -1."""
    rows = []
    for onset, offset, hertz, voice in new:
        start, end = (as_number(time, "a note's time", 0, LONGEST, "seconds") for time in (onset, offset))
        pitch, part = as_number(hertz, "a note's pitch", 0, 20000, "Hz"), as_number(voice, "voice", -1, MOST_VOICES - 1)
        require(start < end and bool(pitch or numbers), "that note has no length or no pitch; draw it again")
        rows.append((start, end, pitch, int(part) if part >= 0 else _free_voice(notes, start, end, pitch)))
    return call("corrected", list(numbers), rows)


def _free_voice(notes: Notes, onset: float, offset: float, hertz: float) -> int:
    """Of those that rest for most of that time, the one that lies nearest; or else a new one."""
    misses = {}
    for voice in {note.voice for note in notes}:
        own = [note for note in notes if note.voice == voice]
        if sum(max(min(offset, n.offset) - max(onset, n.onset), 0) for n in own) < (offset - onset) / 2:
            misses[voice] = abs(np.median(np.log([note.frequency / hertz for note in own])))
    return min(misses, key=misses.__getitem__) if misses else 1 + max((note.voice for note in notes), default=-1)
