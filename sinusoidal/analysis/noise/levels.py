"""The residuals as noise: each channel's levels, and how much of it is the first channel's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.attacks.bursts import SHAPE, room_left
from sinusoidal.analysis.channels.directions import Directions
from sinusoidal.analysis.noise.bands import HOP, WINDOW, Powers, band_powers, cross_powers, steady_powers
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.noise import within_one

_LEAP = 0.6  # nepers from one frame to the next, in the mean over the bands, at which a noise starts or stops
_CLOSE_ENOUGH = 0.04  # of a level, in RMS over the bands: frames that a straight line comes this near to are dropped
_COHERENCE_BLUR = (1, 2, 4, 8)  # frames, which makes 0.15 s to either side
_COHERENCE_STEPS = 256  # to which it is rounded, for smaller files


class Levels(NamedTuple):
    time: np.ndarray
    level: np.ndarray  # RMS amplitude, (times, bands)
    coherence: np.ndarray | None

    def scaled(self, gain: float) -> "Levels":
        """Rounded to within 0.03 dB, which is the upper half of a float32. Files are then far smaller."""
        bits = (self.level * np.float32(gain)).view(np.uint32)
        return self._replace(level=((bits + np.uint32(0x8000)) & np.uint32(0xFFFF0000)).view(np.float32))


def noise_levels(
    residuals: list[Excerpt],
    directions: Directions,
    band: tuple[float, float],
    span: tuple[float, float],
    attacks: np.ndarray,
) -> list[Levels]:
    """For each channel, from each direction's residual. Both ends of the `span` are included."""

    def powers_of(residual: Excerpt) -> tuple[Powers, Powers]:
        powers = band_powers(residual, *band, attacks)
        return powers, steady_powers(residual, powers)

    measured, steady = map(list, zip(*in_parallel(powers_of, residuals), strict=True))
    time, at_edge = _times(steady, *span, attacks)
    levels = [_levels(*each, time, at_edge, attacks) for each in zip(residuals, steady, strict=True)]
    if len(levels) == 1:
        return [_thinned(Levels(time, levels[0], None))]
    edges, first = steady[0].edges, measured[0]
    frames = np.searchsorted(first.time, time - HOP / 2).clip(0, len(first.time) - 1)
    cells = np.ix_(frames, np.searchsorted(first.edges, (edges[1:] + edges[:-1]) / 2) - 1)
    coherences = [np.ones(levels[0].shape, np.complex64)] + [
        _coherence(cross_powers(residual, residuals[0], *band, attacks), powers, first)[cells]
        for residual, powers in zip(residuals[1:], measured[1:], strict=True)
    ]
    return [_thinned(Levels(time, *each)) for each in _in_channels(levels, coherences, directions, edges)]


def _in_channels(
    levels: list[np.ndarray], coherences: list[np.ndarray], directions: Directions, edges: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """Each direction's noise is a share of the first one's, and one of its own."""
    shared = np.array(levels) * coherences
    own = (np.square(levels) - np.abs(shared) ** 2).clip(0)
    response = directions.response((edges[1:] + edges[:-1]) / 2).astype(np.complex64).T  # (channels, directions, bands)
    response = np.ascontiguousarray(response[:, :, None])
    common = [np.sum(row * shared, axis=0) for row in response]
    apart = [np.sum(np.abs(row) ** 2 * own, axis=0) for row in response]
    level = np.sqrt(np.abs(common) ** 2 + apart, order="C")
    yield level[0], None
    for channel in range(1, len(level)):
        cross = np.sum(response[channel] * response[0].conj() * own, axis=0)
        coherence = (cross + common[channel] * common[0].conj()) / (level[channel] * level[0] + np.float32(1e-30))
        yield level[channel], within_one(np.round(coherence * _COHERENCE_STEPS) / _COHERENCE_STEPS)


def _thinned(levels: Levels) -> Levels:
    keep = np.zeros(len(levels.time), bool)
    _mark_corners(levels.time, levels.level, keep)
    if levels.coherence is None:
        return Levels(levels.time[keep], levels.level[keep], None)
    _mark_corners(levels.time, np.ascontiguousarray(levels.coherence).view(np.float32) + np.float32(2), keep)
    return Levels(levels.time[keep], levels.level[keep], levels.coherence[keep])


def _coherence(cross: np.ndarray, own: Powers, leader: Powers) -> np.ndarray:
    """Less what unrelated noises would show by chance."""

    def pooled(values: np.ndarray) -> np.ndarray:
        return blurred(blurred(values, *_COHERENCE_BLUR).T, 1).T.astype(np.result_type(values, float))

    both = pooled(own.power) * pooled(leader.power) + 1e-100
    coherence = pooled(cross) / np.sqrt(both)
    looks = 1.5 * (1 + sum(_COHERENCE_BLUR)) * (0.7 + np.diff(own.edges) * WINDOW)
    square = np.abs(coherence) ** 2 + 1e-30
    coherence *= np.sqrt((square - 1 / looks).clip(0) / (1 - 1 / looks) / square)
    return within_one(coherence)


def _times(powers: list[Powers], start: float, end: float, attacks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The frames' times, with more around attacks and where a noise starts or stops; and which are of the last kind."""
    frames, changes = powers[0].time, [np.diff(np.log(each.power).mean(axis=1)) / 2 for each in powers]
    leaps = np.flatnonzero(np.abs(changes).max(axis=0) > _LEAP)
    leaps = leaps[~np.isin(leaps, np.searchsorted(frames, attacks)[:, None] + np.arange(-2, 3))]
    within = (frames[leaps, None] + np.linspace(0, HOP, 5)).ravel().round(9)
    corners = (attacks[:, None] + [*SHAPE, SHAPE[2:].mean()]).ravel()
    time = np.unique(np.concatenate([[start, end], frames, corners, within]).round(9))
    time = time[(start - 1e-9 <= time) & (time <= end + 1e-9)]
    return time.clip(start, end), np.flatnonzero(np.isin(time, within))


def _levels(residual: Excerpt, powers: Powers, time: np.ndarray, edge: np.ndarray, attacks: np.ndarray) -> np.ndarray:
    level = np.sqrt(powers.power)
    # Just before an attack the level is that of the last frame, and not halfway to the next.
    coming = np.append(attacks, np.inf)[np.searchsorted(attacks, time)]
    position = (np.minimum(time, np.floor(coming / HOP) * HOP) - powers.time[0]).clip(0) / HOP
    frame = np.minimum(position.astype(int), len(level) - 2)
    share, gain = (values.astype(np.float32)[:, None] for values in (position - frame, room_left(time, attacks)))
    steady = np.min([level.take(frame[edge] + step, axis=0, mode="clip") for step in range(-1, 3)], axis=0)
    level = ((1 - share) * level[frame] + share * level[frame + 1]).clip(0)
    level[edge] = _unblurred(residual, time[edge], powers.edges, level[edge], steady)
    # What sounded before an attack goes on through it, and is no part of its burst.
    struck = np.flatnonzero(gain < 1)
    before = level[np.maximum.accumulate(np.arange(len(time)) * (gain[:, 0] == 1))[struck]]
    level[struck] = np.maximum(
        level[struck] * gain[struck], np.minimum(level[struck], before * (time[struck, None] > SHAPE[-1]))
    )
    return level


def _unblurred(
    residual: Excerpt, time: np.ndarray, edges: np.ndarray, level: np.ndarray, steady: np.ndarray
) -> np.ndarray:
    """Where a noise starts or stops the window blurs it. So what is not `steady` follows the residual's own slope."""
    size = round(WINDOW / 4 * residual.rate)
    taper = hann(size)[1:] / hann(size).sum()
    actual = np.einsum("tn,n->t", np.diff(residual.frames(time, size)[0]) ** 2, taper)
    slope = (2 * np.sin(np.pi * (edges[1:] + edges[:-1]) / 2 / residual.rate)) ** 2
    passing = np.maximum(level**2 - steady**2, 0)
    gain = (actual - np.einsum("tb,b->t", steady**2, slope)) / (np.einsum("tb,b->t", passing, slope) + 1e-30)
    return np.sqrt(steady**2 + passing * gain.clip(0, 2)[:, None])


@kernel
def _mark_corners(time: np.ndarray, level: np.ndarray, keep: np.ndarray) -> None:
    """Keep the frames that straight lines between the others would miss."""
    first = 0
    while first < len(time) - 1:
        last, straight = first + 1, True
        while straight and last < len(time) - 1:
            further = min(2 * last - first, len(time) - 1)
            for row in range(first + 1, further):
                share, misfit = np.float32((time[row] - time[first]) / (time[further] - time[first])), np.float32(0)
                for band in range(level.shape[1]):
                    line = level[first, band] + share * (level[further, band] - level[first, band])
                    misfit += (2 * (line - level[row, band]) / (line + level[row, band] + np.float32(1e-12))) ** 2
                straight &= misfit < _CLOSE_ENOUGH**2 * level.shape[1]
            last = further if straight else last
        keep[first], first = True, last
    keep[len(time) - 1] = True
