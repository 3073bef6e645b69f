"""The noise around each track, read from what is left when the tracks are taken out of the sound."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.noise.bands import Powers
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel

_LULLS = (-12, -6, 6, 12)  # frames away


class Surroundings(NamedTuple):
    """The tables are power a hertz, `(times, bands)`."""

    time: np.ndarray
    edges: np.ndarray
    here: np.ndarray  # in 20 ms and one band
    floor: np.ndarray  # typical of 50 ms and a few bands
    lull: np.ndarray  # the lowest floor nearby, which a track's misfit at a change of note does not raise

    @classmethod
    def of(cls, powers: Powers) -> "Surroundings":
        here = blurred(powers.power / np.diff(powers.edges).astype(np.float32), 1) + np.float32(1e-20)
        floor = np.exp(blurred(blurred(np.log(here), 1, 2).T, 1, 1).T, order="C")
        lull = floor.copy()
        for away in _LULLS:
            np.minimum(lull, floor.take(np.arange(len(floor)) + away, axis=0, mode="clip"), out=lull)
        return cls(powers.time, powers.edges, here, floor, lull)

    def at(self, table: np.ndarray, time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        values = np.empty(len(time))
        _look_up(self, table, time, frequency, values)
        return values


@kernel
def _look_up(around: Surroundings, table: np.ndarray, time: np.ndarray, hertz: np.ndarray, values: np.ndarray) -> None:
    start, hop, edges, band = around.time[0], around.time[1] - around.time[0], around.edges, 0
    for i in range(len(time)):
        while band > 0 and hertz[i] < edges[band]:
            band -= 1
        while band < len(edges) - 2 and hertz[i] >= edges[band + 1]:
            band += 1
        values[i] = table[min(max(int((time[i] - start) / hop + 0.5), 0), len(table) - 1), band]
