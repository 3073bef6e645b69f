"""The notes of one voice, from what the network for melodies believes."""

from itertools import pairwise

import numpy as np
import scipy.ndimage

from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.pitch.grid import HOP
from sinusoidal.pitch.polyphony import Sounding
from sinusoidal.transcription.segmentation import centre_of

_STRUCK, _HELD = 0.3, 0.5  # beliefs: in an onset, and in a note going on
_APART = 4  # frames between onsets, at least
_LAPSE = 8  # frames for which a note may seem to stop
_SWELL = 12  # frames' worth of belief that a note with no onset needs
_SAME = 0.7  # semitones
_ASTRAY = 7.0  # semitones from its note at which a frame's pitch is the tracker's slip


def notes_of_melody(table: np.ndarray) -> list[Sounding]:
    """`table` is from `melody_in`."""
    frequency, _, starts, sounds, _ = table.T
    is_peak = (starts == scipy.ndimage.maximum_filter1d(starts, 2 * _APART + 1)) & (starts > np.append(0, starts[:-1]))
    struck, notes = is_peak & (starts >= _STRUCK), list[Sounding]()
    for first, stop in pairwise([*np.union1d(0, np.flatnonzero(struck)).tolist(), len(table)]):
        held = first + np.flatnonzero(sounds[first:stop] > _HELD)
        for frames in np.split(held, 1 + np.flatnonzero(np.diff(held) > _LAPSE)):
            if np.count_nonzero(frequency[frames]) < 3:
                continue
            has_onset = struck[first] and frames[0] - first <= _LAPSE
            note = _note(table, first if has_onset else frames[0], frames[-1] + 1, has_onset * starts[first])
            resumes = (
                notes and notes[-1].onset >= (first - 1) * HOP and abs((notes[-1].key - note.key + 6) % 12 - 6) < _SAME
            )
            if not has_onset and resumes:
                notes[-1] = _note(table, round(notes[-1].onset / HOP), frames[-1] + 1, notes[-1].struck)
            elif has_onset or note.belief.sum() > _SWELL:
                notes.append(note)
    return notes


def _note(table: np.ndarray, first: int, stop: int, struck: float) -> Sounding:
    frames = first + np.flatnonzero(table[first:stop, 0])
    frequency, amplitude, _, sounds, trust = table[frames].T
    pitch = hertz_to_key(frequency)
    key = centre_of(pitch, sounds * trust**2 * np.sqrt(amplitude))
    pitch = np.where(np.abs(pitch - key) < _ASTRAY, pitch, key)
    curves = sounds * trust, key_to_hertz(pitch), amplitude
    return Sounding(first * HOP, (stop - 0.5) * HOP, key, struck, frames * HOP, *curves)
