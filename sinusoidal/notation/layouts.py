"""Laying notes out on the page: in bars, in proportion to their times, or as a row of chords."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.score import LETTERS, QUARTER, Clock, Key, Metre, Score, Staff, Written, letter_of
from sinusoidal.model.units import hertz_to_key
from sinusoidal.notation import staves
from sinusoidal.notation.keys import spellings

_BREATH = 0.35  # seconds
_QUARTER_TONES = "CDDEEFGGAABB"  # the letter of the quarter tone above each pitch class
_PLAIN = 0, 7, 2, -3, 4, -1, 6, 1, 8, 3, -2, 5  # the spelling of each pitch class where there is no key
_DYNAMICS = {
    "ppp": 24,
    "pp": 40,
    "p": 56,
    "mp": 72,
    "mf": 88,
    "f": 104,
    "ff": 128,
}  # and the velocity that each is under
_SUNG_OFF = 0.75  # semitones from a degree of the scale within which a foreign note is taken for that degree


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


def in_bars(
    notes: Notes, starts: np.ndarray, stops: np.ndarray, clock: Clock, microtonal: bool, keyboard: bool
) -> Score:
    spans = list(zip(starts.tolist(), stops.tolist(), strict=True))
    voices = _by_voice(notes, spans, clock.key, microtonal)
    if keyboard:
        parts = [[_in_one_rhythm(staff) for staff in staves.for_a_keyboard([n for voice in voices for n in voice])]]
    else:
        parts = [staves.for_a_part(voice) for voice in voices]
    first = int(starts.min(initial=clock.metre.bar)) % clock.metre.bar
    first -= first % (clock.metre.division if first % (clock.metre.division // 4) == 0 else clock.metre.beat)
    return Score(parts, clock.metre, clock.key, clock.tempo, start=first)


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
    voices = _by_voice(notes, spans, None, microtonal)
    voices = [[note for voice in voices for note in voice]] if suits_a_keyboard(notes) else voices
    choose = staves.for_a_spectrum if notes._layout else staves.for_a_part
    parts = [[_in_one_rhythm(staff) for staff in choose(voice)] for voice in voices]
    seconds = range(int(max((note.offset for note in notes), default=0)) + 1)
    labels = tuple(f"{second // 60}:{second % 60:02d}" for second in seconds)
    return Score(parts, Metre(places, 4), None, 60 * places, "proportional", labels=labels)


def as_chords(notes: Notes, measured: Mapping[tuple[float, float], float], microtonal: bool) -> Score:
    """A whole note for each onset. `measured` has the Hz, before rounding, of a note with this onset and frequency."""
    chords = [list(some) for _, some in groupby(notes, lambda note: round(note.onset, 2))]
    parts = []
    for voice in sorted({note.voice for note in notes}) or [0]:
        written = []
        for bar, chord in enumerate(chords):
            own = sorted((note for note in chord if note.voice == voice), key=lambda note: note.frequency)
            keys = [_written_key(note, notes.tuning, microtonal) for note in own]
            for note, key, spelling in zip(own, keys, _apart(keys), strict=True):
                exact = hertz_to_key(measured.get((note.onset, note.frequency), note.frequency))
                written.append(
                    Written(4 * QUARTER * bar, 4 * QUARTER * (bar + 1), key, spelling, round(100 * (exact - key)))
                )
        parts.append(staves.for_a_spectrum(written))
    labels = tuple(f"{chord[0].onset:.2f} s" for chord in chords)
    loudest = (max(note.velocity for note in chord) for chord in chords)
    dynamics = tuple(next(name for name, under in _DYNAMICS.items() if velocity < under) for velocity in loudest)
    return Score(parts, Metre(4, 4), None, 120, "chords", labels=labels, dynamics=dynamics)


def _written_key(note: Note, tuning: float, microtonal: bool, key: Key | None = None) -> float:
    exact, nearest = float(np.clip(hertz_to_key(note.frequency), 12, 127)), max(key_of(note, tuning), 12)
    if microtonal:
        return round(2 * exact) / 2
    if key and (7 * nearest - key.fifths + 1) % 12 not in ((*range(7), 9) if key.minor else range(7)):
        other = nearest + (1 if exact - tuning / 100 > nearest else -1)
        return other if abs(exact - tuning / 100 - other) < _SUNG_OFF and other >= 12 else nearest
    return nearest


def _spelt(key: float, spelling: int) -> int:
    return LETTERS.index(_QUARTER_TONES[int(key) % 12]) - 1 if key % 1 else spelling


def _apart(keys: Sequence[float]) -> list[int]:
    """Spellings for a chord, from low to high, in which neighbours do not share a line if they need not."""
    plain = [_spelt(key, _PLAIN[int(key) % 12]) for key in keys]
    for i, key in enumerate(keys):
        rivals = [letter_of(s)[0] for k, s in zip(keys, plain, strict=True) if 0 < abs(k - key) < 2]
        letter, sharps = letter_of(plain[i])
        if letter in rivals and sharps and letter_of(plain[i] - 12 * sharps)[0] not in rivals:
            plain[i] -= 12 * sharps
    return plain


def _by_voice(notes: Notes, spans: Iterable[tuple[int, int]], key: Key | None, microtonal: bool) -> list[list[Written]]:
    voices, timed = [], list(zip(notes, spans, strict=True))
    for voice in sorted({note.voice for note in notes}) or [0]:
        own = [
            (note, span, _written_key(note, notes.tuning, microtonal, key))
            for note, span in timed
            if note.voice == voice
        ]
        spelt = spellings([int(each) for *_, each in own], key)
        voices.append(
            [
                Written(
                    *span, each, _spelt(each, spelling), microtonal * round(100 * (hertz_to_key(note.frequency) - each))
                )
                for (note, span, each), spelling in zip(own, spelt, strict=True)
            ]
        )
    return voices


def _in_one_rhythm(staff: Staff) -> Staff:
    """Notes that start together stop together, and by the next start. What rings on would be a thicket of ties."""
    chords = [list(some) for _, some in groupby(sorted(staff.notes), lambda note: note.start)]
    starts, notes = [chord[0].start for chord in chords], []
    for chord in chords:
        stop = min(
            [max(note.stop for note in chord), *starts[(after := bisect_right(starts, chord[0].start)) : after + 1]]
        )
        notes += [note._replace(stop=stop) for note in chord]
    return Staff(staff.clef, notes)
