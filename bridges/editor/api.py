"""What the page can ask. Each of `REQUESTS` takes the fields of a JSON object, and gives JSON or bytes."""

import functools
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bridges.editor import display, note_edits, telling
from bridges.editor.calls import Unwritten, call
from bridges.editor.desk import Desk, received
from bridges.editor.document import Document, Take
from bridges.editor.edits import Edit, drawing_edit, marker_edit
from bridges.editor.folder import OPENED
from bridges.editor.history import History
from bridges.editor.jobs import Job
from bridges.editor.listening import SOURCES, Heard
from bridges.editor.selection import Selection, harmonics_of_partial, harmonics_of_pitch
from bridges.editor.sending import Sending, Sent
from bridges.editor.telling import Json
from bridges.editor.timeline import Timeline
from sinusoidal import Partials, SinusoidalError
from sinusoidal.formats.audio import SOUND_SUFFIXES
from sinusoidal.model.columns import require
from sinusoidal.settings.hearing import check_voices

REQUESTS = (
    *("state", "columns", "notes", "layers", "spectrogram", "samples", "residual", "harmonics", "script", "files"),
    *("transforms", "edit", "shape", "draw", "mark", "copy", "paste", "transform", "morph", "end_trial", "go"),
    *("find_notes", "correct", "open", "show", "analyze", "name_recording", "save", "export", "recover"),
    *("progress", "cancel", "send", "send_on", "sending"),
)
_MOST_PIXELS = 4096  # along a side of the spectrogram
_MOST_SAMPLES = 1 << 21  # in one answer
_SHOWN = 4  # takes that a page may still be playing or drawing
_BEHIND = "the sound was changed in another window; look again, and retry"


class Api:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._lock, self._job = desk, threading.RLock(), Job()
        self._sending: Sending | None = None
        self._takes: dict[int, Take] = {}
        self._partials_heard = functools.lru_cache(1)(lambda take, heard: take.document.partials_heard(take, heard))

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
            require(step == self._history.step.id, _BEHIND)
            yield self._history.sound

    def _take(self, step: int) -> Take:
        """Without the lock, so that playing goes on during an edit."""
        take = self._takes.get(step)
        require(take is not None, _BEHIND)
        assert take
        return take

    def state(self) -> Json:
        """Every change ends in this."""
        with self._lock:
            take = self._document.take
            others = [item for item in self._takes.items() if item[0] != take.step.id]
            self._takes = dict([*others[1 - _SHOWN :], (take.step.id, take)])
            self._desk.rescue.note(self._document)
            return telling.state_of(self._desk) | {"sending": self.sending()["goesOn"]}

    def columns(self, step: int) -> bytes:
        return display.columns(self._take(step).sound)

    def notes(self, step: int) -> bytes:
        return display.notes(self._take(step).sound)

    def layers(self, step: int) -> bytes:
        return display.layers(self._take(step).sound)

    def spectrogram(
        self, step: int, start: float, end: float, low: float, high: float, log: bool, size: list[int]
    ) -> bytes:
        (width, height), (document, made, _) = size, self._take(step)
        is_valid = start < end and 0 <= low < high and min(size) > 1 and max(size) <= _MOST_PIXELS
        require(is_valid, "that view cannot be drawn; show everything, and zoom again")
        now, reference = start + (np.arange(width) + 0.5) * (end - start) / width, document.reference(made)
        times = made.timeline.to_recording(now)
        times = times if document.recording else made.first.timeline.from_recording(times)
        inside = (made.timeline.now[0] <= now) & (now <= made.timeline.now[-1])
        edges = (np.geomspace if log else np.linspace)(low, high, height + 1)
        return display.spectrogram(reference.samples, reference.rate, np.where(inside, times, np.nan), edges)

    def _heard(
        self, step: int, source: str, selection: Json, muted: list[int], soloed: list[int]
    ) -> tuple[Take, Heard]:
        require(source in SOURCES, f"there is no source called {source!r}; reload the page")
        take = self._take(step)
        voices = (tuple(map(int, some)) * bool(take.sound.notes) for some in (muted, soloed))
        return take, Heard(source, Selection.checked(take.sound, **selection), *voices)

    def samples(self, heard: Json, first: int, count: int) -> bytes:
        take, what = self._heard(**heard)
        return take.document.voice(take, what).stereo(first, min(max(count, 0), _MOST_SAMPLES)).tobytes()

    def residual(self, step: int) -> Json:
        """Makes it ready, or says why there is none."""
        job, (document, made, _) = self._new_job(), self._take(step)
        return {"length": document.analysed(made, job).residual.length}

    def _new_job(self) -> Job:
        self._job = Job()
        return self._job

    def harmonics(self, step: int, fundamental: str = "", partial: int | None = None) -> bytes:
        sound = self._take(step).sound
        found = harmonics_of_pitch(sound, fundamental) if partial is None else harmonics_of_partial(sound, partial)
        return found.astype("<i4").tobytes()

    def script(self) -> Json:
        with self._lock:
            return {"script": self._desk.saver.script()}

    def files(self) -> Json:
        kinds = {"sounds": SOUND_SUFFIXES, "openable": OPENED, "scala": {".scl"}, "follow": {".mid", ".midi", ".csv"}}
        return {kind: self._desk.folder.names(suffixes) for kind, suffixes in kinds.items()}

    def transforms(self) -> Json:
        return {"steps": telling.steps()}

    def _edit(self, step: int, make: Callable[[Partials], Edit]) -> Json:
        with self._at(step) as sound:
            self._history.edit(make(sound))
            return self.state()

    def edit(self, step: int, kind: str, selection: Json, amount: float = 0, keep_formants: bool = False) -> Json:
        return self._edit(
            step, lambda s: Edit(kind, Selection.checked(s, **selection), float(amount), bool(keep_formants))
        )

    def shape(self, step: int, how: str, amount: Any, scale: list[Any], selection: Json) -> Json:
        lines = note_edits.Scale(*scale)
        return self._edit(
            step, lambda sound: self._desk.shaping(how, amount, lines, Selection.checked(sound, **selection))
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

    def _try(self, step: int, selection: Json | None, make: Callable[[Selection], Edit]) -> Json:
        """In place of the last trial, and on what that was made on; or with no `selection`, on the whole sound.

        What has been selected since is part of the last trial's result, so then that is kept.
        """
        with self._at(step) as sound:
            history, chosen = self._history, Selection.checked(sound, **selection or {})
            tried, kept = history.step, history.on_trial and selection is not None and chosen != history.step.selection
            chosen = tried.made_on if history.on_trial and selection is not None and not kept else chosen
            history.end_trial(keep=kept)
            history.edit(make(chosen), trial=True)
            return self.state() | {"news": f"{tried.title} was applied, since the selection has changed" * kept}

    def transform(self, step: int, name: str, text: str, modifiers: Json, selection: Json | None) -> Json:
        return self._try(step, selection, lambda chosen: self._desk.transforming(name, text, dict(modifiers), chosen))

    def morph(self, step: int, index: int, amount: float | list[list[float]]) -> Json:
        return self._try(step, None, lambda _: self._desk.morphing(index, amount))

    def end_trial(self, step: int, keep: bool) -> Json:
        with self._at(step):
            self._history.end_trial(keep is True)
            return self.state()

    def find_notes(self, step: int, voices: int | str) -> Json:
        finding = call("with_notes_found", check_voices(voices), progress=Unwritten(self._new_job()))
        try:
            return self._edit(step, lambda _: Edit("transform", Selection(), call=finding, name="Find notes"))
        finally:
            self._new_job()  # the history may run it again, and must not find it stopped

    def correct(self, step: int, title: str, numbers: list[int], new: list[list[float]]) -> Json:
        def make(sound: Partials) -> Edit:
            chosen = Selection.checked(sound, notes=numbers)
            return Edit(
                "correct", chosen, call=note_edits.correction(sound.notes, chosen.notes, new), name=str(title)[:40]
            )

        return self._edit(step, make)

    def go(self, step: int, position: int) -> Json:
        with self._at(step):
            require(position in range(len(self._history.steps)), "the history has no such step; choose another")
            self._history.go(position)
            return self.state()

    def analyze(self, step: int, settings: Json) -> Json:
        """Without the lock, so that the page is free as soon as it cancels, even if a slow tracker is not."""
        job = self._new_job()
        fresh = self._document.analysis(settings, job)
        with self._at(step):
            job(1.0)
            self._history.start_afresh(fresh)
            return self.state()

    def open(self, name: str) -> Json:
        job = self._new_job()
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

    def recover(self, name: str, keep: bool) -> Json:
        if keep is not True:
            self._desk.rescue.discard(name)
            return self.state()
        path = self._desk.rescue.restored(name)
        return self.open(path.name) | {"news": f"The edits are now in {path.name}"}

    def save(self, step: int, name: str, replace: bool = False) -> Json:
        with self._at(step):
            self._desk.saver.save(name, replace is True)
            self._history.end_trial(keep=True)
            return self.state() | {"news": f"Saved {name}"}

    def export(self, step: int, kind: str, name: str, replace: bool = False, **options: Any) -> Json:
        job = self._new_job()
        with self._at(step):
            more = self._desk.saver.export(kind, name, replace is True, job, **options)
            return self.state() | {"news": f"Exported {name}{': ' * bool(more)}{more}"}

    def _sent(
        self, heard: Json, loop: list[float] | None, speed: float, transposition: float
    ) -> tuple[Sent, Callable[[Any], Any]]:
        """And the sent sound's time for each of the page's."""
        take, what = self._heard(**heard)
        sound, timeline = self._partials_heard(take, what), take.step.timeline
        own = timeline.to_recording if what.is_recording else np.asarray
        span = tuple(sorted(map(float, own(loop)))) if loop else None
        controls = {"rate": speed, "transpose": transposition}
        return Sent(sound, Timeline.of(sound) if what.is_recording else timeline, span, controls), own

    def send(self, target: str, address: str, position: float, repeat: bool, **programme: Any) -> Json:
        sent, own = self._sent(**programme)
        with self._lock:
            self.sending(stop=True)
            self._sending = Sending(sent, target, str(address), float(own(position)), repeat is True)
            return self.sending()

    def send_on(self, **programme: Any) -> Json:
        if (sending := self._sending) and sending.goes_on:
            sending.follow(self._sent(**programme)[0])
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
        self._desk.rescue.flush()
        with self._lock:
            self._desk.rescue.flush()
            self.sending(stop=True)
