"""Following the ridges of a salience, the highest first.

A tone also leaves lower ridges at its octaves and fifths. Once it is taken out, they prove to hold nothing.
"""

import numpy as np
import scipy.ndimage

from sinusoidal.analysis.ensemble.salience import HOP, PITCHES, STEP, Salience
from sinusoidal.analysis.harmonics.combs import Contour
from sinusoidal.dsp.compiler import helper, kernel

_SEED = 6.5  # the height at which a ridge is worth following,
_LOW = 4.0  # and under which it has ended,
_PATIENCE = 6.0  # once so much is missing in all
_WORTH = 20.0  # by this much in all it must stand over that
_SWERVE = 2.5  # steps from where its glide leads, which cost a unit of height
_PULL, _LOYALTY = 0.2, 2.0  # its course follows it by this share, and leaving that costs at most this: so glides cross
_REACH = 16  # steps from one frame to the next
_TAKEN = 3.2  # about the height that is left of a ridge, so that another can cross them
_WIDTH = 4  # steps to either side


def shows_a_glide(salience: Salience) -> np.ndarray:
    """For each frame, whether the top of a high ridge is sharpest as a moving pitch."""
    height = salience.height
    tops = (height > _SEED) & (height == scipy.ndimage.maximum_filter1d(height, 4 * _WIDTH + 1))
    return (tops & (salience.glide != 0)).any(axis=1)


def ridges(salience: Salience) -> list[Contour]:
    time, height, glide = salience
    inner = height[:, 1:-1]
    frame, pitch = np.nonzero((inner > _SEED) & (inner >= height[:, 2:]) & (inner > height[:, :-2]))
    order = np.argsort(-inner[frame, pitch], kind="stable")
    paths, spans = np.empty(height.size // 32 + len(time), np.int64), np.zeros((len(order), 2), np.int64)
    path = np.empty(len(time), np.int64)
    count = _follow(height.copy(), glide, frame[order], pitch[order] + 1, path, paths, spans)
    found = np.split(paths, np.cumsum(np.diff(spans[:count])))
    return [Contour(time[first:stop], PITCHES[own]) for (first, stop), own in zip(spans[:count], found, strict=False)]


@helper
def _walk(height: np.ndarray, glide: np.ndarray, frame: int, way: int, path: np.ndarray) -> tuple[int, float]:
    """The frame at which it ends, and its worth up to there."""
    end, worth, best = frame, 0.0, 0.0
    line, slope, straying = float(path[frame]), 0.0, float(_REACH)
    while 0 <= frame + way < len(path) and worth > best - _PATIENCE:
        here, top = path[frame], -np.inf
        for there in range(max(here - _REACH, 0), min(here + _REACH + 1, height.shape[1])):
            led = here + way * (glide[frame, here] + glide[frame + way, there]) * (HOP / STEP / 2)
            score = height[frame + way, there] - ((there - led) / _SWERVE) ** 2
            score -= min(((there - line - slope) / (2 * straying + _SWERVE)) ** 2, _LOYALTY)
            if score > top:
                top, path[frame + way] = score, there
        frame, worth = frame + way, worth + top - _LOW
        miss = path[frame] - line - slope
        line, slope = line + slope + _PULL * miss, slope + _PULL**2 / 2 * miss
        straying += _PULL * (abs(miss) - straying)
        if worth > best:
            end, best = frame, worth
    return end, best


@kernel
def _follow(
    height: np.ndarray,
    glide: np.ndarray,
    frames: np.ndarray,
    pitches: np.ndarray,
    path: np.ndarray,
    paths: np.ndarray,
    spans: np.ndarray,
) -> int:
    count = used = 0
    for seed in range(len(frames)):
        if height[frames[seed], pitches[seed]] < _SEED or used + len(path) > len(paths):
            continue
        path[frames[seed]] = pitches[seed]
        first, before = _walk(height, glide, frames[seed], -1, path)
        last, after = _walk(height, glide, frames[seed], 1, path)
        if before + after < _WORTH:
            continue
        spans[count, 0], spans[count, 1], count = first, last + 1, count + 1
        for frame in range(first, last + 1):
            paths[used], used = path[frame], used + 1
            for pitch in range(max(path[frame] - _WIDTH, 0), min(path[frame] + _WIDTH + 1, height.shape[1])):
                height[frame, pitch] = min(height[frame, pitch], _TAKEN + height[frame, pitch] / 20)
    return count
