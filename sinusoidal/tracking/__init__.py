"""Peaks -> tracks. To add a method, write a `Tracker` in a file of its own and list it here.

A tracker is given a block's peaks and the time of each frame. It returns, for each peak, the row of the next peak on
its track, or -1 at the end. That peak may be several frames later; no two peaks have the same successor.
"""

from collections.abc import Callable

import numpy as np

from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking import assignment

Tracker = Callable[[Peaks, np.ndarray], np.ndarray]

TRACKERS: dict[str, Tracker] = {"assignment": assignment.link}
