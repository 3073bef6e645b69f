"""A sound's notes, in a frame of our own."""

from typing import Any

import numpy as np

from sinusoidal.formats.sdif import extras
from sinusoidal.formats.sdif.packing import packed, unpacked
from sinusoidal.model.columns import frozen, require
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.partials import Partials


def matrices_of(partials: Partials) -> list[tuple[bytes, np.ndarray]]:
    curves = [curve for note in partials.notes for curve in (note.pitch, note.loudness)]
    sizes = np.reshape([len(curve.time) if curve else 0 for curve in curves], (-1, 2))
    table = [(note.onset, note.offset, note.frequency, note.velocity, note.voice) for note in partials.notes]
    points = np.hstack([np.zeros((2, 0)), *([curve.time, curve.value] for curve in curves if curve)])
    return [
        (extras.NOTE_TUNING, np.array([partials.notes.tuning], float)),
        (extras.NOTE_TABLE, np.hstack([np.array(table, float), sizes])),
        (extras.NOTE_CURVES, packed(points.ravel(), float)),
        (extras.NOTE_OWNERS, partials.note),
    ]


def attributes_of(matrices: dict[bytes, Any]) -> dict[str, Any]:
    table, points = matrices[extras.NOTE_TABLE], unpacked(matrices[extras.NOTE_CURVES], float).reshape(2, -1)
    require(table[:, 5:].sum() == points.shape[1], "a note is impossible")
    curves = [
        Curve(*own) if own.size else None for own in np.split(points, np.cumsum(table[:, 5:]).astype(int), axis=1)
    ]
    notes = [
        Note(onset, offset, hertz, int(velocity), int(voice), pitch=curves[2 * i], loudness=curves[2 * i + 1])
        for i, (onset, offset, hertz, velocity, voice) in enumerate(table[:, :5].tolist())
    ]
    tuning = frozen("the notes' tuning", matrices[extras.NOTE_TUNING].ravel()).item()
    return {"notes": Notes(tuple(notes), tuning), "note": matrices[extras.NOTE_OWNERS].ravel().astype(np.int32)}
