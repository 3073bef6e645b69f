"""Giving a sound other notes, and sharing its partials out among them."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sinusoidal.descriptors.fundamental import NEAR
from sinusoidal.descriptors.intonation import centre_of
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve
from sinusoidal.model.errors import SinusoidalWarning
from sinusoidal.model.notes import Note, Notes, velocity_of
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.notes import as_loud_as, in_pieces, pitch_of, power_at, with_notes
from sinusoidal.primitives.taking import changed, only

_STEP = 0.01  # seconds
_EDGE = 0.06  # seconds by which a note's partials may begin early or end late
_ROUGH, _SURE_OF = 0.027, 6  # of a harmonic's frequency, by which a given pitch may be out; and up to which harmonic
_STIFF = 0.004  # of its number, by which a harmonic may lie further from its place


class _Fit(NamedTuple):
    """How some partials lie beside a note."""

    which: np.ndarray
    position: np.ndarray  # their frequency over the note's
    level: np.ndarray  # their RMS over its length

    @property
    def harmonic(self) -> np.ndarray:
        """Or 0."""
        number = np.rint(self.position)
        return (number * (np.abs(self.position - number) < np.minimum(_ROUGH * number, NEAR + _STIFF * number))).astype(
            int
        )


@takes_partials
def correct_notes(partials: Partials, notes: Iterable[Note]) -> Partials:
    """Put right what was heard. The partials are shared out again, and the sound does not change.

    Args:
        partials: the sound.
        notes: all that it should have. One with the times and the frequency of an old one keeps its partials. One with
            a `pitch` curve takes those of the notes that it replaces in its voice. Any other takes its harmonics, and
            its exact pitch, from the sound.

    Returns:
        The same sound, with these notes.

    Example:
        >>> halves = [sinusoidal.Note(0, 0.5, 330), sinusoidal.Note(0.5, 1, 330)]
        >>> len(tf.correct_notes(sung, halves).notes)
        2
    """
    given = list(notes) if isinstance(notes, Iterable) else [notes]
    require(all(isinstance(note, Note) for note in given), "notes must be Notes; give sinusoidal.load_notes(FILE)")
    old, new = partials.notes, Notes(tuple(given), partials.notes.tuning)
    places = {_identity(note): index for index, note in enumerate(new)}
    kept = np.array([*(places.get(_identity(note), -1) for note in old), -1])
    fresh, gone = np.setdiff1d(np.arange(len(new)), kept).tolist(), np.flatnonzero(kept[:-1] < 0).tolist()
    (births, deaths), near = breakpoints.spans(partials), np.isin(partials.note, gone)
    for index in fresh:
        near |= (births < new[index].offset) & (new[index].onset < deaths)
    pool, far = _cut(only(partials, near), [new[index] for index in fresh], gone), only(partials, ~near)
    was, owner = pool.note, kept[pool.note]
    heirs = [index for index in fresh if new[index].pitch]
    loose = np.isin(was, gone)
    owner[loose] = _inherited(pool, loose, new, heirs)
    pool, result = changed(pool, notes=new, note=owner), list(new)
    for index in fresh:
        if index not in heirs:
            result[index] = _measured(pool, new[index])
        had = [old[i] for i in np.unique(was[pool.note[: len(was)] == index]).tolist() if i >= 0]
        pool = _claimed(pool, index, result[index], had)
    pool = _adopted(pool, np.flatnonzero(loose & (pool.note[: len(was)] < 0)))
    whole = with_partials_of(partials, [changed(far, notes=new, note=kept[far.note]), pool], notes=new)
    return with_notes(whole, _with_loudness(whole, result, fresh))


def _identity(note: Note) -> tuple[float, ...]:
    return note.onset, note.offset, note.frequency


def _cut(pool: Partials, fresh: list[Note], gone: list[int]) -> Partials:
    """At the ends of the `fresh` notes: whatever lies on their harmonics, or has lost its note. A ring stays whole."""
    (births, deaths), is_loose = breakpoints.spans(pool), np.isin(pool.note, gone)
    ends = np.array([*(note.offset for note in pool.notes), np.inf])[pool.note]
    which, begins = [np.arange(len(pool))], [np.full(len(pool), -np.inf)]
    for note in fresh:
        fit, wanted = _fit(pool, note, 0), is_loose.copy()
        wanted[fit.which[fit.harmonic > 0]] = True
        for time, also in ((note.onset, True), (note.offset, ends > note.offset + _EDGE)):
            which.append(np.flatnonzero(wanted & also & (births < time - _EDGE) & (time + _EDGE < deaths)))
            begins.append(np.full(len(which[-1]), time))
    rows = np.unique(np.column_stack([np.concatenate(which), np.concatenate(begins)]), axis=0)
    is_apart = (np.diff(rows[:, 0], prepend=-1) > 0) | (np.diff(rows[:, 1].clip(-1), prepend=0) > _STEP)
    return in_pieces(pool, np.arange(len(pool)), rows[is_apart, 0].astype(int), rows[is_apart, 1])[0]


def _fit(pool: Partials, note: Note, least: float = 0.3) -> _Fit:
    """Of those that have over the `least` share of their energy within it."""
    births, deaths = breakpoints.spans(pool)
    which = np.flatnonzero((births < note.offset) & (note.onset < deaths))
    start, end = np.maximum(births[which], note.onset), np.minimum(deaths[which], note.offset)
    time = start[:, None] + (end - start)[:, None] * (np.arange(32) + 0.5) / 32
    hertz, amplitude = (v.reshape(time.shape) for v in breakpoints.values_at(pool, np.repeat(which, 32), time.ravel()))
    power, pitch = amplitude**2 + 1e-60, pitch_of(note)(time)
    energy = power.mean(axis=1) * (end - start)
    own, rows = expand(pool.offsets[which], pool.offsets[which + 1] - 1)
    whole = np.bincount(
        own, pool.amplitude[rows] * pool.amplitude[rows + 1] * (pool.time[rows + 1] - pool.time[rows]), len(which)
    )
    position, within = (power * hertz / pitch).sum(axis=1) / power.sum(axis=1), energy > least * whole
    return _Fit(which[within], position[within], np.sqrt(energy[within] / (note.offset - note.onset)))


def _inherited(pool: Partials, loose: np.ndarray, new: Notes, heirs: list[int]) -> np.ndarray:
    """For each `loose` partial, the heir in its old voice with which it shares most of its old note's time; or -1."""
    table = np.reshape([(note.onset, note.offset, note.voice) for note in pool.notes], (-1, 3))[pool.note[loose]]
    onset, offset, voice = table.T
    start, end = (np.clip(time[loose], onset, offset) for time in breakpoints.spans(pool))
    start, end = np.minimum(start, offset - _STEP), np.maximum(end, onset + _STEP)
    best, owner = np.zeros(len(start)), np.full(len(start), -1)
    for index in heirs:
        shared = (np.minimum(end, new[index].offset) - np.maximum(start, new[index].onset)) * (
            voice == new[index].voice
        )
        owner[shared > np.maximum(best, (end - start) / 4)], best = index, np.maximum(best, shared)
    return owner


def _measured(pool: Partials, note: Note) -> Note:
    """With the pitch of the low harmonics that are no one else's; or of the shared ones, if it has no others."""
    fit, time = _fit(pool, note), np.append(np.arange(note.onset, note.offset - _STEP / 2, _STEP), note.offset)
    low = (fit.harmonic > 0) & (fit.harmonic <= _SURE_OF)
    which, number = fit.which[low], fit.harmonic[low, None]
    births, deaths = (times[which, None] for times in breakpoints.spans(pool))
    hertz, amplitude = (
        values.reshape(-1, len(time))
        for values in breakpoints.values_at(pool, np.repeat(which, len(time)), np.tile(time, len(which)))
    )
    weight = amplitude**2 * (births <= time) * (time <= deaths) * np.where(pool.note[which, None] < 0, 1, 0.01)
    if not (sounds := weight.sum(axis=0) > 0).any():
        return note
    pitch = Curve(
        time, np.interp(time, time[sounds], (weight * hertz / number).sum(axis=0)[sounds] / weight.sum(axis=0)[sounds])
    )
    return replace(note, frequency=centre_of(pitch, weight.sum(axis=0)), pitch=pitch)


def _claimed(pool: Partials, index: int, note: Note, had: list[Note]) -> Partials:
    """With the note's harmonics as its own, but for the times that it `had` already. A shared one becomes two."""
    fit, (births, deaths) = _fit(pool, note), breakpoints.spans(pool)
    owner, label, number = pool.note.copy(), pool.label.copy(), fit.harmonic
    label[fit.which] = np.where(owner[fit.which] == index, number, label[fit.which])
    middle = (np.maximum(births, note.onset) + np.minimum(deaths, note.offset))[fit.which] / 2
    wanted = (number > 0) & (owner[fit.which] != index)
    for earlier in had:
        wanted &= (middle < earlier.onset) | (earlier.offset < middle)
    ends = np.array([*(each.offset for each in pool.notes), -np.inf])[owner[fit.which]]
    free = wanted & (ends < note.onset + _EDGE)  # no one's, or of a note that is over
    shared, share = wanted & ~free, np.zeros(len(pool))
    for other in np.unique(owner[fit.which[shared]]).tolist():
        theirs = owner[fit.which] == other
        share[fit.which[shared & theirs]] = _share(
            fit, shared & theirs, free, theirs & ~shared & (label[fit.which] > 0)
        )
    own_label = label.copy()
    own_label[fit.which] = number
    owner[fit.which[free]], label[fit.which[free]] = index, number[free]
    gain = np.repeat(share, np.diff(pool.offsets))
    twins = changed(pool, amplitude=pool.amplitude * gain, note=np.full(len(pool), index), label=own_label)
    return with_partials_of(
        pool, [changed(pool, amplitude=pool.amplitude * (1 - gain), note=owner, label=label), only(twins, share > 0)]
    )


def _share(fit: _Fit, shared: np.ndarray, own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """The new note's, of each `shared` harmonic. Each spectrum is taken to run smoothly between its unshared ones."""

    def expected(known: np.ndarray) -> np.ndarray:
        places, place = np.unique(np.rint(8 * fit.position[known]), return_inverse=True)
        levels = np.log(np.bincount(place, fit.level[known] ** 2)) / 2
        return np.exp(np.interp(8 * fit.position[shared], places, levels))

    whole = np.sqrt(np.bincount(fit.harmonic[shared], fit.level[shared] ** 2))[fit.harmonic[shared]]
    own, theirs = (some & (fit.level > 0.01 * fit.level[shared].max()) for some in (own, theirs))
    if own.any() and theirs.any():
        return expected(own) / (expected(own) + expected(theirs))
    if theirs.any():
        return np.clip(1 - expected(theirs) / whole, 0.3, 0.9)
    return np.clip(expected(own) / whole, 0.1, 0.7) if own.any() else np.full(shared.sum(), 0.5)


def _adopted(pool: Partials, orphans: np.ndarray) -> Partials:
    """With each on the note of which it is the lowest harmonic, if there is any."""
    some, owner, label = only(pool, np.isin(np.arange(len(pool)), orphans)), pool.note.copy(), pool.label.copy()
    label[orphans], (start, end) = 0, (some.time.min(initial=np.inf), some.time.max(initial=0))
    for index, note in enumerate(pool.notes):
        if note.onset < end and start < note.offset:
            fit = _fit(some, note)
            which = orphans[fit.which]
            better = (fit.harmonic > 0) & ((label[which] == 0) | (fit.harmonic < label[which]))
            owner[which[better]], label[which[better]] = index, fit.harmonic[better]
    return changed(pool, note=owner, label=label)


def _with_loudness(partials: Partials, notes: list[Note], fresh: list[int]) -> list[Note]:
    times = [pitch_of(note).time for note in notes]
    starts = np.cumsum([0, *map(len, times)])
    level = np.sqrt(power_at(partials, starts, np.concatenate([np.zeros(0), *times])))
    for index in fresh:
        if (own := level[starts[index] : starts[index + 1]]).any():
            notes[index] = as_loud_as(notes[index], Curve(times[index], velocity_of(own, level.max())))
        else:
            message = f"nothing sounds at the note at {notes[index].onset:.2f} s; check its pitch and its time"
            warnings.warn(message, SinusoidalWarning, 4)
    return notes
