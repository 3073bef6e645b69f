"""Any transform, on some notes alone."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.notes import Notes, tuning_of
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.primitives.joining import joined
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, indices_of
from sinusoidal.primitives.retiming import Retiming, retimed
from sinusoidal.transforms.combining import on_channels
from sinusoidal.transforms.selection import by_notes
from sinusoidal.transforms.timing import crop

_MARGIN = 0.02  # seconds before a note, and after it, in which its noise may lie


@takes_partials
def on_notes(
    partials: Partials,
    edit: Callable[[Partials], Partials],
    *,
    each: bool = False,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Change some notes in place. All else stays the recording.

    Args:
        partials: a sound with notes.
        edit: a function that takes the chosen notes, with their noise and attacks, and returns what they become.
        each: whether it is given each note alone, from time 0, as a stretch or a morph needs. The note's onset then
            stays where it was. By default it is given all of them at once, at their own times.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> metal = tf.on_notes(sung, lambda notes: tf.shift(notes, 37), voices=0)
    """
    require(callable(edit), "edit must be a function; give one such as lambda notes: tf.gain(notes, -6)")

    def checked(part: Partials) -> Partials:
        require(isinstance(result := edit(part), Partials), "edit must return Partials; return what a transform does")
        return result

    chosen = indices_of(partials.notes, notes, voices)
    if each:
        return with_each(partials, chosen, lambda note, _: (checked(note), 0.0))
    if not chosen:
        return partials
    part, rest = by_notes(partials, np.isin(np.arange(len(partials.notes)), chosen))
    return _together(rest, [checked(part)])


def with_each(
    partials: Partials, chosen: list[int], edit: Callable[[Partials, float], tuple[Partials, float]]
) -> Partials:
    """`edit` is given a note from time 0, and its old onset. It also returns the seconds by which that is to move."""
    if not chosen:
        return partials
    part, rest = by_notes(partials, np.isin(np.arange(len(partials.notes)), chosen))
    parts = []
    for note, start in _one_by_one(part, 0.0):
        onset = start + note.notes[0].onset
        new, later = edit(note, onset)
        parts.append(_from(new, later + (onset - new.notes[0].onset if new.notes else start)))
    return _together(rest, parts)


def _one_by_one(part: Partials, start: float) -> Iterator[tuple[Partials, float]]:
    """By halves, each cut down to its own time, so that the work grows little faster than the number of notes."""
    if not len(part):
        return
    first = min(max(min(part.time.min(), part.notes[0].onset) - _MARGIN, 0), part.duration)
    part = crop(part, first, max(part.time.max(), *(note.offset for note in part.notes)) + _MARGIN)
    if len(part.notes) == 1:
        yield part, start + first
    elif part.notes:
        for half in by_notes(part, np.arange(len(part.notes)) < len(part.notes) // 2):
            yield from _one_by_one(half, start + first)


def _from(sound: Partials, start: float) -> Partials:
    if start < 0:
        return crop(sound, min(-start, sound.duration * 0.999))
    return retimed(sound, Retiming(lambda time: time + start, sound.duration + start))


def _together(rest: Partials, parts: list[Partials]) -> Partials:
    """The notes keep their voices. The rest has the markers that the user named."""
    known, channels = {marker.name for marker in rest.markers} - {ATTACK}, max(p.channels for p in (rest, *parts))
    parts = [
        replace(
            part,
            markers=tuple(m for m in set(part.markers) - set(rest.markers) if m.name not in known and _is_new(m, rest)),
        )
        for part in parts
    ]
    whole = joined([on_channels(sound, channels) for sound in (rest, *parts)], new_voices=False)
    return replace(whole, notes=Notes(whole.notes.notes, tuning_of(whole.notes.notes)))


def _is_new(marker: tuple[float, str], rest: Partials) -> bool:
    return marker[1] != ATTACK or all(abs(time - marker[0]) > 1e-3 for time, _ in rest.markers)
