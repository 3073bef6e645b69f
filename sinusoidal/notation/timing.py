"""Putting notes on a clock: as they were played, simplified, or on a click."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.score import Clock, Mark, Metre
from sinusoidal.notation.click import is_sequenced, keeps_to, moved, quantized
from sinusoidal.notation.reading import Wishes, key_for, read

_OTHER_TEMPO = 0.15  # a beat that was followed so far from the given tempo is not the one that was meant
_FEW = 12  # notes, which show too little of a beat to be followed better than by the click alone
_BREATH = 0.35  # seconds


class Timed(NamedTuple):
    notes: Notes
    clock: Clock
    starts: np.ndarray  # ticks
    stops: np.ndarray
    played: Clock  # before any quantising
    marks: tuple[Mark, ...]
    step: int = 0  # ticks, for a spectrum


def timed_of(notes: Notes, wishes: Wishes, must: bool) -> Timed | None:
    """Or nothing if they have no pulse, unless they `must` have one."""
    if wishes.tempo and not wishes.quantize and wishes.metre is None and is_sequenced(notes, wishes.tempo):
        return _on_a_click(notes, wishes, wishes.tempo)
    clock, starts, has_pulse, marks, steady = read(notes, wishes)
    if not (has_pulse or must):
        return None
    paces = [clock.tempo, *(float(mark.value) for mark in marks if mark.kind == "tempo")]
    if wishes.tempo and np.abs(np.log(np.divide(paces, wishes.tempo))).min() > _OTHER_TEMPO:
        return _on_a_click(notes, wishes, wishes.tempo)
    timed = Timed(notes, clock, starts, stops_of(notes, starts, clock), clock, marks)
    if wishes.quantize and wishes.tempo and len(notes) > _FEW and not keeps_to(notes, wishes.tempo, wishes.quantize):
        steady = np.arange(2) * 60 / wishes.tempo
        marks = (Mark(0, "tempo", wishes.tempo), *(mark for mark in marks if mark.kind == "fermata"))
        return _simplified(timed._replace(marks=marks), wishes.quantize, steady)
    if wishes.quantize and wishes.tempo:
        upbeat = -int(starts[0]) % clock.metre.bar / clock.metre.beat if len(notes) else None
        return _on_a_click(notes, wishes._replace(metre=clock.metre, upbeat=upbeat), wishes.tempo)
    return _simplified(timed, wishes.quantize, steady) if wishes.quantize and len(notes) else timed


def without_slips(timed: Timed) -> Timed:
    """Of a voice's notes that come to one place though they were played in turn, only the longest is written."""
    notes, longest = timed.notes, dict[tuple[int, int], Note]()
    places = [(note.voice, start) for note, start in zip(notes, timed.starts.tolist(), strict=True)]
    for place, note in zip(places, notes, strict=True):
        longest[place] = max(longest.get(place, note), note, key=lambda each: each.offset - each.onset)
    kept = np.array(
        [
            n.onset < longest[place].offset and longest[place].onset < n.offset
            for place, n in zip(places, notes, strict=True)
        ],
        bool,
    )
    return timed._replace(
        notes=notes._with(tuple(compress(notes, kept))), starts=timed.starts[kept], stops=timed.stops[kept]
    )


def _simplified(timed: Timed, parts: int, steady: np.ndarray) -> Timed:
    """The same bars, with notes on so many `parts` of a beat. Of a run that comes to one place, the longest stays."""
    notes, clock, step = timed.notes, timed.clock, timed.clock.metre.beat // parts
    onsets, offsets = clock.ticks_at(np.transpose([(note.onset, note.offset) for note in notes]))
    # A place between two steps goes the way that it was played.
    starts = step * np.rint(
        timed.starts / step + 0.1 * np.sign(onsets - timed.starts) * (timed.starts % step > 0)
    ).astype(int)
    stops, rivals = (
        np.maximum(step * np.rint(timed.stops / step).astype(int), starts + step),
        dict[tuple[int, int], int](),
    )
    for i in np.argsort(timed.starts - timed.stops, kind="stable").tolist():
        rivals.setdefault((notes[i].voice, starts[i]), timed.starts[i])
    kept = [i for i, note in enumerate(notes) if rivals[note.voice, starts[i]] == timed.starts[i]]
    even, latest = clock._replace(seconds=steady), dict[int, np.ndarray]()
    even = even._replace(seconds=steady - even.time_at(starts.min() - starts.min() % clock.metre.beat))
    for voice in {note.voice for note in notes}:
        latest[voice] = np.unique([starts[i] for i in kept if notes[i].voice == voice])
    for i in kept:  # rounding must not make a note ring into the next
        following = latest[notes[i].voice][np.searchsorted(latest[notes[i].voice], starts[i], "right") :][:1]
        stops[i] = following[0] if len(following) and stops[i] - following[0] in range(step + 1) else stops[i]
    ends = np.minimum(starts + np.maximum(np.rint((offsets - timed.starts) / step), 1) * step, stops)
    result = [moved(notes[i], max(float(even.time_at(starts[i])), 0), float(even.time_at(ends[i]))) for i in kept]
    order = sorted(range(len(kept)), key=lambda i: (result[i].onset, result[i].frequency))
    return Timed(replace(notes, notes=tuple(result)), even, starts[kept][order], stops[kept][order], clock, timed.marks)


def _on_a_click(notes: Notes, wishes: Wishes, tempo: float) -> Timed:
    metre, gridded = wishes.metre or Metre(4, 4), quantized(notes, tempo, wishes.quantize or 4)
    beats, marks = -np.ceil(wishes.upbeat or 0) % metre.beats, (Mark(0, "tempo", tempo),)
    clock = Clock(metre, key_for(notes, wishes), (np.arange(2) - beats) * 60 / tempo)
    times = np.reshape([(note.onset, note.offset) for note in gridded], (-1, 2)).T
    starts, stops = np.rint(clock.ticks_at(times)).astype(int)
    if wishes.quantize or not len(notes):
        return Timed(gridded, clock, starts, stops, clock, marks)
    return Timed(notes, clock._replace(seconds=np.arange(2) * 60 / tempo), starts, stops, clock, marks)


def by_the_second(notes: Notes, wishes: Wishes) -> Timed:
    """For a spectrum, which has no beat: its first chord starts a bar. A beat is a second, or as the tempo says."""
    metre, tempo = wishes.metre or Metre(4, 4), wishes.tempo or 60
    step = metre.beat // (wishes.quantize or (3 if metre.compound else 4))
    first = (notes[0].onset if len(notes) else 0) - -(wishes.upbeat or 0) % metre.beats * 60 / tempo
    clock = Clock(metre, wishes.key, first + np.arange(2) * 60 / tempo)
    times = np.reshape([(note.onset, note.offset) for note in notes], (-1, 2)).T
    starts, stops = step * np.rint(clock.ticks_at(times) / step).astype(int)
    kept = stops > starts
    lasting = notes._with(tuple(note for note, lasts in zip(notes, kept, strict=True) if lasts))
    return Timed(lasting, clock, starts[kept], stops[kept], clock, (Mark(0, "tempo", tempo),), step)


def stops_of(notes: Notes, starts: np.ndarray, clock: Clock) -> np.ndarray:
    """Each note's last tick. It lasts until the next of its voice, unless a real rest follows or it rings on."""
    metre, stops = clock.metre, np.zeros(len(notes), int)
    onsets, offsets, voices = np.reshape([(n.onset, n.offset, n.voice) for n in notes], (-1, 3)).T
    ends = starts + clock.ticks_at(offsets) - clock.ticks_at(onsets)
    for voice in np.unique(voices):
        own = np.flatnonzero(voices == voice)
        for i, later in zip(own, np.searchsorted(starts[own], starts[own], "right"), strict=True):
            following, silence = (
                (starts[own[later]], onsets[own[later]] - offsets[i]) if later < len(own) else (np.inf,) * 2
            )
            gap, longer = following - ends[i], following - starts[i]
            rounded = [int(np.ceil(ends[i] / step - 0.25)) * step for step in (metre.beat, metre.division)]
            if gap < -0.75 * metre.division and silence < -_BREATH / 2:
                stops[i] = max(round(ends[i] / metre.division) * metre.division, following)
            elif later < len(own) and gap < max(longer / 4, (1.0 if silence < _BREATH else 0.6) * metre.beat):
                stops[i] = following
            else:
                least = starts[i] - starts[i] % metre.division + metre.division
                stops[i] = next((tick for tick in rounded if starts[i] < tick < following), min(least, following))
    return stops
