"""A score as MusicXML."""

from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sinusoidal.formats.musicxml.instruments import instrument_of
from sinusoidal.formats.musicxml.values import Value, beams_of, values_of
from sinusoidal.model.backing import KINDS
from sinusoidal.model.score import LETTERS, QUARTER, Score, Staff, Symbol, Written, letter_of

_SIGNS = {0: "natural", 1: "sharp", -1: "flat", 2: "double-sharp", -2: "flat-flat"}
_SIGNS_BETWEEN = {0.5: "quarter-sharp", -0.5: "quarter-flat"}
_NOTICEABLE = 5  # cents from the written pitch
_CHANNELS = [channel for channel in range(1, 17) if channel != 10]
_PROLOGUE = (  # Finale refuses a file without the DOCTYPE
    b'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    b'"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)


def encode(score: Score, title: str, program: int) -> bytes:
    ends = [note.stop for part in score.parts for staff in part for note in staff.notes]
    bars = -(-max(ends, default=1) // score.metre.bar)
    root = Element("score-partwise", version="4.0")
    _add(_add(root, "work"), "work-title", title)
    _add(_add(_add(root, "identification"), "encoding"), "software", "Sinusoidal")
    listing, (name, sound) = _add(root, "part-list"), instrument_of(program)
    for number, staves in enumerate(score.parts, 1):
        entry, alone = _add(listing, "score-part", id=f"P{number}"), len(score.parts) == 1
        _add(entry, "part-name", name if alone else f"Voice {number}", **({"print-object": "no"} if alone else {}))
        instrument = _add(entry, "score-instrument", id=f"P{number}-I1")
        _fill(instrument, {"instrument-name": name, "instrument-sound": sound})
        midi: dict[str, object] = {"midi-channel": _CHANNELS[(number - 1) % len(_CHANNELS)], "midi-program": program}
        _fill(_add(entry, "midi-instrument", id=f"P{number}-I1"), midi)
        _fill_part(_add(root, "part", id=f"P{number}"), staves, bars, score, is_top=number == 1)
    indent(root)
    return _PROLOGUE + tostring(root, "utf-8", xml_declaration=False)


def _add(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = None if text is None else str(text)
    return child


def _fill(parent: Element, children: dict[str, object]) -> None:
    for tag, text in children.items():
        _add(parent, tag, text)


def _direction(measure: Element, placement: str, staff: int = 1) -> tuple[Element, Element]:
    direction = _add(measure, "direction", placement=placement)
    kind = _add(direction, "direction-type")
    _add(direction, "staff", staff)
    return direction, kind


def _fill_part(part: Element, staves: list[Staff], bars: int, score: Score, is_top: bool) -> None:
    length = score.metre.bar
    measures = [_add(part, "measure", number=str(bar + (not score.start))) for bar in range(bars)]
    if score.start:
        measures[0].set("implicit", "yes")
    _add_attributes(measures[0], staves, score)
    if is_top:
        _add_directions(measures, score, len(staves))
    for number, staff in enumerate(staves, 1):
        by_bar = defaultdict(list)
        for note in staff.notes:
            for bar in range(note.start // length, -(-note.stop // length)):
                by_bar[bar].append(note._replace(start=note.start - bar * length, stop=note.stop - bar * length))
        for bar, measure in enumerate(measures):
            first = score.start * (bar == 0)
            if number > 1:
                _add(_add(measure, "backup"), "duration", length - first)
            _fill_bar(measure, by_bar[bar], first, number, score)
            if is_top and number == 1:
                _add_symbols(measure, [s for s in score.symbols if s.tick // length == bar], bar * length + first)
    for measure in measures:
        if measure is measures[-1] or score.kind == "proportional":
            style = "light-heavy" if measure is measures[-1] else "tick"
            _add(_add(measure, "barline", location="right"), "bar-style", style)


def _add_attributes(measure: Element, staves: list[Staff], score: Score) -> None:
    attributes, key = _add(measure, "attributes"), score.key
    _add(attributes, "divisions", QUARTER)
    _fill(
        _add(attributes, "key"),
        {"fifths": key.fifths, "mode": "minor" if key.minor else "major"} if key else {"fifths": 0},
    )
    signature = _add(attributes, "time", **({} if score.kind == "bars" else {"print-object": "no"}))
    _fill(signature, {"beats": score.metre.top, "beat-type": score.metre.bottom})
    _add(attributes, "staves", len(staves))
    for number, staff in enumerate(staves, 1):
        clef = zip(("sign", "line", "clef-octave-change"), staff.clef, strict=True)
        _fill(_add(attributes, "clef", number=str(number)), {tag: value for tag, value in clef if value})


def _add_directions(measures: list[Element], score: Score, staves: int) -> None:
    if score.kind == "bars":
        direction, kind = _direction(measures[0], "above")
        mark, beat = _add(kind, "metronome"), Value(0, score.metre.beat, False, None)
        _fill(
            mark,
            {
                "beat-unit": beat.name,
                **({"beat-unit-dot": None} if beat.dotted else {}),
                "per-minute": round(score.tempo),
            },
        )
        _add(direction, "sound", tempo=f"{score.tempo * score.metre.beat / QUARTER:.5g}")
    elif score.kind == "proportional":
        direction, kind = _direction(measures[0], "above")
        _add(kind, "words", "In seconds")
        _add(direction, "sound", tempo=f"{score.tempo:g}")
    for measure, label in zip(measures, score.labels, strict=False):
        if label:
            _add(_direction(measure, "above")[1], "words", label)
    for measure, dynamic in zip(measures, score.dynamics, strict=False):
        _add(_add(_direction(measure, "below", staves)[1], "dynamics"), dynamic)


def _add_symbols(measure: Element, symbols: list[Symbol], start: int) -> None:
    """Each goes before the note or the rest under it, which may have begun earlier."""
    notes = [note for note in measure.iter("note") if note.find("chord") is None]
    starts = list(accumulate((int(note.findtext("duration", "0")) for note in notes), initial=start))
    for tick, root, kind, bass in symbols:
        harmony, under = Element("harmony"), bisect_right(starts, tick) - 1
        _add_step(harmony, "root", root)
        _add(harmony, "kind", kind).set("text", KINDS[kind][1])
        if bass != root:
            _add_step(harmony, "bass", bass)
        if tick > starts[under]:
            _add(harmony, "offset", tick - starts[under])
        measure.insert(list(measure).index(notes[under]), harmony)


def _add_step(harmony: Element, name: str, spelling: int) -> None:
    letter, sharps = letter_of(spelling)
    _fill(_add(harmony, name), {f"{name}-step": letter} | ({f"{name}-alter": sharps} if sharps else {}))


def _fill_bar(measure: Element, notes: list[Written], first: int, staff: int, score: Score) -> None:
    """Wherever any note starts or stops there is a new chord, and the others are tied over."""
    voice, timeless = 4 * staff - 3, score.kind != "bars"
    hidden = {"print-object": "no"} if timeless else {}
    if not notes and not first and score.kind != "proportional":
        _add(element := _add(measure, "note", **hidden), "rest", measure="yes")
        _fill(element, {"duration": score.metre.bar, "voice": voice, "staff": staff})
        return
    fifths, signs = score.key.fifths if score.key else 0, dict[tuple[str, int], float]()
    values = list(values_of([note[:2] for note in notes], first, score.metre, even=score.kind == "proportional"))
    for value, beams in zip(values, beams_of(values, score.metre), strict=True):
        chord = sorted({n.key: n for n in notes if n.start <= value.start < n.stop}.values(), key=lambda n: n.key)
        begins = any(note.start == value.start for note in chord)
        elements = [_add(measure, "note", **({} if begins else hidden)) for _ in range(len(chord) or 1)]
        lines = [_pitch_of(note)[::2] for note in chord]
        for index, element in enumerate(elements):
            note = chord[index] if chord else None
            ties = ["stop"] * (note.start < value.start) + ["start"] * (note.stop > value.stop) if note else []
            shown = None
            if index:
                _add(element, "chord")
            if note:
                letter, alter, octave = _pitch_of(note)
                _fill(_add(element, "pitch"), {"step": letter, "alter": f"{alter:g}", "octave": octave})
                standing = signs.get((letter, octave), (fifths + 6 - LETTERS.index(letter)) // 7)
                if "stop" not in ties and (alter != standing or lines.count((letter, octave)) > 1):
                    shown, signs[letter, octave] = _SIGNS_BETWEEN.get(alter) or _SIGNS[int(alter)], alter
            else:
                _add(element, "rest")
            _add_value(element, value, ties, shown, voice)
            if note and score.kind == "proportional":
                _add(element, "stem", "none")
            _add(element, "staff", staff)
            for level, beam in enumerate(beams if not index else (), 1):
                _add(element, "beam", beam, number=str(level))
            if score.kind != "proportional":
                _add_notations(element, ties, None if index else value)
            elif len(ties) == 1 and not index:  # a line shows how long the chord lasts
                _add(_add(element, "notations"), "slide", type=ties[0], number=str(staff), **{"line-type": "solid"})
        # Under the chord, top note first, as on the staff.
        fresh = [note.cents for note in reversed(chord) if note.start == value.start]
        if score.kind == "chords" or any(abs(cents) >= _NOTICEABLE for cents in fresh):
            for line, cents in enumerate(fresh, 1):
                _add(_add(elements[0], "lyric", number=str(line)), "text", f"{cents:+d}" if cents else "0")


def _pitch_of(note: Written) -> tuple[str, float, int]:
    """Its letter, the semitones by which that is altered, and the letter's octave."""
    letter, _ = letter_of(note.spelling)
    alter = (note.key - 7 * (LETTERS.index(letter) - 1) + 6) % 12 - 6
    return letter, alter, round(note.key - alter) // 12 - 1


def _add_value(element: Element, value: Value, ties: list[str], accidental: str | None, voice: int) -> None:
    _add(element, "duration", value.stop - value.start)
    element.extend([Element("tie", type=kind) for kind in ties])
    _fill(element, {"voice": voice, "type": value.name})
    if value.dotted:
        _add(element, "dot")
    if accidental:
        _add(element, "accidental", accidental)
    if value.triplet:
        _fill(_add(element, "time-modification"), {"actual-notes": 3, "normal-notes": 2})


def _add_notations(element: Element, ties: list[str], value: Value | None) -> None:
    marks = [Element("tied", type=kind) for kind in ties]
    if value and value.triplet:
        ends = zip(("start", "stop"), value[:2], value.triplet, strict=True)
        marks += [Element("tuplet", type=kind) for kind, own, bracket in ends if own == bracket]
    if marks:
        _add(element, "notations").extend(marks)
