"""The paper's models of how a partial evolves (equations 5 and 6), for given peaks and a given hop.

Parameters count time in windows, frequency in bins and level in dB. The window is chosen to suit the sound, so one
set of them serves a slow bass and a quick voice.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.model.peaks import Peaks
from sinusoidal.model.units import decibels
from sinusoidal.tracking.kalman.filter import MEAN

BAND_EDGES = (375.0, 750.0, 1500.0, 3000.0, 6000.0)  # Hz: octaves, with a band below them and a band above
FREQUENCY, LEVEL = 0, 1


class Evolution(NamedTuple):
    """The parameters of frequency or of level, in one band."""

    memory: float  # the time constant of the shaping filter, which gives the paper's a
    drive: float  # the RMS of its output, which gives b: a slope, or in equation 6 the rate of change of a slope
    slope: float  # the RMS slope of a new track, in equation 6 only
    error: float  # the RMS error of a peak as weak as the noise; that of a stronger one is less in proportion


class Dynamics(NamedTuple):
    """For frequency and for level: what is observed at each peak, and the matrices of each kind of peak."""

    observed: np.ndarray  # (peaks, 2) Hz and dB
    noise: np.ndarray  # (peaks, 2): R
    kind: np.ndarray  # (peaks,): one for each pair of a band and a window
    transition: np.ndarray  # (kinds, 2, 3, 3): A
    disturbance: np.ndarray  # (kinds, 2, 3): the diagonal of B Q B'
    doubt: np.ndarray  # (kinds, 2, 3): the variances of a new track's hidden states

    def first_states(self) -> np.ndarray:
        """The states of a track that starts at each peak: the observation, and zero for the rest."""
        states = np.zeros((len(self.kind), 2, 4, 3))
        states[..., range(3), range(3)] = self.doubt[self.kind]
        states[..., 0, 0], states[..., MEAN, 0] = self.noise, self.observed
        return states


def dynamics(peaks: Peaks, hop: float, bands: list[tuple[Evolution, Evolution]]) -> Dynamics:
    band = np.searchsorted(BAND_EDGES, peaks.frequency)
    # A complex number serves as a pair that sorts quickly.
    _, example, kind = np.unique(band + 1j * peaks.window, return_index=True, return_inverse=True)
    memory, drive, slope, error = np.moveaxis(np.array(bands)[band[example]], 2, 0)
    window = peaks.window[example, None]
    unit, step = np.hstack([1 / window, np.ones_like(window)]), hop / window
    a, zero, has_velocity = np.exp(-step / memory), np.zeros_like(memory), slope > 0

    # The shaping filter is the second state in equation 5. In equation 6 it is the third, and feeds a velocity.
    shaped = (unit * drive * np.where(has_velocity, step**2, step)) ** 2
    transition = np.zeros((*a.shape, 3, 3))
    transition[..., 0, :2] = 1
    transition[..., 1, 1], transition[..., 1, 2] = np.where(has_velocity, 1, a), has_velocity
    transition[..., 2, 2] = a * has_velocity
    variance = np.stack([zero, shaped * ~has_velocity, shaped * has_velocity], axis=-1)
    doubt = variance + np.stack([zero, (unit * slope * step) ** 2, zero], axis=-1)

    observed = np.column_stack([peaks.frequency, decibels(peaks.amplitude)])
    noise = ((unit * error) ** 2)[kind] / peaks.prominence[:, None]
    return Dynamics(observed, noise, kind, transition, variance * (1 - a**2)[..., None], doubt)
