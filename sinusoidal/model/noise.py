"""The part of a sound that is not sinusoidal."""

from dataclasses import dataclass

import numpy as np

from sinusoidal.model.columns import frozen, require


@dataclass(frozen=True, eq=False)
class Noise:
    """One channel's noise: its level in frequency bands, linear between the listed times and silent outside them.

    Attributes:
        time: `(frames,)` seconds, rising.
        edges: `(bands + 1,)` Hz, rising.
        level: `(frames, bands)` RMS amplitude.
        channel: the output channel, from 0.
    """

    time: np.ndarray
    edges: np.ndarray
    level: np.ndarray
    channel: int = 0

    def __post_init__(self) -> None:
        time, edges = frozen("noise time", self.time), frozen("noise edges", self.edges)
        level = frozen("noise level", self.level, np.float32, ndim=2)
        require(level.shape == (len(time), len(edges) - 1), "noise level needs a row a time and a column a band")
        require((np.diff(time) > 0).all(), "noise times must rise")
        require((np.diff(edges) > 0).all() and edges[0] >= 0, "noise edges must rise from 0 Hz or more")
        require((level >= 0).all() and self.channel >= 0, "noise level and channel cannot be negative")
        self.__dict__.update(time=time, edges=edges, level=level)
