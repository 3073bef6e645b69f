"""`Tracks`: a block's partials while they are being worked on."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.oscillator import Breakpoints, interpolate
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU


class Tracks(NamedTuple):
    """One row a breakpoint, in order of track and then of time."""

    track: np.ndarray  # int64
    time: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    phase: np.ndarray
    estimate: np.ndarray  # Hz: the frequency before refinement
    window: np.ndarray  # seconds
    noise: np.ndarray  # the noise floor there, in power a hertz

    @property
    def points(self) -> Breakpoints:
        return Breakpoints(self.time, self.frequency, self.amplitude, self.phase)

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The first row and the last row of each track."""
        offsets = run_starts(self.track)
        return offsets[:-1], offsets[1:] - 1

    def segments(self) -> np.ndarray:
        """The rows that another row of the same track follows."""
        return np.flatnonzero(self.track[1:] == self.track[:-1])

    def search(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        """For the track of each of `rows`, where the matching one of `times` would be inserted."""
        stride = 2 * self.time.max(initial=0) + 2
        return np.searchsorted(self.track * stride + self.time, self.track[rows] * stride + times)

    def take(self, rows: np.ndarray) -> "Tracks":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Tracks(*(column[rows] for column in self))

    def whole(self, wanted: np.ndarray) -> "Tracks":
        """The tracks that are `wanted`, which has one flag a track."""
        return self.take(np.repeat(wanted, np.diff(run_starts(self.track))))

    def between(self, rows: np.ndarray, times: np.ndarray) -> "Tracks":
        """Breakpoints at `times`, on the segments that follow `rows`."""
        share = (times - self.time[rows]) / (self.time[rows + 1] - self.time[rows])
        context = (c[rows] + share * (c[rows + 1] - c[rows]) for c in (self.estimate, self.window, self.noise))
        return Tracks(self.track[rows], *interpolate(self.points, rows, times), *context)

    def held(self, rows: np.ndarray, times: np.ndarray, gain: float | np.ndarray = 1.0) -> "Tracks":
        """The breakpoints at `rows`, carried at a steady frequency to `times`."""
        source = self.take(rows)
        phase = source.phase + TAU * source.frequency * (times - source.time)
        return source._replace(time=times, amplitude=source.amplitude * gain, phase=phase)

    def pinned(self, time: float) -> "Tracks":
        """With a breakpoint at `time` on every track that spans it."""
        rows = self.segments()
        rows = rows[(self.time[rows] <= time) & (time < self.time[rows + 1])]
        return self.between(rows, np.full(len(rows), time)).merged(self)

    def inserted(self, rows: np.ndarray, new: "Tracks") -> "Tracks":
        """With the rows of `new` after `rows`, which must be in order. Faster than `merged`."""
        places = rows + 1 + np.arange(len(rows))
        old = np.delete(np.arange(len(self.time) + len(rows)), places)
        result = Tracks(*(np.empty(len(old) + len(places), column.dtype) for column in self))
        for column, own, added in zip(result, self, new, strict=True):
            column[old], column[places] = own, added
        return result

    def merged(self, *others: "Tracks") -> "Tracks":
        """All the rows, in order. Of rows of one track that are within a microsecond, the earliest listed stays."""
        columns = [np.concatenate(parts) for parts in zip(self, *others, strict=True)]
        tick = np.rint(columns[1] * 1e6).astype(np.int64)
        key = columns[0] * (tick.max(initial=0) + 1) + tick
        order = np.argsort(key, kind="stable")
        return Tracks(*columns).take(order[run_starts(key[order])[:-1]])
