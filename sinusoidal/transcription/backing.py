"""The beat and the chords of a song."""

from itertools import pairwise

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.backing import KINDS, Backing, Harmony
from sinusoidal.notation.keys import key_of_notes
from sinusoidal.pitch.grid import HOP
from sinusoidal.pitch.polyphony import Sounding
from sinusoidal.pitch.sifting import bass_of
from sinusoidal.recording.signals import Signal
from sinusoidal.transcription.pulse import beats_in, onsets_in

_CHORDS = [(root, kind) for kind in KINDS for root in range(12)]
_TONES = np.array([np.isin((np.arange(12) - root) % 12, KINDS[kind][0]) for root, kind in _CHORDS])
_ROOTS = np.array([root for root, _ in _CHORDS])
_RARE = {"major": 0.0, "minor": 0.0, "dominant": 0.02, "minor-seventh": 0.02, "major-seventh": 0.03}  # else `_RARER`
_RARER = 0.06
_ON_ROOT, _IN_CHORD = 0.22, 0.08  # what it is worth to have the root in the bass, or any of its notes
_CHANGE = 0.1, 0.22, 0.42  # what a change costs: at a barline, halfway through a bar, and elsewhere
_NONE = 0.45  # the fit of no chord
_TUNE = 0.3  # what its notes count for
_SPAN = 0.4  # seconds that stand for a beat, where there is none
_INVERTED = 0.7  # of a chord's bass must be one other note of it
_AROUND = 35  # frames on either side, whose harmony is compared


def backing_of(signal: Signal, notes: list[Sounding], tune: list[Sounding], tuning: float) -> Backing:
    """From all the `notes` that sound. Those of the `tune` say less of the chord. The `tuning` is in cents."""
    onsets = onsets_in(signal)
    every, melody, bass = (_classes(some, len(onsets), tuning) for some in (notes, tune, bass_of(notes)))
    every = np.where(melody > 0, _TUNE * every, every)
    beats, swing = beats_in(onsets, _changes(every + bass))
    edges = beats if len(beats) else np.arange(0, len(onsets) * HOP, _SPAN)
    frames = np.rint(edges / HOP).astype(int).clip(0, len(onsets) - 1)
    # A note may come a little before its beat.
    chroma, low = (np.add.reduceat(table, np.maximum(frames - 3, 0)) for table in (every, bass))
    fit = _fits(chroma, low)
    changed = np.diff(_path(fit, np.full(len(fit), _CHANGE[1])), prepend=-1) != 0
    struck = scipy.ndimage.maximum_filter1d(onsets, 7, axis=0)[frames]
    moved = np.linalg.norm(np.diff(_unit(low), axis=0, prepend=0), axis=1)
    cues = np.column_stack([changed, _changes(every + bass)[frames], moved, struck[:, 0], struck[:, 2]])
    accents = ((cues - cues.mean(axis=0)) / (cues.std(axis=0) + 1e-9)) @ [1, 1, 0.3, 0.4, -0.2]
    keys, lengths = np.reshape([(round(n.key - tuning / 100), n.offset - n.onset) for n in notes], (-1, 2)).T
    key = key_of_notes(keys.astype(int), lengths) if tune and notes else None
    backing = Backing(beats, accents[: len(beats)], swing, (), tuning, key)
    costs = np.full(len(fit), _CHANGE[1] if not len(beats) else _CHANGE[2])
    if len(beats):
        in_a_bar = backing.in_a_bar
        first = backing.downbeat(in_a_bar)[0]
        costs[first % 2 :: 2], costs[first::in_a_bar] = _CHANGE[1 if in_a_bar == 4 else 2], _CHANGE[0]
    return backing._replace(
        chords=_symbols(_path(fit, costs), costs == _CHANGE[0], low, np.append(edges, len(onsets) * HOP))
    )


def _classes(notes: list[Sounding], count: int, tuning: float) -> np.ndarray:
    """`(frames, 12)`: how surely each pitch class sounds."""
    table = np.zeros((count, 12))
    for note in notes:
        own = table[round(note.onset / HOP) : round(note.offset / HOP) + 1, round(note.key - tuning / 100) % 12]
        own[:] = np.maximum(own, note.belief.mean())
    return table


def _unit(table: np.ndarray) -> np.ndarray:
    return table / (np.linalg.norm(table, axis=1, keepdims=True) + 1e-9)


def _changes(classes: np.ndarray) -> np.ndarray:
    """How much of what follows each frame is new."""
    so_far, frames = np.vstack([np.zeros(12), np.cumsum(classes, axis=0)]), np.arange(len(classes))
    before, after = (
        np.sqrt(np.abs(so_far.take(frames + way * _AROUND, axis=0, mode="clip") - so_far[:-1])) for way in (-2, 2)
    )
    return np.linalg.norm(np.maximum(_unit(after) - _unit(before), 0), axis=1) * before.any(axis=1)


def _fits(chroma: np.ndarray, low: np.ndarray) -> np.ndarray:
    """`(beats, chords + 1)`. A beat with few notes says little."""
    share = low / (low.sum(axis=1, keepdims=True) + 1e-9)
    fit = _unit(np.sqrt(chroma)) @ _unit(_TONES).T + _ON_ROOT * share[:, _ROOTS] + _IN_CHORD * share @ _TONES.T
    fit -= [_RARE.get(kind, _RARER) for _, kind in _CHORDS]
    amount = np.sqrt(chroma).sum(axis=1)
    weight = np.minimum(amount / (np.median(amount) + 1e-9), 1)[:, None]
    return np.column_stack([fit * weight, _NONE * weight + 0.1 * (amount == 0)[:, None]])


def _path(fit: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Viterbi's algorithm, where any change costs the same, but that differs from beat to beat."""
    total, leader, stays = np.zeros(fit.shape[1]), np.zeros(len(fit), int), np.zeros(fit.shape, bool)
    for beat, row in enumerate(fit):
        leader[beat], switched = total.argmax(), total.max() - costs[beat]
        stays[beat], total = total >= switched, np.maximum(total, switched) + row
    path = np.full(len(fit), total.argmax())
    for beat in range(len(fit) - 1, 0, -1):
        path[beat - 1] = path[beat] if stays[beat, path[beat]] else leader[beat]
    return path


def _symbols(path: np.ndarray, barlines: np.ndarray, low: np.ndarray, edges: np.ndarray) -> tuple[Harmony, ...]:
    """A chord's bass may change at any of the `barlines`, given a flag for each beat."""
    symbols: list[Harmony] = []
    for first, stop in pairwise(run_starts(path, np.cumsum(barlines))):
        if path[first] < len(_CHORDS):
            (root, kind), bass = _CHORDS[path[first]], low[first:stop].sum(axis=0)
            is_inverted = _TONES[path[first], bass.argmax()] and bass.max() > _INVERTED * bass.sum()
            new = Harmony(
                float(edges[first]), float(edges[stop]), root, kind, int(bass.argmax()) if is_inverted else root
            )
            if symbols and symbols[-1][1:] == (new[0], *new[2:]):
                new = Harmony(symbols.pop()[0], *new[1:])
            symbols.append(new)
    return tuple(symbols)
