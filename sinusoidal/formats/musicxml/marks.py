"""Tempos, words, dynamics, fermatas and chord symbols, among the notes of a bar."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from xml.etree.ElementTree import Element

from sinusoidal.formats.musicxml.elements import add, fill
from sinusoidal.formats.musicxml.values import Value
from sinusoidal.model.backing import KINDS
from sinusoidal.model.score import QUARTER, Mark, Metre, Symbol, letter_of


def add_marks(
    notes: list[Element], marks: Sequence[Mark | Symbol], start: int, metre: Metre, staff: int
) -> list[Element]:
    """One staff's `notes`, from the tick `start`, with each mark before the note or the rest under it."""
    heads = [note for note in notes if note.find("chord") is None]
    starts, marked = list(accumulate((int(note.findtext("duration", "0")) for note in heads), initial=start)), notes[:]
    for mark in marks:
        under = min(max(bisect_right(starts, mark.tick) - 1, 0), len(heads) - 1)
        if mark.kind == "fermata":
            _add_fermata(heads[under])
            continue
        element = _harmony(mark) if isinstance(mark, Symbol) else _direction(mark, metre)
        if mark.tick > starts[under]:
            add(element, "offset", mark.tick - starts[under])
        if isinstance(mark, Mark):
            add(element, "staff", staff)
            if mark.kind in ("tempo", "pace"):
                add(element, "sound", tempo=f"{float(mark.value) * metre.beat / QUARTER:.5g}")
        marked.insert(marked.index(heads[under]), element)
    return marked


def _add_fermata(note: Element) -> None:
    notations = Element("notations")
    add(notations, "fermata", type="upright")
    note.insert(len(note) - len(note.findall("lyric")), notations)


def _direction(mark: Mark, metre: Metre) -> Element:
    direction = Element("direction", placement="below" if mark.kind in ("dynamic", "wedge") else "above")
    kind = add(direction, "direction-type")
    if mark.kind == "tempo":
        beat = Value(0, metre.beat, False, None)
        dot = {"beat-unit-dot": None} if beat.dotted else {}
        fill(add(kind, "metronome"), {"beat-unit": beat.name, **dot, "per-minute": round(float(mark.value))})
    elif mark.kind == "pace":
        add(kind, "words", "In seconds")
    elif mark.kind in ("dynamic", "level"):
        add(add(kind, "dynamics"), str(mark.value))
    elif mark.kind == "wedge":
        add(kind, "wedge", type=str(mark.value))
    else:
        add(kind, "words", mark.value)
    return direction


def _harmony(symbol: Symbol) -> Element:
    harmony = Element("harmony")
    _add_step(harmony, "root", symbol.root)
    add(harmony, "kind", symbol.kind).set("text", KINDS[symbol.kind][1])
    if symbol.bass != symbol.root:
        _add_step(harmony, "bass", symbol.bass)
    return harmony


def _add_step(harmony: Element, name: str, spelling: int) -> None:
    letter, sharps = letter_of(spelling)
    fill(add(harmony, name), {f"{name}-step": letter} | ({f"{name}-alter": sharps} if sharps else {}))
