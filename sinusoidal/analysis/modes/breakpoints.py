"""From the modes of one strike after another to tracks."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.modes.release import Release
from sinusoidal.analysis.modes.ringing import EDGE, Ringing
from sinusoidal.analysis.refinement.density import LONGEST
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.ranges import expand
from sinusoidal.dsp.trig import TAU

_STEP = 0.35  # nepers of decay between breakpoints: a straight line then misses by under 2%
_SAME_HERTZ, _SAME_VALUE = 2.0, 0.4  # a mode goes on through an attack if it changes by less than these
_WINDOW = 1e6  # seconds: so long that refinement leaves its frequency as it is


class Strike(NamedTuple):
    time: float
    modes: Ringing
    release: Release

    def values(self, which: np.ndarray | slice, time: np.ndarray | float) -> np.ndarray:
        """The complex amplitudes of some modes, if nothing damps them."""
        frequency, decay, value, _ = (column[which] for column in self.modes)
        return value * np.exp((1j * TAU * frequency - decay) * (time - self.time))

    def deaths(self, least_amplitude: float) -> np.ndarray:
        """When each mode sinks under the noise within its own bandwidth, or the sound ends."""
        _, decay, value, noise = self.modes
        life = np.log(np.abs(value) / np.maximum(least_amplitude, np.sqrt(noise * decay))) / decay
        return np.minimum(self.time + np.maximum(life, 8 * EDGE), self.release.time[-1])


def tracks_of(strikes: list[Strike], least_amplitude: float, end: float) -> Tracks:
    """They fade to silence, except at the sound's `end`."""
    parts, count, numbers, deaths = [], 0, np.zeros(0, int), np.zeros(0)
    for index, strike in enumerate(strikes):
        number = count + np.arange(len(strike.modes.value))
        if (deaths == strike.time).any():
            old, new = _going_on(strikes[index - 1], deaths == strike.time, strike)
            number[new] = numbers[old]
        numbers, deaths = number, strike.deaths(least_amplitude)
        parts.append(_breakpoints(strike, number, number >= count, deaths))
        count += len(number)
    tracks = parts[0].merged(*parts[1:])
    lasts = tracks.ends()[1]
    tracks.amplitude[lasts[tracks.time[lasts] < end]] = 0
    return tracks


def _going_on(old: Strike, alive: np.ndarray, new: Strike) -> tuple[np.ndarray, np.ndarray]:
    """The pairs that are one mode, before and after an attack."""
    apart = (new.modes.frequency - old.modes.frequency[:, None]) / _SAME_HERTZ
    change = np.abs(new.modes.value / (old.values(slice(None), new.time)[:, None] + 1e-30) - 1) / _SAME_VALUE
    gain = (1 - apart**2 - change**2) * alive[:, None]
    rows, columns = np.nonzero(gain > 0)
    partner = assign(rows, columns.copy(), gain[rows, columns], gain.shape)
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


def _breakpoints(strike: Strike, number: np.ndarray, struck: np.ndarray, death: np.ndarray) -> Tracks:
    """In no order. Steps are powers of two, so that the modes share their times."""
    start, modes, release = strike
    step = 2 ** np.floor(np.log2(np.minimum(_STEP / modes.decay, LONGEST)))
    ringing, index = expand(*(np.ceil(time / step).astype(int) for time in (start + 3 * EDGE, death - 3 * EDGE)))
    every, born = np.arange(len(step)), np.flatnonzero(struck)
    damped, late = np.nonzero(release.time < death[:, None] - 3 * EDGE)
    onset = np.full(len(born), start), np.full(len(step), start + EDGE)
    time = np.concatenate([*onset, index * step[ringing], release.time[late], death - EDGE, death])
    mode = np.concatenate([born, every, ringing, damped, every, every])

    # The sound's level falls by the modes' own decay too, which is not the damper's doing.
    free = np.sum(np.abs(strike.values(slice(None), release.time[:, None])) ** 2, axis=1) + 1e-30
    damper = np.minimum.accumulate(release.level * np.sqrt(free[0] / free))
    value, frequency = strike.values(mode, time), modes.frequency[mode]
    amplitude = np.abs(value) * (time > start) * np.interp(time, release.time, damper)
    window = np.full(len(mode), _WINDOW)
    return Tracks(number[mode], time, frequency, amplitude, np.angle(value), frequency, window, modes.noise[mode])
