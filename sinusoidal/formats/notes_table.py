"""Reading a table of notes, as we write it and as a user has then corrected it."""

import warnings
from pathlib import Path

from sinusoidal.formats.headings import UNITS, meaning_of, words_of
from sinusoidal.formats.reading.text import is_remark, plain
from sinusoidal.formats.tables import NUMBER, cells_of, lines_of
from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.model.notes import Note
from sinusoidal.model.units import hertz_to_key, key_to_hertz, note_key

_NAMED = {"velocity": "velocity", "vel": "velocity", "voice": "voice", "cents": "cents", "midi": "note"}
_USUAL = "onset", "offset", "frequency", "note", "cents", "velocity", "voice"
_ROUNDED = 0.6  # cents by which two columns may differ as they were written

_Columns = dict[str, tuple[int, float]]  # for each meaning its place, and its unit in seconds or hertz


def read_notes_table(path: Path) -> tuple[list[Note], bool]:
    """And whether it gives their voices."""
    columns: _Columns = {}
    notes, disputed, has_voices = list[Note](), [], False
    for number, line in enumerate(map(plain, lines_of(path)), 1):
        cells = cells_of(line)
        if not any(cells) or is_remark(line):
            continue
        if heading := _columns_in(cells):
            columns = heading
            continue
        if not notes and sum(map(bool, map(NUMBER.fullmatch, cells))) < 2 + (not columns):  # a title, or units
            columns = {name: (at, _unit("".join(cells[at : at + 1]), unit)) for name, (at, unit) in columns.items()}
            continue
        columns = columns or {name: (at, 1.0) for at, name in enumerate(_USUAL if len(cells) > 6 else _USUAL[:3])}
        try:
            note, taken = _note(
                {name: (cells[at], unit) for name, (at, unit) in columns.items() if any(cells[at : at + 1])}
            )
        except SinusoidalError as error:
            cause, _, remedy = str(error).partition("; ")
            raise SinusoidalError(f"line {number}: {cause}; {remedy or 'mend the row or remove it'}") from None
        notes.append(note)
        has_voices |= "voice" in columns and any(cells[columns["voice"][0] :][:1])
        disputed += [(number, taken)] if taken else []
    require(
        bool(columns), "it is neither MIDI nor a table of notes; head its columns onset, offset, and frequency or note"
    )
    if disputed:
        where = f"line {disputed[0][0]}" + f" and {len(disputed) - 1} more" * (len(disputed) > 1)
        message = f"{path}, {where}: the frequency and the note differ, so the {disputed[0][1]} was taken"
        warnings.warn(f"{message}; to choose, clear the other cell", SinusoidalWarning, 3)
    return notes, has_voices


def _columns_in(cells: list[str]) -> _Columns | None:
    """If the row is a heading."""
    found: _Columns = {}
    for place, words in enumerate(map(words_of, cells)):
        meaning = next((_NAMED[word] for word in words if word in _NAMED), meaning_of(words))
        is_pitch = meaning == "frequency" and words[:1] == ["pitch"] and "hz" not in words and "khz" not in words
        meaning = "pitch" if is_pitch else meaning or ("note" if {"note", "key"} & set(words) else "")
        found.setdefault(meaning, (place, _unit(cells[place], 1.0)))
    if "time" in found:
        found.setdefault("onset", found["time"])
    needs = {"onset"}, {"offset", "duration"}, {"frequency", "note", "pitch"}
    return found if all(found.keys() & some for some in needs) else None


def _unit(cell: str, otherwise: float) -> float:
    return next((UNITS[word] for word in words_of(cell) if word in UNITS), otherwise)


def _note(row: dict[str, tuple[str, float]]) -> tuple[Note, str]:
    """And which was taken, if its frequency and its name differ."""

    def number(name: str, otherwise: float | None = None) -> float:
        if name not in row and otherwise is not None:
            return float(otherwise)
        require(name in row, f"the note has no {name}")
        text, unit = row[name]
        require(bool(NUMBER.fullmatch(text)), f"its {name}, {text[:20]!r}, is no number")
        return float(text) * unit

    onset, velocity, voice = number("onset"), number("velocity", 80), number("voice", 0)
    offset = onset + number("duration") if "duration" in row and "offset" not in row else number("offset")
    if "pitch" in row:  # a name, a key or hertz, as other programs mean it
        text = row["pitch"][0]
        row = {
            "note" if note_key(text) or (text.isdecimal() and float(text) < 128) else "frequency": row["pitch"]
        } | row
    hertz, taken = number("frequency", 0 if "note" in row else None), ""
    if "note" in row:
        cents = 100 * _key(row["note"][0]) + number("cents", 0)
        miss = 100 * float(hertz_to_key(hertz)) - cents
        if hertz and abs(miss) > (_ROUNDED if "cents" in row else 100):
            # If they are whole semitones apart, it is the name that was changed.
            taken = "note" if abs((miss + 50) % 100 - 50) < _ROUNDED else "frequency"
        if not hertz or taken == "note":
            hertz = float(key_to_hertz(min(cents / 100, 200)))
    require(voice.is_integer(), f"its voice, {voice:g}, is no whole number")
    return Note(onset, offset, hertz, round(velocity), int(voice)), taken


def _key(name: str) -> float:
    if NUMBER.fullmatch(name):
        return float(name)
    key, has_octave = note_key(name.removesuffix("-1") + "0" * name.endswith("-1")) or (0, False)
    require(has_octave, f"{name[:20]!r} is no note; give one with its octave, such as F#4 or Bb2")
    return key - 12 * name.endswith("-1")
