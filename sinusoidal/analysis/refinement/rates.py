"""The residual at a low rate too, where the low tracks are fitted for a quarter of the work."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.refinement.density import LONGEST
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.lanes import LANES

_LOW_RATE = 11000.0  # Hz, at least


class Rests(NamedTuple):
    """Each has `LANES` of slack at its end."""

    full: Excerpt
    low: Excerpt
    low_at_first: np.ndarray
    is_low: np.ndarray  # by each track's number

    @classmethod
    def of(cls, rest: Excerpt, tracks: Tracks, low_too: bool = True) -> "Rests":
        # A whole number of hertz, so that a block starts on a sample of both.
        rates = [rest.rate / n for n in range(2, int(rest.rate / _LOW_RATE) + 1) if low_too and rest.rate % n == 0]
        is_low = _under(tracks, 0.4 * rates[-1] if rates else 0)
        low = rest.resampled(rates[-1]) if is_low.any() else rest._replace(samples=rest.samples[:0])
        full, low = (one._replace(samples=np.append(one.samples, np.zeros(LANES, np.float32))) for one in (rest, low))
        return cls(full, low, low.samples.copy(), is_low)

    def whole(self) -> Excerpt:
        """With what has changed at the low rate."""
        samples = self.full.samples[:-LANES]
        if self.is_low.any():
            change = self.low._replace(samples=self.low.samples - self.low_at_first)
            samples = samples + change.resampled(self.full.rate).samples[: len(samples)]
        return self.full._replace(samples=samples)


def _under(tracks: Tracks, highest: float) -> np.ndarray:
    """The tracks that stay under `highest`, and under all the others. Two that cross must share a residual, or each
    would mend the same error."""
    step, is_low = (tracks.time / LONGEST).astype(int), np.ones(tracks.track.max(initial=0) + 1, bool)
    ceiling = np.full(step.max(initial=0) + 1, float(highest))
    while (above := is_low[tracks.track] & (tracks.frequency >= ceiling[step])).any():
        is_low[tracks.track[above]] = False
        high = ~is_low[tracks.track]
        np.minimum.at(ceiling, step[high], tracks.frequency[high])
        ceiling[ceiling < highest / 2] = 0  # down there tracks are strong, and even their neighbours must share one
    return is_low & (np.bincount(tracks.track, minlength=1) > 0)
