"""Finding where a damper, or a fade, cuts a ringing sound short."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.framing import Excerpt

_STEP = 2.0**-7  # seconds
_SPAN = 8  # steps,
_FALL = 2.5  # within which the energy falls by this many nepers more than twice its decay so far
_EARLIEST = 0.1  # seconds after the attack


class Release(NamedTuple):
    """The sound's level, from 1 where it stops ringing freely. If it never does, there is one time: its end."""

    time: np.ndarray
    level: np.ndarray


def release_of(sound: Excerpt, start: float, end: float) -> Release:
    time = np.arange(np.ceil(start / _STEP), np.floor(end / _STEP) + 1) * _STEP
    edges = np.rint(time * sound.rate).astype(int) - sound.origin
    energy = np.add.reduceat(sound.samples[edges[0] : edges[-1]] ** 2, edges[:-1] - edges[0]).astype(float)
    energy = np.append(energy[0], energy) + np.append(energy, energy[-1]) + 1e-20
    logs = np.log(blurred(energy[:, None], 1)[:, 0])
    age = np.arange(1, max(len(logs) - _SPAN, 0) + 1)
    usual = np.maximum(logs[:_SPAN].max() - logs[: len(age)], 0) * _SPAN / age
    falls = np.flatnonzero((logs[: len(age)] - logs[_SPAN:] > 2 * usual + _FALL) & (age * _STEP > _EARLIEST))
    # A beat falls as fast, but comes back.
    falls = falls[np.maximum.accumulate(logs[::-1])[::-1][falls + _SPAN] < logs[falls] - _FALL]
    if not len(falls):
        return Release(np.array([end]), np.ones(1))
    return Release(time[falls[0] :], np.sqrt(energy[falls[0] :] / energy[falls[0]]))
