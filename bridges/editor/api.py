"""What the page can ask. Each of `REQUESTS` takes the fields of a JSON object, and gives JSON or bytes."""

import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import numpy as np

from bridges.editor import display, exports
from bridges.editor.desk import Desk, received
from bridges.editor.document import Document
from bridges.editor.edits import Edit, drawing_edit, marker_edit
from bridges.editor.folder import OPENED
from bridges.editor.history import History
from bridges.editor.jobs import Job
from bridges.editor.selection import Selection, harmonics_of_partial, harmonics_of_pitch, has_noise
from bridges.editor.sending import Sending
from bridges.steps import MODIFIERS, MODIFIES, NEED_NOTES, STEPS, example_of
from sinusoidal import Partials, SinusoidalError
from sinusoidal.formats.audio import SOUND_SUFFIXES
from sinusoidal.model.columns import require
from sinusoidal.settings.analysis import Settings

REQUESTS = (
    *("state", "columns", "layers", "spectrogram", "samples", "harmonics", "script", "files", "progress", "transforms"),
    *("edit", "draw", "mark", "copy", "paste", "transform", "morph", "end_trial", "transcribe", "correct", "go"),
    *("open", "show", "analyze", "name_recording", "save", "cancel", "send", "sending"),
)
MOST_DROPPED = 500_000_000  # bytes
_MOST_PIXELS = 4096  # along a side of the spectrogram
_MOST_SAMPLES = 1 << 21  # in one answer

Json = dict[str, Any]


def _settings(sound: Partials) -> list[Json]:
    """The engine's table of settings, with the values that made `sound`."""
    return [
        {"name": setting.name, "value": sound.settings.get(setting.name, setting.default)}
        | {key: setting.metadata.get(key) for key in ("meaning", "choices", "range", "unit")}
        for setting in fields(Settings)
    ]


class Api:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._lock, self._job = desk, threading.RLock(), Job()
        self._sending: Sending | None = None

    @property
    def _document(self) -> Document:
        return self._desk.document

    @property
    def _history(self) -> History:
        return self._desk.document.history

    @contextmanager
    def _at(self, step: int) -> Iterator[Partials]:
        """Holds the sound still, provided that it is the one that the page shows."""
        with self._lock:
            require(step == self._history.step.id, "the sound was changed in another window; look again, and retry")
            yield self._history.sound

    def state(self) -> Json:
        with self._lock:
            document, history, sound = self._document, self._history, self._history.sound
            return {
                "name": document.name,
                "open": [each.name for each in self._desk.documents],
                "index": self._desk.documents.index(document),
                "isBlank": document.is_blank,
                "isRecording": document.is_recording,
                "mixedDown": document.recorded_channels * (document.recorded_channels > history.step.unedited.channels),
                "saved": document.saved,
                "anyUnsaved": bool(self._desk.unsaved),
                "canPaste": self._desk.clipboard is not None,
                "onTrial": history.on_trial,
                "maker": history.step.maker.id,
                "transcribed": [(n.onset, n.offset, n.frequency) for n in history.step.notes or ()],
                "mostDropped": MOST_DROPPED,
                "folder": str(document.folder.path),
                "recording": document.recording and document.recording.name,
                "suggestion": str(document.suggestion().relative_to(document.folder.path)),
                "unsaved": document.unsaved,
                "step": history.step.id,
                "position": history.position,
                "history": [{"title": s.title, "size": _size_of(s.edit)} for s in history.steps],
                "selection": history.selection._asdict(),
                "duration": sound.duration,
                "untriedDuration": history.untried_duration,
                "uneditedDuration": history.step.unedited.duration,
                "channels": sound.channels,
                "rate": document.rate,
                "hasNoise": has_noise(sound),
                "markers": sound.markers,
                "extensions": exports.extensions(),
                "variants": exports.variants(),
                "settings": _settings(history.step.unedited),
            }

    def columns(self, step: int) -> bytes:
        with self._at(step) as sound:
            return display.columns(sound)

    def layers(self, step: int) -> bytes:
        with self._at(step) as sound:
            return display.layers(sound)

    def spectrogram(self, start: float, end: float, low: float, high: float, log: bool, size: list[int]) -> bytes:
        (width, height), reference = size, self._document.reference
        is_valid = start < end and 0 <= low < high and min(size) > 1 and max(size) <= _MOST_PIXELS
        require(is_valid, "that view cannot be drawn; show everything, and zoom again")
        times = start + (np.arange(width) + 0.5) * (end - start) / width
        edges = (np.geomspace if log else np.linspace)(low, high, height + 1)
        return display.spectrogram(reference.samples, reference.rate, times, edges)

    def samples(self, step: int, source: str, selection: Json, first: int, count: int) -> bytes:
        with self._at(step) as sound:
            voice = self._document.voice(source, Selection.checked(sound, **selection))
        return voice.stereo(first, min(count, _MOST_SAMPLES)).tobytes()

    def harmonics(self, step: int, fundamental: str = "", partial: int | None = None) -> bytes:
        with self._at(step) as sound:
            found = harmonics_of_pitch(sound, fundamental) if partial is None else harmonics_of_partial(sound, partial)
            return found.astype("<i4").tobytes()

    def script(self) -> Json:
        with self._lock:
            return {"script": self._document.script()}

    def files(self) -> Json:
        kinds = {"sounds": SOUND_SUFFIXES, "openable": OPENED, "tunings": {".scl"}}
        return {kind: self._desk.folder.names(suffixes) for kind, suffixes in kinds.items()}

    def transforms(self) -> Json:
        """The command line's table, with the modifiers that each step takes."""
        offered = {name: value for name, value in MODIFIERS.items() if name != "stretch_attacks"}
        return {
            "steps": [
                {"name": name, "takes": step.metavar, "help": step.help, "example": example_of(name)}
                | {"modifiers": {key: value for key, value in offered.items() if name in MODIFIES[key]}}
                for name, step in STEPS.items()
                if name not in NEED_NOTES
            ]
        }

    def _edit(self, step: int, make: Callable[[Partials], Edit]) -> Json:
        with self._at(step) as sound:
            self._history.edit(make(sound))
            return self.state()

    def edit(self, step: int, kind: str, selection: Json, amount: float = 0, keep_formants: bool = False) -> Json:
        return self._edit(
            step, lambda s: Edit(kind, Selection.checked(s, **selection), float(amount), bool(keep_formants))
        )

    def draw(self, step: int, points: list[list[float]], level: float, selection: Json) -> Json:
        return self._edit(step, lambda sound: drawing_edit(points, level, Selection.checked(sound, **selection)))

    def mark(self, step: int, time: float, name: str, index: int | None = None, warp: bool = False) -> Json:
        return self._edit(step, lambda sound: marker_edit(sound, index, time, name, warp))

    def copy(self, step: int, selection: Json, cut: bool = False) -> Json:
        with self._at(step) as sound:
            self._desk.copy(chosen := Selection.checked(sound, **selection))
            return self._edit(step, lambda _: Edit("delete", chosen, name="Cut")) if cut else self.state()

    def paste(self, step: int, time: float) -> Json:
        return self._edit(step, lambda _: self._desk.pasting(time))

    def _try(self, step: int, selection: Json, make: Callable[[Selection], Edit]) -> Json:
        """In place of the last trial, and on what that was made on."""
        with self._at(step) as sound:
            history, again = self._history, self._history.on_trial
            history.end_trial(keep=False)
            history.edit(make(history.selection if again else Selection.checked(sound, **selection)), trial=True)
            return self.state()

    def transform(self, step: int, name: str, text: str, modifiers: Json, selection: Json) -> Json:
        return self._try(step, selection, lambda chosen: self._desk.transforming(name, text, dict(modifiers), chosen))

    def morph(self, step: int, index: int, amount: float | list[list[float]]) -> Json:
        return self._try(step, Selection()._asdict(), lambda _: self._desk.morphing(index, amount))

    def end_trial(self, step: int, keep: bool) -> Json:
        with self._at(step):
            self._history.end_trial(keep is True)
            return self.state()

    def transcribe(self, step: int, voices: int | str) -> Json:
        job = self._job = Job()
        with self._at(step):
            self._document.transcribe(voices, job)
            return self.state()

    def correct(self, step: int, title: str, numbers: list[int], new: list[list[float]]) -> Json:
        with self._at(step):
            self._document.correct(title, numbers, new)
            return self.state()

    def go(self, step: int, position: int) -> Json:
        with self._at(step):
            require(position in range(len(self._history.steps)), "the history has no such step; choose another")
            self._history.go(position)
            return self.state()

    def analyze(self, step: int, settings: Json) -> Json:
        """Without the lock, so that the page is free as soon as it cancels, even if a slow tracker is not."""
        job = self._job = Job()
        fresh = self._document.analysis(settings, job)
        with self._at(step):
            job(1.0)
            self._history.start_afresh(fresh)
            return self.state()

    def open(self, name: str) -> Json:
        job = self._job = Job()
        document = self._desk.opened(name, job)
        with self._lock:
            job(1.0)
            self._desk.show(document)
            return self.state()

    def drop(self, name: str, chunks: Iterable[bytes]) -> Json:
        """The file is copied into the folder, where a script can find it again; unless it cannot be opened."""
        try:
            path, is_new = received(self._desk.folder, name, chunks)
        except OSError as error:
            raise SinusoidalError(f"{name} cannot be copied ({error.strerror}); open it from a terminal") from None
        try:
            return self.open(path.name) | {"news": f"{path.name} was copied into the editor's folder" * is_new}
        except SinusoidalError as error:
            if is_new:
                traceback.clear_frames(error.__traceback__)  # a reader may hold the file, which Windows won't delete
                path.unlink()
            raise

    def show(self, index: int) -> Json:
        with self._lock:
            self._desk.show(self._desk.at(index))
            return self.state()

    def name_recording(self, name: str) -> Json:
        with self._lock:
            self._document.name_recording(self._desk.folder.file(name))
            return self.state()

    def save(self, step: int, kind: str, name: str, replace: bool = False, **options: Any) -> Json:
        job = self._job = Job()
        with self._at(step):
            more = self._document.save(kind, name, replace is True, job, **options)
            if kind == "partials":
                self._history.end_trial(keep=True)
            return self.state() | {"news": f"Saved {name}{': ' * bool(more)}{more}"}

    def send(self, step: int, target: str, address: str, controls: dict[str, float]) -> Json:
        with self._at(step) as sound:
            self.sending(stop=True)
            self._sending = Sending(sound, target, str(address), dict(controls))
            return self.sending()

    def sending(self, stop: bool = False) -> Json:
        if (sending := self._sending) and stop:
            sending.stop()
        return {"goesOn": bool(sending and sending.goes_on), "problem": sending.problem if sending else ""}

    def progress(self) -> Json:
        return {"done": self._job.done}

    def cancel(self) -> Json:
        self._job.cancelled = True
        return {}

    def close(self) -> None:
        """Let a save end, so that it leaves no part of a file."""
        self.cancel()
        with self._lock:
            self.sending(stop=True)


def _size_of(edit: Edit | None) -> int | None:
    return None if edit is None or edit.selection.is_empty else edit.selection.size
