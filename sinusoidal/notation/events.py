"""The moments at which a note starts, or several."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.notes import Notes
from sinusoidal.notation.accents import as_meant

_TOGETHER = 0.05, 0.22  # seconds within which notes that overlap are a chord, in quick music and in slow
_SLIP = 0.2  # how readily a chord has two notes of one voice, of which the briefer is a slip
_INTO = 0.15  # seconds after an onset at which its harmony is read, at most


class Events(NamedTuple):
    time: np.ndarray
    key: np.ndarray  # of the highest note that starts
    weight: np.ndarray  # velocity, and more for a chord
    rest: np.ndarray  # the share of the time until the next that is silent
    first: np.ndarray  # the index of its first note
    size: np.ndarray  # how many start
    joins: np.ndarray  # how readily it is one chord with the last: fully if they have no voice in common
    classes: np.ndarray  # `(events, 12)`: whether each pitch class sounds
    bass: np.ndarray  # the lowest key that does

    @property
    def has_chords(self) -> bool:
        return bool(self.classes.sum(axis=1).mean() > 1.8)

    @property
    def numbers(self) -> np.ndarray:
        """Of each note's event."""
        return np.repeat(np.arange(len(self.size)), self.size)


def events_of(notes: Notes, firsts: np.ndarray | None = None) -> Events:
    """They start with the notes `firsts`, if that is known."""
    rows = [(n.onset, n.offset, n.velocity, n.voice, key_of(n, notes.tuning)) for n in notes]
    onset, offset, velocity, voice, key = np.transpose(rows)
    key, firsts = key.astype(int), _chords(onset, offset, len(set(voice))) if firsts is None else firsts
    size, reach = np.diff(firsts, append=len(notes)), np.maximum.accumulate(offset)
    time = (onset[firsts + size // 2] + onset[firsts + (size - 1) // 2]) / 2
    ended, gaps = reach[firsts + size - 1], np.diff(time)
    voices = [set(some) for some in np.split(voice, firsts[1:])]
    joins = np.array([0, *(max(not a & b, _SLIP * (len(a | b) > 2)) for a, b in pairwise(voices))])
    classes, bass = np.zeros((len(time), 12), bool), np.zeros(len(time), int)
    for i, moment in enumerate(time + np.minimum(np.append(gaps / 2, _INTO), _INTO)):
        older = np.arange(np.searchsorted(reach, moment), firsts[i])
        keys = np.append(key[older[offset[older] > moment]], key[firsts[i] : firsts[i] + size[i]])
        classes[i, keys % 12], bass[i] = True, keys.min()
    rest = np.append(np.maximum(time[1:] - ended[:-1], 0) / gaps, 0)
    weight = np.add.reduceat(as_meant(velocity, key, offset - onset) ** 2, firsts)
    return Events(time, np.maximum.reduceat(key, firsts), weight**0.5, rest, firsts, size, joins, classes, bass)


def _chords(onset: np.ndarray, offset: np.ndarray, voices: int) -> np.ndarray:
    gaps = np.diff(onset, append=offset[-1])
    quick = np.quantile(gaps, 0.3, weights=np.minimum(gaps, 1), method="inverted_cdf")
    looseness = 0.55 if 1 < voices <= 4 else 0.4  # several players, or one
    firsts, end, together = [0], offset[0], np.clip(looseness * quick, *_TOGETHER)
    for i in range(1, len(onset)):
        apart = onset[i] - onset[firsts[-1]]
        is_new = apart > 1.5 * together or gaps[i - 1] > together
        if gaps[i - 1] > 0 and (is_new or (apart > 0.005 and end < onset[i] + _TOGETHER[0] / 2)):
            firsts.append(i)
            end = offset[i]
        end = min(end, offset[i])
    return np.array(firsts)
