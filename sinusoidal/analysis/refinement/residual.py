"""The residual: what the tracks leave of a block. There is one, and each stage brings it up to date."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.refinement.chunks import CHUNK
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.lanes import LANES
from sinusoidal.dsp.oscillator import add_partials
from sinusoidal.dsp.threads import in_parallel


class Residual(NamedTuple):
    sound: Excerpt
    tracks: Tracks  # that have been taken out of it. Their columns must not change.
    rest: Excerpt

    @classmethod
    def of(cls, sound: Excerpt) -> "Residual":
        return cls(sound, Tracks.join([]), sound)

    def without(self, tracks: Tracks) -> "Residual":
        """With these taken out instead. Only the segments that differ are synthesised, unless that is more work."""
        (old_rows, old), (new_rows, new) = _segments(self.tracks), _segments(tracks)
        _, was, stays = np.intersect1d(old, new, return_indices=True)
        gone, come = np.delete(old_rows, was), np.delete(new_rows, stays)
        if _seconds(self.tracks, gone) >= _seconds(tracks, new_rows[stays]):
            return Residual(self.sound, tracks, subtract(tracks, self.sound))
        return Residual(self.sound, tracks, _added(self.rest, [(self.tracks, gone, 1), (tracks, come, -1)]))


def subtract(tracks: Tracks, sound: Excerpt) -> Excerpt:
    return _added(sound, [(tracks, tracks.segments(), -1)])


def _segments(tracks: Tracks) -> tuple[np.ndarray, np.ndarray]:
    """The rows that start one, and a digest of each."""
    rows, mixer, digest = tracks.segments(), np.uint64(0x9E3779B97F4A7C15), np.zeros(len(tracks.time), np.uint64)
    for column in tracks.points:
        digest = (digest ^ column.view(np.uint64)) * mixer
        digest ^= digest >> np.uint64(29)
    return rows, digest[rows] * mixer + digest[rows + 1]


def _seconds(tracks: Tracks, rows: np.ndarray) -> float:
    return float(np.sum(tracks.time[rows + 1] - tracks.time[rows]))


def _added(sound: Excerpt, terms: list[tuple[Tracks, np.ndarray, int]]) -> Excerpt:
    """Each term is some tracks, the rising rows that start the segments that count, and a sign."""
    runs, size = [], round(CHUNK * sound.rate)
    for tracks, rows, sign in terms:
        firsts, lasts = rows[np.diff(rows, prepend=-2) > 1], rows[np.diff(rows, append=len(tracks.time) + 1) > 1] + 1
        points = tracks.points._replace(amplitude=sign * tracks.amplitude)
        runs.append((points, firsts, lasts, tracks.time[firsts], tracks.time[lasts]))
    result = np.empty(len(sound.samples), np.float32)

    def render(first: int) -> None:
        part = sound.samples[first : first + size]
        out, origin = np.zeros(len(part) + LANES, np.float32), sound.origin + first
        for points, firsts, lasts, starts, ends in runs:
            near = (starts < (origin + size) / sound.rate) & (ends > origin / sound.rate)
            add_partials(out, origin, sound.rate, points, firsts[near], lasts[near], False)
        np.add(part, out[: len(part)], out=result[first : first + size])

    in_parallel(render, range(0, len(sound.samples), size))
    return sound._replace(samples=result)
