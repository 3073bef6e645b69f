"""Copies of the sounds that have unsaved edits, which outlive the editor however it ends."""

import contextlib
import os
import secrets
import threading
from pathlib import Path

from bridges.editor.calls import value_of
from bridges.editor.document import Document, Take
from bridges.editor.folder import Folder
from sinusoidal import SinusoidalError
from sinusoidal.formats.files import make_folder
from sinusoidal.model.columns import require

PLACE = ".sinusoidal-unsaved"
_PATIENCE = 4e-7  # seconds that a copy waits for each breakpoint, so that writing it does not delay hearing the edit


class Rescue:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._token, self.problem = folder, secrets.token_hex(4), ""
        self._wanted: dict[Document, Take | None] = {}
        self._written: dict[Document, int | None] = {}  # the step of each one's copy
        self._writing = threading.Lock()

    def offers(self) -> list[Path]:
        """What earlier runs have left, the newest first."""
        with contextlib.suppress(SinusoidalError, OSError):
            found = [path for path in self._folder.file(PLACE).glob("[!.]*.*.sdif") if not path.is_symlink()]
            return sorted((path for path in found if self._token not in path.name), key=os.path.getmtime, reverse=True)
        return []

    def restored(self, name: str) -> Path:
        """It becomes an ordinary file in the editor's folder."""
        path = self._offer(name)
        new = self._folder.unused(f"{stem_of(path).removesuffix('-recovered')}-recovered", ".sdif")
        try:
            path.rename(new)
        except OSError as error:
            raise SinusoidalError(f"{path} cannot be moved ({error.strerror}); open it from a terminal") from None
        self._remove(path)
        return new

    def discard(self, name: str) -> None:
        self._remove(self._offer(name))

    def _offer(self, name: str) -> Path:
        found = [path for path in self.offers() if path.name == name]
        require(bool(found), "those edits are no longer there; reload the page")
        return found[0]

    def note(self, document: Document) -> None:
        """After any change."""
        take = document.take if document.unsaved else None
        if (take and take.step.id) != self._written.get(document) or document in self._wanted:
            self._wanted[document] = take
            timer = threading.Timer(
                _PATIENCE * len(take.sound.time) if take else 0, self._write_if_latest, [document, take]
            )
            timer.daemon = True
            timer.start()

    def flush(self) -> None:
        for document, take in list(self._wanted.items()):
            self._write_if_latest(document, take)

    def _write_if_latest(self, document: Document, take: Take | None) -> None:
        with self._writing:
            step = take and take.step.id
            if self._wanted.get(document) is not take or self._written.get(document) == step:
                return
            name = f"{Path(document.name).stem.lstrip('.')[:60]}.{self._token}{document.id}.sdif"
            try:
                path = self._folder.file(f"{PLACE}/{name}")
                if take:
                    make_folder(path.parent)
                    value_of(document.whole(take, self._folder.path)).save(path)
                else:
                    self._remove(path)
                self._written[document], self.problem = step, ""
            except SinusoidalError as error:
                self.problem = f"unsaved edits would be lost if the editor ended: {error}"

    def _remove(self, path: Path) -> None:
        with contextlib.suppress(OSError):
            path.unlink(missing_ok=True)
            path.parent.rmdir()


def stem_of(offer: Path) -> str:
    """That of the sound which was being edited."""
    return offer.name.rsplit(".", 2)[0]
