"""A note whose pitch moves, as heads with glissandi between them."""

from itertools import pairwise

import numpy as np
import scipy.ndimage

from sinusoidal.model.notes import Note
from sinusoidal.model.units import hertz_to_key

_STEP, _VIBRATO = 0.02, 0.07  # seconds: between readings, and over which the pitch is smoothed
_STRAIGHT, _GLIDE = 0.45, 0.8  # semitones by which a line may miss the pitch, and which it must cover to be written


def heads_of(note: Note, cells: int) -> list[tuple[int, float, bool]]:
    """The cell of each, out of so many that the note lasts; its key; and whether it glides to the next."""
    steady = [(0, float(hertz_to_key(note.frequency)), False)]
    if not note.pitch or cells < 2:
        return steady
    times = np.arange(note.onset, note.offset + _STEP, _STEP)
    keys = hertz_to_key(note.pitch(times))
    # Its ends go on in a straight line, or smoothing would shorten a glide.
    reach = round(4 * _VIBRATO / _STEP)
    keys = scipy.ndimage.gaussian_filter1d(np.pad(keys, reach, "reflect", reflect_type="odd"), _VIBRATO / _STEP)
    keys = np.interp(np.linspace(note.onset, note.offset, cells), times, keys[reach:-reach])
    corners = [0, *_corners(keys, 0, cells - 1), cells - 1]
    heads = list[tuple[int, float, bool]]()
    for first, last in pairwise(corners):
        if abs(keys[last] - (heads[-1][1] if heads and not heads[-1][2] else keys[first])) >= _GLIDE:
            heads.append((first, heads[-1][1] if heads and not heads[-1][2] else float(keys[first]), True))
        elif not heads or heads[-1][2]:
            heads.append((first, float(np.median(keys[first : last + 1])), False))
    return (
        steady if len(heads) == 1 and not heads[0][2] else heads + [(cells - 1, float(keys[-1]), False)] * heads[-1][2]
    )


def _corners(keys: np.ndarray, first: int, last: int) -> list[int]:
    """By the method of Ramer, Douglas and Peucker."""
    misses = np.abs(keys[first : last + 1] - np.linspace(keys[first], keys[last], last - first + 1))
    worst = first + int(misses.argmax())
    return [*_corners(keys, first, worst), worst, *_corners(keys, worst, last)] if misses.max() > _STRAIGHT else []
