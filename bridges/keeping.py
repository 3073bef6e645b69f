"""The one rule for files that the user did not name: only the unedited result of the same command is replaced.

A result is known in two ways. This computer keeps a fingerprint of each one that it writes, away from the user's own
folders. And a file that holds exactly what is about to be written loses nothing, wherever it came from.
"""

import hashlib
import os
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from sinusoidal import SinusoidalError

if TYPE_CHECKING:
    from sinusoidal.formats.files import Draft


def keeping(place: Path, command: str, replace: bool) -> AbstractContextManager[None]:
    """Holds the block to the rule for `place`, which is a file or a folder. `command` says what makes the results."""
    from sinusoidal.formats.files import kept_by  # here, since --help must not wait for the engine

    return kept_by(_Results(place, command, replace))


class _Results(NamedTuple):
    place: Path
    command: str
    replace: bool

    def check(self, draft: "Draft") -> None:
        if self.replace or not draft.path.is_relative_to(self.place) or not os.path.isfile(draft.target):
            return
        if self._fingerprint(draft.target) != _remembered(draft.target) and not _loses_nothing(draft):
            raise SinusoidalError(
                f"{draft.path} exists, and is not an unedited result of this command; "
                "move it, or give --replace to write over it"
            )

    def note(self, draft: "Draft") -> None:
        if draft.path.is_relative_to(self.place):
            with suppress(OSError):  # the home folder may be read-only
                (record := _record_of(draft.target)).parent.mkdir(parents=True, exist_ok=True)
                record.write_bytes(self._fingerprint(draft.target))

    def _fingerprint(self, path: Path) -> bytes:
        with path.open("rb") as file:
            return hashlib.file_digest(file, lambda: hashlib.sha256(os.fsencode(self.command))).digest()


def _loses_nothing(draft: "Draft") -> bool:
    """What is there is the same, or empty. Or it is the start of the same SDIF, which no edit would leave."""
    with draft.target.open("rb") as old, draft.temporary.open("rb") as new:
        while piece := old.read(1 << 20):
            if piece != new.read(len(piece)):
                return False
        return not old.tell() or not new.read(1) or draft.target.suffix == ".sdif"


def _record_of(result: Path) -> Path:
    name = hashlib.sha256(os.fsencode(os.path.normcase(result))).hexdigest()
    if not (folder := Path(click.get_app_dir("sinusoidal", roaming=False))).is_absolute():
        raise FileNotFoundError("there is no home folder")
    return folder / "results" / name


def _remembered(result: Path) -> bytes | None:
    try:
        return _record_of(result).read_bytes()
    except OSError:
        return None
