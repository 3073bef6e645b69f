"""Bending notes' pitches, each by a curve of its own. The formants, the noise and the other notes stay.

Harmonic k gains k times the cycles that its note's pitch gains, so the wave keeps its shape. Where one note is slurred
into the next, its partials run on through both, so the bend passes over in the glide between them.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.ranges import expand
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes, tuning_of
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.notes import HANDOVER, pitch_of, voices_in, with_notes
from sinusoidal.primitives.piecewise import place_of
from sinusoidal.primitives.placement import delays_of, lag
from sinusoidal.primitives.taking import changed, only
from sinusoidal.transforms.formants.reshaping import under_envelope

_STEP, _FINE = 0.0125, 0.0025  # seconds between breakpoints, and between the points of a bend
_GLIDE = 0.04  # seconds on either side of a slur in which a bend passes over, if no glide is seen
_RINGS = 0.08  # seconds into the next note, beyond which a partial rings on under it
_STEPWISE = 0.06  # octaves: between notes that are nearer, no glide can be told from vibrato
_CARRIED = 0.02  # of a note's greatest power must run on into the next, in a slur
_HARMONIC = 0.004, 0.03  # by which a partial may be out of tune, and gain as a harmonic does: alone, and in a slur


class Bend(NamedTuple):
    centre: float  # semitones by which the note moves
    around: Curve | None = None  # and more, from moment to moment

    def __call__(self, time: np.ndarray) -> np.ndarray:
        return self.centre + (self.around(time) if self.around else np.zeros(len(time)))


class _Phrase(NamedTuple):
    """Notes that are slurred together. Only the first and the last may have no bend."""

    notes: list[int]
    semitones: Curve
    pitch: Curve  # as it was


def bent(partials: Partials, bends: Mapping[int, Bend]) -> Partials:
    """There is a bend for the index of each note that changes."""
    bends = {i: b for i, b in bends.items() if abs(b.centre) > 1e-9 or (b.around and b.around.value.any())}
    if not bends:
        return partials
    phrases = [_phrase(partials.notes, run, bends) for run in _runs(_slurs(partials), bends)]
    touched = np.isin(partials.note, [index for phrase in phrases for index in phrase.notes])
    parts = [only(partials, ~touched)]
    for voice in voices_in(only(partials, touched)):
        own = set(voice.note.tolist())
        parts.append(_voice_bent(voice, [phrase for phrase in phrases if own.intersection(phrase.notes)], bends))
    notes = list(partials.notes)
    for phrase in phrases:
        for index in phrase.notes:
            notes[index] = _note_bent(notes[index], phrase.semitones, bends.get(index, Bend(0)).centre)
    return with_notes(with_partials_of(partials, parts), notes, tuning_of(notes))


def _slurs(partials: Partials) -> dict[int, int]:
    """For each note that is slurred into another, that one: it is loud to its end, and its partials end there too."""
    notes, deaths = partials.notes, breakpoints.spans(partials)[1]
    pairs, last = [], dict[int, int]()
    for index, note in enumerate(notes):
        if note.voice in last and abs(note.onset - notes[last[note.voice]].offset) < _GLIDE:
            pairs.append((last[note.voice], index))
        last[note.voice] = index
    next_onset = np.full(len(notes) + 1, np.inf)
    next_onset[[earlier for earlier, _ in pairs]] = [notes[later].onset for _, later in pairs]
    some = np.flatnonzero(np.isfinite(next_onset[partials.note]))
    owner, end = partials.note[some], next_onset[partials.note[some]]
    power = breakpoints.values_at(partials, some, end - 2 * HANDOVER)[1] ** 2
    whole = np.maximum.reduceat(partials.amplitude, partials.offsets[:-1])[some] ** 2
    ending, ringing, whole = (
        np.bincount(owner, weight, len(notes))
        for weight in (power * (deaths[some] < end + _RINGS), power * (deaths[some] >= end + _RINGS), whole)
    )
    struck = np.sort([np.inf, *(attack.time for attack in partials.attacks)])
    return {
        earlier: later
        for earlier, later in pairs
        if ending[earlier] > max(_CARRIED * whole[earlier], ringing[earlier])
        and (
            struck[np.searchsorted(struck, notes[later].onset - _GLIDE / 2)] > notes[later].onset + _GLIDE / 2
            or _is_cut(deaths[some][owner == earlier], notes[later])
        )
    }


def _is_cut(deaths: np.ndarray, later: Note) -> bool:
    """Whether some partials were cut at its onset, and so run on through it."""
    return bool((np.abs(deaths - later.onset) < 1e-6).any())


def _runs(slurs: dict[int, int], bends: Mapping[int, Bend]) -> Iterator[list[int]]:
    before = {later: earlier for earlier, later in slurs.items()}
    for first in sorted(index for index in bends if before.get(index) not in bends):
        run = [before[first], first] if first in before else [first]
        while run[-1] in bends and run[-1] in slurs:
            run.append(slurs[run[-1]])
        yield run


def _phrase(notes: Notes, run: list[int], bends: Mapping[int, Bend]) -> _Phrase:
    time = np.arange(notes[run[0]].onset, notes[run[-1]].offset + _FINE, _FINE)
    semitones, pitch = bends.get(run[0], Bend(0))(time), pitch_of(notes[run[0]])(time)
    for earlier, later in pairwise(run):
        middle, reach = _glide(notes[earlier], notes[later])
        on = slice(*np.searchsorted(time, [min(middle - reach, notes[later].onset), notes[later].offset + 4 * _RINGS]))
        semitones[on] += _eased((time[on] - middle) / reach) * (bends.get(later, Bend(0))(time[on]) - semitones[on])
        pitch[on] = np.where(time[on] < notes[later].onset, pitch[on], pitch_of(notes[later])(time[on]))
    return _Phrase(run, Curve(time, semitones), Curve(time, pitch))


def _glide(earlier: Note, later: Note) -> tuple[float, float]:
    """Its middle, and the seconds from there to either end. A bend that passes over just so keeps its shape."""
    room = max(min(_RINGS, (later.onset - earlier.onset) / 2.5, (later.offset - later.onset) / 2.5), HANDOVER)
    time, interval = later.onset + np.linspace(-room, room, 65), np.log2(later.frequency / earlier.frequency)
    if abs(interval) < _STEPWISE:
        return later.onset, min(_GLIDE, room)
    pitch = np.where(time < later.onset, pitch_of(earlier)(time), pitch_of(later)(time))
    fifth, middle, most = (
        time[np.sum(np.log2(pitch / earlier.frequency) / interval < x).clip(0, 64)] for x in (0.2, 0.5, 0.8)
    )
    reach = min(max(1.25 * (most - fifth), _GLIDE / 2), room)
    return float(np.clip(middle, later.onset - room + reach, later.onset + room - reach)), float(reach)


def _eased(place: np.ndarray) -> np.ndarray:
    """From 0 at -1 to 1 at 1."""
    return (1 + np.sin(np.pi / 2 * place.clip(-1, 1))) / 2


def _voice_bent(voice: Partials, phrases: list[_Phrase], bends: Mapping[int, Bend]) -> Partials:
    voice = breakpoints.with_steps(voice, _STEP)
    own, deaths = defaultdict(list), breakpoints.spans(voice)[1]
    for partial, note in enumerate(voice.note.tolist()):
        own[note].append(partial)
    semitones, cycles = np.zeros((2, len(voice.time)))
    for phrase in phrases:
        slurred = []
        for index, later in zip(phrase.notes, [*phrase.notes[1:], None], strict=True):
            some = np.array(own[index], int)
            rings = deaths[some] > (np.inf if later is None else voice.notes[later].onset + _RINGS)
            slurred.append(some[~rings])
            if index in bends and rings.any():
                _add(voice, some[rings], _phrase(voice.notes, [index], bends), bends, semitones, cycles)
        _add(voice, np.concatenate(slurred), phrase, bends, semitones, cycles)
    frequency = voice.frequency * 2 ** (semitones / 12)
    phase = voice.phase + TAU * (cycles - np.rint(cycles)) + lag(voice, delays_of(voice), frequency)

    def moved(piece: Partials) -> tuple[Partials, np.ndarray]:
        rows = slice(first := voice.offsets[place_of(piece).start], first + len(piece.time))
        return changed(piece, frequency=frequency[rows], phase=phase[rows]), piece.frequency

    # An envelope is worked out from time 0 to the end, which around one note of a long sound is mostly silence.
    present, curve = np.unique(voice.note), _in_turn([phrase.semitones for phrase in phrases])
    start = max(min(voice.time.min(), voice.notes[present[0]].onset) // 1 - 1, 0)
    notes = Notes(
        tuple(replace(n, onset=n.onset - start, offset=n.offset - start) for n in (voice.notes[i] for i in present))
    )
    alone = changed(
        voice,
        time=voice.time - start,
        notes=notes,
        note=np.searchsorted(present, voice.note),
        noise=(),
        attacks=(),
        markers=(),
        duration=min(voice.time.max() + 1, voice.duration) - start,
    )
    curve = Curve(curve.time - start, curve.value)
    alone = under_envelope(alone, moved, curve, curve)
    return changed(alone, time=alone.time + start, notes=voice.notes, note=present[alone.note])


def _add(
    voice: Partials,
    some: np.ndarray,
    phrase: _Phrase,
    bends: Mapping[int, Bend],
    semitones: np.ndarray,
    cycles: np.ndarray,
) -> None:
    """What the phrase does to each row of some partials."""
    if not len(some):
        return
    owner, rows = expand(voice.offsets[some], voice.offsets[some + 1])
    time, firsts = voice.time[rows], np.flatnonzero(np.diff(owner, prepend=-1))
    grid = np.concatenate(
        [[min(time.min(), phrase.pitch.time[0]) - 1], phrase.pitch.time, [max(time.max(), phrase.pitch.time[-1]) + 1]]
    )
    gaining = phrase.pitch(grid) * (2 ** (phrase.semitones(grid) / 12) - 1)
    gained = np.append(0, np.cumsum((gaining[1:] + gaining[:-1]) / 2 * np.diff(grid)))
    gained -= gained[1 if phrase.notes[0] not in bends or phrase.notes[-1] in bends else -1]

    bend, number = phrase.semitones(time), voice.label[some][owner]
    rate = voice.frequency[rows] * (2 ** (bend / 12) - 1)
    alone = np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(time) * (np.diff(owner) == 0)))
    position = voice.frequency[rows] / phrase.pitch(time)
    mean = np.add.reduceat(position, firsts) / np.diff(firsts, append=len(rows))
    in_step = np.abs(mean[owner] - number) < _HARMONIC[len(phrase.notes) > 1] * number
    pulse = np.interp(time, grid, gained)
    more = np.where(
        in_step, number * pulse, alone + (np.where(number[firsts] > 0, mean, 0) * pulse[firsts] - alone[firsts])[owner]
    )
    if phrase.notes[-1] not in bends:  # it is the recording again, once the glide is over
        middle, reach = _glide(*(voice.notes[index] for index in phrase.notes[-2:]))
        lasts = np.append(firsts[1:], len(rows)) - 1
        final = np.where(
            in_step, number * gained[-1], more[lasts][owner] * (voice.note[some] == phrase.notes[-1])[owner]
        )
        more -= (final - np.rint(final)) * _eased((time - middle) / reach)
    semitones[rows] += bend
    cycles[rows] += more


def _in_turn(curves: list[Curve]) -> Curve:
    """Each, and then its last value, until the next begins. Two that share a note are 0 in most of it."""
    starts = [curve.time[np.argmax(curve.value != 0)] - _FINE for curve in curves]
    times, values = [], []
    for curve, start, end in zip(curves, starts, [*starts[1:], np.inf], strict=True):
        time = np.concatenate(
            [
                [start],
                curve.time[(start < curve.time) & (curve.time < end - _FINE)],
                [min(end - _FINE / 2, curve.time[-1] + 1e7)],
            ]
        )
        times.append(time)
        values.append(curve(time))
    time, rows = np.unique(np.concatenate(times), return_index=True)
    return Curve(time, np.concatenate(values)[rows])


def _note_bent(note: Note, semitones: Curve, centre: float) -> Note:
    old = pitch_of(note)
    time = (
        old.time
        if note.pitch and np.diff(old.time).max(initial=0) < 2 * _STEP
        else np.union1d(old.time, np.arange(note.onset, note.offset, _STEP))
    )
    return replace(
        note, frequency=note.frequency * 2 ** (centre / 12), pitch=Curve(time, old(time) * 2 ** (semitones(time) / 12))
    )
