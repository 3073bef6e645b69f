"""One sound that is open in the editor: its history, its recording and its files."""

import functools
import os
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import sinusoidal
from bridges.editor import exports
from bridges.editor.calls import Named, call, code_of, value_of
from bridges.editor.folder import Folder, is_same_file
from bridges.editor.history import History, Step
from bridges.editor.listening import Playable, Reference
from bridges.editor.script import analysis_code, chosen, loading_code, script
from bridges.editor.selection import Selection
from bridges.patches import TARGETS, sounds_at_risk, write_patch
from sinusoidal import Notes, Partials, SinusoidalError, SinusoidalWarning
from sinusoidal.formats import holds_partials, load_workable
from sinusoidal.formats.files import write_bytes
from sinusoidal.model.columns import require
from sinusoidal.model.progress import Progress
from sinusoidal.recording.opening import open_recording
from sinusoidal.settings.analysis import Settings
from sinusoidal.synthesis import USUAL_RATE

_LONGEST_STEM = 60  # characters, which leaves room within any file system's limit
_SAME_LENGTH = 0.5  # seconds: other programs' partials may end a little before or after the recording
_BLANK = 4.0  # seconds of silence to draw on, where there is no file
_HEARD = 16000  # Hz, at which the sound is transcribed
_NO_RECORDING = "this file holds only partials; name the recording that they came from first"


class FileExists(SinusoidalError):
    """A question for the user: saving again with `replace` answers yes."""


class Document:
    def __init__(
        self,
        source: Path | None,
        recording: Path | None = None,
        folder: Path | None = None,
        progress: Progress | None = None,
        salvage: bool = False,
        **settings: Any,
    ) -> None:
        self.salvage = salvage
        self.source, self.name = source and source.absolute(), source.name if source else "Untitled"
        self.recording, self.recorded_channels = None, 0
        self.is_recording = bool(source and not holds_partials(source))
        self.folder = Folder(folder or (source.parent if source else Path()))
        self._reference = functools.lru_cache(1)(Reference)
        self._voice = functools.lru_cache(2)(Playable.of)
        if not source:
            code = f"sound = sinusoidal.Partials.of([], duration={_BLANK})"
            first = Step("New", code, Partials.of([], duration=_BLANK))
        elif self.is_recording:
            require(not recording, f"{source} is a recording itself; leave --sound out")
            self.recording = source.absolute()
            opened = open_recording(source, None, salvage=salvage, audio_track=settings.get("audio_track"))
            self.recorded_channels = opened.channels
            first = self.analysis(settings, progress)
        else:
            first = Step("Open", loading_code(source.absolute(), salvage), load_workable(source, salvage))
        self.history, self.rate = History(first), first.unedited.rate or float(USUAL_RATE)
        self._saved_step = first
        self._saved_notes: Notes | None = None
        self._saved_as: Path | None = None  # never the input
        self._saved_variant: str | None = None
        self._written: tuple[Path, int] | None = None  # the partial file that was last saved, and when
        self._source_is_replaced = False
        if recording:
            self.name_recording(recording)

    @property
    def unsaved(self) -> bool:
        step = self.history.step
        return step.maker is not self._saved_step or step.notes not in (None, self._saved_notes)

    @property
    def is_blank(self) -> bool:
        return not self.source and len(self.history.steps) == 1

    @property
    def reference(self) -> Reference:
        return self._reference(self.history.step.unedited, self.recording)

    @property
    def saved(self) -> dict[str, Any] | None:
        """How to save it again without a question."""
        name = self._written and str(self._written[0].relative_to(self.folder.path))
        return {"name": name, "variant": self._saved_variant} if name else None

    def name_recording(self, path: Path) -> None:
        require(not self.is_recording, f"{self.name} is a recording itself; open the other beside it")
        unedited = self.history.step.unedited
        original = self._reference(unedited, path.absolute()).original
        self.recording, self.rate = path.absolute(), original.rate
        if abs((seconds := original.length / original.rate) - unedited.duration) > _SAME_LENGTH:
            message = f"{path} lasts {seconds:.2f} s and the partials {unedited.duration:.2f} s; is it their recording?"
            warnings.warn(message, SinusoidalWarning, stacklevel=2)

    def analysis(self, settings: dict[str, Any], progress: Progress | None) -> Step:
        """A fresh start for the history. Making it changes nothing, so it can be abandoned halfway."""
        if self.recording is None:
            raise SinusoidalError(_NO_RECORDING)
        checked = asdict(Settings(**settings))
        sound = sinusoidal.analyze(self.recording, salvage=self.salvage, progress=progress, **checked)
        named = [
            f"{key.replace('_', ' ')} {f'{v:g}' if isinstance(v, float) else v}" for key, v in chosen(checked).items()
        ]
        named += [f"from {self.recording.name}"] * (not self.is_recording)
        return Step(
            f"Analyse{': ' * bool(named)}{', '.join(named)}",
            analysis_code(self.recording, checked, self.salvage),
            sound,
        )

    def transcribe(self, voices: Any, progress: Progress) -> None:
        mono = self.history.sound.synthesize(_HEARD).reshape(-1, self.history.sound.channels).mean(axis=1)
        notes = sinusoidal.transcribe(mono, _HEARD, voices=voices, progress=progress)
        require(len(notes) > 0, "no notes were found in this sound; try more voices")
        code = f"mono = sound.synthesize({_HEARD}).reshape(-1, sound.channels).mean(axis=1)\n"
        self.history.change_notes(
            "Transcribe", f"{code}notes = sinusoidal.transcribe(mono, {_HEARD}, {voices=})", notes
        )
        self._saved_notes = notes  # nothing of the user's would be lost yet

    def correct(self, title: str, numbers: list[int], new: list[list[float]]) -> None:
        notes = self.history.step.notes or ()
        require(bool(numbers) and set(numbers) <= set(range(len(notes))), "there is no such note; select again")
        rows = [
            (round(float(onset), 4), round(float(offset), 4), round(float(hertz), 3)) for onset, offset, hertz in new
        ]
        correction = call("corrected", Named("notes", notes), sorted(map(int, numbers)), rows)
        self.history.change_notes(str(title)[:40], f"notes = {code_of(correction)}", value_of(correction))

    def voice(self, source: str, selection: Selection) -> Playable:
        if source in ("original", "residual"):
            require(self.recording is not None, _NO_RECORDING)
            return self.reference.original if source == "original" else self.reference.residual
        return self._voice(self.history.sound, self.rate, selection if source == "selection" else None)

    def suggestion(self) -> Path:
        return self._saved_as or self._unused_name()

    def _unused_name(self, extension: str = ".sdif") -> Path:
        return self.folder.unused(f"{Path(self.name).stem[:_LONGEST_STEM]}-edited", extension)

    def script(self) -> str:
        """It saves where this very result was saved, or else under a new name, so running it loses nothing."""
        step = self.history.step
        saved_as = self._saved_as if step.maker is self._saved_step else None
        output, variant = (saved_as, self._saved_variant) if saved_as else (self._unused_name(), None)
        ending = f"sound.save({str(output)!r}{f', format={variant!r}' if variant else ''})\n"
        ending += f"notes.save({str(self._unused_name('.mid'))!r})\n" * (step.notes is not None)
        return script(self.history.since_start(), ending, self.history.steps[0] if self._source_is_replaced else None)

    def save(self, kind: str, name: str, replace: bool, progress: Progress, **options: Any) -> str:
        """Returns anything more that there is to say."""
        if kind in TARGETS:
            return self._save_patch(kind, name, replace)
        path, known, more = self.folder.file(name), exports.extensions()[kind], ""
        require(path.suffix.lower() in known, f"{name} does not name a format for {kind}; end it in {', '.join(known)}")
        require(not is_same_file(path, self.recording), f"{name} is the recording itself; choose another name")
        is_source, is_ours = is_same_file(path, self.source), os.path.isfile(path) and self._written == _stamp(path)
        if os.path.lexists(path) and not (replace or is_ours):
            raise FileExists(f"{name} is the file that you opened" if is_source else f"{name} exists already")
        if kind == "sound":
            exports.export_sound(self.history.sound, path, progress)
        elif kind == "notes":
            more = exports.export_notes(self.history.sound, self.history.step.notes, path, progress, **options)
            self._saved_notes = self.history.step.notes if options.get("notes") == "shown" else self._saved_notes
        elif kind == "script":
            write_bytes(path, self.script().encode())
        else:
            self.history.sound.save(path, format=options.get("variant"))
            self._saved_step, self._saved_as = self.history.step.maker, None if is_source else path
            self._saved_variant, self._written = options.get("variant"), _stamp(path)
        self._source_is_replaced |= is_source
        return more

    def _save_patch(self, target: str, name: str, replace: bool) -> str:
        folder, standalone = self.folder.file(name), target != "supercollider"
        inputs = (
            is_same_file(path, each)
            for path in sounds_at_risk(folder, standalone)
            for each in (self.source, self.recording)
        )
        require(not any(inputs), f"{name} holds the file that you opened; choose another name")
        links = os.path.isdir(folder) and any(path.is_symlink() for path in folder.rglob("*"))
        require(not links, f"{name} holds links, which could lead out of the editor's folder; choose another name")
        if os.path.lexists(folder) and not replace:
            raise FileExists(f"{name} exists already")
        return write_patch(target, self.history.sound, folder, standalone=standalone, replace=replace)


def _stamp(path: Path) -> tuple[Path, int]:
    return path, path.stat().st_mtime_ns
