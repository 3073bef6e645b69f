"""Tuning notes, moving them, and giving them vibrato."""

import numpy as np

from sinusoidal.descriptors.intonation import intonation_of
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Amount, Curve, as_curve, as_number
from sinusoidal.model.notes import Note
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import hertz_to_key
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, indices_of
from sinusoidal.primitives.notes import pitch_of
from sinusoidal.transforms.notes.bending import Bend, bent
from sinusoidal.transforms.notes.scales import scale_of
from sinusoidal.transforms.tuning import Tuning

_STEP = 0.005  # seconds
_WAIT, _GROWTH, _END = 0.05, 0.15, 0.05  # seconds before a vibrato begins, in which it grows, and in which it ends


@takes_partials
def tune(
    partials: Partials,
    tuning: Tuning | str = "auto",
    amount: Amount = 1.0,
    *,
    drift: Amount = 0.0,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Move each note's centre to the nearest pitch of a tuning. Its vibrato, its scoops and its formants stay.

    Args:
        partials: a sound with notes.
        tuning: a `Tuning`, or text: a scale such as "D minor", a chord such as "C,E,G", equal steps such as "19", or
            a .scl file. "auto", the default, is the key and the tuning that are found, with any accidentals.
        amount: from 0 to 1, the default, which is all the way. It may be a curve.
        drift: how far slow drift within a note is straightened, from 0, the default, to 1. It may be a curve.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> round(tf.tune(sung, "F minor").notes[0].frequency)
        349
    """
    chosen, far, straight = (
        indices_of(partials.notes, notes, voices),
        as_curve(amount, "amount", 0, 1),
        as_curve(drift, "drift", 0, 1),
    )
    targets, bends = scale_of(tuning, partials.notes).targets(partials.notes), {}
    for index in chosen:
        note, around = partials.notes[index], None
        key = float(hertz_to_key(note.frequency))
        if straight.value.any():
            time, slow, _ = intonation_of(pitch_of(note))
            around = Curve(time, straight(time) * (key - slow))
        bends[index] = Bend(float(far(note.onset) * (targets[index] - key)), around)
    return bent(partials, bends)


@takes_partials
def move(
    partials: Partials,
    semitones: float = 0.0,
    *,
    steps: int = 0,
    tuning: Tuning | str = "auto",
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Give notes other pitches. Formants, consonants and breaths stay, and a slur stays smooth.

    Args:
        partials: a sound with notes.
        semitones: from -48 to 48; 0 by default.
        steps: of the tuning; 0 by default. A note stays as sharp or as flat as it was.
        tuning: as in `tune`; by default the key that is found.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> round(tf.move(sung, -12, notes="E4@0.5").notes[0].frequency, -1)
        160.0
    """
    chosen, count = indices_of(partials.notes, notes, voices), as_number(steps, "steps", -100, 100)
    require(count.is_integer(), f"steps cannot be {count:g}; give a whole number, or semitones")
    moves = as_number(semitones, "move", -48, 48, "semitones") + np.zeros(len(partials.notes))
    if count:
        moves += scale_of(tuning, partials.notes).stepped(partials.notes, int(count))
    return bent(partials, {index: Bend(float(moves[index])) for index in chosen})


@takes_partials
def add_vibrato(
    partials: Partials,
    rate: float = 5.5,
    cents: Amount = 30.0,
    *,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Give notes a vibrato, which grows as each begins. It takes the place of any that they had.

    Args:
        partials: a sound with notes.
        rate: in Hz, from 0.5 to 12; 5.5 by default.
        cents: how far it swings either way, up to 300; 30 by default. It may be a curve.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> wide = tf.add_vibrato(sung, 6, 80)
    """
    hertz, depth = (
        as_number(rate, "a vibrato's rate", 0.5, 12, "Hz"),
        as_curve(cents, "a vibrato's depth", 0, 300, "cents"),
    )

    def bend(note: Note) -> Bend:
        time, old = np.arange(note.onset, note.offset + _STEP, _STEP), intonation_of(pitch_of(note))
        age = time - note.onset - _WAIT
        grown = np.clip(np.minimum(age / _GROWTH, (note.offset - time) / _END), 0, 1)
        new = depth(time) / 100 * np.sin(2 * np.pi * hertz * age)
        return Bend(0, Curve(time, grown * (new - np.interp(time, old.time, old.vibrato))))

    return bent(partials, {index: bend(partials.notes[index]) for index in indices_of(partials.notes, notes, voices)})


def with_vibrato_scaled(partials: Partials, depth: Curve, chosen: list[int]) -> Partials:
    def bend(note: Note) -> Bend:
        time, _, vibrato = intonation_of(pitch_of(note))
        return Bend(0, Curve(time, (depth(time) - 1) * vibrato * (time < time[-1]) * (time > time[0])))

    return bent(partials, {index: bend(partials.notes[index]) for index in chosen})
