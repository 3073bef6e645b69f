"""Where a sound's spectrum changes."""

from collections.abc import Iterator

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.ranges import expand
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import audibility, hertz_to_key
from sinusoidal.primitives import breakpoints

STEP = 0.02  # seconds
_PLACES = 3 * 128  # thirds of a semitone
_BLOCK = 3000  # steps that are looked at together
_BEFORE, _AFTER = 9, 7  # steps: a turn of vibrato, and the briefest chord
_LOUDNESS = 0.8  # the power of amplitude that it goes as; less would let faint partials cut a chord
_FAINT = 0.02  # of the greatest loudness
_NEW, _DRIFTED = 0.12, 0.6  # shares of the loudness that were not there just before, and when the chord began


def changes_of(partials: Partials) -> list[float]:
    """The times at which new pitches enter, at once or by gliding. A sound that only dies away has none."""
    faint = _FAINT * float(np.max(partials.amplitude * audibility(partials.frequency), initial=1e-20)) ** _LOUDNESS
    found, last, chord = [], -_AFTER, np.zeros(_PLACES)
    for first, loudness in _pictures(partials):
        wide = scipy.ndimage.maximum_filter1d(loudness, 3, axis=1)
        before = np.roll(scipy.ndimage.maximum_filter1d(wide, _BEFORE, axis=0), _BEFORE // 2 + 2, axis=0)
        after = np.roll(scipy.ndimage.uniform_filter1d(loudness, _AFTER, axis=0), -(_AFTER // 2), axis=0)
        total = after.sum(axis=1) + 10 * faint
        new = np.maximum(loudness[_indices(len(after))] - 1.3 * before[:, None], 0).mean(axis=1).sum(axis=1) / total
        is_peak = (new > _NEW) & (new == scipy.ndimage.maximum_filter1d(new, 2 * _AFTER + 1))
        for i in range(2 * _BEFORE, len(new) - 2 * _BEFORE):
            age = first + i - last
            if age == 2 * _BEFORE:
                chord = before[i].copy()
            settled = age > 2 * _BEFORE and not is_peak[i : i + _AFTER].any()
            if (is_peak[i] and age >= _AFTER) or (
                settled and np.sum(after[i] * (after[i] > 4 * chord)) > _DRIFTED * total[i]
            ):
                found.append((last := first + i) * STEP)
    return found


def _indices(count: int) -> np.ndarray:
    return np.minimum(np.arange(count)[:, None] + np.arange(_AFTER), count - 1)


def _pictures(partials: Partials) -> Iterator[tuple[int, np.ndarray]]:
    """Blocks of `(steps, places)` loudness, each with its first step. They overlap by twice `_BEFORE` at either end."""
    gap = breakpoints.gaps(partials)
    rows = np.flatnonzero(gap)
    starts, stops = (np.ceil(partials.time[rows + i] / STEP).astype(int) for i in (0, 1))
    for first in range(-2 * _BEFORE, int(partials.duration / STEP) - 2 * _BEFORE, _BLOCK):
        count = min(_BLOCK, int(partials.duration / STEP) - 2 * _BEFORE - first) + 4 * _BEFORE
        near = (starts < first + count) & (stops > first)
        which, step = expand(starts[near].clip(first), stops[near].clip(max=first + count))
        row = rows[near][which]
        share = (step * STEP - partials.time[row]) / gap[row]
        hertz, amplitude = (c[row] + share * (c[row + 1] - c[row]) for c in (partials.frequency, partials.amplitude))
        cell = (step - first) * _PLACES + np.rint(3 * hertz_to_key(hertz)).astype(int).clip(0, _PLACES - 1)
        power = np.bincount(cell, (amplitude * audibility(hertz)) ** 2, count * _PLACES)
        yield first, (power ** (_LOUDNESS / 2)).astype(np.float32).reshape(count, _PLACES)
