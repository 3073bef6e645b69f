"""Opening files so that failures are clear and nothing is lost."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sinusoidal.model.errors import SinusoidalError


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
    try:
        if path.exists() and not path.is_file():
            raise SinusoidalError(f"{path} is a folder or a device; give a file name")
        if not path.parent.is_dir():
            raise SinusoidalError(f"{path} cannot be written: there is no folder {path.parent}; create it first")
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the name `path` only once it is whole."""
    check_output(path)
    target = path.resolve()
    temporary = target.with_name(f".sinusoidal-{secrets.token_hex(6)}.part")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SinusoidalError(f"the folder {folder} cannot be made ({error.strerror}); choose another") from None


def _unwritable(path: Path, error: OSError) -> SinusoidalError:
    return SinusoidalError(f"{path} cannot be written ({error.strerror or error}); check the folder and its free space")
