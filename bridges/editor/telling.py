"""What the page is told, as JSON."""

from dataclasses import fields
from typing import Any

from bridges.editor import exports
from bridges.editor.desk import Desk
from bridges.editor.rescue import stem_of
from bridges.editor.selection import Selection, has_noise
from bridges.steps import MODIFIER_HELP, MODIFIERS, MODIFIES, NEED_NOTES, STEPS, example_of
from sinusoidal import Partials
from sinusoidal.settings.analysis import Settings

MOST_DROPPED = 500_000_000  # bytes
_VOICES = ["none", "auto", *map(str, range(1, 11))]

Json = dict[str, Any]


def state_of(desk: Desk) -> Json:
    document, history = desk.document, desk.document.history
    sound, step = history.sound, history.step
    return {
        "id": document.id,
        "name": document.name,
        "open": desk.names(),
        "index": desk.documents.index(document),
        "folder": str(document.folder.path),
        "remarks": document.remarks,
        "isBlank": document.is_blank,
        "isRecording": document.is_recording,
        "recording": document.recording and document.recording.name,
        "mixedDown": document.recorded_channels * (document.recorded_channels > step.unedited.channels),
        "unsaved": document.unsaved,
        "saved": desk.saver.place,
        "suggestion": desk.saver.suggestion(),
        "left": [(path.name, stem_of(path), path.stat().st_mtime) for path in desk.rescue.offers()],
        "rescueProblem": desk.rescue.problem,
        "copiedFrom": desk.clipboard and desk.clipboard.start,
        "step": step.id,
        "position": history.position,
        "history": [{"title": each.title, "on": _extent(each.made_on)} for each in history.steps],
        "onTrial": history.on_trial,
        "selection": history.selection._asdict(),
        "count": len(sound),
        "duration": sound.duration,
        "untriedDuration": history.untried_duration,
        "timeline": step.timeline._asdict(),
        "scale": step.scale,
        "channels": sound.channels,
        "rate": document.rate,
        "hasNoise": has_noise(sound),
        "markers": sound.markers,
        "settings": _settings(step.unedited, sound),
        "extensions": exports.extensions() | {"saved": exports.SAVED},
        "variants": exports.variants(),
        "mostDropped": MOST_DROPPED,
    }


def _extent(selection: Selection) -> str:
    count, noun = (len(selection.notes), "note") if selection.notes else (selection.size, "partial")
    return (
        "region"
        if selection.regions
        else f"{count:,} {noun}{'s' * (count > 1)}"
        if count
        else "noise" * selection.noise
    )


def _settings(analysed: Partials, sound: Partials) -> list[Json]:
    """The engine's table of settings, with the values that made the sound."""
    voices = str(sound.settings.get("voices", "auto")).replace("given", "auto") if sound.notes else "none"
    return [
        {"name": "voices", "value": voices, "choices": _VOICES, "meaning": "Find notes too: the most at once."},
        *(
            {"name": setting.name, "value": analysed.settings.get(setting.name, setting.default)}
            | {key: setting.metadata.get(key) for key in ("meaning", "choices", "range", "unit")}
            for setting in fields(Settings)
        ),
    ]


def steps() -> list[Json]:
    """The command line's table, with the modifiers that each step takes."""
    offered = {name: (value, MODIFIER_HELP[name]) for name, value in MODIFIERS.items() if name in MODIFIER_HELP}
    return [
        {"name": name, "takes": step.metavar, "help": step.help, "example": example_of(name)}
        | {"needsNotes": name in NEED_NOTES}
        | {"modifiers": {key: value for key, value in offered.items() if name in MODIFIES[key]}}
        for name, step in STEPS.items()
    ]
