"""Writing the edited sound as partials, as sound or as notes."""

from pathlib import Path
from typing import Any

import sinusoidal
from sinusoidal import Notes, Partials
from sinusoidal.formats import PARTIAL_FORMATS
from sinusoidal.formats.audio import SOUND_FORMATS, write_rendered
from sinusoidal.model.columns import require
from sinusoidal.model.progress import Progress
from sinusoidal.notation.saving import Writing, check_notes_output, save_notes
from sinusoidal.synthesis import USUAL_RATE, Renderer


def extensions() -> dict[str, list[str]]:
    """For each kind of file that the editor writes."""
    return {
        "partials": list(PARTIAL_FORMATS),
        "sound": list(SOUND_FORMATS),
        "notes": [".mid", ".musicxml", ".pdf", ".svg"],
        "script": [".py"],
    }


def variants() -> dict[str, list[str]]:
    """The names of the formats that share each extension for partials, its default first."""
    return {extension: [format.name for format in formats] for extension, formats in PARTIAL_FORMATS.items()}


def export_sound(sound: Partials, path: Path, progress: Progress) -> None:
    write_rendered(path, Renderer(sound, round(sound.rate or USUAL_RATE)), sound.markers, progress)


def export_notes(
    sound: Partials,
    shown: Notes | None,
    path: Path,
    progress: Progress,
    notes: str = "partials",
    style: Any = "mpe",
    count: int = 15,
) -> str:
    """Returns what was chosen for them. `shown` are the notes on the page."""
    check_notes_output(path, Writing(style))
    found = shown if notes == "shown" else _notes(sound, notes, style, count, progress)
    require(bool(found), "no notes were found in this sound; try another way of choosing them")
    assert found
    progress(1.0)  # the last chance to be stopped
    return save_notes(found, path, Writing(style))


def _notes(sound: Partials, way: str, style: str, count: int, progress: Progress) -> Notes:
    if way == "melody":
        return sinusoidal.transcribe(sound.synthesize(USUAL_RATE), USUAL_RATE, progress=progress)
    if way == "chords":
        rounding = "semitone" if style == "plain" else "none"
        return sinusoidal.chord_notes(sinusoidal.chords(sound, count=count, rounding=rounding))
    require(way == "partials", f"notes cannot be {way!r}; choose from partials, chords, melody")
    return sinusoidal.partial_notes(sound, count=count)
