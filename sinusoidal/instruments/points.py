"""Where a single note starts, is steady, and is let go."""

from typing import NamedTuple

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.model.columns import require
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.primitives import breakpoints, noises

HOP = 0.005  # seconds
_ONSET, _END = 32.0, 60.0  # dB under the peak
_STEADY, _LOUD = 4.0, 18.0  # dB: under the usual level of the steady part; under the peak, of what counts towards that
_SHARP, _DECAY = 0.09, (0.5, 9.0)  # seconds of a bloom; dB a second that are a slow fall, and a fast one
_SETTLING, _BRIEFEST = 0.12, 0.05  # seconds: before the steady part, and of it
_FALL, _LETTING_GO = 15.0, 0.3  # dB by which a release falls, within so many seconds
MARKERS = {
    "onset": ("onset",),
    "start": ("sustain", "loop"),
    "stop": ("sustain end", "loop end"),
    "release": ("release",),
}


class Points(NamedTuple):
    """Seconds. A struck sound has no steady part: its `start` and `stop` are 0."""

    onset: float
    start: float
    stop: float
    release: float
    end: float

    @property
    def sustains(self) -> bool:
        return self.stop > self.start


def sampled(sound: Partials, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each partial at each of the `times` within it: their two numbers, and its frequency, amplitude and phase."""
    which, row = expand(*np.searchsorted(times, breakpoints.spans(sound)))
    return which, row, *breakpoints.points_at(sound, which, times[row])[1:]


def power_of(sound: Partials, times: np.ndarray) -> np.ndarray:
    _, row, _, amplitude, _ = sampled(sound, times)
    power = np.bincount(row, amplitude**2 / 2, len(times)).astype(float)
    for noise in sound.noise:
        power += np.interp(times, noise.time, np.sum(noise.level**2, axis=1), 0, 0) if len(noise.time) else 0
    return power


def points_of(sound: Partials, given: dict[str, float]) -> Points:
    """What is `given`, or else marked in the sound, is not guessed."""
    times = np.arange(0, sound.duration + HOP, HOP)
    power = power_of(sound, times)
    require(bool(power.any()), "it is silent; leave it out")
    sharp, level = (10 * np.log10(scipy.ndimage.uniform_filter1d(power, n).clip(1e-9 * power.max())) for n in (1, 21))
    marked = {marker.name.strip().lower(): marker.time for marker in reversed(sound.markers)}
    known = {point: marked[name] for point, names in MARKERS.items() for name in names[::-1] if name in marked} | given
    risen = int(np.argmax(sharp > level.max() - 12))
    first = int(np.flatnonzero(np.append(True, sharp[:risen] < level.max() - _ONSET))[-1])
    strikes = [m.time for m in sound.markers if m.name == ATTACK and -0.03 < m.time - times[first] < 0.1]
    onset = known.get("onset", max(strikes[0] if strikes else times[first] - HOP, 0))
    last = int(np.flatnonzero(level > level.max() - _END)[-1])
    require(onset < times[last], f"its onset at {onset:g} s is after its end; move it")
    start, stop = _steady(level, sharp, _richness(sound, times), round(onset / HOP), last)
    if "start" in known or "stop" in known:
        start = known.get("start", start or onset + _SETTLING)
        start, stop = sorted((start, known.get("stop", max(stop, start + _BRIEFEST))))
        start, stop = (max(start, onset), min(stop, times[last])) if stop else (0, 0)
        require(not stop or stop - start > 2 * HOP, "its steady part lies outside the note, or has no length; move it")
    usual = np.median(level[round(start / HOP) : round(stop / HOP) + 1])
    fallen = times[np.flatnonzero(level > usual - _FALL)[-1]]
    release = known.get("release", max(stop, fallen - _LETTING_GO)) * bool(stop)
    return Points(
        float(onset), float(start), float(stop), float(np.clip(release, stop, times[last])), float(times[last])
    )


def _richness(sound: Partials, times: np.ndarray) -> np.ndarray:
    """Like the level in dB, but faint partials count for nearly as much as strong ones."""
    _, row, _, amplitude, _ = sampled(sound, times)
    return 40 * np.log10(np.bincount(row, amplitude**0.5, len(times)) + 1e-9)


def _steady(level: np.ndarray, sharp: np.ndarray, rich: np.ndarray, first: int, last: int) -> tuple[float, float]:
    loud = first + np.flatnonzero(level[first : last + 1] > level[first : last + 1].max() - _LOUD)
    body = level[loud[0] : loud[-1] + 1][: max(round(0.8 * len(loud)), 2)]
    if len(body) < _SETTLING / HOP or _is_struck(body, sharp[first:], rich[first:]):
        return 0.0, 0.0
    smooth = scipy.ndimage.median_filter(level, 61, mode="nearest")  # so that a tremolo does not part it
    is_steady = (smooth > np.median(level[loud]) - _STEADY) & (level > level.max() - _LOUD)
    is_steady[: first + round(min(_SETTLING, (last - first) * HOP / 4) / HOP)] = False
    runs = run_starts(is_steady)
    longest = int(np.argmax(np.diff(runs) * is_steady[runs[:-1]]))
    start, stop = runs[longest : longest + 2] * HOP
    margin = min(0.12 * (stop - start), 0.2)
    return (start + margin / 2, stop - margin) if is_steady.any() and stop - start > _BRIEFEST else (0.0, 0.0)


def _is_struck(body: np.ndarray, sharp: np.ndarray, rich: np.ndarray) -> bool:
    """It falls from the very start, or most of its partials die early; or it blooms as a gong does, and falls fast."""
    falls = -np.polyfit(np.arange(len(body)) * HOP, body, 1)[0] * (np.median(body) < body.max() - 1)
    loses, thins = (
        np.take(each, range(2, 12), mode="clip").mean() - np.take(each, range(20, 50), mode="clip").mean()
        for each in (sharp, rich)
    )
    rise = HOP * np.argmax(sharp > body.max() - 4)
    late = slice(len(body) * 3 // 4, len(body) + 1)
    hollows = (
        rich.argmax() < late.start / 3
        and rich.max() - np.median(rich[late]) > 2.2 * (body.max() - np.median(sharp[late])) + 6
    )
    is_abrupt = loses > 0 or thins > 1 or rise < 2 * HOP or hollows
    return bool((falls > _DECAY[0] and is_abrupt) or (falls > _DECAY[1] and rise < _SHARP))


def noise_power(sound: Partials, times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """`(times, bands)`."""
    power = np.zeros((len(times), len(edges) - 1))
    for noise in (noise for noise in sound.noise if noise.level.size):
        within = (noise.time[0] <= times) & (times <= noise.time[-1])
        power += within[:, None] * noises.levels_at(noises.rebanded(noise, edges), times) ** 2
    return power
