"""Scala's .scl tuning files."""

import math
import re
from pathlib import Path

from sinusoidal.formats.files import open_input
from sinusoidal.formats.tables import decoded
from sinusoidal.model.errors import SinusoidalError

_LARGEST = 1 << 20  # bytes
# Whatever follows a value is a remark, unless it runs on as if it were part of the number.
_END = r"(?![\d/.,]|[eE][+-]?\d|\s*/\s*[\d-])"
_CENTS = re.compile(r"([+-]?(?:\d+[.,]\d*|\.\d+))" + _END)
_RATIO = re.compile(r"\+?(\d{1,300})(?:\s*/\s*(\d{1,300}))?" + _END)


def read_scala(path: Path) -> list[float]:
    """The scale's degrees above its root, in cents. The last is the interval at which it repeats."""
    with open_input(path) as file:
        text = decoded(file.read(_LARGEST))
    # Not splitlines, which also breaks at characters that a description may hold.
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)]
    lines = [(number, line) for number, line in lines if not line.startswith("!")]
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
    degrees = [_cents(line, f"{path}, line {number}") for number, line in pitches[: int(count[0])]]
    if degrees[-1] < 1:
        raise SinusoidalError(
            f"{path} does not end above its root; end it with the interval it repeats at, such as 2/1"
        )
    return degrees


def _cents(line: str, place: str) -> float:
    if (cents := _CENTS.match(line)) and abs(value := float(cents[1].replace(",", "."))) < 1e6:
        return value
    if (ratio := _RATIO.match(line)) and int(ratio[1]) and int(ratio[2] or 1):
        return 1200 * (math.log2(int(ratio[1])) - math.log2(int(ratio[2] or 1)))
    raise SinusoidalError(f"{place}: {line[:30]!r} is no pitch; write cents with a point (701.955) or a ratio (3/2)")
