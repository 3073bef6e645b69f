"""Reading a performance: its beat, metre, upbeat and key, and the place of each note."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.notes import Notes
from sinusoidal.model.score import Bar, Bars, Clock, Key, Mark, Metre
from sinusoidal.notation import barring, beats, tempos
from sinusoidal.notation.barring import Barring
from sinusoidal.notation.events import Events, events_of
from sinusoidal.notation.keys import key_of_notes, keys_by_bar
from sinusoidal.notation.rebarring import Rebarred, rebarred
from sinusoidal.notation.rhythms import Pattern, adapted, simplicity
from sinusoidal.notation.to_a_band import read_to

_FEWEST = 4  # onsets that can show a beat
_SURE = 12  # onsets that can show that there is none
_OPENING = 160  # onsets by which the metre is chosen
_SEARCHED = Pattern(2, 24), Pattern(3, 24), Pattern(4, 24), Pattern(2, 36), Pattern(3, 36)
_PULSE = -0.04  # by which the beat must explain an onset better than chance does, in log density
_EVEN = 0.24  # the share by which the median gap may differ from the usual one, for that to be a pulse in itself
_BRISK = 190.0  # beats a minute beyond which 3/4 is written as 3/8, and 4/4 as 2/2
_QUICK = 150.0  # beats a minute
_BRIEFEST_BAR, _SLOWEST_EIGHTH, _QUICKEST_CHORDS = 0.66, 0.54, 0.46  # seconds; the last is of a beat
_FERMATA = 0.25  # beats for which a note of one beat must sound beyond its time


class Wishes(NamedTuple):
    """What overrules the guesses."""

    metre: Metre | None = None
    key: Key | None = None
    upbeat: float | None = None  # beats
    tempo: float | None = None
    quantize: int | None = None  # parts of a beat

    @property
    def is_metrical(self) -> bool:
        return self._replace(key=None) != Wishes()


class Reading(NamedTuple):
    clock: Clock
    starts: np.ndarray  # each note's tick
    has_pulse: bool
    marks: tuple[Mark, ...]  # tempos and fermatas
    steady: np.ndarray  # the seconds of each beat, from 0, when it is played as those tempos say


def wishes_of(
    metre: str | None, key: str | None, upbeat: float | None, tempo: float | None, quantize: int | None = None
) -> Wishes:
    chosen = None if metre is None else Metre.named(metre)
    if upbeat is not None:
        beat = _pattern_of(chosen).beat if chosen else 24
        steps = as_number(upbeat, "upbeat", 0, 16, "beats") * beat
        most = chosen.beats if chosen else 4
        require(
            upbeat < most, f"an upbeat of {upbeat:g} beats is a whole bar or more; give under {most}, or a longer metre"
        )
        plain = abs(steps - round(steps)) < 0.2 and simplicity(np.array(-round(steps)), beat)
        require(bool(plain), f"an upbeat of {upbeat:g} beats cannot be written; give one such as 1, 0.5 or 0.33")
    tempo = None if tempo is None else as_number(tempo, "tempo", 10, 1000, "beats a minute")
    return Wishes(chosen, None if key is None else Key.named(key), upbeat, tempo, quantize)


def _known_key(notes: Notes, wishes: Wishes) -> Key | None:
    return wishes.key or (notes._backing.key if notes._backing else None)


def key_for(notes: Notes, wishes: Wishes) -> Key:
    if (known := _known_key(notes, wishes)) or len(notes) < _FEWEST:
        return known or Key(0, False)
    keys = np.array([key_of(note, notes.tuning) for note in notes])
    return key_of_notes(keys, np.array([note.offset - note.onset for note in notes]))


def read(notes: Notes, wishes: Wishes) -> Reading:
    if not len(notes):
        clock = Clock(wishes.metre or Metre(4, 4), key_for(notes, wishes), np.array([0, 60 / (wishes.tempo or 120)]))
        return at_one_tempo(clock, np.zeros(0, int))
    events, key = events_of(notes), key_for(notes, wishes)
    if notes._backing and (
        found := read_to(notes._backing, events.time, key, wishes.metre, wishes.upbeat, wishes.tempo)
    ):
        reading = at_one_tempo(found[0], found[1][events.numbers])
    else:
        if events.joins.any():
            paths = (beats.follow(events, pattern, joining=True) for pattern in (Pattern(2, 24), Pattern(2, 36)))
            places = max(paths, key=lambda path: path.worth).places
            events = events_of(notes, events.first[np.diff(places, prepend=-1) > 0])
        reading = _of_the_notes(events, key, wishes)
    if _known_key(notes, wishes):
        return reading
    return reading._replace(clock=_with_keys(reading.clock, notes, reading.starts))


def at_one_tempo(clock: Clock, starts: np.ndarray) -> Reading:
    return Reading(clock, starts, True, (Mark(0, "tempo", clock.tempo),), np.arange(2) * 60 / round(clock.tempo, 2))


def _of_the_notes(events: Events, key: Key, wishes: Wishes) -> Reading:
    path, has_pulse = _rhythm_of(events, wishes)
    (in_a_bar, beat), is_free = path.pattern, not wishes.is_metrical
    places, metres = Rebarred(path.places, [(0, in_a_bar)])
    if len(places) >= _SURE:
        if not wishes.metre and events.has_chords and path.pattern == (2, 24):
            path, in_a_bar = path._replace(pattern=Pattern(4, 24)), 4
        others = [] if wishes.metre or (wishes.upbeat or 0) >= 3 else [4 if in_a_bar == 3 else 3]
        places, metres = rebarred(events, path, [in_a_bar, *others], wishes.upbeat is not None)
    gaps, written = np.diff(events.time), np.diff(places) * path.paces[:-1]
    held = np.maximum(gaps - written, 0) * ((path.pauses[:-1] > 0) | (np.diff(places) != np.diff(path.places)))
    is_fermata = np.minimum(gaps * (1 - events.rest[:-1]) - written, held) > _FERMATA * np.sqrt(
        written * beat * path.paces[:-1]
    )
    even = tempos.beat_times(events.time - np.append(0, np.cumsum(held)), places / beat, wishes.tempo)
    added = np.bincount(np.maximum(places[1:] // beat, places[:-1] // beat + 1), held, len(even))
    bars = [(place, wishes.metre or (Metre(3 * n, 8) if beat == 36 else Metre(n, 4))) for place, n in metres]
    metre, seconds = bars[0][1], even + np.cumsum(added)
    ticks = places * metre.beat // beat
    if is_free and len(bars) == 1 and 60 / np.median(np.diff(seconds)) > _BRISK and metre in ((3, 4), (4, 4)):
        halved = Metre(3, 8), ticks // 2, seconds, even
        metre, ticks, seconds, even = halved if metre.top == 3 else (Metre(2, 2), ticks, seconds[::2], even[::2])
    elif is_free and len(bars) == 1 and metre == (4, 4) and _lacks_short_notes(places / beat, seconds):
        metre, ticks, seconds, even = Metre(2, 4), ticks // 2, seconds[::2], even[::2]
    clock = Clock(metre, key, seconds, tuple(Bar(at * metre.beat // beat, each, key) for at, each in bars[1:]))
    barlines = np.array([bar.start for bar in clock.bars(ticks[-1])]) // metre.beat
    stretches = tempos.stretches_of(even, barlines, *(ticks[[0, -1]] // metre.beat).tolist())
    fermatas = [Mark(tick - 1, "fermata") for tick in ticks[1:][is_fermata & (np.diff(places) >= beat)].tolist()]
    marks = (*tempos.tempo_marks(stretches, metre.beat), *fermatas)
    return Reading(clock, ticks[events.numbers], has_pulse or not is_free, marks, tempos.as_marked(stretches))


def _lacks_short_notes(beats: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether a quick beat is hardly ever divided, and so is itself the division of one."""
    return bool(60 / np.median(np.diff(seconds)) > _QUICK and np.mean(np.diff(beats) < 1) < 0.05)


def _with_keys(clock: Clock, notes: Notes, starts: np.ndarray) -> Clock:
    bars = clock.bars(starts.max() + 1)
    numbers = np.searchsorted([bar.start for bar in bars], starts, "right") - 1
    keys, lengths = np.transpose([(key_of(note, notes.tuning), note.offset - note.onset) for note in notes])
    found = keys_by_bar(keys.astype(int), lengths, numbers)
    if len(set(found)) < 2:
        return clock
    bars = [bar._replace(key=key) for bar, key in zip(bars, found, strict=True)]
    return clock._replace(key=found[0], changes=tuple(b for a, b in pairwise(bars) if a[1:] != b[1:]))


def _pattern_of(metre: Metre) -> Pattern:
    return Pattern(metre.beats, 36 if metre.compound else 24)


def _rhythm_of(events: Events, wishes: Wishes) -> tuple[beats.Path, bool]:
    """First the rhythm in any metre, then the best way to bar it, and then the rhythm again in those bars."""
    patterns = [p for p in barring.PATTERNS if p.beats > (wishes.upbeat or 0)]
    patterns, beat = (
        [_pattern_of(wishes.metre)] if wishes.metre else patterns,
        60 / wishes.tempo if wishes.tempo else None,
    )

    def first_in(pattern: Pattern) -> int | None:
        return None if wishes.upbeat is None else -round(wishes.upbeat * pattern.beat) % pattern.bar

    def again(some: Events, path: beats.Path, beat: float | None, first: int | None) -> beats.Path:
        return beats.follow(some, path.pattern, beat=beat, first=first, table=adapted(path.places, path.pattern))

    if len(events.time) < _FEWEST:
        pattern = Pattern(4, 24) if not wishes.metre else patterns[0]
        return beats.follow(events, pattern, beat=beat, first=first_in(pattern) or 0), True
    opening = Events(*(column[:_OPENING] for column in events))
    searched = [pattern for pattern in patterns if pattern in _SEARCHED] or patterns
    paths = sorted((beats.follow(opening, p, beat=beat, first=first_in(p)) for p in searched), key=lambda p: -p.worth)
    best = again(opening, paths[0], beat, first_in(paths[0].pattern))

    def beat_of(choice: Barring) -> float:
        return float(np.median(np.diff(opening.time) / np.diff(choice.places)) * choice.pattern.beat)

    def suits(choice: Barring) -> bool:
        if beat:
            return abs(np.log(beat_of(choice) / beat)) < 0.2
        drags = np.median(np.diff(opening.time)) > _SLOWEST_EIGHTH and np.median(np.diff(choice.places)) < 18
        hurries = events.has_chords and (beat_of(choice) < _QUICKEST_CHORDS or choice.pattern.beat > best.pattern.beat)
        return beat_of(choice) * choice.pattern.beats > _BRIEFEST_BAR and not drags and not hurries

    choices = [*filter(suits, barring.barrings(best.places, patterns, first_in, lambda each: not beat or suits(each)))]
    choices = barring.with_chords_on_beats(opening, choices) if events.has_chords else choices
    chosen = barring.likeliest(opening, choices) if choices else Barring(best.pattern, best.places)
    start = np.median((np.diff(opening.time) / np.diff(chosen.places))[:_SURE]) * chosen.pattern.beat
    final = again(events, best._replace(**chosen._asdict()), beat or float(start), int(chosen.places[0]))
    return final, _has_pulse(opening.time, paths[0].worth)


def _has_pulse(times: np.ndarray, worth: float) -> bool:
    """Whether onsets are likelier on the beat than after gaps that are drawn at random."""
    logs = np.log(np.diff(times))
    if len(times) < _SURE or np.median(np.abs(logs - np.median(logs))) < _EVEN:
        return True
    by_chance = -0.5 - np.log(logs.std() * np.sqrt(2 * np.pi)) - logs.mean()
    return bool((worth + 6) / len(logs) - by_chance > _PULSE)  # chance is not charged for a tempo or a start


def bars_of(notes: Notes, wishes: Wishes) -> Bars:
    clock, starts, has_pulse, *_ = read(notes, wishes)
    first, last = (int(starts[0]), int(starts[-1])) if len(starts) else (0, -1)
    barlines = clock.time_at(np.array([bar.start for bar in clock.bars(last + 1) if first <= bar.start <= last]))
    upbeat = -first % clock.metre.bar / clock.metre.beat
    return Bars(str(clock.metre), str(clock.key), upbeat, clock.tempo, barlines, has_pulse)
