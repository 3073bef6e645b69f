"""Fitting notes that a user has given to those that were heard."""

import warnings

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.units import hertz_to_key

_LOOSE, _LATE = 0.25, 1.0  # seconds by which one note may be early or late, and by which all may be
_STRAY, _SHARP = 0.7, 0.65  # semitones by which one note may be out of tune, and by which all may be
_FITS, _DOUBTFUL = 0.4, 0.6  # shares of the notes that must be heard: to go on, and to say nothing
_FURTHEST, _WIDEST = 30.0, 25  # seconds and semitones within which a better fit is looked for
_SECONDS, _SEMITONES = 0.025, 0.1  # the cells of that search
_SLURRED = 0.05  # seconds between two notes within which one leads into the other
_SEARCHED = 400  # notes


def fitted(given: Notes, heard: list[Note], start: float, duration: float, name: str) -> Notes:
    """At the times and in the tuning of the player. The sound is `duration` seconds from `start` in the notes' time."""
    notes = [note for note in given if start < note.offset and note.onset < start + duration + _LATE]
    require(
        bool(notes), f"none of the notes lies within {name}; give notes whose times are the recording's, in seconds"
    )
    own, theirs = _table(notes) - [[start], [0]], _table(sorted(heard, key=lambda note: note.onset))
    lag, interval = _best_fit(own, theirs, _LATE, _SHARP)
    own[0] = np.maximum(own[0] + lag, 0)
    mine, other = _matches(own + np.array([[0], [interval]]), theirs)
    share = len(mine) / max(int(np.sum(own[0] < duration)), 1)
    _check(share, own - [[lag], [0]], theirs, name)

    # A note that was not heard is as late as those around it.
    late, sharp = theirs[0, other] - own[0, mine], np.full(len(notes), interval)
    onset = own[0] + np.interp(own[0], own[0, mine], scipy.ndimage.median_filter(late, 5, mode="nearest"))
    onset[mine], sharp[mine] = theirs[0, other], theirs[1, other] - own[1, mine]
    result, following = [], dict[int, int]()
    for index, note in reversed(list(enumerate(notes))):
        offset = note.offset - start + lag + onset[index] - own[0, index]
        if (after := following.get(note.voice)) is not None and abs(notes[after].onset - note.offset) < _SLURRED:
            offset = onset[after]
        following[note.voice], at, ratio = index, max(onset[index], 0), 2 ** (sharp[index] / 12)
        if at < duration and offset > 0:
            bent = note.pitch and Curve(note.pitch.time - start + lag + at - own[0, index], note.pitch.value * ratio)
            times = float(at), float(min(max(offset, at + _SLURRED), duration))
            result.append(Note(*times, float(note.frequency * ratio), note.velocity, note.voice, pitch=bent))
    return Notes(tuple(result))


def _table(notes: list[Note]) -> np.ndarray:
    """Rows of onsets and of keys."""
    return np.array([[note.onset for note in notes], hertz_to_key([note.frequency for note in notes])])


def _pairs(own: np.ndarray, theirs: np.ndarray, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    return expand(*np.searchsorted(theirs[0], [own[0] - seconds, own[0] + seconds]))


def _best_fit(own: np.ndarray, theirs: np.ndarray, seconds: float, semitones: float) -> tuple[float, float]:
    """The lag and the interval, within these bounds, on which most pairs of notes agree. The least wins a tie."""
    own = own[:, :: 1 + own.shape[1] // _SEARCHED]
    mine, other = _pairs(own, theirs, seconds)
    lags, intervals = (
        np.arange(-round(most / cell), round(most / cell) + 1) * cell
        for most, cell in ((seconds, _SECONDS), (semitones, _SEMITONES))
    )
    edges = [np.append(c - cell / 2, c[-1] + cell / 2) for c, cell in ((lags, _SECONDS), (intervals, _SEMITONES))]
    votes = np.histogramdd((theirs[:, other] - own[:, mine]).T, edges)[0]
    votes = scipy.ndimage.gaussian_filter(votes, (3, 2), mode="constant") + 1e-9
    votes *= np.outer(1 - 0.1 * np.abs(lags) / seconds, 1 - 0.1 * np.abs(intervals) / semitones)
    lag, interval = np.unravel_index(votes.argmax(), votes.shape)
    return float(lags[lag]), float(intervals[interval])


def _matches(own: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a given note and a heard one. Two players in unison share one, but a repeated note does not."""
    mine, other = _pairs(own, theirs, _LOOSE)
    miss = np.abs(theirs[:, other] - own[:, mine])
    mine, other, miss = (column[miss[1] < _STRAY] for column in (mine, other, miss[0]))
    nearest = np.full(theirs.shape[1], np.inf)
    np.minimum.at(nearest, other, miss)
    mine, other, miss = (column[miss < nearest[other] + _SLURRED] for column in (mine, other, miss))
    order = np.lexsort((miss, mine))
    best = order[run_starts(mine[order])[:-1]]
    return mine[best], other[best]


def _check(share: float, own: np.ndarray, theirs: np.ndarray, name: str) -> None:
    if share >= _DOUBTFUL:
        return
    found = f"only {share:.0%} of the notes are heard in {name}"
    lag, interval = _best_fit(own, theirs, _FURTHEST, _WIDEST)
    better = len(_matches(own + np.array([[lag], [interval]]), theirs)[0]) / own.shape[1] >= max(_DOUBTFUL, 1.5 * share)
    moves = [f"{abs(lag):.1f} s {'later' if lag > 0 else 'earlier'}"] * (abs(lag) > _LOOSE)
    steps = abs(round(interval))
    moves += [f"{steps} semitone{'s' * (steps > 1)} {'higher' if interval > 0 else 'lower'}"] * bool(steps)
    if better and moves:
        raise SinusoidalError(f"{found}, which plays them {' and '.join(moves)}; move the notes by that much")
    if share < _FITS:
        raise SinusoidalError(f"{found}; give notes that keep to this performance's tempo, or let voices find them")
    warnings.warn(f"{found}; see that they are this performance's", SinusoidalWarning, 6)
