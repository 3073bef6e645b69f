"""Tables of numbers as text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from sinusoidal.formats.files import open_input, replacing
from sinusoidal.formats.headings import Headings, headings_of
from sinusoidal.model.errors import SinusoidalError

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)


def decoded(data: bytes) -> str:
    """What is neither UTF-16 nor UTF-8 is taken to be in Windows' Western code page."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def lines_of(path: Path) -> list[str]:
    with open_input(path) as file:
        return re.split(r"\r\n|\r|\n", unicodedata.normalize("NFKC", decoded(file.read())))


def read_numbers(path: Path, least_columns: int, wanted: Sequence[str] = ()) -> np.ndarray:
    """The rows of numbers in a CSV file, however a spreadsheet saved it. Titles above them, columns of text beside
    them and blank rows are passed over. A short row is filled with zeros.

    If headings name the `wanted` columns, those are given, in that order and in seconds and hertz.
    """
    rows: list[list[float]] = []
    headings: Headings | None = None
    for number, line in enumerate(lines_of(path), 1):
        cells = cells_of(line)
        if not rows and not any(map(NUMBER.fullmatch, cells)):
            headings = headings_of(cells, wanted, f"{path}, line {number}") or (headings and headings.in_units(cells))
            continue
        if not any(cells):
            continue
        cells = headings.picked(cells) if headings else cells
        numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells]
        if not rows:
            width = max(least_columns, next((i for i, cell in enumerate(cells) if cell and not numeric[i]), len(cells)))
        if not numeric[0] or any(cell and not fits for cell, fits in zip(cells[:width], numeric, strict=False)):
            raise SinusoidalError(f"{path}, line {number}: {line[:40]!r} is not a row of numbers; mend it or remove it")
        rows.append([float(cell or 0) for cell in cells[: max(i + 1 for i, f in enumerate(numeric[:width]) if f)]])
    width = len(headings.columns) if headings and rows else max(map(len, rows), default=0)
    if width < least_columns:
        raise SinusoidalError(f"{path} needs {least_columns} columns of numbers or more; see the manual on training")
    table = np.array([row + [0.0] * (width - len(row)) for row in rows]).reshape(len(rows), width)
    return headings.converted(table) if headings and rows else table


def cells_of(line: str) -> list[str]:
    separator = next((mark for mark in ";\t" if mark in line), "," if "," in line else None)
    # A quoted cell may hold a decimal comma.
    cells = re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(",", "."), line).split(separator)
    return [cell.strip().replace(",", ".").replace("\N{MINUS SIGN}", "-") for cell in cells]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are numbers and names of our own, so none needs quoting."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.write(",".join(header) + "\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)
