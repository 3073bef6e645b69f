"""Dropping breakpoints that the ear would not miss."""

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import amplitude_of
from sinusoidal.primitives.breakpoints import points_of
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.taking import only_rows

_DEPTH = 0.01  # of a partial's peak: below this its tolerance no longer shrinks, or every fade would be kept whole


@takes_partials
def thin(partials: Partials, cents: float = 5.0, db: float = 1.0) -> Partials:
    """Drop breakpoints that the lines between the others pass near.

    Args:
        partials: the sound.
        cents: how near in frequency; 5 by default.
        db: how near in level; 1 by default.

    Returns:
        The changed sound.

    Example:
        >>> len(tf.thin(voice, 20, 3).time) < len(voice.time)
        True
    """
    detune = 2 ** (as_number(cents, "cents", 0, 1200) / 1200)
    change = float(amplitude_of(as_number(db, "db", 0, 60)))
    keep = np.zeros(len(partials.time), bool)
    _thin(points_of(partials), partials.offsets, detune, change, keep)
    if (components := Components(partials)).has_twins:  # each keeps what any of them needs
        keep = (np.bincount(components.rows, keep) > 0)[components.rows]
    return only_rows(partials, keep)


@kernel
def _thin(points: Breakpoints, offsets: np.ndarray, detune: float, change: float, keep: np.ndarray) -> None:
    """From each kept breakpoint, narrow the cone of slopes that pass near the later ones, until one falls outside."""
    time, frequency, amplitude, _ = points
    for partial in range(len(offsets) - 1):
        anchor, last = offsets[partial], offsets[partial + 1] - 1
        floor = 0.0
        for row in range(anchor, last + 1):
            floor = max(floor, _DEPTH * amplitude[row])
        keep[anchor] = keep[last] = True
        least_glide = least_swell = -np.inf
        most_glide = most_swell = np.inf
        for row in range(anchor + 1, last + 1):
            per_second = 1 / (time[row] - time[anchor])
            glide, swell = (
                (frequency[row] - frequency[anchor]) * per_second,
                (amplitude[row] - amplitude[anchor]) * per_second,
            )
            if not (least_glide <= glide <= most_glide and least_swell <= swell <= most_swell):
                anchor = row - 1
                keep[anchor], per_second = True, 1 / (time[row] - time[anchor])
                least_glide = least_swell = -np.inf
                most_glide = most_swell = np.inf
            least_glide = max(least_glide, (frequency[row] / detune - frequency[anchor]) * per_second)
            most_glide = min(most_glide, (frequency[row] * detune - frequency[anchor]) * per_second)
            scale, rise = max(amplitude[row], floor), amplitude[row] - amplitude[anchor]
            least_swell = max(least_swell, (rise + scale * (1 / change - 1)) * per_second)
            most_swell = min(most_swell, (rise + scale * (change - 1)) * per_second)
