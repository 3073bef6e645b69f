"""Writing the edited sound as partials, as sound or as notes."""

from pathlib import Path
from typing import Any

import sinusoidal
from sinusoidal import Notes, Partials
from sinusoidal import transforms as tf
from sinusoidal.formats import PARTIAL_FORMATS
from sinusoidal.formats.audio import SOUND_FORMATS, write_rendered
from sinusoidal.model.columns import require
from sinusoidal.model.progress import Progress
from sinusoidal.notation.saving import NOTE_FORMATS, Writing, check_notes_output, save_notes
from sinusoidal.synthesis import USUAL_RATE, Renderer

SAVED = ".sdif", ".json"


def extensions() -> dict[str, list[str]]:
    """For each kind of file that the editor writes."""
    return {
        "partials": list(PARTIAL_FORMATS),
        "sound": list(SOUND_FORMATS),
        "notes": list(NOTE_FORMATS),
        "script": [".py"],
    }


def variants() -> dict[str, list[str]]:
    """The names of the formats that share each extension for partials, its default first."""
    return {extension: [format.name for format in formats] for extension, formats in PARTIAL_FORMATS.items()}


def export_sound(sound: Partials, rate: float, path: Path, progress: Progress) -> None:
    write_rendered(path, Renderer(sound, round(rate)), sound.markers, progress)


def export_partials(sound: Partials, path: Path, variant: str | None) -> None:
    if variant in ("1hrm", "1fq0") and len(sound) and not sound.label.any():
        sound = tf.label_harmonics(sound)
        require(sound.label.any(), f"{variant} holds harmonics, and this sound has none; choose another variant")
    sound.save(path, format=variant)


def export_notes(notes: Notes, path: Path, **how: Any) -> str:
    """Returns what was chosen for them."""
    require(bool(notes), "no notes were found in this sound; try another way of choosing them")
    return save_notes(notes, path, Writing(**how))


def notes_of(sound: Partials, way: str, path: Path, style: str, count: int, progress: Progress) -> Notes:
    """Others than its own."""
    check_notes_output(path, Writing(style))
    found = _notes(sound, way, style, count, progress)
    progress(1.0)  # the last chance to be stopped
    return found


def _notes(sound: Partials, way: str, style: str, count: int, progress: Progress) -> Notes:
    if way == "melody":
        return sinusoidal.transcribe(sound.synthesize(USUAL_RATE), USUAL_RATE, progress=progress)
    if way == "chords":
        rounding = "semitone" if style == "plain" else "none"
        return sinusoidal.chord_notes(sinusoidal.chords(sound, count=count, rounding=rounding))
    require(way == "partials", f"notes cannot be {way!r}; choose from partials, chords, melody")
    return sinusoidal.partial_notes(sound, count=count)
