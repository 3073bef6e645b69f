"""Writing notes in the format that a file's name asks for."""

import warnings
from dataclasses import replace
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
from sinusoidal.model.score import Clock, Metre
from sinusoidal.notation import layouts
from sinusoidal.notation.click import is_sequenced, moved, quantized
from sinusoidal.notation.reading import Wishes, key_for, read, wishes_of
from sinusoidal.notation.symbols import notes_of, symbols_of

_MIDI, _PAGES = (".mid", ".midi"), (".musicxml", ".xml", ".svg", ".pdf")
_ROLLS = {".txt": rolls.for_bach, ".omi": rolls.for_openmusic}
NOTE_FORMATS = (*_MIDI, *_PAGES, ".csv", *_ROLLS)
LAYOUTS = "bars", "keyboard", "proportional", "chords", "lead-sheet"
_OTHER_TEMPO = 0.15  # a beat that was followed so far from the given tempo is not the one that was meant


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

    @property
    def wishes(self) -> Wishes:
        return wishes_of(self.metre, self.key, self.upbeat, self.tempo, self.quantize)


class _Timed(NamedTuple):
    notes: Notes
    clock: Clock
    starts: np.ndarray  # ticks
    stops: np.ndarray
    played: Clock  # before any quantising


def check_notes_output(path: Path, writing: Writing) -> None:
    suffix, (style, _, quantize, program, *_, layout, _) = path.suffix.lower(), writing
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
    if suffix in (".svg", ".pdf"):
        engraving.engravers(suffix)
    check_output(path)


def save_notes(notes: Notes, path: Path, writing: Writing) -> str:
    """Returns what was chosen for them, in words."""
    check_notes_output(path, writing)
    suffix, wishes, layout = path.suffix.lower(), writing.wishes, writing.layout
    if not layout and not wishes.is_metrical:
        layout = notes._layout
    # Material that was never played to a beat only takes a tempo from the user.
    unmeasured = (
        suffix in _MIDI and notes._layout and not layout and wishes == Wishes(tempo=wishes.tempo, key=wishes.key)
    )
    timed, chosen, chords = None, "", notes._backing.chords if notes._backing else ()
    if (layout == "lead-sheet" or writing.chords) and not chords:
        warnings.warn(
            f"{path} has no chords, since none was heard; transcribe a recording of the tune with its band",
            SinusoidalWarning,
            3,
        )
    if layout == "lead-sheet":
        top = min((note.voice for note in notes), default=0)
        notes = notes._with(tuple(note for note in notes if note.voice == top))
    if layout not in ("proportional", "chords") and not unmeasured and (suffix in _MIDI + _PAGES or wishes.quantize):
        timed = _timed(notes, wishes, must=bool(layout))
        chosen = _described(timed) if timed else "no pulse, so no bars"
    if suffix in _PAGES:
        microtonal = writing.style != "plain"
        if timed:
            keyboard = layout == "keyboard" or (not layout and layouts.suits_a_keyboard(notes))
            score = layouts.in_bars(timed.notes, timed.starts, timed.stops, timed.clock, microtonal, keyboard)
            if layout == "lead-sheet":
                score = score._replace(symbols=symbols_of(chords, timed.played, score.start))
        elif layout == "chords":
            score = layouts.as_chords(notes, notes._measured, microtonal)
        else:
            score = layouts.in_proportion(notes, microtonal)
        title = "".join(c for c in path.stem if c.isprintable())
        data = musicxml.encode(score, title, int(writing.program))
        write_bytes(path, data if suffix.endswith("xml") else engraving.engraved(data, suffix, title, score.kind))
    elif suffix in _MIDI:
        clock = timed.clock if timed else Clock(Metre(4, 4), wishes.key, np.array([0, 60 / (wishes.tempo or 120)]))
        played, lowest = timed.notes if timed else notes, 1 + max((note.voice for note in notes), default=0)
        if writing.chords or layout == "lead-sheet":
            times = np.reshape([chord[:2] for chord in chords], (-1, 2))
            played += notes_of(
                chords, lowest, notes.tuning, clock.time_at(timed.played.ticks_at(times)) if timed else times
            )
        write_bytes(path, midi.encode(played, clock, writing.style, int(writing.program), {lowest: "Chords"}))
    elif suffix == ".csv":
        write_notes_table(timed.notes if timed else notes, path)
    else:
        write_bytes(path, _ROLLS[suffix](timed.notes if timed else notes))
    return chosen


def _timed(notes: Notes, wishes: Wishes, must: bool) -> _Timed | None:
    """The notes on a clock; or, unless they `must` be, nothing if they have no pulse."""
    if wishes.tempo and (wishes.quantize or (wishes.metre is None and is_sequenced(notes, wishes.tempo))):
        return _on_a_click(notes, wishes, wishes.tempo)
    clock, starts, has_pulse = read(notes, wishes)
    if not (has_pulse or must):
        return None
    if wishes.tempo and abs(np.log(clock.tempo / wishes.tempo)) > _OTHER_TEMPO:
        return _on_a_click(notes, wishes, wishes.tempo)
    stops = layouts.stops_of(notes, starts, clock)
    if not wishes.quantize or not len(notes):
        return _Timed(notes, clock, starts, stops, clock)
    beat, step = clock.metre.beat, clock.metre.beat // wishes.quantize
    lengths = clock.ticks_at(np.array([note.offset for note in notes])) - starts
    steady = clock._replace(seconds=(np.arange(2) - starts[0] // beat) * 60 / round(clock.tempo, 2))
    ends = starts + np.maximum(np.rint(lengths / step), 1) * step
    spans = zip(notes, steady.time_at(starts).clip(0).tolist(), steady.time_at(ends).tolist(), strict=True)
    return _Timed(replace(notes, notes=tuple(moved(*each) for each in spans)), steady, starts, stops, clock)


def _on_a_click(notes: Notes, wishes: Wishes, tempo: float) -> _Timed:
    metre, gridded = wishes.metre or Metre(4, 4), quantized(notes, tempo, wishes.quantize or 4)
    beats = -np.ceil(wishes.upbeat or 0) % metre.beats
    clock = Clock(metre, key_for(notes, wishes), (np.arange(2) - beats) * 60 / tempo)
    times = np.reshape([(note.onset, note.offset) for note in gridded], (-1, 2)).T
    starts, stops = np.rint(clock.ticks_at(times)).astype(int)
    if wishes.quantize or not len(notes):
        return _Timed(gridded, clock, starts, stops, clock)
    return _Timed(notes, clock._replace(seconds=np.arange(2) * 60 / tempo), starts, stops, clock)


def _described(timed: _Timed) -> str:
    clock = timed.clock
    upbeat = -int(timed.starts[0]) % clock.metre.bar / clock.metre.beat if len(timed.starts) else 0
    start = f" with an upbeat of {upbeat:.3g} beat{'s' * (upbeat != 1)}" if upbeat else ""
    return f"{clock.key}, {clock.metre}{start}, {clock.tempo:.0f} beats a minute" if len(timed.starts) else ""
