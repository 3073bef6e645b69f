"""Keeping attacks sharp. A window sees a note before it starts, so tracks are born early."""

import numpy as np

from sinusoidal.analysis.attacks.finding import rows_around
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.ranges import expand

_FOLLOWING = (0.0003, 0.0013, 0.004)  # seconds from an attack to the breakpoints that follow its shape
_LEADS = (0.024, 0.014, 0.008, 0.003, 0.0)  # seconds before it of the breakpoints that lead up to it
HUSH = 0.01  # their amplitude, over the note's, at most, until refinement finds otherwise
_AT_ONCE, _SLACK = 0.012, 1.5  # seconds after it, whose power the tracks may exceed so many times
_SWELL = 3.0  # a track that grows this much across an attack was struck by it


def _share_within(sound: Excerpt, attacks: np.ndarray, power: np.ndarray, start: float, end: float) -> np.ndarray:
    """How much of their later amplitude the tracks of each attack can have, from `start` to `end` seconds after it."""
    rows = rows_around(sound, attacks, round(start * sound.rate), round(end * sound.rate))
    there = np.mean(sound.samples.take(rows, mode="clip").astype(float) ** 2, axis=1)
    return np.sqrt(np.minimum(_SLACK * there / (power + 1e-30), 1))


def sharpened(tracks: Tracks, attacks: np.ndarray, sound: Excerpt) -> Tracks:
    """With each track that swells at an attack stepping up there, and each born near one born on it."""
    (firsts, lasts), start = tracks.ends(), sound.start
    reach = tracks.time[firsts] - 0.75 * tracks.window[firsts], tracks.time[lasts] - _FOLLOWING[1]
    which, attack = expand(*np.searchsorted(attacks, reach))
    first, last, time = firsts[which], lasts[which], attacks[attack]
    window = tracks.window[np.clip(tracks.search(first, time), first, last)]
    # The rows that last miss the attack, first see a little of it, are half in it, and are mostly past it.
    early, before, late, after = np.clip(
        tracks.search(first, time + np.array([[-1 / 2], [-1 / 3], [1 / 8], [1 / 3]]) * window), first, last
    )
    age = (time - tracks.time[first]) / window
    struck = np.flatnonzero((age < 1 / 3) | (tracks.amplitude[after] > _SWELL * tracks.amplitude[before]))
    # Of two attacks in one window, the first has the track.
    crowded = (first[struck[1:]] == first[struck[:-1]]) & (early[struck[1:]] <= late[struck[:-1]])
    struck = np.delete(struck, np.flatnonzero(crowded) + 1)
    attack, time, first, early, late, newborn = (c[struck] for c in (attack, time, first, early, late, age < 0.65))

    keep = np.ones(len(tracks.time), bool)
    keep[expand(np.where(newborn, first, early + 1), late)[1]] = False
    opens = newborn & (time <= start)  # the sound starts in mid-note
    # Up to the attack a track stays as it was, or next to silent. Breakpoints there let refinement fit a soft start.
    power = np.bincount(attack, tracks.amplitude[late] ** 2 / 2, len(attacks))
    hush = np.clip(_share_within(sound, attacks, power, -_LEADS[0], 0), 1e-6, HUSH)[attack]
    source, gain = np.where(newborn, late, early), np.where(newborn & ~opens, hush, 1.0)
    parts = []
    for lead in _LEADS:
        at = np.maximum(time - lead, start)
        fits = newborn | (at > tracks.time[early])
        silent = newborn & ~opens & ((lead == _LEADS[0]) | (at == start))
        parts.append(tracks.held(source[fits], at[fits], (gain * ~silent)[fits]))
    share = _share_within(sound, attacks, power, 0, _AT_ONCE)[attack]  # a bass note swells for longer
    risen = (tracks.held(late, time + delay, share) for delay in _FOLLOWING)
    return parts[0].merged(*parts[1:], *risen, tracks.take(keep))
