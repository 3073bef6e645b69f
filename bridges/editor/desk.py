"""The sounds that are open, and what passes between them."""

import filecmp
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bridges.editor.calls import call
from bridges.editor.document import Document
from bridges.editor.edits import Edit, apply, start_of
from bridges.editor.folder import OPENED, Folder, is_same_file
from bridges.editor.history import Source, Step
from bridges.editor.selection import Selection
from bridges.steps import MODIFIERS, STEPS
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import LONGEST
from sinusoidal.model.progress import Progress


class Desk:
    def __init__(self, first: Document) -> None:
        self.documents, self.document, self.folder = [first], first, first.folder
        self.clipboard: Source | None = None

    @property
    def unsaved(self) -> list[int]:
        """The latest step of each sound that has unsaved edits."""
        return [document.history.step.id for document in self.documents if document.unsaved]

    def opened(self, name: str, progress: Progress) -> Document:
        """Making it changes nothing, so it can be abandoned halfway."""
        path = self.folder.file(name)
        known = (document for document in self.documents if is_same_file(path, document.source))
        return next(known, None) or Document(
            path, folder=self.folder.path, progress=progress, salvage=self.document.salvage
        )

    def show(self, document: Document) -> None:
        self.document.history.end_trial(keep=False)
        if document not in self.documents:
            self.documents = [*(each for each in self.documents if not each.is_blank), document]
        self.document = document

    def at(self, index: Any) -> Document:
        require(index in range(len(self.documents)), "that sound is not open; open it first")
        return self.documents[index]

    def copy(self, selection: Selection) -> None:
        history, edit = self.document.history, Edit("keep", selection)
        sound, _, code = apply(edit, history.sound)
        self.clipboard = Step("Copy", code, history.step.unedited, edit, parent=history.step.maker).as_source(sound)

    def pasting(self, time: float) -> Edit:
        require(self.clipboard is not None, "nothing has been copied; select some partials, and copy them first")
        assert self.clipboard
        time, part = round(as_number(time, "the cursor", 0, LONGEST, "seconds"), 6), self.clipboard.value
        ends = [part.time.max(initial=0), *(a.end for a in part.attacks), *(noise.time[-1] for noise in part.noise)]
        start = start_of(part)
        cropped = call("crop", self.clipboard, start, max(min(float(max(ends)), part.duration), start + 1e-3))
        return Edit("add", Selection(), call=call("delay", cropped, time), name=f"Paste at {time:.3f} s")

    def transforming(self, name: str, text: str, modifiers: dict[str, Any], selection: Selection) -> Edit:
        """One of the command line's steps. Where that takes a sound's file, `text` is the number of an open one."""
        step, shown = STEPS[name], str(text)
        given = MODIFIERS | {key: value for key, value in modifiers.items() if key in MODIFIERS and value != ""}
        if name == "scala":
            text, given["kbm"] = str(self.folder.file(text)), given["kbm"] and self.folder.file(given["kbm"])
        elif step.metavar == "FILE":
            shown = self.at(int(text)).name
        made = step.call(str(text), given | {"read": lambda number: self._source(int(number))})
        title = f"{name.replace('-', ' ').capitalize()} {shown * bool(step.metavar)}".strip()
        return Edit("transform", selection, call=made, name=title)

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
        return history.step.maker.as_source(history.sound)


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
