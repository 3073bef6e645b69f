"""What a tracker is given, and what it gives back."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.model.peaks import Peaks


class Observed(NamedTuple):
    """One block of a recording that is scaled to peak at about 1."""

    peaks: Peaks
    times: np.ndarray  # of each frame
    windows: np.ndarray  # (frames, registers) seconds, from the lowest register up
    sound: Excerpt
    noise: np.ndarray  # (frames, bands): the noise floor, in power a hertz
    band_edges: np.ndarray  # (bands + 1,) Hz
    lowest: float  # Hz: the range that is analysed
    highest: float


class Linked(NamedTuple):
    """The observed peaks, or some of them, or a tracker's own, in any order, each in one of the observed frames."""

    peaks: Peaks
    successor: np.ndarray  # the row of each peak's next, in any later frame, or -1; no two peaks share one
