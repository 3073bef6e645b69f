"""What the headings of a table of pitches or notes mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.units import key_to_hertz

# The words for each column. The first that a heading holds names it, so "onset time" is no "time".
_WORDS = {
    "onset": "onset|onsets|start|begin|on",
    "offset": "offset|offsets|end|stop|off",
    "duration": "duration|length|dur",
    "frequency": r"frequency\d*|freq\d*|f0|f|hz|khz|hertz|pitch\d*|midi",
    "time": "time|times|timestamp|t|seconds|sec",
}
_STAND_INS = {"offset": "duration", "onset": "time"}
_NOT_A_VALUE = {"confidence", "probability", "salience", "strength", "bend", "name"}  # as in "pitch confidence"
UNITS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "khz": 1e3}


class _Column(NamedTuple):
    place: int
    meaning: str
    words: list[str]


class Headings(NamedTuple):
    columns: list[_Column]

    def picked(self, cells: list[str]) -> list[str]:
        return [cells[column.place] if column.place < len(cells) else "" for column in self.columns]

    def in_units(self, cells: list[str]) -> "Headings":
        """With what a further row of text says of them."""
        more = map(words_of, self.picked(cells))
        return Headings([c._replace(words=c.words + words) for c, words in zip(self.columns, more, strict=True)])

    def converted(self, table: np.ndarray) -> np.ndarray:
        for values, column in zip(table.T, self.columns, strict=True):
            values *= next((UNITS[word] for word in column.words if word in UNITS), 1)
            if "midi" in column.words:
                values[:] = np.where(values > 0, key_to_hertz(values.clip(0, 200)), 0)
            if column.meaning == "duration":
                values += table[:, 0]
        return table


def headings_of(cells: list[str], wanted: Sequence[str], where: str) -> Headings | None:
    """None if the line is no heading, or says nothing against the usual order. There may be several frequencies."""
    named = [_Column(place, meaning_of(words), words) for place, words in enumerate(map(words_of, cells))]

    def called(meaning: str | None) -> list[_Column]:
        some = [column for column in named if column.meaning == meaning]
        return [column for column in some if "midi" not in column.words] or some

    found = [called(meaning) or called(_STAND_INS.get(meaning)) for meaning in wanted]
    if found and all(found):
        return Headings([*(some[0] for some in found[:-1]), *found[-1]])
    is_title = len(named) != len(wanted) or any(len(column.words) > 3 for column in named)
    in_order = all(some[0].place == place for place, some in enumerate(found) if some)
    require(is_title or in_order, f"{where}: the headings are not all known; call them {', '.join(wanted)}")
    return None


def words_of(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", cell.lower())


def meaning_of(words: list[str]) -> str:
    known = (meaning for meaning, forms in _WORDS.items() if any(re.fullmatch(forms, word) for word in words))
    return "" if _NOT_A_VALUE.intersection(words) else next(known, "")
