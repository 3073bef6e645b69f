"""The sounds that are open, and what passes between them."""

import filecmp
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from bridges.editor import note_edits
from bridges.editor.calls import call
from bridges.editor.document import Document
from bridges.editor.edits import Edit, Lifted, apply, lifted
from bridges.editor.folder import OPENED, Folder, is_same_file, stamp_of
from bridges.editor.history import Source, Step
from bridges.editor.rescue import Rescue
from bridges.editor.saving import Saver
from bridges.editor.selection import HIGHEST, Region, Selection
from bridges.steps import MODIFIERS, NEED_NOTES, STEPS
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import LONGEST
from sinusoidal.model.progress import Progress

_FOR_EVERY_SOUND = "channels", "quality", "voices"  # of the settings that the editor was started with


class Clip(NamedTuple):
    source: Source
    start: float
    end: float
    regions: tuple[Region, ...]  # if it has noise


class Desk:
    def __init__(self, first: Document) -> None:
        self.documents, self.document, self.folder = [first], first, first.folder
        self.clipboard: Clip | None = None
        self.rescue, self._savers = Rescue(self.folder), dict[Document, Saver]()
        self._settings = {key: value for key, value in first.settings.items() if key in _FOR_EVERY_SOUND}

    @property
    def saver(self) -> Saver:
        if self.document not in self._savers:
            self._savers[self.document] = Saver(self.document, lambda: [each.recording for each in self.documents])
        return self._savers[self.document]

    def opened(self, name: str, progress: Progress) -> Document:
        """Making it changes nothing, so it can be abandoned halfway."""
        path = self.folder.file(name)
        known = (each for each in self.documents if is_same_file(path, each.source) and each.stamp == stamp_of(path))
        return next(known, None) or Document(
            path, folder=self.folder.path, progress=progress, salvage=self.document.salvage, **self._settings
        )

    def show(self, document: Document) -> None:
        if document not in self.documents:
            self.documents = [*(each for each in self.documents if not each.is_blank), document]
        self.document = document

    def names(self) -> list[str]:
        """A file that was opened again, after it had changed, is told from the first."""
        names = [document.name for document in self.documents]
        return [f"{name} (as it was)" if name in names[i + 1 :] else name for i, name in enumerate(names)]

    def at(self, index: Any) -> Document:
        require(index in range(len(self.documents)), "that sound is not open; open it first")
        return self.documents[index]

    def _lifted(self, selection: Selection) -> Lifted:
        history = self.document.history
        edit, _, sound = history.resolved(Edit("keep", selection), history.step, history.sound)
        return Lifted(apply(edit, sound).sound, sound, (), False, "") if selection.notes else lifted(edit, sound)

    def copy(self, selection: Selection) -> None:
        history = self.document.history
        edit, parent, sound = history.resolved(Edit("keep", selection), history.step, history.sound)
        sound, _, code = apply(edit, sound)
        step, part = (
            Step("Copy", code, parent.unedited, parent.timeline, parent.scale, edit, parent=parent),
            self._lifted(selection),
        )
        start, end = part.edges
        regions = part.regions or ((True, start, end, 0, HIGHEST),) * part.noise
        self.clipboard = Clip(step.as_source(sound), start, end, regions)

    def pasting(self, time: float) -> Edit:
        require(self.clipboard is not None, "nothing has been copied; select something, and copy it first")
        assert self.clipboard
        source, start, end, regions = self.clipboard
        time = round(as_number(time, "the cursor", 0, LONGEST, "seconds"), 6)
        moved = tuple(
            (adds, max(a, start) + time - start, min(b, end) + time - start, low, high)
            for adds, a, b, low, high in regions
            if a < end and start < b
        )
        made = call("delay", call("crop", source, start, end), time)
        kind = "add notes" if source.step.edit and source.step.edit.selection.notes else "add"
        return Edit(kind, Selection(noise=bool(moved), regions=moved), call=made, name=f"Paste at {time:.3f} s")

    def transforming(self, name: str, text: str, modifiers: dict[str, Any], selection: Selection) -> Edit:
        """One of the command line's steps. Where that takes a sound's file, `text` is the number of an open one."""
        step, shown = STEPS[name], str(text)
        given = MODIFIERS | {key: value for key, value in modifiers.items() if key in MODIFIERS and value != ""}
        given["kbm"] = given["kbm"] and self.folder.file(given["kbm"])
        if str(given["key"]).lower().endswith(".scl"):
            given["key"] = str(self.folder.file(given["key"]))
        if name in ("scala", "follow") or (name == "tune" and shown.lower().endswith(".scl")):
            text = str(self.folder.file(text))
        elif step.metavar == "FILE":
            shown = self.at(int(text)).name
        made = step.call(str(text), given | {"read": lambda number: self._source(int(number))})
        title = f"{name.replace('-', ' ').capitalize()} {shown * bool(step.metavar)}".strip()
        sound = self.document.history.sound
        if name == "mark" and not selection.is_empty:
            start = self._lifted(selection).edges[0]
            made, selection = call("mark", round(start + made.arguments[0], 6), made.arguments[1]), Selection()
        is_whole = selection.is_empty or selection.is_all_of(sound)
        require(
            name not in NEED_NOTES or is_whole or bool(selection.notes),
            f"{name} works on notes; select some, or nothing",
        )
        return Edit("transform", selection, call=made, name=title)

    def shaping(self, how: str, amount: Any, scale: note_edits.Scale, selection: Selection) -> Edit:
        """Of the selected notes, or with none of all."""
        notes = selection.notes or tuple(range(len(self.document.history.sound.notes)))
        require(bool(notes), "this sound has no notes; press Find notes first")
        made, title = note_edits.shaping(how, amount, scale)
        return Edit("transform", Selection(notes=notes), call=made, name=title)

    def morphing(self, index: int, amount: float | list[list[float]]) -> Edit:
        """With a curve, the timing stays that of the present sound, along which the curve was drawn."""
        other, title = self._source(index), f"Morph to {self.at(index).name}"
        if isinstance(amount, list):
            curve = ",".join(f"{float(time):.3f}:{float(value):.3f}" for time, value in amount)
            return Edit("transform", Selection(), call=call("morph", other, curve, timing=0), name=title)
        amount = as_number(amount, "amount", 0, 1)
        return Edit("transform", Selection(), call=call("morph", other, amount), name=f"{title}, {amount:.0%}")

    def _source(self, index: int) -> Source:
        history = self.at(index).history
        return history.step.as_source(history.sound)


def received(folder: Folder, name: str, chunks: Iterable[bytes]) -> tuple[Path, bool]:
    """Where a dropped file now is in the folder, and whether it is new there. Nothing is written over."""
    plain = Path(name.replace("\\", "/")).name
    kinds = ", ".join(sorted(OPENED))
    require(Path(plain).suffix.lower() in OPENED, f"{plain} is not named as a sound or as partials; end it in {kinds}")
    same = folder.file(plain)
    with tempfile.TemporaryDirectory(prefix=".sinusoidal-", dir=folder.path) as place:
        with (copy := Path(place, "dropped")).open("wb") as file:
            file.writelines(chunks)
        if os.path.isfile(same) and filecmp.cmp(copy, same, shallow=False):
            return same, False
        return copy.rename(folder.unused(same.stem, same.suffix)), True
