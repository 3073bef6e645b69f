"""Writing notes in the format that a file's name asks for."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sinusoidal.formats import engraving, midi, musicxml, rolls
from sinusoidal.formats.files import check_output, write_bytes
from sinusoidal.formats.midi.placing import STYLES
from sinusoidal.formats.notes import write_notes_table
from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalWarning
from sinusoidal.model.notes import Notes
from sinusoidal.model.players import Player, players_named
from sinusoidal.model.score import Clock, Metre, Score, Symbol, written_in
from sinusoidal.notation import layouts
from sinusoidal.notation.casting import cast
from sinusoidal.notation.reading import Wishes, wishes_of
from sinusoidal.notation.symbols import notes_of, symbols_of
from sinusoidal.notation.timing import Timed, by_the_second, timed_of

_MIDI, _PAGES = (".mid", ".midi"), (".musicxml", ".xml", ".svg", ".pdf")
_ROLLS = {".txt": rolls.for_bach, ".omi": rolls.for_openmusic}
NOTE_FORMATS = (*_MIDI, *_PAGES, ".csv", *_ROLLS)
LAYOUTS = "bars", "keyboard", "proportional", "chords", "lead-sheet"
_NAMED = 4  # changes, in the line that describes a score


class Writing(NamedTuple):
    """The options of `Notes.save`."""

    style: str = "plain"
    tempo: float | None = None
    quantize: int | None = None
    program: int = 1
    metre: str | None = None
    key: str | None = None
    upbeat: float | None = None
    layout: str | None = None
    chords: bool = False
    players: str | Sequence[str] | None = None
    fold: bool = False
    concert: bool = False
    title: str | None = None

    @property
    def wishes(self) -> Wishes:
        return wishes_of(self.metre, self.key, self.upbeat, self.tempo, self.quantize)


def check_notes_output(path: Path, writing: Writing) -> None:
    suffix, style, quantize, program, layout = (
        path.suffix.lower(),
        writing.style,
        writing.quantize,
        writing.program,
        writing.layout,
    )
    require(suffix in NOTE_FORMATS, f"{path} does not name a format for notes; end it in {', '.join(NOTE_FORMATS)}")
    require(style in STYLES, f"style cannot be {style!r}; choose from {', '.join(STYLES)}")
    require(layout in (None, *LAYOUTS), f"layout cannot be {layout!r}; choose from {', '.join(LAYOUTS)}")
    metre = writing.wishes.metre
    grids = (1, 2, 3, 4, 6, 8, 12) if suffix not in _PAGES else (1, 2, 3, 4, 6, 12 if metre and metre.compound else 8)
    require(
        quantize in (None, *grids), f"quantize cannot be {quantize!r} here; give the parts of a beat: one of {grids}"
    )
    require(program in range(1, 129), f"program cannot be {program!r}; give 1 to 128")
    require(
        layout not in ("proportional", "chords") or not writing.wishes.is_metrical,
        f"the {layout} layout has no beat; leave out the tempo, metre, upbeat and quantize, or the layout",
    )
    require(
        not writing.chords or suffix in _MIDI,
        f"{path} has no track for chords; write MIDI, or use the lead-sheet layout",
    )
    if writing.players is not None:
        players_named(writing.players)
        require(layout in (None, "bars", "lead-sheet"), f"players read bars; leave out the {layout} layout")
        require(style != "mpe" and program == 1, "players have their own programs; leave out MPE and the program")
    if suffix in (".svg", ".pdf"):
        engraving.engravers(suffix)
    check_output(path)


def save_notes(notes: Notes, path: Path, writing: Writing) -> str:
    """Returns what was chosen for them, in words."""
    check_notes_output(path, writing)
    suffix, wishes, layout = path.suffix.lower(), writing.wishes, writing.layout
    if (layout == "lead-sheet" or writing.chords) and not (notes._backing and notes._backing.chords):
        message = f"{path} has no chords, since none was heard; transcribe a recording of the tune with its band"
        warnings.warn(message, SinusoidalWarning, 3)
    if layout == "lead-sheet":
        top = min((note.voice for note in notes), default=0)
        notes = notes._with(tuple(note for note in notes if note.voice == top))
    notes, players = for_players(notes, writing)
    if not layout and not wishes.is_metrical and not players:
        layout = notes._layout
    # Material that was never played to a beat only takes a tempo from the user.
    unmeasured = (
        suffix in _MIDI and notes._layout and not layout and wishes == Wishes(tempo=wishes.tempo, key=wishes.key)
    )
    timed, chosen = None, ""
    if players and notes._layout:
        timed = by_the_second(notes, wishes) if suffix in _PAGES else None
    elif layout not in ("proportional", "chords") and not unmeasured and (suffix in _MIDI + _PAGES or wishes.quantize):
        timed = timed_of(notes, wishes, must=bool(layout or players))
        chosen = _described(timed) if timed else "no pulse, so no bars"
        if timed and wishes.quantize and (lost := len(notes) - len(timed.notes)):
            message = f"{path} leaves out {lost} of the notes, which are quicker than its grid; quantize to more parts"
            warnings.warn(message, SinusoidalWarning, 3)
    title = "".join(c for c in str(path.stem if writing.title is None else writing.title) if c.isprintable())
    if suffix in _PAGES:
        score = _score(notes, timed, writing._replace(layout=layout), players)
        data = musicxml.encode(score, title, int(writing.program))
        write_bytes(path, data if suffix.endswith("xml") else engraving.engraved(data, suffix, title, score.kind))
    elif suffix in _MIDI:
        write_bytes(path, _as_midi(notes, timed, writing, players, title * (writing.title is not None)))
    elif suffix == ".csv":
        write_notes_table(timed.notes if timed else notes, path)
    else:
        write_bytes(path, _ROLLS[suffix](timed.notes if timed else notes))
    return chosen


def for_players(notes: Notes, writing: Writing) -> tuple[Notes, tuple[Player, ...]]:
    """With each note's voice as its player's number, if there are any."""
    players = notes._players if writing.players is None else players_named(writing.players)
    return notes if players == notes._players else cast(notes, players, writing.fold), players


def _score(notes: Notes, timed: Timed | None, writing: Writing, players: Sequence[Player]) -> Score:
    microtonal, layout = writing.style != "plain" or notes._is_microtonal, writing.layout
    if not timed:
        return layouts.as_chords(notes, microtonal) if layout == "chords" else layouts.in_proportion(notes, microtonal)
    keyboard = layout == "keyboard" or (not layout and layouts.suits_a_keyboard(notes))
    score = layouts.in_bars(timed, microtonal, keyboard, players, writing.concert)
    if layout != "lead-sheet" or not notes._backing:
        return score
    fifths, symbols = (
        written_in(timed.clock.key, score.parts[0].sounds)[1],
        symbols_of(notes._backing.chords, timed.played, score.start),
    )
    return score._replace(
        symbols=tuple(Symbol(t, root + fifths, kind, bass + fifths) for t, root, kind, bass in symbols)
    )


def _as_midi(notes: Notes, timed: Timed | None, writing: Writing, players: Sequence[Player], title: str) -> bytes:
    wishes, played = writing.wishes, timed.notes if timed else notes
    beat = 60 / (wishes.tempo or (60 if players else 120))
    clock = timed.clock if timed else Clock(wishes.metre or Metre(4, 4), wishes.key, np.array([0, beat]))
    lowest = max(len(players), 1 + max((note.voice for note in notes), default=0))
    if notes._backing and (writing.chords or writing.layout == "lead-sheet"):
        times = np.reshape([chord[:2] for chord in notes._backing.chords], (-1, 2))
        times = clock.time_at(timed.played.ticks_at(times)) if timed else times
        played += notes_of(notes._backing.chords, lowest, notes.tuning, times)
    names = {-1: title, lowest: "Chords"} | {voice: player.name for voice, player in enumerate(players)}
    style = "bend" if notes._players and writing.style == "plain" else writing.style  # for its glissandi
    return midi.encode(played, clock, style, players or int(writing.program), names)


def _described(timed: Timed) -> str:
    if not len(timed.starts):
        return ""
    clock, bars = timed.clock, timed.clock.bars(timed.stops.max())
    upbeat = -int(timed.starts[0]) % clock.metre.bar / clock.metre.beat
    start = f" with an upbeat of {upbeat:.3g} beat{'s' * (upbeat != 1)}" if upbeat else ""
    tempos = [mark for mark in timed.marks if mark.kind == "tempo"]
    changes = [(mark.tick, f"{mark.value:.0f} beats a minute") for mark in tempos[1:]]
    changes += [(mark.tick, str(mark.value)) for mark in timed.marks if mark.kind == "words"]
    changes += [
        (b.start, str(new)) for a, b in pairwise(bars) for old, new in zip(a[1:], b[1:], strict=True) if new != old
    ]
    named = [f"; {text} in bar {sum(b.start <= tick for b in bars) - bool(upbeat)}" for tick, text in sorted(changes)]
    more = f"; and {len(named) - _NAMED} more" * (len(named) > _NAMED)
    return f"{clock.key}, {clock.metre}{start}, {tempos[0].value:.0f} beats a minute{''.join(named[:_NAMED])}{more}"
