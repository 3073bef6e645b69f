"""From the modes of one strike after another to tracks."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.modes.bands import RATE, SPACING
from sinusoidal.analysis.modes.following import HEARD, SLOTS, Modes, Record, followed
from sinusoidal.analysis.modes.poles import power
from sinusoidal.analysis.modes.strikes import Ringing
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU

WINDOW = 1e6  # seconds: so long that refinement leaves a frequency as it is
# Seconds after its strike. A mode is whole at the first, unless refinement finds otherwise.
_RISE = (0.001, 0.002, 0.004)
_STEP, _QUICK = 4, 20.0  # samples between breakpoints; half as many at a decay of over so many nepers a second
_WHIRL = 8  # samples: where a mode changes by its own size in so few, it is near silence and its phase means nothing
_NEAR = 8.0  # Hz: modes this near may have drifted into cancelling each other,
_OVER, _BEAT = 1.3, 96  # so none may outgrow so many times their sum's greatest, over so many samples before or after


class Strike(NamedTuple):
    time: float
    first: int  # the sample of the bands at which its modes have their values
    modes: Ringing


class Course(NamedTuple):
    """For each sample of the bands."""

    time: np.ndarray
    fate: np.ndarray
    level: np.ndarray  # of the sound, from 1 where a release began


def tracks_of(strikes: list[Strike], bands: np.ndarray, course: Course, least_amplitude: float, end: float) -> Tracks:
    """They fade to silence, except at the sound's `end`."""
    times, firsts, each = zip(*strikes, strict=True)
    ringing, counts = Ringing(*map(np.concatenate, zip(*each, strict=True))), [len(modes.pole) for modes in each]
    if not sum(counts):
        return Tracks.join([])
    modes, home = Modes.of(ringing, np.repeat(firsts, counts)), np.rint(ringing.pole.real / SPACING)

    def in_band(rows: slice) -> Tracks:
        own = Modes(*(column[rows] for column in modes))
        band = bands[own.band[0]]
        record = followed(band, course.fate, own, least_amplitude)
        return _breakpoints(record, band, course, own, ringing.pole[own.number], home[own.number] == own.band)

    groups = [slice(*ends) for ends in pairwise(run_starts(modes.band)) if modes.band[ends[0]] in home]
    parts = in_parallel(in_band, groups)
    tracks = _damped(parts[0].merged(*parts[1:]), course)
    (born, dead), onset = tracks.ends(), np.repeat(times, counts)
    onset, decay = onset[tracks.track[born]], TAU * ringing.pole.imag[tracks.track[born]]
    risen = (tracks.held(born, onset + age, np.exp(decay * (tracks.time[born] - onset - age))) for age in _RISE)
    last = np.minimum(tracks.time[dead] + _STEP / RATE, end)
    return tracks.merged(tracks.held(born, onset, 0.0), *risen, tracks.held(dead, last, last == end))


def _breakpoints(
    record: Record, band: np.ndarray, course: Course, modes: Modes, pole: np.ndarray, wanted: np.ndarray
) -> Tracks:
    """Only at even samples, where a band's centre has made whole turns."""
    n, slot = np.nonzero((record.mode[::2] >= 0) & wanted[record.mode[::2]])
    n, own = 2 * n, record.mode[2 * n, slot]
    kept = (n % _STEP == 0) | (n == modes.birth[own]) | (TAU * pole.imag[own] > _QUICK) | (course.level[n] < 1)
    order = np.flatnonzero(kept)[np.argsort(own[kept], kind="stable")]
    n, slot, own, frequency = n[order], slot[order], own[order], pole.real.copy()
    level, slope = record.table[n, 2 * slot], record.table[n, 2 * slot + 1]
    amplitude, together, rest = np.abs(level), np.empty(len(n)), band.astype(complex)
    hertz = (
        frequency[own] + (slope * level.conj()).imag / (amplitude**2 + np.abs(_WHIRL * slope) ** 2 + 1e-30) * RATE / TAU
    )
    _uncancel(record, frequency, n, own, amplitude, together, rest)
    noise = blurred(np.abs(rest) ** 2 * (course.fate == HEARD), 1, 2, 4, 8)[n] / (1.4 * RATE) + 1e-20
    return Tracks(
        modes.number[own], course.time[n], hertz, amplitude, np.angle(level), hertz, np.full(len(n), WINDOW), noise
    )


@kernel
def _uncancel(
    record: Record,
    frequency: np.ndarray,
    n: np.ndarray,
    own: np.ndarray,
    amplitude: np.ndarray,
    together: np.ndarray,
    rest: np.ndarray,
) -> None:
    """Lower `amplitude` where it must be, and take the modes out of `rest`."""
    for sample in range(len(rest)):
        for slot in range(SLOTS):
            if record.mode[sample, slot] >= 0:
                rest[sample] -= record.table[sample, 2 * slot]
    for i in range(len(n)):
        total = 0j
        for slot in range(SLOTS):
            other = record.mode[n[i], slot]
            if other >= 0 and abs(frequency[other] - frequency[own[i]]) < _NEAR:
                total += record.table[n[i], 2 * slot]
        together[i] = _OVER * np.sqrt(power(total))
    for i in range(len(n)):
        for way in range(-1, 2, 2):
            j, most = i, 0.0
            while most < amplitude[i] and 0 <= j < len(n) and own[j] == own[i] and abs(n[j] - n[i]) <= _BEAT:
                j, most = j + way, max(most, together[j])
            if way > 0 or (j >= 0 and own[j] == own[i]):  # just after its birth it has no past to go by
                amplitude[i] = min(amplitude[i], most)


def _damped(tracks: Tracks, course: Course) -> Tracks:
    """The sound's level falls by the modes' own decay too, which is not the damper's doing."""
    row, damper = np.rint((tracks.time - course.time[0]) * RATE / 2).astype(int), course.level[::2].copy()
    free = np.bincount(row, tracks.amplitude**2, len(damper)) + 1e-30
    for first, stop in pairwise(run_starts(damper < 1)):
        if damper[first] < 1:
            share = damper[first:stop] * np.sqrt(free[first] / free[first:stop])
            damper[first:stop] = np.minimum.accumulate(np.minimum(share, 1))
    tracks = tracks._replace(amplitude=tracks.amplitude * damper[row])
    return tracks.take(damper[np.maximum(row - 1, 0)] + (np.diff(tracks.track, prepend=-1) != 0) > 1e-4)
