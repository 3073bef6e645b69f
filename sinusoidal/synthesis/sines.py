"""The partials' share of the sound, a chunk at a time."""

import numpy as np

from sinusoidal.dsp.lanes import LANES
from sinusoidal.dsp.oscillator import FADE, Breakpoints, add_partials
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.partials import Partials

CHUNK = 1 << 14  # samples: a chunk stays in cache, and is the same whichever thread makes it
_MOST_LISTINGS = 1 << 20  # beyond one a partial; a sound that is frozen for hours would otherwise need gigabytes


class SineBank:
    def __init__(self, partials: Partials, rate: float) -> None:
        self._rate, self._channels = rate, partials.channels
        self._points = Breakpoints(partials.time, partials.frequency, partials.amplitude, partials.phase)
        firsts, lasts = partials.offsets[:-1], partials.offsets[1:] - 1
        # Each partial is listed under every span of chunks that it sounds in, so that no chunk searches them all.
        reach = np.maximum([partials.time[firsts] - FADE, partials.time[lasts] + FADE], 0) * (rate / CHUNK)
        first, last = reach.astype(int)
        self._span = 1 + int(np.sum(last - first)) // _MOST_LISTINGS
        partial, span = expand(first // self._span, last // self._span + 1)
        keys = span * self._channels + partials.channel[partial]
        order = np.argsort(keys, kind="stable")
        self._keys, self._firsts, self._lasts = keys[order], firsts[partial[order]], lasts[partial[order]]

    def render(self, chunk: int) -> np.ndarray:
        """`(channels, CHUNK + LANES)`, of which the last `LANES` samples are slack."""
        out = np.zeros((self._channels, CHUNK + LANES), np.float32)
        bounds = np.searchsorted(self._keys, chunk // self._span * self._channels + np.arange(self._channels + 1))
        for channel, samples in enumerate(out):
            rows = slice(bounds[channel], bounds[channel + 1])
            firsts, lasts = self._firsts[rows], self._lasts[rows]
            add_partials(samples, chunk * CHUNK, self._rate, self._points, firsts, lasts, True)
        return out
