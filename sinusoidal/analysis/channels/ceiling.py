"""Keeping a quiet channel quiet. Channels are fitted together, so each gets a little of the others' errors."""

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.framing import Excerpt

_STEP = 0.025  # seconds
_HEADROOM = 2.0  # times a channel's own power, which no true part of it comes to
_LEAST = 1e-12  # a gain of 0 would let a transform cut a partial apart from its twins


class Ceiling:
    """The most power that a layer of one channel may have at each time."""

    def __init__(self, channel: Excerpt, residual: Excerpt) -> None:
        self._time, own = _power(channel)
        self._most = _HEADROOM * scipy.ndimage.maximum_filter1d(own, 3)
        self._left = scipy.ndimage.uniform_filter1d(_power(residual)[1], 3)

    def gain(self, time: np.ndarray, power: np.ndarray | None = None) -> np.ndarray:
        """For a layer of that power. By default for the sines, which are false if they leave more than there was."""
        power = np.interp(time, self._time, self._left) if power is None else power
        return np.sqrt(np.interp(time, self._time, self._most) / np.maximum(power, 1e-60, dtype=float)).clip(_LEAST, 1)


def _power(sound: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    size = max(round(_STEP * sound.rate), 1)
    firsts = np.arange(0, len(sound.samples), size)
    return (sound.origin + firsts + size / 2) / sound.rate, np.add.reduceat(
        sound.samples**2, firsts, dtype=float
    ) / size
