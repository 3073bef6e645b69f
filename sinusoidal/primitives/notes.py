"""Keeping a sound's notes true to its partials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import LATEST, Note, Notes, tuning_of
from sinusoidal.model.partials import Partial, Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.taking import changed, columns_of, only, taken

HANDOVER = 0.004  # seconds before an onset, in which a partial passes from one note to the next
_APART = 0.02  # a third of a semitone
_BRIEFEST = 1e-6  # seconds that a note lasts


def with_notes(partials: Partials, notes: Sequence[Note | None], tuning: float | None = None) -> Partials:
    """Each in place of the one with its index. The partials of one that is `None` now belong to no note."""
    kept = sorted((note.onset, note.frequency, index) for index, note in enumerate(notes) if note)
    place = np.full(len(notes) + 1, -1, np.int32)
    place[[index for *_, index in kept]] = np.arange(len(kept))
    new = Notes(tuple(note for note in notes if note), partials.notes.tuning if tuning is None else tuning)
    return changed(partials, notes=new, note=place[partials.note])


def voice_of(partials: Partials) -> np.ndarray:
    """For each partial; -1 if it has no note."""
    return np.array([*(note.voice for note in partials.notes), -1])[partials.note]


def voices_in(partials: Partials) -> Iterator[Partials]:
    """The partials of no note, if there are any, and then those of each voice, with all else that the sound has."""
    voice = voice_of(partials)
    if len(numbers := np.unique(voice).tolist()) > 1:
        return (only(partials, voice == number) for number in numbers)
    return iter([partials])


def by_voice(partials: Partials, work: Callable[[Partials], Partials]) -> Partials:
    """`work` on the partials of each voice alone, for what takes a sound to be one player. All else stays."""
    parts = [work(part) for part in voices_in(partials)]
    return changed(partials, **columns_of(parts))


def at_times(note: Note, land: Callable[[np.ndarray], np.ndarray], start: float, end: float) -> Note | None:
    """What there is of it from `start` to `end`, at the times where those `land`."""

    def moved(curve: Curve | None) -> Curve | None:
        if curve is None:
            return None
        old = curve.time.clip(start, end)
        time, rows = np.unique(land(old), return_index=True)
        return Curve(time, curve(old[rows]))

    onset, offset = np.sort(land(np.clip([note.onset, note.offset], start, end))).clip(0, LATEST).tolist()
    if offset - onset < _BRIEFEST:
        return None
    return replace(note, onset=onset, offset=offset, pitch=moved(note.pitch), loudness=moved(note.loudness))


def with_pitches(partials: Partials, change: Callable[[Partials], Partials]) -> Partials:
    """With the notes' pitches put through the `change` that the partials have had, each as a sine of its own."""
    if not (notes := partials.notes):
        return partials
    curves = [pitch_of(note) for note in notes]
    time, offsets = np.concatenate([c.time for c in curves]), np.cumsum([0, *(len(c.time) for c in curves)])
    hertz, own = np.concatenate([c.value for c in curves]), np.arange(len(notes))
    lines = change(Partials(time, hertz, np.ones(len(time)), 0 * time, offsets, notes=notes, note=own))
    new = [_at_pitch(*each) for each in zip(notes, curves, lines, strict=True)]
    same = all(one is other for one, other in zip(new, notes, strict=True))
    return partials if same else with_notes(partials, new, tuning_of([note for note in new if note]))


def with_fundamentals(partials: Partials) -> Partials:
    """Where a note and its first harmonic have been moved apart, as from halfway between two pitches, that counts."""

    def corrected(lines: Partials) -> Partials:
        first, ratio = np.flatnonzero((partials.label == 1) & (partials.note >= 0)), np.ones(len(lines))
        first = first[np.argsort(np.maximum.reduceat(partials.amplitude, partials.offsets[:-1])[first])]
        ratio[partials.note[first]] = breakpoints.mean_frequency(partials, 2)[first]
        ratio[partials.note[first]] /= np.array([note.frequency for note in partials.notes])[partials.note[first]]
        ratio[np.abs(ratio - 1) < _APART] = 1
        return changed(lines, frequency=lines.frequency * np.repeat(ratio, np.diff(lines.offsets)))

    return with_pitches(partials, corrected)


def pitch_of(note: Note) -> Curve:
    return note.pitch or Curve(np.array([note.onset, note.offset]), np.full(2, note.frequency))


def _at_pitch(note: Note, old: Curve, line: Partial) -> Note | None:
    if not (line.frequency > 0).all():
        return None
    if ((ratio := line.frequency / old(line.time)) == 1).all():
        return note
    # In even steps, since the change may have added breakpoints where it moves.
    frequency = note.frequency * np.exp(
        np.interp(np.linspace(note.onset, note.offset, 64), line.time, np.log(ratio)).mean()
    )
    curve = Curve(line.time, line.frequency) if note.pitch or np.ptp(ratio) > 1e-9 else None
    return replace(note, frequency=float(frequency), pitch=curve)


def with_loudness(partials: Partials, before: Partials) -> Partials:
    """With each note as much louder, softer or shorter as its partials now are. One that has lost them all is gone."""
    if not (notes := partials.notes):
        return partials
    curves = [
        note.loudness or Curve(pitch_of(note).time, np.full(len(pitch_of(note).time), note.velocity)) for note in notes
    ]
    starts, time = np.cumsum([0, *(len(curve.time) for curve in curves)]), np.concatenate([c.time for c in curves])
    old, power = power_at(before, starts, time), power_at(partials, starts, time)
    (first, last), (was_first, was_last) = _extents(partials), _extents(before)
    new: list[Note | None] = list(notes)
    touched = np.add.reduceat(np.abs(power - old) > 1e-9 * old, starts[:-1]) > 0
    for i in np.flatnonzero(touched | (first != was_first) | (last != was_last)).tolist():
        rows, note, curve = slice(starts[i], starts[i + 1]), notes[i], curves[i]
        ratio = (power[rows] + 1e-9 * power[rows].max()) / (old[rows] + 1e-9 * old[rows].max() + 1e-200)
        onset = max(note.onset, first[i]) if first[i] > was_first[i] else note.onset
        offset = min(note.offset, last[i]) if last[i] < was_last[i] else note.offset
        if offset - onset > _BRIEFEST:  # or else only its ring is left
            note = replace(note, onset=float(onset), offset=float(offset))
        new[i] = as_loud_as(note, Curve(curve.time, curve.value * ratio**0.25)) if first[i] < np.inf else None
    return with_notes(partials, new)


def as_loud_as(note: Note, loudness: Curve) -> Note:
    """The curve may pass 127, so that a gain can be undone."""
    return replace(note, velocity=round(min(max(loudness.value.max(), 1), 127)), loudness=loudness)


def _extents(partials: Partials) -> tuple[np.ndarray, np.ndarray]:
    first, last = np.full((2, len(partials.notes) + 1), [[np.inf], [-np.inf]])
    births, deaths = breakpoints.spans(partials)
    np.minimum.at(first, partials.note, births)
    np.maximum.at(last, partials.note, deaths)
    return first[:-1], last[:-1]


def power_at(partials: Partials, starts: np.ndarray, time: np.ndarray) -> np.ndarray:
    """That of each note's partials, at its own rising times, which begin at its row among `starts`."""
    power = np.zeros(len(time))
    _add_power(breakpoints.points_of(partials), partials.offsets, partials.note, starts, time, power)
    return power


@kernel
def _add_power(
    points: Breakpoints, offsets: np.ndarray, note: np.ndarray, starts: np.ndarray, time: np.ndarray, power: np.ndarray
) -> None:
    for partial in range(len(note)):
        if note[partial] < 0:
            continue
        row, last = offsets[partial], offsets[partial + 1] - 1
        for i in range(starts[note[partial]], starts[note[partial] + 1]):
            while row + 1 < last and points.time[row + 1] < time[i]:
                row += 1
            if row < last and points.time[row] <= time[i] <= points.time[row + 1]:
                share = (time[i] - points.time[row]) / (points.time[row + 1] - points.time[row])
                power[i] += ((1 - share) * points.amplitude[row] + share * points.amplitude[row + 1]) ** 2 / 2


def handed_on(partials: Partials, voice: Sequence[int]) -> Partials:
    """The same sound, with its partials cut at the onsets of these notes, and each piece given to its note."""
    if not voice or not len(partials):
        return partials
    onsets, first = np.unique([partials.notes[index].onset for index in voice], return_index=True)
    births, deaths = breakpoints.spans(partials)
    which, turn = expand(np.searchsorted(onsets[1:], births, "right"), np.searchsorted(onsets[1:], deaths) + 1)
    begins = np.where(np.diff(which, prepend=-1) > 0, -np.inf, onsets[turn])
    pieces, own = in_pieces(partials, np.arange(len(partials)), which, begins)
    return changed(pieces, note=np.array(voice)[first][turn][own])


def in_pieces(
    partials: Partials, number: np.ndarray, which: np.ndarray, begins: np.ndarray
) -> tuple[Partials, np.ndarray]:
    """The same sound in pieces that fade into each other, and for each the row that it comes from.

    A row has the `number` of the partials that it cuts, in order, and when it begins: at minus infinity, for the first.
    """
    source, row = expand(*np.searchsorted(which, [number, number + 1]))
    start, end = begins[row], np.append(np.where(np.diff(which) == 0, begins[1:], np.inf), np.inf)[row]
    cuts = np.isfinite(start)
    corners = start[cuts, None] + [-HANDOVER, 0]
    order = np.lexsort((corners.ravel(), np.repeat(source[cuts], 2)))
    partials = breakpoints.with_breakpoints(partials, np.repeat(source[cuts], 2)[order], corners.ravel()[order])
    low, high = (breakpoints.rows_before(partials, source, time + 2e-7) for time in (start - HANDOVER, end))
    piece, rows = expand(low, high + 1)
    pieces = taken(partials, rows, np.append(0, np.cumsum(high + 1 - low)))
    share = ((pieces.time - start[piece]) / HANDOVER + 1).clip(0, 1) - ((pieces.time - end[piece]) / HANDOVER + 1).clip(
        0, 1
    )
    return changed(pieces, amplitude=pieces.amplitude * share.clip(0)), row
