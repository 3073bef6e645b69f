"""What a sound has besides partials, noise and attacks, as JSON."""

import json
from typing import Any

import numpy as np

from sinusoidal.model.curve import Curve
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.partials import Partials

ABOUT = ("duration", "channels", "rate", "markers", "settings")
_NUMBERS, _CURVES = ("onset", "offset", "frequency", "velocity", "voice"), ("pitch", "loudness")


def about_text(partials: Partials) -> str:
    try:
        return json.dumps({name: getattr(partials, name) for name in ABOUT}, default=np.generic.item)
    except (TypeError, ValueError):
        raise SinusoidalError("settings cannot be saved; keep them to text, numbers, lists and dicts") from None


def notes_text(notes: Notes) -> str:
    """With a line for each note."""
    lines = ",\n".join(json.dumps(_fields_of(note), default=np.generic.item) for note in notes)
    return f'{{"tuning": {float(notes.tuning)!r}, "notes": [\n{lines}\n]}}'


def _fields_of(note: Note) -> dict[str, Any]:
    curves = {name: curve for name in _CURVES if (curve := getattr(note, name))}
    points = {name: {"time": curve.time.tolist(), "value": curve.value.tolist()} for name, curve in curves.items()}
    return {name: getattr(note, name) for name in _NUMBERS} | points


def note_from(fields: dict[str, Any]) -> Note:
    curves: dict[str, Any] = {
        name: Curve(fields[name]["time"], fields[name]["value"]) for name in _CURVES if fields.get(name)
    }
    return Note(**{name: fields[name] for name in _NUMBERS if name in fields}, **curves)
