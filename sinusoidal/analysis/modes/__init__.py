"""Modes: the steady, dying partials of what is struck or plucked.

Two that lie a few hertz apart look like one that beats, and a stretch would slow the beat. Fitted over the whole time
from one attack to the next they come apart. Each then rings on through later strikes, whose own modes are found in
what the earlier ones do not foretell.

They are fitted as poles of one long spectrum. A Kalman smoother then follows all those of a 256 Hz band together,
through later strikes and a room's ring, and they are taken out. Later, a held track that proves to be two or three
steady sines is parted in the same way.
"""

from itertools import pairwise

import numpy as np

from sinusoidal.analysis.modes.bands import RATE, SPACING, bands_of
from sinusoidal.analysis.modes.breakpoints import Course, Strike, tracks_of
from sinusoidal.analysis.modes.following import PASSED_OVER, SILENCED, Filters, Modes, advance, take_foretold
from sinusoidal.analysis.modes.release import release_of
from sinusoidal.analysis.modes.strikes import struck
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt

_SHORTEST, _LONGEST = 0.06, 2.0  # seconds that are fitted after an attack
_GLANCE, _DYING = 1.5, 0.9  # within these seconds, the second half has at most this share of the first's energy
_AT_ONCE = 0.4  # of its greatest power must be there from the start
_SPLASH = 0.008  # seconds to either side over which the bands blur an attack
_TOP = 16000.0  # Hz


def find_modes(sound: Excerpt, attacks: np.ndarray, lowest: float, highest: float, least_amplitude: float) -> Tracks:
    """They rise from silence, and return to it unless the sound ends first."""
    spans = [(start, end) for start, end in pairwise([*attacks, sound.end]) if end - start > _SHORTEST]
    dying = [_dies_away(sound, *span) for span in spans]
    if not any(dying):
        return Tracks.join([])
    bands = bands_of(sound, min(highest, _TOP))
    time, highest = sound.start + np.arange(bands.shape[1]) / RATE, min(highest, (len(bands) - 1) * SPACING)
    splashed = np.searchsorted(attacks - _SPLASH, time) > np.searchsorted(attacks + _SPLASH, time)
    course, filters = Course(time, splashed * PASSED_OVER, np.ones(len(time))), Filters.empty(len(bands))
    strikes, left = list[Strike](), bands.copy()
    for (start, end), dies in zip(spans, dying, strict=True):
        first = 2 * int(np.ceil((start + _SPLASH - sound.start) * RATE / 2))
        if strikes:
            _, birth, new = strikes[-1]
            modes = Modes.of(new, np.full(len(new.pole), birth))
            advance(filters, left, course.fate, range(birth, first), modes, least_amplitude)
        old = filters.ringing()
        new = old.take(np.zeros(0, int))
        if dies or len(old.pole):
            free = min(_released(sound, start, end, course), start + _LONGEST) - _SPLASH
            rest = bands[:, first : first + int((free - sound.start) * RATE - first) // 4 * 4].copy()
            take_foretold(filters, rest)
            calm = max(int((start - _SPLASH - sound.start) * RATE), 0)
            new = struck(rest, left[:, :calm], first - calm, old, least_amplitude)
        strikes.append(Strike(start, first, new.take((lowest < new.pole.real) & (new.pole.real < highest))))
    return tracks_of(strikes, bands, course, least_amplitude, sound.end)


def _dies_away(sound: Excerpt, start: float, end: float) -> bool:
    first, stop = (round(time * sound.rate) - sound.origin for time in (start, min(end, start + _GLANCE)))
    samples, size = sound.samples[first:stop], max(round(min(_SHORTEST / 2, (end - start) / 10) * sound.rate), 1)
    energy = np.add.reduceat(samples**2, np.arange(0, len(samples), size))
    early, late = (np.einsum("n,n->", half, half) for half in np.array_split(samples, 2))
    return bool(late < _DYING * early and energy[0] > _AT_ONCE * energy.max())


def _released(sound: Excerpt, start: float, end: float, course: Course) -> float:
    """When the sound stops ringing freely. What then becomes of it is noted in the `course`."""
    release = release_of(sound, start, end)
    first, stop = np.searchsorted(course.time, [release.time[0], end])
    if first < stop:
        course.fate[first:stop], course.fate[stop - 1] = PASSED_OVER, SILENCED
        course.level[first:stop] = np.interp(course.time[first:stop], *release)
    return float(release.time[0])
