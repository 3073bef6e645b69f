"""The local noise floor, against which peaks are verified."""

import numpy as np

from sinusoidal.analysis.survey.views import Survey

_SPAN = 0.085  # seconds averaged: enough spectral values in the narrowest band to know its floor to about 1 dB
_TONAL_SPAN = 0.7  # seconds over which a band is judged to be tonal or not
_PEAKINESS_OF_NOISE = 1.48  # 1.4 in theory, and a little more for chance
_MOST_LOWERED = 12.0
_STEP = 2.0  # by which a tonal band's floor may stand above its neighbour's


def lowered_to_neighbours(own: np.ndarray) -> np.ndarray:
    """`own` has a row for each band."""
    floor = own.copy()
    for band in range(1, len(floor)):
        np.minimum(floor[band], _STEP * floor[band - 1], out=floor[band])
    for band in range(len(floor) - 2, -1, -1):
        np.minimum(floor[band], _STEP * floor[band + 1], out=floor[band])
    return floor


def noise_floor(survey: Survey, times: np.ndarray) -> np.ndarray:
    """Noise power a hertz, `(times, bands)`.

    Noise looks the same through every window, while partials leave the deepest valleys in the one that suits them.
    So the floor is the lowest typical level that any of the longer windows sees.

    Dense or reverberant partials fill their own valleys, so a band's floor is lowered towards its neighbours', but
    only as far as its spectrum is peakier than noise. That leaves coloured noise as noise.
    """
    views = survey.views[-4:]
    own = np.min([view.at(view.typical, times, _SPAN) for view in views], axis=0).T
    shapes = [view.at(view.magnitude**2 / view.typical, times, _TONAL_SPAN) for view in views]
    lowering = np.clip(np.max(shapes, axis=0).T / _PEAKINESS_OF_NOISE, 1, _MOST_LOWERED ** (1 / 6)) ** 6
    # The mean of noise power is exp(gamma) times its geometric mean.
    return np.ascontiguousarray(
        np.exp(np.euler_gamma) * np.maximum(lowered_to_neighbours(own), own / lowering).T + 1e-20
    )
