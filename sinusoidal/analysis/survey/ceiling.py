"""No partial may be louder than the sound around it. One that is sounds too early, or only cancels another."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sinusoidal.analysis.survey.views import Survey
from sinusoidal.analysis.tracks.table import Tracks

_BEAT = 9  # frames, 48 ms: a dip that is shorter is only a beat
_ALLOWANCE = 1.3


class Ceiling:
    def __init__(self, survey: Survey) -> None:
        view = survey.views[min(1, len(survey.views) - 1)]
        # The amplitude of one sine that would give a band all its magnitude. Some may have fallen in the next.
        own = np.pad(
            view.magnitude * np.diff(survey.band_edges) * np.sqrt(0.75 * view.window),
            [(_BEAT - 1,) * 2, (1, 1)],
            "edge",
        )
        level = own[:, 1:-1] + np.minimum(own[:, 1:-1], np.maximum(own[:, 2:], own[:, :-2]))
        level = sliding_window_view(sliding_window_view(level, _BEAT, 0).max(axis=2), _BEAT, 0).min(axis=2)
        self._view, self._edges, self._level = view, survey.band_edges, _ALLOWANCE * level

    def over(self, tracks: Tracks) -> Tracks:
        return tracks._replace(amplitude=np.minimum(tracks.amplitude, self.at(tracks.time, tracks.frequency)))

    def at(self, time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        frame = np.ceil((time - self._view.time[0]) * 2 / self._view.window).astype(int).clip(0, len(self._level) - 1)
        band = np.searchsorted(self._edges[1:-1], frequency)
        return np.maximum(self._level[frame, band], self._level[np.maximum(frame - 1, 0), band])
