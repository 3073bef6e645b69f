"""A score as MusicXML."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from xml.etree.ElementTree import Element, indent, tostring

from sinusoidal.formats.musicxml.bars import notes_of
from sinusoidal.formats.musicxml.elements import add, fill
from sinusoidal.formats.musicxml.instruments import instrument_of
from sinusoidal.formats.musicxml.marks import add_marks
from sinusoidal.model.score import QUARTER, Bar, Clef, Mark, Part, Score, Symbol, written_in

_CHANNELS = [channel for channel in range(1, 17) if channel != 10]
_PROLOGUE = (  # Finale refuses a file without the DOCTYPE
    b'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    b'"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)


def encode(score: Score, title: str, program: int) -> bytes:
    ends = [note.stop for part in score.parts for staff in part.staves for note in staff.notes]
    root, bars = Element("score-partwise", version="4.0"), score.clock.bars(max(ends, default=1))
    add(add(root, "work"), "work-title", title)
    add(add(add(root, "identification"), "encoding"), "software", "Sinusoidal")
    listing = add(root, "part-list")
    for number, part in enumerate(score.parts, 1):
        _describe(add(listing, "score-part", id=f"P{number}"), part, number, len(score.parts) == 1, program)
        _fill_part(add(root, "part", id=f"P{number}"), part, bars, score, is_top=number == 1)
    indent(root)
    return _PROLOGUE + tostring(root, "utf-8", xml_declaration=False)


def _describe(entry: Element, part: Part, number: int, is_alone: bool, program: int) -> None:
    if player := part.player:
        name, sound, program = player.name, player.sound, player.program
        fill(entry, {"part-name": name} | ({} if is_alone else {"part-abbreviation": player.short}))
    else:
        (name, sound), hidden = instrument_of(program), is_alone or not part.is_named
        add(entry, "part-name", name if is_alone else f"Voice {number}", **({"print-object": "no"} if hidden else {}))
    fill(add(entry, "score-instrument", id=f"P{number}-I1"), {"instrument-name": name, "instrument-sound": sound})
    midi: dict[str, object] = {"midi-channel": _CHANNELS[(number - 1) % len(_CHANNELS)], "midi-program": program}
    fill(add(entry, "midi-instrument", id=f"P{number}-I1"), midi)


def _fill_part(element: Element, part: Part, bars: list[Bar], score: Score, is_top: bool) -> None:
    bars = [bar._replace(key=written_in(bar.key, part.sounds)[0]) for bar in bars]
    starts = [bar.start for bar in bars]
    measures = [add(element, "measure", number=str(i + (not score.start))) for i in range(len(bars))]
    if score.start:
        measures[0].set("implicit", "yes")
    for measure, before, bar in zip(measures, [None, *bars], bars, strict=False):
        _add_attributes(measure, part, before, bar, score.kind)

    def by_bar(marks: Iterable[Mark | Symbol]) -> dict[int, list[Mark | Symbol]]:
        found = defaultdict(list)
        for mark in marks:
            found[bisect_right(starts, mark.tick) - 1 + len(bars) * (mark.tick > bars[-1].stop)].append(mark)
        return found

    for number, staff in enumerate(part.staves, 1):
        notes, own = defaultdict(list), part.marks if number == 1 else ()
        for note in staff.notes:
            for i in range(bisect_right(starts, note.start) - 1, bisect_left(starts, note.stop)):
                notes[i].append(note._replace(start=note.start - starts[i], stop=note.stop - starts[i]))
        shared = (mark for mark in score.marks if mark.kind == "fermata" or (is_top and number == 1))
        marks, cuts = by_bar([*shared, *own, *score.symbols * (is_top and number == 1)]), by_bar(own)
        for i, (measure, bar) in enumerate(zip(measures, bars, strict=True)):
            first = score.start * (i == 0)
            if number > 1:
                add(add(measure, "backup"), "duration", bar.metre.bar - first)
            written = notes_of(notes[i], bar, first, [mark.tick - bar.start for mark in cuts[i]], number, score.kind)
            measure.extend(add_marks(written, marks[i], bar.start + first, bar.metre, number))
    for measure, bar, later in zip(measures, bars, [*bars[1:], None], strict=True):
        usual = "tick" if score.kind == "proportional" else None
        if style := "light-heavy" if not later else "light-light" if later.key != bar.key else usual:
            add(add(measure, "barline", location="right"), "bar-style", style)


def _add_attributes(measure: Element, part: Part, before: Bar | None, bar: Bar, kind: str) -> None:
    """Those that are new."""
    attributes, (start, metre, key) = Element("attributes"), bar
    if not before:
        add(attributes, "divisions", QUARTER)
    if not before or key != before.key:
        mode = "none" if not key else "minor" if key.minor else "major"
        fill(add(attributes, "key"), {"fifths": key.fifths if key else 0, "mode": mode})
    if not before or metre != before.metre:
        signature = add(attributes, "time", **({} if kind == "bars" else {"print-object": "no"}))
        fill(signature, {"beats": metre.top, "beat-type": metre.bottom})
    if not before:
        add(attributes, "staves", len(part.staves))
    for number, staff in enumerate(part.staves, 1):
        if clef := dict(staff.clefs).get(start) if before else staff.clef:
            _add_clef(attributes, clef, number)
    if part.sounds and not before:
        octaves = int(part.sounds / 12)
        semitones = part.sounds - 12 * octaves
        interval: dict[str, object] = {"diatonic": round(semitones * 7 / 12), "chromatic": semitones}
        fill(add(attributes, "transpose"), interval | ({"octave-change": octaves} if octaves else {}))
    measure.extend([attributes] if len(attributes) else [])


def _add_clef(attributes: Element, clef: Clef, staff: int) -> None:
    named = zip(("sign", "line", "clef-octave-change"), clef, strict=True)
    fill(add(attributes, "clef", number=str(staff)), {tag: value for tag, value in named if value})
