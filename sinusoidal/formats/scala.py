"""Scala's .scl scales and .kbm keyboard maps."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from sinusoidal.formats.files import open_input
from sinusoidal.formats.tables import decoded
from sinusoidal.model.errors import SinusoidalError

_LARGEST = 1 << 20  # bytes
# Whatever follows a value is a remark, unless it runs on as if it were part of the number.
_END = r"(?![\d/.,]|[eE][+-]?\d|\s*/\s*[\d-])"
_CENTS = re.compile(r"([+-]?(?:\d+[.,]\d*|\.\d+))" + _END)
_RATIO = re.compile(r"\+?(\d{1,300})(?:\s*/\s*(\d{1,300}))?" + _END)
_KEYBOARD = "size", "first key", "last key", "middle key", "reference key", "frequency", "degree of the octave"


class Keyboard(NamedTuple):
    """A key's place is how often the map has repeated by there, and the degree of the scale that it then has."""

    places: list[tuple[int, int]]
    reference: tuple[int, int]
    frequency: float  # of that
    octave: int  # the degree by which each repeat rises; 0 for the scale's own last


def read_scala(path: Path) -> list[float]:
    """The scale's degrees above its root, in cents. The last is the interval at which it repeats."""
    lines = _lines_of(path)
    # The first line is the description, which may be blank; but an editor may also have left blank lines before it.
    filled = [(number, line) for number, line in lines if line]
    described = bool(lines and lines[0][1]) or not (filled and re.fullmatch(r"\d+(\s*!.*)?", filled[0][1]))
    counted, *pitches = filled[described:] or [(len(lines), "")]
    count = re.match(r"\d{1,6}(?![\d/.,])", counted[1])
    if not count or not int(count[0]):
        raise SinusoidalError(f"{path}, line {counted[0]}: expected the number of notes, after a line of description")
    if len(pitches) < int(count[0]):
        raise SinusoidalError(
            f"{path} lists {len(pitches)} of its {int(count[0])} notes; add the rest, or mend the count"
        )
    return [_cents(line, f"{path}, line {number}") for number, line in pitches[: int(count[0])]]


def read_keyboard(path: Path) -> Keyboard:
    lines = [(number, line.split()[0].partition("!")[0]) for number, line in _lines_of(path) if line]
    if len(lines) < len(_KEYBOARD):
        raise SinusoidalError(f"{path} ends before its {_KEYBOARD[len(lines)]}; a keyboard map starts with 7 numbers")
    values: list[Any] = []
    for index, (number, word) in enumerate(lines):
        if index == 5 and re.fullmatch(r"\d{1,9}([.,]\d*)?", word, re.ASCII):
            values.append(float(word.replace(",", ".")))
        elif re.fullmatch(r"[+-]?\d{1,5}", word, re.ASCII) or (index > 6 and word in ("x", "X")):
            values.append(None if word in "xX" else int(word))
        else:
            what = _KEYBOARD[index] if index < len(_KEYBOARD) else "degree, or x for a silent key"
            raise SinusoidalError(f"{path}, line {number}: {word[:30]!r} is no {what}; mend that line")
        if index - 6 >= values[0] and index >= 6:
            break
    size, first, last, middle, reference, hertz, octave, *degrees = values
    if size < 0 or first > last or not hertz > 0:
        raise SinusoidalError(f"{path} maps no keys; give a size from 0, a first key up to the last, and Hz above 0")

    def place_of(key: int) -> tuple[int, int] | None:
        repeats, step = divmod(key - middle, size) if size else (0, key - middle)
        degree = step if not size else degrees[step] if step < len(degrees) else None
        return None if degree is None else (repeats, degree)

    if (anchor := place_of(reference)) is None:
        raise SinusoidalError(f"{path} leaves its reference key {reference} silent; give it a degree")
    return Keyboard([place for key in range(first, last + 1) if (place := place_of(key))], anchor, hertz, octave)


def _lines_of(path: Path) -> list[tuple[int, str]]:
    """With their numbers, and without remarks."""
    with open_input(path) as file:
        text = decoded(file.read(_LARGEST))
    # Not splitlines, which also breaks at characters that a description may hold.
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)]
    return [(number, line) for number, line in lines if not line.startswith("!")]


def _cents(line: str, place: str) -> float:
    if (cents := _CENTS.match(line)) and abs(value := float(cents[1].replace(",", "."))) < 1e6:
        return value
    if (ratio := _RATIO.match(line)) and int(ratio[1]) and int(ratio[2] or 1):
        return 1200 * (math.log2(int(ratio[1])) - math.log2(int(ratio[2] or 1)))
    raise SinusoidalError(f"{place}: {line[:30]!r} is no pitch; write cents with a point (701.955) or a ratio (3/2)")
