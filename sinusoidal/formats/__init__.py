"""Partial files and sound files."""

from pathlib import Path

from sinusoidal.formats import sdif
from sinusoidal.formats.files import check_output, open_input, replacing
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import FilePath, Partials

PARTIAL_FORMATS = {".sdif": sdif.write}  # extension: writer


def holds_partials(path: Path) -> bool:
    """Judged by content, not by name."""
    with open_input(path) as file:
        return file.read(4) == b"SDIF"


def check_partials_output(path: Path) -> None:
    if path.suffix.lower() not in PARTIAL_FORMATS:
        raise SinusoidalError(f"{path} does not name a format for partials; end it in {', '.join(PARTIAL_FORMATS)}")
    check_output(path)


def load(path: FilePath) -> Partials:
    """Read an SDIF file. One that `save` wrote comes back with its noise, markers, labels and settings."""
    path = Path(path)
    if not holds_partials(path):
        raise SinusoidalError(f"{path} is not an SDIF file; if it is a recording, analyze it first")
    with open_input(path) as file:
        try:
            return sdif.read(file)
        except SinusoidalError as error:
            raise SinusoidalError(f"{path}: {error}") from None


def save(partials: Partials, path: FilePath) -> None:
    """Write an SDIF file, whose name must end in .sdif. An older file of that name stays whole until the new one is."""
    path = Path(path)
    check_partials_output(path)
    with replacing(path) as temporary, temporary.open("wb") as file:
        PARTIAL_FORMATS[path.suffix.lower()](partials, file)
