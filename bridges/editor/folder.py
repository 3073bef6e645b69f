"""The one folder in which the page may name files."""

import itertools
import os
from collections.abc import Collection
from pathlib import Path

from sinusoidal import SinusoidalError
from sinusoidal.formats import PARTIAL_FORMATS
from sinusoidal.formats.audio import SOUND_SUFFIXES
from sinusoidal.model.columns import require

OPENED = {*SOUND_SUFFIXES, *PARTIAL_FORMATS}


class Folder:
    def __init__(self, path: Path) -> None:
        require(os.path.isdir(path), f"there is no folder {path}; create it first")
        self.path = path.resolve()

    def file(self, name: str) -> Path:
        """The path of `name`, unless it leads outside by `..`, a root or a link."""
        path = self.path / name
        try:
            inside = self.path in (target := path.resolve()).parents
            if target.is_symlink():  # from Python 3.13, a loop raises nothing
                raise RuntimeError
        except (OSError, RuntimeError, ValueError):  # too long, a loop of links, or a null character
            raise SinusoidalError(f"{name!r} cannot be a file's name; choose another") from None
        require(inside, f"{name!r} is not inside {self.path}, the editor's folder; give a name in it")
        return path

    def unused(self, stem: str, extension: str) -> Path:
        names = (f"{stem}{f'-{number}' * (number > 1)}{extension}" for number in itertools.count(1))
        return next(self.path / name for name in names if not os.path.lexists(self.path / name))

    def names(self, suffixes: Collection[str]) -> list[str]:
        files = (path for path in self.path.glob("[!.]*") if path.suffix.lower() in suffixes and os.path.isfile(path))
        return sorted(path.name for path in files if self.path in path.resolve().parents)


def is_same_file(path: Path, other: Path | None) -> bool:
    try:
        return other is not None and path.samefile(other)
    except OSError:
        return False


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """It changes whenever the file is written."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns
