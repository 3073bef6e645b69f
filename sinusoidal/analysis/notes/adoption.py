"""Giving notes those partials that were found after their harmonics had been taken out."""

import numpy as np

from sinusoidal.analysis.notes.tracing import TAIL
from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.components import Components

_WIDTH, _SPREAD = 25.0, 0.012  # Hz, and a share of its frequency: how far from a harmonic its own remains lie
_OUTGROWN = 1.5  # times a harmonic's amplitude: what is louder is something else
_WITH_ONSET, _STRUCK = 0.045, 0.08  # seconds from a note's onset to the birth of what it strikes, and to its peak
_THUMP = 0.15  # seconds that a hammer or a pluck sounds
_BARE = 0.25  # of its fundamental's amplitude: the second harmonic of a bar, or a bell, is fainter


def owners_of(strays: Partials, harmonics: Partials) -> np.ndarray:
    """For each of the `strays`, its note or -1. Of the notes that could have made it, that is the likeliest."""
    components = Components(strays)
    strays, harmonics = components.merged, Components(harmonics).merged
    if not (len(strays) and len(harmonics)):
        return np.full(len(components.number), -1)
    onset, offset, pitch = np.array([(note.onset, note.offset, note.frequency) for note in harmonics.notes]).T
    peaks, (births, deaths) = _loudest_rows(strays), breakpoints.spans(strays)
    by_time = np.argsort(strays.time[peaks])
    note, stray = expand(*np.searchsorted(strays.time[peaks][by_time], [onset - _WITH_ONSET, offset + TAIL + _THUMP]))
    stray = by_time[stray]
    time, hertz, level = (column[peaks[stray]] for column in (strays.time, strays.frequency, strays.amplitude))

    nearest = _nearest(harmonics, note, hertz)
    there, amplitude = breakpoints.values_at(harmonics, nearest, time)
    amplitude = np.maximum(amplitude, breakpoints.values_at(harmonics, nearest, births[stray] - 0.05)[1])
    distance = np.abs(hertz - there) / (_WIDTH + _SPREAD * hertz)
    claim = amplitude / (1 + 4 * distance**2) * (distance < 1) * (level < _OUTGROWN * amplitude)

    loudest = np.zeros((len(onset), 3))  # of the first harmonic, the second, and all the others
    own = harmonics.amplitude[_loudest_rows(harmonics)]
    np.maximum.at(loudest, (harmonics.note, np.minimum(harmonics.label, 3) - 1), own)
    strongest, top = loudest.max(axis=1)[note], np.zeros(len(onset))
    np.maximum.at(top, harmonics.note, breakpoints.mean_frequency(harmonics))
    struck = (np.abs(births[stray] - onset[note]) < _WITH_ONSET) & (time - onset[note] < _STRUCK)
    is_mode = (loudest[:, 1] < _BARE * loudest[:, 0])[note] & (hertz > 2.2 * pitch[note])
    struck &= is_mode | (((deaths - births)[stray] < _THUMP) & (level < strongest / 3))
    above = (hertz > top[note]) & (time < offset[note]) & (level < strongest / 100)  # a bass has more harmonics
    claim = np.maximum(claim, 1e-3 * strongest * (struck | above))
    claim *= (harmonics.note[nearest] == note) & (harmonics.channel[nearest] == strays.channel[stray])

    order = np.lexsort((claim, stray))
    best = order[run_starts(stray[order])[1:] - 1]
    owner = np.full(len(strays), -1)
    owner[stray[best]] = np.where(claim[best] > 0, note[best], -1)
    return owner[components.number]


def _loudest_rows(partials: Partials) -> np.ndarray:
    peaks = np.maximum.reduceat(partials.amplitude, partials.offsets[:-1])
    rows = np.flatnonzero(partials.amplitude == np.repeat(peaks, np.diff(partials.offsets)))
    return rows[np.searchsorted(rows, partials.offsets[:-1])]


def _nearest(harmonics: Partials, note: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """The partial of each note that is nearest to each frequency; or another note's, if it has none."""
    key = harmonics.note * 1e6 + breakpoints.mean_frequency(harmonics)
    order = np.argsort(key)
    return order[np.searchsorted((key[order][1:] + key[order][:-1]) / 2, note * 1e6 + hertz)]
