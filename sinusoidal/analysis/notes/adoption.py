"""Giving notes those partials that were found after their harmonics had been taken out."""

from typing import NamedTuple

import numpy as np
import scipy.ndimage

from sinusoidal.analysis.notes.tracing import TAIL
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.components import Components

_WIDTH, _SPREAD = 12.0, 0.006  # Hz, and a share of its frequency: how far from a harmonic its own remains lie
_SWING = 0.05  # of its mean frequency. A partial that is further off at its loudest has swerved to another's onset.
_WITH_ONSET, _STRUCK = 0.045, 0.08  # seconds from a note's onset to the birth of what it strikes, and to its peak
_THUMP = 0.15  # seconds that a hammer or a pluck sounds
_BARE = 0.2  # of its fundamental's amplitude: a bar's second and third harmonics are fainter
_MODES = np.array([2.76, 4.0, 5.4, 8.8, 9.8])  # over the fundamental: of a plain bar, and of one that is undercut
_ALIKE, _USUAL = 0.01, 0.04  # how far those differ from bar to bar, and from one instrument to another
_SURE = 0.7  # of all the claims on a partial. Left to no note, it does less harm than in the wrong one.


class _Pairs(NamedTuple):
    """A note, and a stray partial that is loudest while it sounds."""

    note: np.ndarray
    birth: np.ndarray
    peak: np.ndarray
    death: np.ndarray
    hertz: np.ndarray
    amplitude: np.ndarray


def owners_of(strays: Partials, harmonics: Partials) -> np.ndarray:
    """For each of the `strays`, its note or -1."""
    components = Components(strays)
    strays, harmonics = components.merged, Components(harmonics).merged
    if not (len(strays) and len(harmonics)):
        return np.full(len(components.number), -1)
    onset, offset = np.array([(note.onset, note.offset) for note in harmonics.notes]).T
    peaks, (births, deaths) = _loudest_rows(strays), breakpoints.spans(strays)
    by_time = np.argsort(strays.time[peaks])
    note, stray = expand(*np.searchsorted(strays.time[peaks][by_time], [onset - _WITH_ONSET, offset + TAIL + _THUMP]))
    stray = by_time[stray]
    at, usual = peaks[stray], breakpoints.mean_frequency(strays)[stray]
    hertz = np.where(np.abs(strays.frequency[at] - usual) < _SWING * usual, strays.frequency[at], usual)
    pairs = _Pairs(note, births[stray], strays.time[at], deaths[stray], hertz, strays.amplitude[at])
    nearest = _nearest(harmonics, note, pairs.hertz)
    claim = np.maximum(_as_remains(pairs, harmonics, nearest), 1e-3 * _as_further_partials(pairs, harmonics))
    claim *= pairs.birth > onset[note] - _THUMP
    claim *= (harmonics.note[nearest] == note) & (harmonics.channel[nearest] == strays.channel[stray])
    owner, sure = np.full(len(strays), -1), claim > _SURE * np.bincount(stray, claim, len(strays))[stray]
    owner[stray[sure]] = note[sure]
    return owner[components.number]


def _as_remains(pairs: _Pairs, harmonics: Partials, nearest: np.ndarray) -> np.ndarray:
    """A harmonic's claim on what lies just beside it, or rings on after it."""
    there, amplitude = breakpoints.values_at(harmonics, nearest, pairs.peak)
    amplitude = np.maximum(amplitude, breakpoints.values_at(harmonics, nearest, pairs.birth - _STRUCK)[1])
    distance = np.abs(pairs.hertz - there) / (_WIDTH + _SPREAD * there)
    return amplitude / (1 + distance**2) * (distance < 1) * (pairs.amplitude < amplitude)


def _as_further_partials(pairs: _Pairs, harmonics: Partials) -> np.ndarray:
    """A note's claim on its hammer, on the modes of a bar, and on harmonics above those that it was given."""
    onset, offset, pitch = np.array([(n.onset, n.offset, n.frequency) for n in harmonics.notes])[pairs.note].T
    count, own = len(harmonics.notes), np.arange(len(harmonics))
    onsets, levels, top = np.array([note.onset for note in harmonics.notes]), np.zeros((2, count, 4)), np.zeros(count)
    for table, age in zip(levels, (_WITH_ONSET, _THUMP + _STRUCK), strict=True):
        hertz, amplitude = breakpoints.values_at(harmonics, own, onsets[harmonics.note] + age)
        np.maximum.at(table, (harmonics.note, np.minimum(harmonics.label, 4) - 1), amplitude)
    np.maximum.at(top, harmonics.note, hertz)
    (early, late), ratio = levels[:, pairs.note], np.log(pairs.hertz / pitch + 1e-9)
    strongest = np.maximum(early, late).max(axis=1)
    with_it = (
        (early.sum(axis=1) > late.sum(axis=1))
        & (np.abs(pairs.birth - onset) < _WITH_ONSET)
        & (pairs.peak - onset < _STRUCK)
    )
    hammer = with_it & (pairs.death - pairs.birth < _THUMP) & (pairs.amplitude < strongest / 3)
    above = (pairs.hertz > top[pairs.note]) & (pairs.peak < offset) & (pairs.amplitude < strongest / 100)
    mode = np.flatnonzero(with_it & (late[:, 1:3].max(axis=1) < _BARE * late[:, 0]) & (ratio > np.log(2.2)))
    claim = strongest * (hammer | above)
    claim[mode] = strongest[mode] * _likeness(ratio[mode], pairs.amplitude[mode] / strongest[mode])
    return claim


def _likeness(ratio: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """How like a mode each log ratio is. One instrument's bars all have much the same, so the right ones recur."""
    place = np.rint(ratio / _ALIKE * 3).astype(int)
    votes = scipy.ndimage.gaussian_filter1d(np.bincount(place, np.sqrt(strength), 1), 3.0, mode="constant")
    usual = np.exp(-np.square(np.abs(ratio[:, None] - np.log(_MODES)).min(axis=1) / _USUAL))
    return 1 + 100 * (votes[place] / (votes.max() + 1e-9) * (0.1 + usual)) ** 2


def _loudest_rows(partials: Partials) -> np.ndarray:
    peaks = np.maximum.reduceat(partials.amplitude, partials.offsets[:-1])
    rows = np.flatnonzero(partials.amplitude == np.repeat(peaks, np.diff(partials.offsets)))
    return rows[np.searchsorted(rows, partials.offsets[:-1])]


def _nearest(harmonics: Partials, note: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """The partial of each note that is nearest to each frequency; or another note's, if it has none."""
    key = harmonics.note * 1e6 + breakpoints.mean_frequency(harmonics)
    order = np.argsort(key)
    return order[np.searchsorted((key[order][1:] + key[order][:-1]) / 2, note * 1e6 + hertz)]
