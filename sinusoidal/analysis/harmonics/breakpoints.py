"""From a tone's harmonics to tracks, with breakpoints only where they bend."""

import math

import numpy as np

from sinusoidal.analysis.harmonics.combs import SHORTEST
from sinusoidal.analysis.harmonics.measuring import Tone
from sinusoidal.analysis.refinement.density import LONGEST, SHAPE, STRAIGHT
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU, wrapped

_FARTHEST = 0.5  # bins from its place
_FAINT = 0.001  # of the loudest harmonic: a straight line may miss any by this much, besides its own share


def tracks_of(tone: Tone, present: np.ndarray) -> Tracks:
    size = int(present.sum())
    tracks = Tracks(np.empty(size, np.int64), *np.empty((len(Tracks._fields) - 1, size)))
    loudest = np.abs(tone.value).max(axis=1)
    values, present = (np.ascontiguousarray(table.T) for table in (tone.value, present))
    count = _lay_out(tone, values, present, loudest, tracks)
    return Tracks(*(column[:count] for column in tracks))


@helper
def _is_straight(value: np.ndarray, pitch: np.ndarray, loudest: np.ndarray, first: int, last: int) -> bool:
    for row in range(first + 1, last):
        share, here = (row - first) / (last - first), value[row]
        miss = value[first] + share * (value[last] - value[first]) - here
        power = here.real**2 + here.imag**2 + (_FAINT / SHAPE * loudest[row]) ** 2
        if miss.real**2 + miss.imag**2 > SHAPE**2 * power:
            return False
        # A faint harmonic's pitch matters less: twice as much may be missed for each 24 dB.
        bend = (pitch[first] + share * (pitch[last] - pitch[first])) / pitch[row] - 1
        if (bend / STRAIGHT) ** 8 * power > loudest[row] ** 2:
            return False
    return True


@kernel
def _lay_out(tone: Tone, values: np.ndarray, present: np.ndarray, loudest: np.ndarray, tracks: Tracks) -> int:
    """Steps are powers of two, and start on their own multiples, so that the harmonics share their times."""
    time, pitch, hop = tone.time, tone.pitch, tone.time[1] - tone.time[0]
    count, track, origin = 0, 0, int(np.rint(time[0] / hop))
    for k in range(len(values)):
        value, first = values[k], 0
        while first < len(time):
            last = first
            while present[k, first] and last + 1 < len(time) and present[k, last + 1]:
                last += 1
            row = first if (last - first) * hop >= SHORTEST else last + 1
            while row <= last:
                before, after, window = max(row - 1, first), min(row + 1, last), tone.window[row, k]
                turn, here = (value[after] - value[before]) * value[row].conjugate(), value[row]
                power = here.real**2 + here.imag**2
                # Where it passes near silence its phase whirls, and means nothing.
                chance = tone.noise[row, k] / window + abs(value[after] - value[before]) ** 2
                offset = turn.imag / (power + chance) / (TAU * hop * (after - before))
                frequency = (k + 1) * pitch[row] + min(max(offset, -_FARTHEST / window), _FARTHEST / window)
                tracks.track[count], tracks.time[count], tracks.amplitude[count] = track, time[row], np.sqrt(power)
                tracks.frequency[count], tracks.estimate[count] = frequency, frequency
                tracks.phase[count] = wrapped(TAU * (k + 1) * tone.turns[row] + math.atan2(here.imag, here.real))
                tracks.window[count], tracks.noise[count] = window, tone.noise[row, k]
                count, step = count + 1, 1
                while (
                    (origin + row) % (2 * step) == 0
                    and row + 2 * step <= last
                    and 2 * step * hop < LONGEST
                    and _is_straight(value, pitch, loudest, row, row + 2 * step)
                ):
                    step *= 2
                row += step
            first, track = last + 1, track + 1
    return count
