"""Noise in the critical bands of ATS, and from the noise shares of Loris."""

from dataclasses import replace

import numpy as np

from sinusoidal.formats.full_frames import frames_at
from sinusoidal.model.columns import sealed
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.noises import rows_around

# fmt: off
CRITICAL_EDGES = np.array([
    0.0, 100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720,
    2000, 2320, 2700, 3150, 3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500, 20000,
])
# fmt: on
BANDS = len(CRITICAL_EDGES) - 1

_SPREAD = 500  # Hz to either side of a partial that its noise fills when Loris plays it
_STEP = 0.005  # seconds between the frames of that noise
_FREE_ROWS = 1 << 18  # beyond these, and so many for each breakpoint, the step grows: a small file stays small
_ROWS_A_BREAKPOINT = 20


def critical_power(noise: Noise, times: np.ndarray) -> np.ndarray:
    """The noise's power in each critical band, `(times, BANDS)`."""
    near = rows_around(noise, times[0], times[-1])
    if not noise.level.size:
        return np.zeros((len(times), BANDS))
    level = np.column_stack([np.interp(times, noise.time[near], band, 0, 0) for band in noise.level[near].T])
    return level**2 @ _portions(noise.edges[:-1], noise.edges[1:])


def noise_from_shares(partials: Partials, share: np.ndarray) -> Partials:
    """With the noise that each breakpoint's share of energy stands for. `share` is overwritten."""
    np.sqrt(share.clip(0, 1, out=share), out=share)
    noisy = replace(partials, amplitude=sealed(np.multiply(share, partials.amplitude, out=share)))
    start, end = partials.time.min(), partials.time.max()
    lifetimes = np.sum(partials.time[partials.offsets[1:] - 1] - partials.time[partials.offsets[:-1]])
    row_seconds = lifetimes + (end - start) * BANDS * partials.channels
    step = max(_STEP, row_seconds / (_FREE_ROWS + _ROWS_A_BREAKPOINT * len(share)))
    times = np.linspace(start, end, int(np.ceil((end - start) / step)) + 1)

    centres = (CRITICAL_EDGES[1:] + CRITICAL_EDGES[:-1]) / 2
    # What spreads below 0 Hz comes back up.
    spreading = _portions(centres - _SPREAD, centres + _SPREAD) + _portions(-centres - _SPREAD, _SPREAD - centres)
    levels = []
    for frames in frames_at(noisy, times, width=BANDS * partials.channels):
        frequency, amplitude, _ = frames.values.T
        band = np.searchsorted(CRITICAL_EDGES[1:-1], frequency)
        power = np.bincount(frames.slot * BANDS + band, amplitude**2 / 2, frames.counts.size * BANDS)
        levels.append(np.sqrt(power.reshape(*frames.counts.shape, BANDS) @ spreading, dtype=np.float32))
    by_channel = enumerate(np.concatenate(levels).transpose(1, 0, 2))
    noise = [Noise(times, CRITICAL_EDGES, level, channel) for channel, level in by_channel if level.any()]
    return replace(partials, noise=(*partials.noise, *noise))


def _portions(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How much of each range of frequencies lies in each critical band."""
    low, high = low[:, None], high[:, None]
    return (np.minimum(high, CRITICAL_EDGES[1:]) - np.maximum(low, CRITICAL_EDGES[:-1])).clip(0) / (high - low)
