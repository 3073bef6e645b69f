"""A partial's pitch without its vibrato."""

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.breakpoints import owners
from sinusoidal.primitives.cells import cells_of

_STEP = 0.01  # seconds
_SLOWEST = 0.27  # seconds: the period of the slowest vibrato
_WIDEST = 2.5 / 12  # octaves either way: anything wider is melody


def octaves(frequency: np.ndarray) -> np.ndarray:
    return np.log2(np.maximum(frequency, 1e-3))


def centre_pitch(partials: Partials) -> np.ndarray:
    """In octaves, for each breakpoint: midway between the pitch's upper and lower envelopes.

    Unlike an average, this removes vibrato of any rate, and leaves glides and leaps as they are.
    """
    if not len(partials):
        return np.zeros(0)
    cells = cells_of(partials, _STEP)
    starts = run_starts(cells.partial)
    middle = without_vibrato(octaves(cells.frequency), starts, cells.step)
    owner, own = owners(partials), octaves(partials.frequency)
    position = np.clip(
        partials.time / cells.step + (starts[:-1] - cells.cell[starts[:-1]])[owner],
        starts[owner],
        starts[owner + 1] - 1,
    )
    return np.clip(np.interp(position, np.arange(len(middle)), middle), own - _WIDEST, own + _WIDEST)


def without_vibrato(pitch: np.ndarray, starts: np.ndarray, step: float) -> np.ndarray:
    """Of curves with a value at every `step`, which `starts` divides."""
    middle = np.empty(len(pitch))
    _between_envelopes(pitch, starts, max(1, round(_SLOWEST / step)), middle, *np.empty((2, np.diff(starts).max())))
    return middle


@kernel
def _between_envelopes(
    pitch: np.ndarray, starts: np.ndarray, width: int, middle: np.ndarray, tops: np.ndarray, bottoms: np.ndarray
) -> None:
    """The mean of the morphological closing and opening, by windows that lie wholly within a partial."""
    for partial in range(len(starts) - 1):
        own = pitch[starts[partial] : starts[partial + 1]]
        size = min(width, len(own))
        windows = len(own) - size + 1
        for first in range(windows):
            top = bottom = own[first]
            for i in range(np.uint64(first), np.uint64(first + size)):
                top, bottom = max(top, own[i]), min(bottom, own[i])
            tops[first], bottoms[first] = top, bottom
        for at in range(len(own)):
            upper, lower = np.inf, -np.inf
            for i in range(np.uint64(max(at - size + 1, 0)), np.uint64(min(at + 1, windows))):
                upper, lower = min(upper, tops[i]), max(lower, bottoms[i])
            middle[starts[partial] + at] = (upper + lower) / 2
