"""Making a take follow other notes."""

from collections.abc import Iterable

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.model.units import hertz_to_key
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, indices_of, same_notes
from sinusoidal.transcription.loading import as_notes
from sinusoidal.transforms.notes.bending import Bend, bent
from sinusoidal.transforms.notes.timing import at_onsets, chord_times

_SKIP, _WRONG = 1.0, 1.6  # what it costs to leave a note out, and at most to pair two of different pitch
_LATE, _ELSEWHERE = 3.0, 0.3  # and to pair two that are the whole piece apart, though never more than this
_NEAR = 1.5  # semitones within which two notes are the same
_LEAST = 0.5  # of the take's notes must be, or of the model's if those are fewer
_MOST = 3e8  # pairs of notes


@takes_partials
def follow(
    partials: Partials,
    model: Iterable[Note] | FilePath,
    amount: float = 1.0,
    *,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Give a take the times and the pitches of other notes. It may have been sung in another key, and at another tempo.

    Args:
        partials: a sound with notes.
        model: the same music: `Notes`, or a file for `load_notes`. The take stays in its own octave.
        amount: from 0 to 1, the default, which is all the way.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> round(tf.follow(sung, [sinusoidal.Note(0.2, 0.8, 349)]).notes[0].frequency)
        349
    """
    chosen, far, wanted = indices_of(partials.notes, notes, voices), as_number(amount, "amount", 0, 1), as_notes(model)
    require(bool(wanted), "there are no notes to follow; give a file that has some")
    require(len(chosen) * len(wanted) < _MOST, "there are too many notes to pair; follow a part at a time")
    if not chosen or not far:
        return partials
    own, theirs = _table(Notes(tuple(partials.notes[index] for index in chosen))), _table(wanted)
    mine, other, interval = _pairs(own, theirs)
    same = np.abs(theirs[2, other] - own[2, mine] - interval) < _NEAR
    share = same.sum() / min(own.shape[1], theirs.shape[1])
    require(share >= _LEAST, f"only {share:.0%} of the notes are those of the take; give the notes of the same music")

    old, new = own[0, mine], theirs[0, other]
    if mine[-1] == own.shape[1] - 1:  # the last note ends as the model's does
        old, new = np.append(old, own[1, -1]), np.append(new, theirs[1, other[-1]])
    moves = _moves(own, theirs, mine, other, interval, np.interp(own[:2].mean(axis=0), old, new))
    tuned = bent(partials, {index: Bend(far * move) for index, move in zip(chosen, moves.tolist(), strict=True)})
    order = np.argsort(old, kind="stable")
    old, new = chord_times(old[order]), new[order]
    return at_onsets(tuned, same_notes(chosen, partials.notes, tuned.notes), old, old + far * (new - old))


def _table(notes: Notes) -> np.ndarray:
    """Rows of onsets, offsets and keys."""
    onset, offset, hertz = np.array([(note.onset, note.offset, note.frequency) for note in notes]).T
    return np.array([onset, offset, hertz_to_key(hertz)])


def _pairs(own: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The cheapest pairing in order, and the interval between the two. A chord's notes are in order of pitch."""
    orders = [np.lexsort((table[2], chord_times(table[0]))) for table in (own, theirs)]
    a, b = (
        np.array([(table[0, order] - table[0, 0]) / (table[1].max() - table[0, 0]), table[2, order]])
        for table, order in zip((own, theirs), orders, strict=True)
    )
    moves, work = np.zeros((a.shape[1] + 1, b.shape[1] + 1), np.int8), np.zeros((2, b.shape[1] + 1))
    middle = np.median(theirs[2]) - np.median(own[2])
    intervals = sorted([*(middle + np.arange(-4, 4.1, 0.5)), *(12.0 * np.arange(-2, 3))], key=abs)
    interval = min(intervals, key=lambda each: round(_align(a, b, each, moves, work), 6))
    _align(a, b, interval, moves, work)
    i, j, pairs = a.shape[1], b.shape[1], []
    while i and j:
        pairs += [(orders[0][i - 1], orders[1][j - 1])] * int(moves[i, j] == 0)
        i, j = i - (moves[i, j] != 2), j - (moves[i, j] != 1)
    mine, other = np.array(sorted(pairs), int).reshape(-1, 2).T
    return mine, other, float(interval)


@kernel
def _align(a: np.ndarray, b: np.ndarray, interval: float, moves: np.ndarray, work: np.ndarray) -> float:
    """Needleman and Wunsch's algorithm. A move is 0 for a pair, 1 to pass over a note of `a`, and 2 of `b`."""
    for i in range(a.shape[1] + 1):
        now, before = work[i % 2], work[1 - i % 2]
        for j in range(b.shape[1] + 1):
            now[j] = _SKIP * (i + j)
            if i and j:
                late = min(_LATE * abs(a[0, i - 1] - b[0, j - 1]), _ELSEWHERE)
                now[j], moves[i, j] = before[j - 1] + min(abs(b[1, j - 1] - a[1, i - 1] - interval), _WRONG) + late, 0
                if before[j] + _SKIP < now[j]:
                    now[j], moves[i, j] = before[j] + _SKIP, 1
                if now[j - 1] + _SKIP < now[j]:
                    now[j], moves[i, j] = now[j - 1] + _SKIP, 2
    return work[a.shape[1] % 2, b.shape[1]]


def _moves(
    own: np.ndarray, theirs: np.ndarray, mine: np.ndarray, other: np.ndarray, interval: float, middles: np.ndarray
) -> np.ndarray:
    """Semitones for each note. One that has no pair takes the pitch that sounds then, or else only the new key."""
    octave = 12 * round(interval / 12)
    moves = np.full(own.shape[1], interval - octave)
    for index, time in enumerate(middles.tolist()):
        there = theirs[2, (theirs[0] <= time) & (time < theirs[1])] - own[2, index] - interval
        moves[index] += there[np.abs(there).argmin()] if (np.abs(there) < _NEAR).any() else 0
    right = np.abs(theirs[2, other] - own[2, mine] - interval) < 3 * _NEAR
    moves[mine[right]] = (theirs[2, other] - own[2, mine] - octave)[right]
    return moves
