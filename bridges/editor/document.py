"""One sound that is open in the editor: its history and its recording."""

import functools
import itertools
import os
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import sinusoidal
from bridges.editor.calls import Named, call
from bridges.editor.edits import Edit, lifted
from bridges.editor.folder import Folder, stamp_of
from bridges.editor.history import History, Step
from bridges.editor.listening import Heard, Playable, Reference
from bridges.editor.script import analysis_code, chosen, loading_code
from bridges.editor.timeline import Timeline
from bridges.steps import Call
from sinusoidal import Partials, SinusoidalError, SinusoidalWarning
from sinusoidal import transforms as tf
from sinusoidal.formats import holds_partials, load_workable
from sinusoidal.model.columns import require
from sinusoidal.model.progress import Progress
from sinusoidal.recording.opening import open_recording
from sinusoidal.settings.analysis import Settings
from sinusoidal.synthesis import USUAL_RATE

_SAME_LENGTH = 0.5  # seconds: other programs' partials may end a little before or after the recording
_BLANK = 4.0  # seconds of silence to draw on, where there is no file
_NO_RECORDING = "this file holds only partials; name the recording that they came from first"
_IDS = itertools.count()


class Take(NamedTuple):
    """A sound as one step left it. It stays whole while the history moves on, so it can be read without waiting."""

    document: "Document"
    step: Step
    sound: Partials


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
        self.id, self.salvage, self.settings = next(_IDS), salvage, settings
        self.source, self.name = source and source.absolute(), source.name if source else "Untitled"
        self.remarks: list[str] = []  # for the page to show with it
        self.recording: Path | None = None
        self.lost_recording: Path | None = None  # that its file names, and that could not be read
        self.recorded_channels, self.stamp = 0, source and stamp_of(source)
        self.is_recording = bool(source and not holds_partials(source))
        self.folder = Folder(folder or (source.parent if source else Path()))
        self._reference, self._reanalysed = functools.lru_cache(1)(Reference), dict[Path, Reference]()
        self._edited_before: Step | None = None  # a start that is no analysis of the recording any more
        self.voice = functools.lru_cache(2)(self._voice)
        if not source:
            code = f"sound = sinusoidal.Partials.of([], duration={_BLANK})"
            first = Step.fresh("New", code, Partials.of([], duration=_BLANK))
        elif self.is_recording:
            require(not recording, f"{source} is a recording itself; leave --sound out")
            self.recording = source.absolute()
            opened = open_recording(source, None, salvage=salvage, audio_track=settings.get("audio_track"))
            self.recorded_channels = opened.channels
            first = self.analysis(settings, progress)
        else:
            first = self._loaded(source.absolute())
        self.history, self.rate = History(first), first.unedited.rate or float(USUAL_RATE)
        self.saved_step: Step | None = first
        if recording:
            self.name_recording(recording)
        elif self.lost_recording:
            self._find_recording(self.lost_recording)
        if source and not (first.unedited.rate or self.recording):
            self.remarks.append(
                f"{self.name} names no sample rate, so it is played and exported at {USUAL_RATE / 1000:g} kHz"
            )

    def _loaded(self, path: Path) -> Step:
        sound = load_workable(path, self.salvage)
        origin = sound.settings.get("recording")
        origin = origin if isinstance(origin, dict) else {}
        timeline = Timeline.read(origin, sound)
        step = Step.fresh("Open", loading_code(path, self.salvage), sound, timeline)
        if isinstance(name := origin.get("file"), str) and not Path(name).anchor:
            self.lost_recording = Path(os.path.normpath(path.resolve().parent / name))
        self._edited_before = step if timeline and origin.get("edited") else None
        return step

    def _find_recording(self, path: Path) -> None:
        try:
            self.name_recording(path)
        except (SinusoidalError, ValueError):
            self.remarks.append(f"Its recording, {path.name}, cannot be read; click “no recording” to name it")

    @property
    def unsaved(self) -> bool:
        return self.history.step is not self.saved_step

    @property
    def is_blank(self) -> bool:
        return not self.source and len(self.history.steps) == 1

    @property
    def take(self) -> Take:
        return Take(self, self.history.step, self.history.sound)

    def reference(self, step: Step) -> Reference:
        return self._reference(step.unedited, self.recording)

    def whole(self, take: Take, folder: Path) -> Call | Named:
        """The sound with all that is needed to go on from a file in this folder."""
        sound, recording = Named("sound", take.sound), self.recording or self.lost_recording
        if not recording:
            return sound
        try:
            name = Path(os.path.relpath(recording.resolve(), folder.resolve())).as_posix()
        except ValueError:  # on another of Windows' drives
            name = recording.name
        edited = bool(take.step.parent) or take.step is self._edited_before
        timeline = {key: list(times) for key, times in take.step.timeline._asdict().items()}
        return call("with_origin", sound, file=name, edited=edited, seconds=take.sound.duration, **timeline)

    def name_recording(self, path: Path) -> None:
        require(not self.is_recording, f"{self.name} is a recording itself; open the other beside it")
        first = self.history.step.first
        original = self._reference(first.unedited, path.absolute()).original
        self.recording, self.lost_recording, self.rate = path.absolute(), None, original.rate
        self.voice.cache_clear()
        self.remarks.clear()
        seconds, own = original.length / original.rate, first.unedited.duration
        if first is not self._edited_before and abs(seconds - own) > _SAME_LENGTH:
            message = f"{path} lasts {seconds:.2f} s and the partials {own:.2f} s; is it their recording?"
            warnings.warn(message, SinusoidalWarning, stacklevel=2)

    def analysis(self, settings: dict[str, Any], progress: Progress | None) -> Step:
        """A fresh start for the history. Making it changes nothing, so it can be abandoned halfway."""
        if self.recording is None:
            raise SinusoidalError(_NO_RECORDING)
        of_notes = {key: settings[key] for key in ("voices", "notes") if settings.get(key)}
        of_notes |= {"notes": str(Path(of_notes["notes"]).absolute())} if "notes" in of_notes else {}
        given = (
            chosen(asdict(Settings(**{k: v for k, v in settings.items() if k not in ("voices", "notes")}))) | of_notes
        )
        sound = sinusoidal.analyze(self.recording, salvage=self.salvage, progress=progress, **given)
        named = [f"{key.replace('_', ' ')} {f'{v:g}' if isinstance(v, float) else v}" for key, v in given.items()]
        named += [f"from {self.recording.name}"] * (not self.is_recording)
        title = f"Analyse{': ' * bool(named)}{', '.join(named)}"
        return Step.fresh(title, analysis_code(self.recording, given, self.salvage), sound)

    def analysed(self, step: Step, progress: Progress | None = None) -> Reference:
        """The recording beside an analysis of it. For a file that was saved after edits, that is made again."""
        if self.recording is None:
            raise SinusoidalError(_NO_RECORDING)
        if step.first is not self._edited_before:
            return self.reference(step)
        if self.recording not in self._reanalysed:
            known = asdict(Settings())
            settings = {key: value for key, value in step.unedited.settings.items() if key in known}
            settings["channels"] = "all" if step.unedited.channels > 1 else "mix"
            self._reanalysed = {self.recording: Reference(self.analysis(settings, progress).unedited, self.recording)}
        return self._reanalysed[self.recording]

    def partials_heard(self, take: Take, heard: Heard) -> Partials:
        """For a player that takes no samples, the recording's first analysis stands in for it."""
        if heard.is_recording:
            first = self.analysed(take.step).unedited
            no_sines = Partials.of([], duration=first.duration, channels=first.channels)
            return first if heard.source == "original" else replace(no_sines, noise=first.noise, attacks=first.attacks)
        if heard.goes_by_notes:
            return heard.notes_of(tf.fresh_noise(take.sound))
        if heard.source == "everything":
            return take.sound
        edit, _, sound = self.history.resolved(Edit("keep", heard.selection), take.step, take.sound)
        return replace(lifted(edit, sound).picked, duration=take.sound.duration)

    def _voice(self, take: Take, heard: Heard) -> Playable:
        if heard.source == "residual":
            return self.analysed(take.step).residual
        if heard.source == "original":
            require(self.recording is not None, _NO_RECORDING)
            return self.reference(take.step).original
        if heard.goes_by_notes:
            return Playable.by_notes(take.sound, self.rate, heard)
        return Playable.of(self.partials_heard(take, heard), self.rate)
