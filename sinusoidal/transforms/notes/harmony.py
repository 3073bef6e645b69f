"""Adding other singers."""

import numbers
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve, as_number
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.joining import joined
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, indices_of
from sinusoidal.primitives.notes import with_notes
from sinusoidal.primitives.pooling import from_the_top
from sinusoidal.transforms.level import fresh_noise, gain
from sinusoidal.transforms.notes.bending import Bend, bent
from sinusoidal.transforms.notes.scales import scale_of
from sinusoidal.transforms.selection import by_notes
from sinusoidal.transforms.timing import warped
from sinusoidal.transforms.tuning import Tuning

_OFF, _WANDER = 0.04, 0.04  # semitones by which a singer misses a note, and wavers within it
_LATE = 0.008, 0.03  # seconds
_WAVER, _SWAY = 0.15, 0.6  # seconds in which the pitch changes, and in which the lateness does


@takes_partials
def harmonize(
    partials: Partials,
    intervals: Iterable[int] | int = 3,
    *,
    tuning: Tuning | str = "auto",
    db: float = -3.0,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Add voices at steps of the key. Each keeps the formants, and differs a little in time and pitch, as singers do.

    Args:
        partials: a sound with notes.
        intervals: one for each voice: 3, the default, is a third above, -6 a sixth below, and 1 the unison.
        tuning: as in `tune`; by default the key that is found.
        db: the level of each; -3 by default.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> [note.voice for note in sorted(tf.harmonize(sung, [3, -6]).notes, key=lambda note: note.frequency)]
        [2, 1, 0]
    """
    chosen, level = indices_of(partials.notes, notes, voices), as_number(db, "a harmony's level", -60, 12, "dB")
    wanted = list(intervals) if isinstance(intervals, Iterable) else [intervals]
    fits = all(isinstance(each, numbers.Integral) and 0 < abs(int(each)) <= 15 for each in wanted)
    require(
        fits and 0 < len(wanted) <= 8, f"intervals cannot be {str(intervals)[:40]!r}; give up to 8, such as 3 or -6"
    )
    if not chosen:
        return partials
    # With the same breath, a copy would ring like a comb against its model.
    part = gain(fresh_noise(next(by_notes(partials, np.isin(np.arange(len(partials.notes)), chosen)))), level)
    scale, sounds = scale_of(tuning, partials.notes), [partials]
    for count, interval in enumerate(wanted, 1):
        moves = scale.stepped(partials.notes, int(interval - np.sign(interval)))[chosen]
        singer = _another(part, moves, np.random.default_rng([count, interval % 100]))
        lower = count * (1 + max(note.voice for note in partials.notes))
        own = Notes(tuple(replace(note, voice=note.voice + lower) for note in singer.notes))
        sounds.append(replace(singer, notes=own, markers=()))
    whole = joined(sounds, new_voices=False)
    return with_notes(whole, from_the_top(list(whole.notes)), partials.notes.tuning)


def _another(part: Partials, moves: np.ndarray, rng: np.random.Generator) -> Partials:
    bends = {}
    for index, note in enumerate(part.notes):
        time = np.arange(note.onset, note.offset + _WAVER, _WAVER)
        bends[index] = Bend(moves[index] + rng.normal(0, _OFF), Curve(time, rng.normal(0, _WANDER, len(time))))
    old = np.linspace(0, part.duration, max(round(part.duration / _SWAY), 2) + 1)
    late = rng.uniform(*_LATE, len(old)).clip(0, old[1] / 4)
    return warped(bent(part, bends), old, old + late * (old > 0) * (old < old[-1]), None)
