"""Opening files so that failures are clear and nothing is lost."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sinusoidal.model.errors import SinusoidalError


class _Draft(NamedTuple):
    """A file that is being written under a temporary name."""

    path: Path  # as the user gave it
    target: Path  # with links followed
    temporary: Path


_unfinished: set[Path] = set()  # the temporary files of every thread
_held: ContextVar[list[_Draft] | None] = ContextVar("held", default=None)  # whole drafts, within `together`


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
    with _writing(path):
        if path.exists() and not path.is_file():
            raise SinusoidalError(f"{path} is a folder or a device; give a file name")
        if not path.parent.is_dir():
            raise SinusoidalError(f"{path} cannot be written: there is no folder {path.parent}; create it first")
        folder = Path(os.path.realpath(path)).parent
        if folder.is_dir() and not os.access(folder, os.W_OK):
            raise SinusoidalError(f"{path} cannot be written: its folder is read-only; choose another")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the name `path` only once it is whole."""
    check_output(path)
    target = Path(os.path.realpath(path))
    draft = _Draft(path, target, target.with_name(f".sinusoidal-{secrets.token_hex(6)}.part"))
    try:
        _unfinished.add(draft.temporary)
        with _writing(path):
            draft.temporary.touch(exist_ok=False)
            yield draft.temporary
            with draft.temporary.open("rb+") as file:
                os.fsync(file.fileno())
        if (held := _held.get()) is None:
            _finish(draft)
        else:
            held.append(draft)
    except BaseException:
        _discard(draft.temporary)
        raise


@contextmanager
def together() -> Iterator[None]:
    """Files that make sense only as a set: none that is written in this block takes its name until all are whole."""
    held: list[_Draft] = []
    token = _held.set(held)
    try:
        yield
        for draft in held:
            _finish(draft)
    finally:
        _held.reset(token)
        for draft in held:
            _discard(draft.temporary)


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


def _finish(draft: _Draft) -> None:
    with suppress(OSError):  # there may be no old file, and some disks keep no permissions
        shutil.copymode(draft.target, draft.temporary)
    with _writing(draft.path):
        draft.temporary.replace(draft.target)
    _unfinished.discard(draft.temporary)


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
