"""The notes of one voice, from what the network for melodies believes.

Every likely onset is a cut. The least likely are then undone, knowing the pitches on either side: the same pitch needs
a surer onset than a new one does.
"""

from itertools import pairwise

import numpy as np
import scipy.ndimage

from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.pitch.grid import HOP
from sinusoidal.pitch.polyphony import Sounding
from sinusoidal.transcription.segmentation import centre_of

_HELD = 0.4  # the belief in a note going on
_FAINTEST = 0.04  # the belief in an onset that is looked at
_AGAIN, _ANEW = 0.6, 0.18  # those that are needed on the same pitch, and on another
_STEP = 0.4, 0.9  # semitones up to which a pitch is the same, and from which it is another
_BRIEF, _BRIEF_COST = 12, 0.5  # frames under which a note needs a surer onset, by up to this much
_LONG = 35  # frames: two pitches that are each held so long are two notes, however smooth the slide
_APART = 4  # frames between onsets, at least
_LAPSE = 8  # frames for which a note may seem to stop
_DROPOUT = 0.4  # seconds after which a note may go on, if it is not struck
_LEAST, _ONSET_WORTH = 9.0, 10.0  # frames' worth of belief that a note needs, and that a sure onset gives
_ASTRAY = 7.0  # semitones from its note at which a frame's pitch is the tracker's slip
_AROUND, _UNMOVED = 9, (0.012, 0.15)  # frames, and the log of the pitch and of the amplitude over them
_LEVEL, _KEYED = 0.02, 0.5  # semitones within which a pitch is dead level, and the belief in a step between two such


def notes_of_melody(table: np.ndarray) -> list[Sounding]:
    """`table` is from `melody_in`."""
    # A vague onset has a low, wide peak.
    starts = scipy.ndimage.gaussian_filter1d(table[:, 2], 1.5) * 1.25
    starts[(table[:, 5] > 0) & (scipy.ndimage.maximum_filter1d(starts, 2 * _APART + 1) < _AGAIN)] = 1
    starts[_is_unmoved(table)] = 0
    steps = _keyed_steps(table[:, 0])
    starts[steps[scipy.ndimage.maximum_filter1d(starts, 2 * _APART + 1)[steps] < _KEYED]] = _KEYED
    is_peak = (starts == scipy.ndimage.maximum_filter1d(starts, 2 * _APART + 1)) & (starts > np.append(0, starts[:-1]))
    peaks, held = np.flatnonzero(is_peak & (starts > _FAINTEST)), np.flatnonzero(table[:, 3] > _HELD)
    notes: list[Sounding] = []
    for frames in np.split(held, 1 + np.flatnonzero(np.diff(held) > _LAPSE)) if len(held) else ():
        first, stop = frames[0], frames[-1] + 1
        early, inner, end = np.searchsorted(peaks, [first - _LAPSE // 2, first + _APART, stop - _APART])
        first = max(peaks[early:inner], key=starts.__getitem__, default=first)
        pieces = [_note(table, a, b, starts[a]) for a, b in pairwise([first, *peaks[inner:end], stop])]
        for note in _merged(table, [piece for piece in pieces if piece]):
            resumes = notes and note.onset - notes[-1].offset < _DROPOUT and note.struck < _ANEW
            if resumes and not _step(notes[-1], note, octaves=False):
                notes[-1] = _joined(table, notes[-1], note)
            elif note.belief.sum() + _ONSET_WORTH * note.struck > _LEAST:
                notes.append(note)
    return notes


def _is_unmoved(table: np.ndarray) -> np.ndarray:
    """Frames around which the tone keeps its pitch and its level. Only a click or a drum can be struck there."""
    return (_spread(np.log(table[:, :2] + 1e-30), _AROUND) < _UNMOVED).all(axis=1) & (table[:, 0] > 0)


def _spread(rows: np.ndarray, count: int) -> np.ndarray:
    """From the least to the greatest, over so many around each."""
    return scipy.ndimage.maximum_filter1d(rows, count, axis=0) - scipy.ndimage.minimum_filter1d(rows, count, axis=0)


def _keyed_steps(frequency: np.ndarray) -> np.ndarray:
    """Frames at which a dead level pitch steps to another. The network takes a quick turn for a singer's ornament."""
    pitch = hertz_to_key(frequency)
    level = np.flatnonzero((_spread(pitch, 3) < _LEVEL) & (frequency > 0))
    leap = np.abs(np.diff(pitch[level]))
    return (level[1:] + level[:-1])[(np.diff(level) <= _LAPSE) & (_STEP[1] < leap) & (leap < _ASTRAY)] // 2


def _merged(table: np.ndarray, notes: list[Sounding]) -> list[Sounding]:
    margins = [_margin(*pair) for pair in pairwise(notes)]
    while margins and min(margins) < 0:
        i = margins.index(min(margins))
        notes[i : i + 2] = [_joined(table, *notes[i : i + 2])]
        margins[max(i - 1, 0) : i + 2] = [_margin(*pair) for pair in pairwise(notes[max(i - 1, 0) : i + 2])]
    return notes


def _step(before: Sounding, after: Sounding, octaves: bool = True) -> float:
    """From 0 for the same pitch to 1 for another."""
    apart = abs(after.key - before.key) if octaves else abs((after.key - before.key + 6) % 12 - 6)
    return float(np.interp(apart, _STEP, [0, 1]))


def _margin(before: Sounding, after: Sounding) -> float:
    """By how much the onset between them is surer than it need be."""
    step = (_step(before, after) + _step(before, after, octaves=False)) / 2  # the tracker may have slipped an octave
    frames = min(before.belief.sum(), after.belief.sum())
    anew = np.interp(frames, [_BRIEF, _LONG], [_ANEW, 0])
    return float(after.struck - (_AGAIN + step * (anew - _AGAIN) + _BRIEF_COST * max(1 - frames / _BRIEF, 0)))


def _joined(table: np.ndarray, before: Sounding, after: Sounding) -> Sounding:
    """It starts at the surer onset, if the first part is brief."""
    leader = after if before.offset - before.onset < _BRIEF * HOP and after.struck > before.struck + _ANEW else before
    return _note(table, round(leader.onset / HOP), round(after.offset / HOP + 0.5), leader.struck) or before


def _note(table: np.ndarray, first: int, stop: int, struck: float) -> Sounding | None:
    frames = first + np.flatnonzero((table[first:stop, 0] > 0) & (table[first:stop, 3] > _HELD))
    if len(frames) < 2:
        return None
    stop = first + np.flatnonzero(table[first:stop, 3] > _HELD)[-1] + 1
    frequency, amplitude, _, sounds, trust, _ = table[frames].T
    pitch = hertz_to_key(frequency)
    key = centre_of(pitch, sounds * trust**2 * np.sqrt(amplitude))
    pitch = np.where(np.abs(pitch - key) < _ASTRAY, pitch, key)
    curves = sounds * trust, key_to_hertz(pitch), amplitude
    return Sounding(first * HOP, (stop - 0.5) * HOP, key, float(struck), frames * HOP, *curves)
