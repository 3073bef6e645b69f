"""Modes: the steady, dying partials of what is struck or plucked.

Two that lie a few hertz apart look like one that beats, and a stretch would slow the beat. Fitted over the whole time
from one attack to the next they come apart. So where modes explain the sound, they take the place of its tracks.
"""

from itertools import pairwise

import numpy as np

from sinusoidal.analysis.modes.breakpoints import Strike, tracks_of
from sinusoidal.analysis.modes.release import release_of
from sinusoidal.analysis.modes.ringing import EDGE, ringing
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.threads import in_parallel

_SHORTEST = 0.06  # seconds between attacks
_GLANCE, _DYING = 1.5, 0.9  # within these seconds, the second half has at most this share of the first's energy


def with_modes(tracks: Tracks, sound: Excerpt, attacks: np.ndarray, least_amplitude: float) -> Tracks:
    """`tracks` rise from silence and return to it, and so does the result."""
    spans = [span for span in pairwise([*attacks[attacks >= sound.start], sound.end]) if _dies_away(sound, *span)]
    if not spans:
        return tracks
    by_time = np.argsort(tracks.time, kind="stable")
    bounds = np.searchsorted(tracks.time[by_time], spans, "right")
    gone = np.full((len(tracks.time), 2), np.nan)  # the span whose modes replace each row

    def strike(index: int) -> Strike:
        rows, (start, end) = np.sort(by_time[slice(*bounds[index])]), spans[index]
        release = release_of(sound, start, end)
        modes, replaced = ringing(tracks.take(rows), sound, start, release.time[0], least_amplitude)
        gone[rows[replaced]] = start, end
        return Strike(start, modes, release)

    strikes = [each for each in in_parallel(strike, range(len(spans))) if len(each.modes.value)]
    return Tracks.join([_without(tracks, gone), tracks_of(strikes, least_amplitude, sound.end)]) if strikes else tracks


def _dies_away(sound: Excerpt, start: float, end: float) -> bool:
    first, stop = (round(time * sound.rate) - sound.origin for time in (start, min(end, start + _GLANCE)))
    early, late = (np.einsum("n,n->", half, half) for half in np.array_split(sound.samples[first:stop], 2))
    return end - start > _SHORTEST and bool(late < _DYING * early)


def _without(tracks: Tracks, spans: np.ndarray) -> Tracks:
    """Less the rows that have a span. What is left of their tracks stops and starts at that span's ends."""
    gone, rows = np.isfinite(spans[:, 0]), tracks.segments()
    stops, starts = rows[~gone[rows] & gone[rows + 1]], rows[gone[rows] & ~gone[rows + 1]] + 1
    tracks = tracks._replace(track=np.cumsum(gone | (np.diff(tracks.track, prepend=-1) != 0)))
    end, start = spans[stops + 1, 0], spans[starts - 1, 1]
    falls = tracks.held(stops, end), tracks.held(stops, end + EDGE, 0.0)
    left = tracks.take(~gone).merged(*falls, tracks.held(starts, start, 0.0), tracks.held(starts, start + EDGE))
    # The lead-in of a track that is gone is no track.
    firsts, lasts = left.ends()
    brief = left.time[lasts] - left.time[firsts] < _SHORTEST
    return left.whole(~(brief & np.isin(left.track[firsts], tracks.track[stops])))
