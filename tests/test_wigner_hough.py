import numpy as np
import pytest

from sinusoidal.analysis.peaks import unshadowed
from sinusoidal.model.peaks import Peaks


@pytest.mark.parametrize(
    ("chirp_rates", "windows", "kept"),
    [([900, -900], [0.05, 0.05], 2), ([900, 800], [0.05, 0.05], 1), ([900, -900], [0.05, 0.1], 1)],
)
def test_peaks_at_one_frequency_are_twins_unless_one_window_saw_them_cross(chirp_rates, windows, kept):
    one = np.ones(2)
    peaks = Peaks(
        np.zeros(2, int), np.array([999.0, 1001]), one, one, one * chirp_rates, one, one * windows, one * [50, 60]
    )
    assert len(unshadowed(peaks, 20000).frame) == kept
