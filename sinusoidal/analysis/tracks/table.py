"""`Tracks`: a block's partials while they are being worked on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.oscillator import Breakpoints, segment_between, state_at
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU, wrapped

_TICK = 1e-6  # seconds: two breakpoints of one track are never closer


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

    @classmethod
    def join(cls, parts: Sequence["Tracks"]) -> "Tracks":
        """One after another, and numbered afresh."""
        if not parts:
            return cls(np.zeros(0, np.int64), *np.zeros((len(cls._fields) - 1, 0)))
        joined = cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
        lengths = np.concatenate([np.diff(run_starts(part.track)) for part in parts])
        return joined._replace(track=np.repeat(np.arange(len(lengths)), lengths))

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
        """By number or by flags. If every flag is set, the columns are shared and not copied."""
        if rows.dtype == bool and len(rows := np.flatnonzero(rows)) == len(self.time):
            return self
        return Tracks(*(column[rows] for column in self))

    def whole(self, wanted: np.ndarray) -> "Tracks":
        """The tracks that are `wanted`, which has one flag a track."""
        return self.take(np.repeat(wanted, np.diff(run_starts(self.track))))

    def held(self, rows: np.ndarray, times: np.ndarray, gain: float | np.ndarray = 1.0) -> "Tracks":
        """The breakpoints at `rows`, carried at a steady frequency to `times`."""
        source = self.take(rows)
        phase = source.phase + TAU * source.frequency * (times - source.time)
        return source._replace(time=times, amplitude=source.amplitude * gain, phase=phase)

    def pinned(self, time: float) -> "Tracks":
        """With a breakpoint at `time` on every track that spans it."""
        rows = self.segments()
        rows = rows[(self.time[rows] - _TICK < time) & (time + _TICK <= self.time[rows + 1])]
        near = self.time[rows] > time - _TICK
        pinned = self.inserted(rows, np.full(len(rows), time))
        return pinned.take(np.delete(np.arange(len(pinned.time)), (rows + np.arange(len(rows)))[near]))

    def inserted(self, rows: np.ndarray, times: np.ndarray) -> "Tracks":
        """The same sound, with breakpoints at `times` on the segments that follow `rows`, which are in order."""
        size = len(self.time) + len(rows)
        result = Tracks(np.empty(size, np.int64), *np.empty((len(self) - 1, size)))
        _insert(self, self.points, rows, times, result)
        return result

    def merged(self, *others: "Tracks") -> "Tracks":
        """All the rows, in order. Of rows of one track that are within a tick, the earliest listed stays."""
        columns = [np.concatenate(parts) for parts in zip(self, *others, strict=True)]
        tick = np.rint(columns[1] / _TICK).astype(np.int64)
        key = columns[0] * (tick.max(initial=0) + 1) + tick
        order = np.argsort(key, kind="stable")
        return Tracks(*columns).take(order[run_starts(key[order])[:-1]])


@kernel
def _insert(old: Tracks, points: Breakpoints, rows: np.ndarray, times: np.ndarray, new: Tracks) -> None:
    added = 0
    for row in range(len(old.time)):
        at = row + added
        new.track[at], new.time[at], new.frequency[at] = old.track[row], old.time[row], old.frequency[row]
        new.amplitude[at], new.phase[at] = old.amplitude[row], old.phase[row]
        new.estimate[at], new.window[at], new.noise[at] = old.estimate[row], old.window[row], old.noise[row]
        if added == len(rows) or rows[added] != row:
            continue
        segment = segment_between(points, row, row + 1)
        while added < len(rows) and rows[added] == row:
            at, time = row + added + 1, times[added]
            frequency, amplitude, turns = state_at(segment, time)
            new.track[at], new.time[at], new.frequency[at] = old.track[row], time, max(frequency, 0)
            new.amplitude[at], new.phase[at] = max(amplitude, 0), wrapped(TAU * turns)
            share = (time - segment.start) / (segment.end - segment.start)
            new.estimate[at] = old.estimate[row] + share * (old.estimate[row + 1] - old.estimate[row])
            new.window[at] = old.window[row] + share * (old.window[row + 1] - old.window[row])
            new.noise[at] = old.noise[row] + share * (old.noise[row + 1] - old.noise[row])
            added += 1
