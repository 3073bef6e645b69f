"""Notes that are struck far above one that still rings, as a piano's top notes are. The tracker comes to them late,
and by then the network for melodies has let their onset pass."""

import numpy as np

from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch.grid import RATE

_LEAP = 13.0  # semitones: beyond the octave to which a tracker may slip
_LATEST = 14  # frames after the onset by which the tracker has come
_STRIKE, _RISE = 4, 1.0  # frames in which the level at the new pitch rises, by so many decades; a slip shows no rise
_HELD = 3  # frames for which the new pitch is then followed


def entrances(frequency: np.ndarray, short: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One voice's frequency with each such note from its true start, and a flag for those starts."""
    frequency, starts, heard = frequency.copy(), np.zeros(len(frequency), bool), np.flatnonzero(frequency)
    steps = np.diff(hertz_to_key(frequency[heard]))
    for leap in np.flatnonzero((steps > _LEAP) & (np.diff(heard) < _LATEST)):
        frame, after = heard[leap + 1], steps[leap + 1 : leap + _HELD]
        if frame < _LATEST + _STRIKE or len(after) < _HELD - 1 or np.abs(after).max() > 0.5:
            continue
        level = short[
            frame - _LATEST - _STRIKE : frame + _HELD, round(frequency[frame] * 2 * (short.shape[1] - 1) / RATE)
        ]
        rise = level[_STRIKE:] - np.maximum.accumulate(level)[:-_STRIKE]
        if rise.max() > _RISE:
            onset = min(frame - _LATEST + int(rise.argmax()) - 1, frame)
            frequency[onset:frame], starts[onset] = frequency[frame], True
    return frequency, starts
