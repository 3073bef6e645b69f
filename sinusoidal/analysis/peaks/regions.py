"""Where peaks are worth linking. Between and above a solo's harmonics they are mostly its breath, and would be
linked, subtracted and verified only to be thrown away."""

import numpy as np

from sinusoidal.model.peaks import Peaks

_REGION = 0.1  # seconds
_SOLO = 0.03  # of a tone's loudest harmonic: if nothing else comes to this, it sounds alone,
_CLEAR = 1000.0  # unless another peak has this prominence


def worth_linking(peaks: Peaks, times: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Those of the `free` peaks that lie in or next to a region with no solo."""
    if free.all():
        return free
    region = ((times - times[0]) / _REGION).astype(int)[peaks.frame]
    loudest = np.zeros(2 * region[-1] + 2)  # of the harmonics, and of the free peaks
    np.maximum.at(loudest, 2 * region + free, peaks.amplitude)
    several = loudest[1::2] > _SOLO * loudest[::2]
    several[region[free & (peaks.prominence > _CLEAR)]] = True
    return free & (np.convolve(several, np.ones(3))[region + 1] > 0)
