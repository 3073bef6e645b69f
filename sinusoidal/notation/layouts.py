"""Laying notes out on the page: in bars, in proportion to their times, or as a row of chords."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.players import Player
from sinusoidal.model.score import QUARTER, Clock, Mark, Metre, Part, Score, Staff, Written
from sinusoidal.model.units import hertz_to_key
from sinusoidal.notation import spelling, staves
from sinusoidal.notation.dynamics import dynamic_of, dynamics_of
from sinusoidal.notation.glides import heads_of
from sinusoidal.notation.timing import Timed, without_slips

_ONE_STAFF = 7  # semitones from a staff's other partials within which one may join them, if it is free


def in_bars(
    timed: Timed, microtonal: bool, keyboard: bool, players: Sequence[Player] = (), concert: bool = False
) -> Score:
    """With `players`, a note's voice is its player's number."""
    timed = without_slips(timed)
    notes, clock, spans = timed.notes, timed.clock, list(zip(timed.starts.tolist(), timed.stops.tolist(), strict=True))
    written = spelling.written_of(notes, spans, clock, microtonal)
    if players:
        plain = spelling.written_of(notes, spans, clock, False) if microtonal else written
        parts = [
            _part_for(player, timed, plain if player.pitches == "fixed" else written, voice, microtonal, concert)
            for voice, player in enumerate(players)
        ]
    elif keyboard:
        parts = [Part([_in_one_rhythm(staff) for staff in staves.for_a_keyboard(written)])]
    else:
        parts = [Part(staves.for_a_part(voice)) for voice in _by_voice(notes, written)]
    first = int(timed.starts.min(initial=clock.metre.bar)) % clock.metre.bar
    first -= first % (clock.metre.division if first % (clock.metre.division // 4) == 0 else clock.metre.beat)
    return Score(parts, clock, start=first, marks=timed.marks)


def _part_for(
    player: Player, timed: Timed, written: list[Written], voice: int, microtonal: bool, concert: bool
) -> Part:
    own, clock = [i for i, note in enumerate(timed.notes) if note.voice == voice], timed.clock
    notes, marks = [written[i] for i in own], tuple[Mark, ...]()
    if timed.step:  # it is of a spectrum
        marks = dynamics_of([timed.notes[i] for i in own], [note[:2] for note in notes], clock)
        glides = (_glided(timed.notes[i], written[i], timed.step, microtonal, clock.metre.bar) for i in own)
        notes = notes if player.pitches == "fixed" else [head for heads in glides for head in heads]
    sounds = 0 if concert and player.sounds % 12 else player.sounds
    low, high = player.compass  # rounding must not take a note over the edge
    notes = [n if low <= n.key <= high else _at(n, min(max(n.key, low), high), False) for n in notes]
    found = staves.for_a_player([spelling.transposed(note, clock, sounds) for note in notes], player, sounds, clock)
    is_one_line = player.at_once == 1 or not timed.step
    return Part([_in_one_rhythm(staff) if is_one_line else staff for staff in found], marks, player, sounds)


def _at(note: Written, exact: float, microtonal: bool) -> Written:
    key = round(2 * exact) / 2 if microtonal else round(exact)
    return note._replace(key=key, spelling=spelling.plainly(key), cents=microtonal * round(100 * (exact - key)))


def _glided(note: Note, whole: Written, step: int, microtonal: bool, bar: int = 0) -> list[Written]:
    """Its heads, on a grid of this `step`. A glissando also has one on each barline, to show how far it has come."""
    cells = heads_of(note, (whole.stop - whole.start) // step)
    heads = [(whole.start + step * cell, key, glides) for cell, key, glides in cells]
    if len(heads) == 1:  # a brief note has no room for its cents
        return [whole._replace(cents=whole.cents * (bool(bar) or whole.stop - whole.start > step))]
    found = list[Written]()
    for (start, key, glides), (stop, goal, _) in pairwise([*heads, (whole.stop, 0, False)]):
        inner = range(start - start % bar + bar, stop, bar) if bar and glides else ()
        for tick, end in pairwise([start, *inner, stop]):
            exact = float(np.clip(key + (goal - key) * (tick - start) / (stop - start), 12, 127))
            head = _at(whole._replace(start=tick, stop=end, glides=bool(glides)), exact, microtonal)._replace(cents=0)
            if found and found[-1].key == head.key and (bar or found[-1].glides):
                head = head._replace(start=found.pop().start)
            found.append(head._replace(lands=bool(found and found[-1].glides)))
    return found


def suits_a_keyboard(notes: Notes) -> bool:
    """Whether there are many voices that come and go, as in a piano's chords and not in a choir's."""
    voices = len({note.voice for note in notes})
    if voices <= 4:
        return False
    return sum(n.offset - n.onset for n in notes) < 0.8 * voices * (max(n.offset for n in notes) - notes[0].onset)


def in_proportion(notes: Notes, microtonal: bool) -> Score:
    """A bar is a second, of 4, 8 or 16 even places. Each is a quarter note, which has no flag to hide."""
    gaps = np.diff(np.unique([round(note.onset, 2) for note in notes]))
    quick = np.quantile(gaps[gaps > 0.05], 0.15) if (gaps > 0.05).any() else 1
    places = 4 if quick > 0.4 else 8 if quick > 0.11 else 16
    spans, latest = [], dict[int, tuple[float, int]]()
    for note in notes:
        ended, taken = latest.get(note.voice, (0, -1))
        start = max(round(note.onset * places), taken + (ended <= note.onset + 1e-9))  # a run must not become a chord
        latest[note.voice] = note.offset, start
        spans.append((QUARTER * start, QUARTER * max(round(note.offset * places), start + 1)))
    clock = Clock(Metre(places, 4), None, np.arange(2) / places)
    written = spelling.written_of(notes, spans, clock, microtonal)
    if notes._layout == "proportional":
        lines = [
            [h for i in line for h in _glided(notes[i], written[i], QUARTER, microtonal)] for line in _lines(written)
        ]
        parts = [Part([staves.for_a_line(line)], is_named=False) for line in lines or [[]]]
    else:
        voices = [written] if suits_a_keyboard(notes) else _by_voice(notes, written)
        choose = staves.for_a_spectrum if notes._layout else staves.for_a_part
        parts = [Part([_in_one_rhythm(staff) for staff in choose(voice)]) for voice in voices]
    seconds = range(1, -(-max((stop for _, stop in spans), default=1) // clock.metre.bar))
    labels = (Mark(second * clock.metre.bar, "words", f"{second // 60}:{second % 60:02d}") for second in seconds)
    return Score(parts, clock, "proportional", marks=(Mark(0, "pace", 60 * places), *labels))


def _lines(written: list[Written]) -> list[list[int]]:
    """The numbers of the notes on each staff, from the top. No two of one staff sound at once."""
    lines = list[list[int]]()
    for i in sorted(range(len(written)), key=lambda i: written[i].start):
        free = [
            (abs(written[line[0]].key - written[i].key), line)
            for line in lines
            if written[line[-1]].stop <= written[i].start
        ]
        distance, line = min(free, default=(np.inf, []))
        if distance > _ONE_STAFF * (1 + 2 * (len(free) > 3)):
            lines.append(line := [])
        line.append(i)
    return sorted(lines, key=lambda line: -np.mean([written[i].key for i in line]))


def as_chords(notes: Notes, microtonal: bool) -> Score:
    """A whole note for each onset, with the notes that still sound tied over."""
    onsets = {note.onset for note in notes} | {onset for onset, _ in notes._measured}
    moments = [max(some) for _, some in groupby(sorted(onsets), lambda onset: round(onset, 2))]
    clock, chords = Clock(Metre(4, 4), None, np.arange(2) / 2), [list[Note]() for _ in moments]
    for note in notes:
        first = bisect_right(moments, note.onset - 1e-9)
        for chord in chords[first : max(bisect_right(moments, note.offset - 0.02), first + 1)]:
            chord.append(note)
    shown = [(moment, chord) for moment, chord in zip(moments, chords, strict=True) if chord]
    voices = sorted({note.voice for note in notes}) or [0]
    parts = [Part(staves.for_a_spectrum(list(_tied(notes, shown, voice, microtonal)))) for voice in voices]
    marks, last = [], ""
    for tick, (moment, chord) in zip(range(0, len(shown) * clock.metre.bar, clock.metre.bar), shown, strict=True):
        loudest = max(
            float(n.loudness(moment)) if n.loudness and n.onset < moment - 0.01 else n.velocity for n in chord
        )
        marks += [Mark(tick, "level", dynamic_of(loudest))] if dynamic_of(loudest) != last else []
        marks, last = [*marks, Mark(tick, "words", f"{moment:.2f} s")], dynamic_of(loudest)
    return Score(parts, clock, "chords", marks=tuple(marks))


def _tied(notes: Notes, chords: list[tuple[float, list[Note]]], voice: int, microtonal: bool) -> Iterator[Written]:
    held = dict[Note, Written]()
    for bar, (_, chord) in enumerate(chords):
        own = sorted((note for note in chord if note.voice == voice), key=lambda note: note.frequency)
        yield from (held.pop(note) for note in list(held) if note not in own)
        keys = [spelling.written_key(note, notes.tuning, microtonal) for note in own]
        for note, key, spelt in zip(
            own, keys, spelling.apart(keys, {w.key: w.spelling for w in held.values()}), strict=True
        ):
            exact = hertz_to_key(notes._measured.get((note.onset, note.frequency), note.frequency))
            fresh = Written(4 * QUARTER * bar, 0, key, spelt, round(100 * (exact - key)))
            held[note] = held.get(note, fresh)._replace(stop=4 * QUARTER * (bar + 1))
    yield from held.values()


def _by_voice(notes: Notes, written: list[Written]) -> list[list[Written]]:
    voices = sorted({note.voice for note in notes}) or [0]
    return [[each for note, each in zip(notes, written, strict=True) if note.voice == voice] for voice in voices]


def _in_one_rhythm(staff: Staff) -> Staff:
    """Notes that start together stop together, and by the next start. What rings on would be a thicket of ties."""
    chords = [list(some) for _, some in groupby(sorted(staff.notes), lambda note: note.start)]
    starts, notes = [chord[0].start for chord in chords], []
    for chord in chords:
        stop = min(
            [max(note.stop for note in chord), *starts[(after := bisect_right(starts, chord[0].start)) : after + 1]]
        )
        notes += [note._replace(stop=stop) for note in chord]
    return staff._replace(notes=notes)
