"""Spectral peaks: what estimators make and trackers link."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Peaks(NamedTuple):
    """One row a peak. Trackers get them in order of frame, and within a frame in order of frequency."""

    frame: np.ndarray  # int64
    frequency: np.ndarray  # Hz
    amplitude: np.ndarray
    phase: np.ndarray  # radians at the frame's time
    chirp_rate: np.ndarray  # Hz a second
    slope: np.ndarray  # of log amplitude, a second
    window: np.ndarray  # seconds: the length of the window that saw the peak
    prominence: np.ndarray  # the peak's power over that of the noise around it

    def take(self, rows: np.ndarray) -> "Peaks":
        return Peaks(*(column[rows] for column in self))

    @classmethod
    def join(cls, parts: Sequence["Peaks"]) -> "Peaks":
        if not parts:
            return cls(np.zeros(0, np.int64), *np.zeros((7, 0)))
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
