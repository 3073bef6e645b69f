"""From linked peaks to unbroken tracks that rise from silence and return to it."""

import numpy as np

from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.ranges import expand
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.chains import chains

_CHANCE = 2.0  # the prominence that is no evidence either way: a local maximum of noise has about this much
_UNSEEN = 0.7  # windows from the sound's edge within which a track's end may be only the last frame that fitted


def significant_tracks(peaks: Peaks, successor: np.ndarray, times: np.ndarray, evidence: float) -> Tracks:
    """The tracks that stand above the noise high enough, or for long enough, not to be noise themselves."""
    rows, offsets = chains(successor)
    track = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    hop = np.gradient(times) if len(times) > 1 else np.ones(len(times))
    support = np.minimum(hop[peaks.frame] / peaks.window, 0.5) * np.log(peaks.prominence / _CHANCE)
    kept = (np.bincount(track, support[rows]) > evidence)[track]
    p = peaks.take(rows[kept])
    noise = p.amplitude**2 * p.window / (3 * p.prominence)
    return Tracks(track[kept], times[p.frame], p.frequency, p.amplitude, p.phase, p.frequency.copy(), p.window, noise)


def filled(tracks: Tracks, times: np.ndarray) -> Tracks:
    """With a breakpoint in every frame that a bridge skipped, so that refinement can fit what happened there."""
    frame, rows = np.searchsorted(times, tracks.time), tracks.segments()
    gap, missing = expand(frame[rows] + 1, frame[rows + 1])
    return tracks.inserted(rows[gap], times[missing])


def faded(tracks: Tracks, plan: Plan, start: float, end: float, least: float = 0.0) -> Tracks:
    """With each end fading out by the next frame over `least` seconds away, or carried to the sound's own edge if it
    may well sound there."""
    grid = np.unique(np.concatenate([[start], plan.time, [end]]))
    firsts, lasts = tracks.ends()
    extensions = []
    for rows, edge, way in ((firsts, 0, -1), (lasts, len(grid) - 1, 1)):
        rows = rows[(tracks.amplitude[rows] > 0) & (tracks.time[rows] != grid[edge])]
        neighbour = np.searchsorted(grid, tracks.time[rows] + way * least, "left" if way < 0 else "right") - (way < 0)
        neighbour = neighbour.clip(0, len(grid) - 1)
        window = np.maximum(tracks.window[rows], plan.window[::-way][:1].min(initial=end))
        carried = np.abs(tracks.time[rows] - grid[edge]) < _UNSEEN * window
        which, step = expand(np.zeros_like(rows), np.where(carried, np.abs(edge - neighbour), 0) + 1)
        extensions.append(tracks.held(rows[which], grid[neighbour[which] + way * step], carried[which]))
    return tracks.merged(*extensions)
