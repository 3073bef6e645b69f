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
        old, new = self.tracks.segments(), tracks.segments()
        was, stays = _equal(_digests(self.tracks, old), _digests(tracks, new)) if len(old) else (old, old)
        gone, come = np.delete(old, was), np.delete(new, stays)
        if _seconds(self.tracks, gone) >= _seconds(tracks, new[stays]):
            return Residual(self.sound, tracks, subtract(tracks, self.sound))
        return Residual(self.sound, tracks, _added(self.rest, [(self.tracks, gone, 1), (tracks, come, -1)]))


def subtract(tracks: Tracks, sound: Excerpt) -> Excerpt:
    return _added(sound, [(tracks, tracks.segments(), -1)])


def _digests(tracks: Tracks, rows: np.ndarray) -> np.ndarray:
    """Of the segments that follow them."""
    mixer, digest = np.uint64(0x9E3779B97F4A7C15), np.zeros(len(tracks.time), np.uint64)
    for column in tracks.points:
        digest = (digest ^ column.view(np.uint64)) * mixer
        digest ^= digest >> np.uint64(29)
    return (digest[:-1] * mixer + digest[1:])[rows]


def _equal(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places of nearly all the values that are in both, each once. A hash table is quicker than sorting."""
    size = 8 << len(one).bit_length()
    slots = [(values & np.uint64(size - 1)).view(np.int64) for values in (one, other)]
    places = np.full(size, -1, np.int32)
    places[slots[0]] = np.arange(len(one))
    partner, found = np.full(len(one), -1), places[slots[1]]
    same = np.flatnonzero((found >= 0) & (one[found] == other))
    partner[found[same]] = same
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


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
