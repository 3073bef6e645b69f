"""Cutting each attack's burst out of the residual, and leaving room for it in the noise."""

import numpy as np
import scipy.fft

from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.framing import Excerpt, hann, padded
from sinusoidal.model.attack import Attack

# Seconds from an attack at which its burst starts, is whole, begins to give way to noise, and ends. A stretch leaves
# this much at its own speed, and no two attacks are closer.
SHAPE = np.array([-0.002, -0.0005, 0.015, 0.025])
_GOING_ON = 1.5  # times its power before the attack: so much of a frequency is not new


def _angle(since: np.ndarray) -> np.ndarray:
    """The burst has its sine and the noise its cosine, since the two are unrelated and add in power."""
    return np.interp(since, SHAPE, [0, np.pi / 2, np.pi / 2, 0])


def attacks_in(residual: Excerpt, times: np.ndarray, scale: float) -> list[Attack]:
    found, size = [], scipy.fft.next_fast_len(max(round(SHAPE[-1] * residual.rate), 8), real=True)
    for time in times:
        first, stop = np.ceil((time + SHAPE[[0, -1]]) * residual.rate).astype(int) - residual.origin
        rows = np.arange(max(first, 0), min(stop, len(residual.samples)))
        since = (rows + residual.origin) / residual.rate - time
        if len(rows):
            new = _new_part(padded(residual.samples, first - 2 * size, first + 2 * size))[rows - first + 2 * size]
            found.append(Attack(time, new * np.sin(_angle(since)) * scale, residual.rate, -since[0]))
    return found


def _new_part(samples: np.ndarray) -> np.ndarray:
    """What sounds from the middle on, and did not before. Cutting a tone that goes on leaves a click in both parts."""
    size = len(samples)
    quarter, taper = size // 4, hann(size // 4)
    early, late = samples[quarter : 2 * quarter], samples[2 * quarter - quarter // 4 :][:quarter]
    before, after = blurred(np.abs(scipy.fft.rfft([early * taper, late * taper], size).T) ** 2, 1, 2, 4, 8).T
    gain = np.sqrt(np.maximum(1 - _GOING_ON * before / (after + 1e-30), 0))
    edges = np.minimum(hann(size) * 2, 1)
    return scipy.fft.irfft(scipy.fft.rfft(samples * edges) * gain)


def with_further_attacks(attacks: np.ndarray, more: np.ndarray) -> np.ndarray:
    """And those from another direction that are new."""
    new = np.equal(*np.searchsorted(attacks, [more - 1.2 * np.ptp(SHAPE), more + 1.2 * np.ptp(SHAPE)]))
    return np.union1d(attacks, more[new])


def _since(times: np.ndarray, attacks: np.ndarray) -> np.ndarray:
    return times - np.append(-np.inf, attacks)[np.searchsorted(attacks + SHAPE[0], times)]


def in_burst(times: np.ndarray, attacks: np.ndarray) -> np.ndarray:
    return _since(times, attacks) < SHAPE[-1]


def room_left(times: np.ndarray, attacks: np.ndarray) -> np.ndarray:
    """The noise's gain at each time."""
    return np.cos(_angle(_since(times, attacks))).round(6)
