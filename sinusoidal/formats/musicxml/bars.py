"""The notes and rests of one staff in one bar."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from sinusoidal.formats.musicxml.elements import add, fill
from sinusoidal.formats.musicxml.values import Value, beams_of, values_of
from sinusoidal.model.score import LETTERS, Bar, Written, letter_of

_SIGNS = {0: "natural", 1: "sharp", -1: "flat", 2: "double-sharp", -2: "flat-flat"}
_SIGNS_BETWEEN = {0.5: "quarter-sharp", -0.5: "quarter-flat"}
_NOTICEABLE = 5  # cents from the written pitch


def notes_of(notes: list[Written], bar: Bar, first: int, cuts: Sequence[int], staff: int, kind: str) -> list[Element]:
    """Wherever any note starts or stops there is a new chord, and the others are tied over. So there is at the `cuts`.

    Ticks count from the barline.
    """
    measure, voice, metre = Element("measure"), 4 * staff - 3, bar.metre
    hidden = {"print-object": "no"} if kind != "bars" else {}
    if not notes and not first and kind != "proportional":
        add(element := add(measure, "note", **hidden), "rest", measure="yes")
        fill(element, {"duration": metre.bar, "voice": voice, "staff": staff})
        return [element]
    fifths, signs = bar.key.fifths if bar.key else 0, dict[tuple[str, int], float]()
    spans = [note[:2] for note in notes] + [(cut, cut) for cut in cuts]
    values = list(values_of(spans, first, metre, even=kind == "proportional"))
    for value, beams in zip(values, beams_of(values, metre), strict=True):
        chord = sorted({n.key: n for n in notes if n.start <= value.start < n.stop}.values(), key=lambda n: n.key)
        begins = any(note.start == value.start or kind == "chords" for note in chord)
        elements = [add(measure, "note", **({} if begins else hidden)) for _ in range(len(chord) or 1)]
        lines = [_pitch_of(note)[::2] for note in chord]
        for index, element in enumerate(elements):
            note = chord[index] if chord else None
            ties = ["stop"] * (note.start < value.start) + ["start"] * (note.stop > value.stop) if note else []
            shown = None
            if index:
                add(element, "chord")
            if note:
                letter, alter, octave = _pitch_of(note)
                fill(add(element, "pitch"), {"step": letter, "alter": f"{alter:g}", "octave": octave})
                standing = signs.get((letter, octave), (fifths + 6 - LETTERS.index(letter)) // 7)
                if "stop" not in ties and (alter != standing or lines.count((letter, octave)) > 1):
                    shown, signs[letter, octave] = _SIGNS_BETWEEN.get(alter) or _SIGNS[int(alter)], alter
            else:
                add(element, "rest")
            _add_value(element, value, ties, shown, voice)
            if note and kind == "proportional":
                add(element, "stem", "none")
            add(element, "staff", staff)
            for level, beam in enumerate(beams if not index else (), 1):
                add(element, "beam", beam, number=str(level))
            if kind != "proportional":
                _add_notations(element, ties, None if index else value)
            if note and not index:
                _add_slides(element, note, ties, staff, kind == "proportional")
        # Under the chord, top note first, as on the staff.
        fresh = [note.cents for note in reversed(chord) if note.start == value.start or kind == "chords"]
        if any(note.start == value.start and (kind == "chords" or abs(note.cents) >= _NOTICEABLE) for note in chord):
            for line, cents in enumerate(fresh, 1):
                add(add(elements[0], "lyric", number=str(line)), "text", f"{cents:+d}" if cents else "0")
    return list(measure)


def _add_slides(element: Element, note: Written, ties: list[str], staff: int, is_timeless: bool) -> None:
    """A glissando leaves the last head that is shown. Where space is time, a level line shows a note's length."""
    is_first, is_last = "stop" not in ties, "start" not in ties
    starts = is_first and (note.glides or not is_last) if is_timeless else is_last and note.glides
    stops = (is_first and note.lands) or (is_timeless and is_last and not is_first and not note.glides)
    for kind in ["stop"] * stops + ["start"] * starts:
        notations = element.find("notations")
        notations = add(element, "notations") if notations is None else notations
        add(notations, "slide", type=kind, number=str(staff), **{"line-type": "solid"})


def _pitch_of(note: Written) -> tuple[str, float, int]:
    """Its letter, the semitones by which that is altered, and the letter's octave."""
    letter, _ = letter_of(note.spelling)
    alter = (note.key - 7 * (LETTERS.index(letter) - 1) + 6) % 12 - 6
    return letter, alter, round(note.key - alter) // 12 - 1


def _add_value(element: Element, value: Value, ties: list[str], accidental: str | None, voice: int) -> None:
    add(element, "duration", value.stop - value.start)
    element.extend([Element("tie", type=kind) for kind in ties])
    fill(element, {"voice": voice, "type": value.name})
    if value.dotted:
        add(element, "dot")
    if accidental:
        add(element, "accidental", accidental)
    if value.triplet:
        fill(add(element, "time-modification"), {"actual-notes": 3, "normal-notes": 2})


def _add_notations(element: Element, ties: list[str], value: Value | None) -> None:
    marks = [Element("tied", type=kind) for kind in ties]
    if value and value.triplet:
        ends = zip(("start", "stop"), value[:2], value.triplet, strict=True)
        marks += [Element("tuplet", type=kind) for kind, own, bracket in ends if own == bracket]
    if marks:
        add(element, "notations").extend(marks)
