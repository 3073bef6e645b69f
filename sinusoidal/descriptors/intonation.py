"""What a note's pitch is made of: a centre, a slow drift, a vibrato, and a scoop or a glide at either end."""

from typing import NamedTuple

import numpy as np
import scipy.ndimage

from sinusoidal.descriptors.contour import without_vibrato
from sinusoidal.model.curve import Curve
from sinusoidal.model.units import hertz_to_key, key_to_hertz

_STEP = 0.01  # seconds
_END = 40  # steps at each end of a note, whose median is where a scoop arrives or a glide leaves
_CYCLE = 12  # steps: less cannot hold a vibrato
_SLOW = 5.0  # steps over which the drift is smoothed
_EASE = 3.0  # steps in which the vibrato comes and goes
_LOUD = 0.25  # of the greatest weight, from which a moment counts in full
_TAPER = 0.75  # the power of the Hann window over a note


class Intonation(NamedTuple):
    """Keys, as in MIDI, at even times."""

    time: np.ndarray
    slow: np.ndarray  # held through the scoop and the glide
    vibrato: np.ndarray  # 0 there


def intonation_of(pitch: Curve) -> Intonation:
    time = pitch.time[0] + _STEP * np.arange(round(np.ptp(pitch.time) / _STEP) + 1)
    keys = hertz_to_key(pitch(time))
    first, stop = _arrival(keys), len(keys) - _arrival(keys[::-1])
    if stop - first < _CYCLE:
        return Intonation(time, np.full(len(time), np.median(keys)), np.zeros(len(time)))
    inner, middle = np.arange(stop - first), np.zeros(stop - first)
    for _ in range(2):  # the second time around a sloping line, since envelopes level out at their ends
        line = np.polyval(np.polyfit(inner, middle, 1), inner)
        middle = line + without_vibrato(keys[first:stop] - line, np.array([0, stop - first]), _STEP)
    slow = line + scipy.ndimage.gaussian_filter1d(middle - line, _SLOW, mode="nearest")
    slow = np.pad(slow, (first, len(keys) - stop), "edge")
    rows = np.arange(len(keys))
    within = np.clip(np.minimum(rows - first, stop - 1 - rows) / _EASE + 1, 0, 1)
    return Intonation(time, slow, (keys - slow) * within)


def _arrival(keys: np.ndarray) -> int:
    """The step at which the pitch first reaches the level that it then keeps to."""
    apart = keys[:_END] - np.median(keys[:_END])
    return int(np.argmax(apart * np.sign(apart[0]) <= 0.02))


def centre_of(pitch: Curve, weight: np.ndarray) -> float:
    """The Hz that is heard: the mean of the middle half of the pitches, which leaves out a scoop but not a vibrato.

    There is a `weight` for each point of the curve. The ends count for less, and so does what is faint.
    """
    time = np.linspace(pitch.time[0], pitch.time[-1], round(np.ptp(pitch.time) / _STEP * 2) + 1)
    weight = np.interp(time, pitch.time, np.minimum(weight, _LOUD * weight.max())) + 1e-9
    keys, weight = hertz_to_key(pitch(time)), weight * np.hanning(len(time) + 2)[1:-1] ** _TAPER
    order = np.argsort(keys)
    shares = np.diff((np.cumsum(weight[order]) / weight.sum()).clip(0.25, 0.75), prepend=0.25)
    return float(key_to_hertz(np.average(keys[order], weights=shares)))
