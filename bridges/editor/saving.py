"""The files of one open sound: where Save goes, what is exported, and what may be replaced."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from bridges.editor import exports
from bridges.editor.calls import Named, call, code_of, value_of
from bridges.editor.document import Document
from bridges.editor.folder import is_same_file, stamp_of
from bridges.editor.history import Step
from bridges.editor.script import script
from bridges.patches import TARGETS, sounds_at_risk, write_patch
from sinusoidal import SinusoidalError
from sinusoidal.formats import check_partials_output
from sinusoidal.formats.files import write_bytes
from sinusoidal.model.columns import require
from sinusoidal.model.progress import Progress

_LONGEST_STEM = 60  # characters, which leaves room within any file system's limit
_WHOLE = "1trc", "json"  # the formats that keep everything


class FileExists(SinusoidalError):
    """A question for the user: saving again with `replace` answers yes."""


class Saver:
    def __init__(self, document: Document, in_use: Callable[[], Iterable[Path | None]]) -> None:
        """`in_use` gives the recordings of all the sounds that are open."""
        self._document, self._folder, self._in_use = document, document.folder, in_use
        self._place: Path | None = None  # where Save goes
        self._written: dict[Path, object] = {}  # each file's stamp, as it was left
        self._exported: tuple[Step, dict[Path, str]] | None = None  # the lines that wrote the notes of that step
        self._source_is_replaced = False

    @property
    def place(self) -> str | None:
        return str(self._place.relative_to(self._folder.path)) if self._place else None

    def suggestion(self) -> str:
        return self.place or self._unused().name

    def _unused(self, extension: str = ".sdif") -> Path:
        stem = re.sub(r"(-(edited|recovered)(-\d+)?)+$", "", Path(self._document.name).stem)
        return self._folder.unused(f"{stem[:_LONGEST_STEM]}-edited", extension)

    def script(self) -> str:
        """It writes where this very result was written, or else under a new name, so running it loses nothing."""
        document, step = self._document, self._document.history.step
        is_there = self._place and not document.unsaved and not is_same_file(self._place, document.source)
        output = self._place if self._place and is_there else self._unused()
        lines = [f"{code_of(document.whole(document.take, output.parent))}.save({str(output)!r})"]
        lines += self._exported[1].values() if self._exported and self._exported[0] is step else ()
        return script(step, "\n".join([*lines, ""]), document.history.steps[0] if self._source_is_replaced else None)

    def save(self, name: str, replace: bool) -> None:
        path, document = self._folder.file(name), self._document
        remedy = "end it in .sdif or .json, or use Export"
        require(path.suffix.lower() in exports.SAVED, f"{name} would not keep everything; {remedy}")
        self._check(path, name, replace or (path == self._place and self._is_ours(path)))
        self._write(path, lambda: value_of(document.whole(document.take, path.parent)).save(path))
        document.saved_step, self._place = document.history.step, path

    def export(self, kind: str, name: str, replace: bool, progress: Progress, **options: Any) -> str:
        """Returns anything more that there is to say."""
        if kind in TARGETS:
            return self._export_patch(kind, name, replace)
        path, known, document = self._folder.file(name), exports.extensions()[kind], self._document
        require(path.suffix.lower() in known, f"{name} does not name a format for {kind}; end it in {', '.join(known)}")
        is_new = not os.path.lexists(path) or self._is_ours(path)
        require(kind != "sound" or is_new, f"{name} may be a recording, which is never replaced; choose another name")
        self._check(path, name, replace)
        sound, more = document.history.sound, ""
        if kind == "sound":
            self._write(path, lambda: exports.export_sound(sound, document.rate, path, progress))
        elif kind == "script":
            self._write(path, lambda: write_bytes(path, self.script().encode()))
        elif kind == "notes":
            more = self._export_notes(path, progress, **options)
        else:
            variant = options.get("variant")
            is_whole = check_partials_output(path, variant).name in _WHOLE
            sound = value_of(document.whole(document.take, path.parent)) if is_whole else sound
            self._write(path, lambda: exports.export_partials(sound, path, variant))
        if is_same_file(path, self._place or document.source):
            document.saved_step, self._written = None, {k: v for k, v in self._written.items() if k != self._place}
        return more

    def _export_notes(self, path: Path, progress: Progress, notes: str = "partials", **options: Any) -> str:
        history, style = self._document.history, options.get("style", "mpe")
        if notes != "shown":
            found = exports.notes_of(history.sound, notes, path, style, options.get("count", 15), progress)
            return self._write(path, lambda: exports.export_notes(found, path, style=style))
        key, cents = options.get("scale") or history.step.scale
        shown = call(
            "on_semitones" if style == "plain" else "in_tuning", Named("sound.notes", history.sound.notes), float(cents)
        )
        how = {"style": str(style)} | ({} if "chromatic" in key else {"key": str(key)})
        more = self._write(path, lambda: exports.export_notes(value_of(shown), path, **how))
        lines = self._exported[1] if self._exported and self._exported[0] is history.step else {}
        given = "".join(f", {name}={value!r}" for name, value in how.items())
        self._exported = history.step, lines | {path: f"{code_of(shown)}.save({str(path)!r}{given})"}
        return more

    def _is_ours(self, path: Path) -> bool:
        return path in self._written and self._written[path] == stamp_of(path)

    def _check(self, path: Path, name: str, replace: bool) -> None:
        is_recording = any(is_same_file(path, each) for each in self._in_use())
        require(not is_recording, f"{name} is the recording itself; choose another name")
        if os.path.lexists(path) and not replace:
            if is_same_file(path, self._place):
                raise FileExists(f"{name} is where this sound is saved")
            is_source = is_same_file(path, self._document.source)
            raise FileExists(f"{name} is the file that you opened" if is_source else f"{name} exists already")

    def _write(self, path: Path, write: Callable[[], Any]) -> Any:
        is_source, result = is_same_file(path, self._document.source), write()
        self._written[path] = stamp_of(path)
        self._source_is_replaced |= is_source
        return result

    def _export_patch(self, target: str, name: str, replace: bool) -> str:
        folder, standalone = self._folder.file(name), target != "supercollider"
        kept = self._document.source, self._place, *self._in_use()
        at_risk = any(is_same_file(path, each) for path in sounds_at_risk(folder, standalone) for each in kept)
        require(not at_risk, f"{name} holds the file that you opened; choose another name")
        links = os.path.isdir(folder) and any(path.is_symlink() for path in folder.rglob("*"))
        require(not links, f"{name} holds links, which could lead out of the editor's folder; choose another name")
        if os.path.lexists(folder) and not replace:
            raise FileExists(f"{name} exists already")
        return write_patch(target, self._document.history.sound, folder, standalone=standalone, replace=replace)
