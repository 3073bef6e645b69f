"""CSV -> `Partials`. Regular stretches go through numpy's parser, and any other is read cell by cell."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from sinusoidal.formats.csv.header import Header, cells_of, read_header
from sinusoidal.formats.reading.damage import LARGEST, Source, at_line, sound_rows
from sinusoidal.formats.reading.gathering import Rows
from sinusoidal.formats.reading.text import HEAD, as_text, is_remark, plain
from sinusoidal.model.columns import require
from sinusoidal.model.partials import MOST_CHANNELS, Partials

_CHARACTERS_AT_ONCE = 1 << 18
_BLANKS = {"phase": np.nan, "share": 0.0, "label": 0.0, "stream": 0.0}  # what an empty cell means, where it may be
_WHOLE = {"index": (-LARGEST, LARGEST), "label": (-LARGEST, LARGEST), "stream": (0, MOST_CHANNELS - 1)}
_DECIMAL = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
# With thousands separators that cannot be decimal marks.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(\1\d{3})*((?!\1)[.,]\d+|(?<=[' ’]\d{3}))")  # noqa: RUF001
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand or so, or one and a bit


def read(source: Source) -> Partials:
    header = read_header(source.file.read(HEAD))
    rows, marks = Rows(), set()
    with source.salvaging():
        for first, lines in _stretches(source, header):
            text = "".join(lines)
            marks |= {mark for mark in ".," if mark in text and (mark != header.separator or '"' in text)}
            if (table := _regular(lines, text, header)) is None or _fault(table, header):
                _add_one_by_one(rows, first, lines, header)
            else:
                _add(rows, table, header)
    if len(marks) > 1:
        _refuse_doubtful(source, header)
    cause = "the header has no partial column, and the times do not rise as those of one partial would"
    require(
        "index" in header.columns or rows.times_rise(), f"at line {header.line}, {cause}; add one that numbers them"
    )
    partials = rows.grouped().as_partials()
    if not len(partials) and not source.damage:
        source.note("it has a header and no rows, so the sound is silent")
    return partials


def _stretches(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """The lines below the header, some at a time, with the number of the first."""
    with as_text(source.file) as text:
        first = 1 + len(list(islice(text, header.end)))
        while lines := text.readlines(_CHARACTERS_AT_ONCE):
            yield first, lines
            first += len(lines)


def _regular(lines: list[str], text: str, header: Header) -> np.ndarray | None:
    """The wanted columns, if every line has all its cells and they are plain numbers."""
    if text.count(header.separator) != len(lines) * (len(header.cells) - 1) or '"' in text:
        return None
    if header.separator != "," and "," in text:
        lines = [line.replace(",", ".") for line in lines]
    places = [column.place for column in header.columns.values()]
    with suppress(ValueError):
        table = np.loadtxt(lines, delimiter=header.separator, usecols=places, comments=None, ndmin=2)
        if sound_rows(table) == len(table):
            return table
    return None


def _rows_of_cells(first: int, lines: list[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """The wanted cells of each line but blank ones, remarks and repeats of the header."""
    for number, line in enumerate(lines, first):
        cells = cells_of(plain(line), header.separator)
        if cells == header.cells or is_remark(line):
            continue
        if header.separator == "," and any(cell[:1].isdigit() for cell in cells[len(header.cells) :]):
            cause = "there are more cells than the header has, as when commas part both the cells and the decimals"
            raise at_line(number, cause)
        if len(cells) < len(header.cells) and any(cells) and not line.endswith("\n"):
            raise at_line(number, "it is truncated within its last row")
        wanted = [cells[place] if place < len(cells) else "" for place, _ in header.columns.values()]
        if any(wanted):
            yield number, wanted


def _add_one_by_one(rows: Rows, first: int, lines: list[str], header: Header) -> None:
    numbers, values = [], []
    try:
        for number, cells in _rows_of_cells(first, lines, header):
            values.append(
                [_value(cell, name, number, header) for name, cell in zip(header.columns, cells, strict=True)]
            )
            numbers.append(number)
    finally:  # what comes before a fault may be salvaged, or hold an earlier one
        table = np.reshape(values, (-1, len(header.columns)))
        fault = _fault(table, header)
        _add(rows, table[: fault[0]] if fault else table, header)
        if fault:
            raise at_line(numbers[fault[0]], fault[1])


def _value(cell: str, name: str, line: int, header: Header) -> float:
    if not cell and name in _BLANKS:
        return _BLANKS[name]
    digits = cell.removeprefix("'")  # a spreadsheet's way of keeping a number as text
    if grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    if _DECIMAL.fullmatch(digits) and abs(value := float(digits.replace(",", "."))) <= LARGEST:
        return value
    heading = header.cells[header.columns[name].place]
    raise at_line(line, f"{cell[:30]!r} is not a possible number for {heading}" if cell else f"{heading} is missing")


def _fault(table: np.ndarray, header: Header) -> tuple[int, str] | None:
    """The first row that holds a value which its column cannot, and why."""
    faults = []
    for (name, column), given in zip(header.columns.items(), table.T, strict=True):
        with np.errstate(over="ignore"):
            values = column.convert(given)
        if name in _WHOLE:
            low, high = _WHOLE[name]
            wrong = (values % 1 != 0) | (values < low) | (values > high)
        else:
            wrong = (np.abs(values) > LARGEST) | ((values < 0) & (name in ("frequency", "amplitude")))
        for row in np.flatnonzero(wrong)[:1]:
            hint = ' (if it is in decibels, name the column "amplitude (dB)")' * (name == "amplitude")
            faults.append((int(row), f"{header.cells[column.place]} cannot be {given[row]:g}{hint}"))
    return min(faults, default=None)


def _add(rows: Rows, table: np.ndarray, header: Header) -> None:
    columns = {
        name: column.convert(values) for (name, column), values in zip(header.columns.items(), table.T, strict=True)
    }
    rows.add(**{"phase": np.array(np.nan), **columns})


def _refuse_doubtful(source: Source, header: Header) -> None:
    """Where some cell plainly has a decimal point, 1,234 could mean two things; and the other way round."""
    decimal_marks: set[str] = set()
    doubtful: dict[str, tuple[int, str]] = {}
    with source.salvaging():
        for first, lines in _stretches(source, header):
            for number, cells in _rows_of_cells(first, lines, header):
                for cell in cells:
                    if _DOUBTFUL.fullmatch(cell):
                        doubtful.setdefault(cell[-4], (number, cell))
                    else:
                        decimal_marks.update(re.findall("[.,]", cell)[-1:])
    for mark, (number, cell) in doubtful.items():
        cause = f"{cell!r} could have a decimal mark or a thousands separator, since other cells use the other mark"
        require(not decimal_marks - {mark}, f"at line {number}, {cause}; save the numbers with no thousands separator")
