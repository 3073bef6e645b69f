"""Where peaks are worth linking. Between and above a solo's harmonics they are mostly its breath, and would be
linked, subtracted and verified only to be thrown away."""

import numpy as np
import scipy.ndimage

from sinusoidal.model.peaks import Peaks

_SECONDS, _BANDS_AN_OCTAVE = 0.1, 2  # of a region
_SOLO = 0.03  # of a tone's loudest harmonic: if nothing else comes to this, it sounds alone
_CLEAR = 1000.0  # the prominence that tells of a partial even then


def worth_linking(peaks: Peaks, times: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Those of the `free` peaks that lie in or next to a region with no solo, or with a clear peak."""
    if free.all():
        return free
    step = ((times - times[0]) / _SECONDS).astype(int)[peaks.frame]
    band = (_BANDS_AN_OCTAVE * np.log2(peaks.frequency + 300)).astype(int)  # under 300 Hz, octaves count for less
    loudest, telling = np.zeros(2 * step[-1] + 2), np.zeros((step[-1] + 1, band.max() + 1), bool)
    np.maximum.at(loudest, 2 * step + free, peaks.amplitude)
    telling[loudest[1::2] > _SOLO * loudest[::2]] = True
    clear = free & (peaks.prominence > _CLEAR)
    telling[step[clear], band[clear]] = True
    return free & scipy.ndimage.maximum_filter1d(telling, 3, axis=0)[step, band]
