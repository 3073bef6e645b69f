"""Opening files so that failures are clear and nothing is lost."""

import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

from sinusoidal.model.errors import SinusoidalError


class Draft(NamedTuple):
    """A file that is being written under a temporary name."""

    path: Path  # as the user gave it
    target: Path  # with links followed
    temporary: Path


class Keeper(Protocol):
    """Has the last word on which files are replaced."""

    def check(self, draft: Draft) -> None:
        """The draft is whole. Raise an error to keep what is there."""

    def note(self, draft: Draft) -> None:
        """It has taken its name."""


_PAUSES = 0.01, 0.03, 0.1, 0.3, 1.0  # seconds
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_unfinished: set[Path] = set()  # the temporary files of every thread
_held: ContextVar[list[Draft] | None] = ContextVar("held", default=None)  # whole drafts, within `together`
_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


def open_input(path: Path) -> BinaryIO:
    """Open a regular file that holds something."""
    try:
        if path.is_dir():
            raise SinusoidalError(f"{path} is a folder; name a file in it")
        if path.exists() and not path.is_file():
            raise SinusoidalError(f"{path} is a pipe or a device; save the sound to a file first")
        if not path.stat().st_size:
            raise SinusoidalError(f"{path} is empty; copy or export it again")
        return path.open("rb")
    except (FileNotFoundError, NotADirectoryError):
        raise SinusoidalError(f"{path} does not exist; check the name and the folder") from None
    except OSError as error:
        raise SinusoidalError(f"{path} cannot be read ({error.strerror}); check its name and permissions") from None


def check_output(path: Path) -> None:
    """Refuse a name that cannot be written to, before any long work is spent on it."""
    if os.name == "nt" and (signs := set(path.name) & set('<>:"|?*')):
        raise SinusoidalError(f"{path} cannot be written: Windows allows no {min(signs)} in a name; choose another")
    with _writing(path):
        if path.exists() and not path.is_file():
            raise SinusoidalError(f"{path} is a folder or a device; give a file name")
        if not path.parent.is_dir():
            raise SinusoidalError(f"{path} cannot be written: there is no folder {path.parent}; create it first")
        folder = Path(os.path.realpath(path)).parent
        if folder.is_dir() and not os.access(folder, os.W_OK):
            raise SinusoidalError(f"{path} cannot be written: its folder is read-only; choose another")
        # Renaming would replace it all the same, and the system lets root write anything.
        if path.exists() and not (path.stat().st_mode & _WRITABLE and os.access(path, os.W_OK)):
            raise SinusoidalError(f"{path} is read-only; choose another name, or make it writable")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the name `path` only once it is whole."""
    check_output(path)
    target = Path(os.path.realpath(path))
    draft = Draft(path, target, target.with_name(f".sinusoidal-{secrets.token_hex(6)}.part"))
    try:
        _unfinished.add(draft.temporary)
        with _writing(path):
            draft.temporary.touch(exist_ok=False)
            yield draft.temporary
            with draft.temporary.open("rb+") as file:
                os.fsync(file.fileno())
        if (held := _held.get()) is None:
            _finish([draft])
        else:
            held.append(draft)
    except BaseException:
        _discard(draft.temporary)
        raise


@contextmanager
def together() -> Iterator[None]:
    """Files that make sense only as a set: none that is written in this block takes its name until all are whole."""
    held: list[Draft] = []
    token = _held.set(held)
    try:
        yield
        _finish(held)
    finally:
        _held.reset(token)
        for draft in held:
            _discard(draft.temporary)


@contextmanager
def kept_by(keeper: Keeper) -> Iterator[None]:
    """For the files that this thread writes in the block."""
    token = _keeper.set(keeper)
    try:
        yield
    finally:
        _keeper.reset(token)


def discard_unfinished() -> None:
    """For a program that is about to end without waiting for its threads."""
    for temporary in _unfinished.copy():
        _discard(temporary)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SinusoidalError(f"the folder {folder} cannot be made ({error.strerror}); choose another") from None


def _finish(drafts: list[Draft]) -> None:
    if keeper := _keeper.get():
        for draft in drafts:
            with _writing(draft.path):
                keeper.check(draft)
    for draft in drafts:
        with suppress(OSError):  # there may be no old file, and some disks keep no permissions
            shutil.copymode(draft.target, draft.temporary)
        with _writing(draft.path):
            _rename(draft)
        _unfinished.discard(draft.temporary)
        if keeper:
            keeper.note(draft)


def _rename(draft: Draft) -> None:
    """Windows refuses while another program has either file open, as a virus scanner does for a moment."""
    for pause in _PAUSES * (os.name == "nt"):
        with suppress(PermissionError):
            draft.temporary.replace(draft.target)
            return
        time.sleep(pause)
    try:
        draft.temporary.replace(draft.target)
    except PermissionError as error:
        cause = f"{draft.path} cannot be replaced ({error.strerror})"
        raise SinusoidalError(f"{cause}; close any program that has it open, or choose another name") from None


def _discard(temporary: Path) -> None:
    with suppress(OSError):
        temporary.unlink()
    _unfinished.discard(temporary)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise SinusoidalError(f"{path} cannot be written ({cause}); check the folder and its free space") from None
