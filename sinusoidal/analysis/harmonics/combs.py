"""Finding where peaks line up as the harmonics of one pitch, and following that pitch roughly."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.threads import in_parallel, shares
from sinusoidal.model.peaks import Peaks

_ANCHORS, _DIVISORS = 3, 8  # each of the loudest peaks is tried as each of the lowest harmonics
_KEPT = 4  # of those pitches in a frame
_TEETH = 16
_LOWEST, _HIGHEST = 30.0, 2500.0  # Hz
# A harmonic is within this share of the pitch from its place, and within these bins plus this share of itself.
_NEAR, _NEAR_BINS, _MISTUNED = 0.2, 0.6, 0.008
_GAP = 0.6  # harmonics' worth that a missing one costs
_RANGE = 6.0  # nepers under the loudest peak at which one counts for nothing
_ENOUGH = 1.3  # harmonics' worth that makes a pitch as likely as none
_SWITCH = 0.02  # harmonic-seconds that it costs to start, stop or leap
_DESERTION = 8.0  # times as much again to leave a pitch that goes on
_FASTEST = 0.05  # of the pitch in 10 ms: a change that costs as much as a leap
_SLUR = 0.3  # of the pitch: a smaller leap may yet prove to be a glide
_BREATH = 0.025  # seconds: the same for a gap
_LULL, _RESUMED = 0.15, 0.08  # seconds after which a tone may go on, and within what share of its pitch
SHORTEST = 0.03  # seconds for which a tone, or one of its harmonics, must last
_ALONE = 0.5  # of the peaks' amplitude must lie on a comb. With less it is one tone of many, and could not be measured.
_STEP = 0.014  # seconds between the frames that are looked at, at least
_PARTING, _PLAIN = 0.04, 4.0  # seconds of the window for a second look, unless this many harmonics were found
_HEARD = 48  # of a frame's lowest peaks

Probe = Callable[[Plan], Peaks]  # finds the lower peaks of other frames


class Contour(NamedTuple):
    time: np.ndarray
    pitch: np.ndarray


def contours(peaks: Peaks, plan: Plan, free: np.ndarray, alone: np.ndarray, probe: Probe | None) -> list[Contour]:
    """The stretches of the one likeliest pitch. Only `free` peaks count for it, but the others leave no gap.

    Some of each lies in frames that are flagged as `alone`.
    """
    frames = run_starts(np.floor(plan.time / _STEP))[:-1]
    times = plan.time[frames]
    pitch, (score, share) = np.ones((len(times), _KEPT + 1)), np.zeros((2, len(times), _KEPT + 1))

    def try_combs(peaks: Peaks, frame: np.ndarray, free: np.ndarray) -> None:
        starts, level = np.searchsorted(frame, frames[:, None] + [0, 1]), np.log(peaks.amplitude)
        jobs = shares(len(times), 300)
        in_parallel(lambda job: _try_combs(peaks, starts[job], free, level, pitch[job], score[job], share[job]), jobs)

    try_combs(peaks, peaks.frame, free)
    # The pulses of a low tone look sparser than its harmonics, so the planned window may be too short to part those.
    doubtful = frames[(plan.window[frames, 1] < 0.75 * _PARTING) & (score.max(axis=1) < _PLAIN)]
    if probe and len(doubtful):
        parted = probe(Plan(plan.time[doubtful], np.full_like(plan.window[doubtful], _PARTING)))
        try_combs(parted, doubtful[parted.frame], np.ones(len(parted.frame), bool))
    score[:, 1:] -= _ENOUGH
    path = np.empty(len(times), np.int64)
    _follow(times, np.log(pitch), score, np.zeros(pitch.shape, np.int64), path)
    pitched = np.flatnonzero(path)
    time, pitch, share = times[pitched], pitch[pitched, path[pitched]], share[pitched, path[pitched]]
    apart = (np.abs(np.diff(np.log(pitch))) > _SLUR) | ((np.diff(time) > _BREATH) & (np.diff(pitched) > 1))
    runs = [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(apart) + 1), len(time)])]
    found = [Contour(time[run], pitch[run]) for run in runs if len(time) and np.ptp(time[run]) >= SHORTEST]
    found = [each for each in _resumed(found) if alone[np.searchsorted(plan.time, each.time)].any()]
    return [each for each in found if share[np.searchsorted(time, each.time)].mean() > _ALONE]


def shares_on_combs(peaks: Peaks, frames: int) -> np.ndarray:
    """For each frame, the share of its peaks' amplitude that the likeliest pitch explains."""
    pitch, (score, share) = np.ones((frames, _KEPT + 1)), np.zeros((2, frames, _KEPT + 1))
    starts = np.searchsorted(peaks.frame, np.arange(frames)[:, None] + [0, 1])
    _try_combs(peaks, starts, np.ones(len(peaks.frame), bool), np.log(peaks.amplitude), pitch, score, share)
    return share.max(axis=1)


def _resumed(contours: list[Contour]) -> list[Contour]:
    """With those made one that are only interrupted: by a lull, or by another pitch that fitted better for a moment."""
    whole: list[Contour] = []
    for contour in contours:
        for back in range(1, min(len(whole), 2) + 1):
            earlier = whole[-back]
            if contour.time[0] - earlier.time[-1] < _LULL and abs(contour.pitch[0] / earlier.pitch[-1] - 1) < _RESUMED:
                contour = Contour(*map(np.concatenate, zip(earlier, contour, strict=True)))
                del whole[-back:]
                break
        whole.append(contour)
    return whole


@helper
def _climb(
    peaks: Peaks, first: int, stop: int, worth: np.ndarray, loud: np.ndarray, pitch: float
) -> tuple[float, float, float]:
    """Harmonics found less those missed; their share of the sound; and the pitch as corrected on the way up."""
    count = best = moment = inertia = on = beside = 0.0
    peak = first
    for number in range(1, _TEETH + 1):
        found, fit = -1, 0.0
        while peak < stop and peaks.frequency[peak] < (number + 0.5) * pitch:
            reach = min(_NEAR * pitch, _NEAR_BINS / peaks.window[peak] + _MISTUNED * number * pitch)
            nearness = 1 - ((peaks.frequency[peak] - number * pitch) / reach) ** 2
            if nearness > fit and pitch * peaks.window[peak] > 1.8:
                found, fit = peak, nearness
            beside += loud[peak - first]
            peak += 1
        if found < 0:
            count -= _GAP
            if count < best - 5 * _GAP:
                break
            continue
        count, on = count + fit * worth[found - first], on + loud[found - first]
        weight = fit * peaks.amplitude[found]
        moment, inertia = moment + weight * number * peaks.frequency[found], inertia + weight * number**2
        best, pitch = max(best, count), moment / inertia
    while best > 0 and peak < stop and peaks.frequency[peak] < _TEETH * pitch:
        beside, peak = beside + loud[peak - first], peak + 1
    return best, on / (beside + 1e-30), pitch


@kernel
def _try_combs(
    peaks: Peaks,
    starts: np.ndarray,
    free: np.ndarray,
    level: np.ndarray,
    pitch: np.ndarray,
    score: np.ndarray,
    share: np.ndarray,
) -> None:
    """Fill each frame's row with its best pitches. Column 0 stands for none."""
    worth, loud = np.empty(_HEARD), np.empty(_HEARD)
    for frame in range(len(pitch)):
        first, stop, loudest = starts[frame, 0], min(starts[frame, 1], starts[frame, 0] + _HEARD), -np.inf
        for peak in range(first, stop):
            loudest = max(loudest, level[peak])
        for peak in range(first, stop):
            worth[peak - first] = free[peak] * min(max(1.5 + 1.5 * (level[peak] - loudest) / _RANGE, 0.0), 1.0)
            loud[peak - first] = free[peak] * peaks.amplitude[peak]
        ceiling = np.inf
        for _ in range(_ANCHORS):
            anchor, amplitude = -1, 0.0
            for peak in range(first, stop):
                if amplitude < loud[peak - first] < ceiling:
                    anchor, amplitude = peak, loud[peak - first]
            ceiling = amplitude
            for divisor in range(1, _DIVISORS + 1 if anchor >= 0 else 0):
                guess = peaks.frequency[anchor] / divisor
                known = not _LOWEST < guess < _HIGHEST or guess * peaks.window[anchor] < 1.8
                for slot in range(1, _KEPT + 1):
                    known |= abs(guess / pitch[frame, slot] - 1) < 0.01 and score[frame, slot] > _ENOUGH
                if not known:
                    found, own, corrected = _climb(peaks, first, stop, worth, loud, guess)
                    worst = 1
                    for slot in range(2, _KEPT + 1):
                        worst = slot if score[frame, slot] < score[frame, worst] else worst
                    if found * own > score[frame, worst]:
                        score[frame, worst], share[frame, worst], pitch[frame, worst] = found * own, own, corrected


@kernel
def _follow(times: np.ndarray, logs: np.ndarray, score: np.ndarray, came_from: np.ndarray, path: np.ndarray) -> None:
    """Viterbi's algorithm."""
    total, before = np.zeros(_KEPT + 1), np.zeros(_KEPT + 1)
    for frame in range(1, len(times)):
        total, before, gap = before, total, times[frame] - times[frame - 1]
        for new in range(_KEPT + 1):
            total[new] = -np.inf
        for old in range(_KEPT + 1):
            goes_on = False
            for new in range(1, _KEPT + 1):
                goes_on |= score[frame, new] > 0 and abs(logs[frame, new] - logs[frame - 1, old]) < _FASTEST
            for new in range(_KEPT + 1):
                leap = abs(logs[frame, new] - logs[frame - 1, old])
                cost = min(leap**2 * 0.01 / (gap * _FASTEST**2), 1.0) + (leap > _SLUR) * (old > 0) * (new > 0)
                cost += _DESERTION * goes_on * (leap > _FASTEST)
                offer = before[old] - _SWITCH * cost + gap * score[frame, new]
                if offer > total[new] and (new == 0 or logs[frame, new] > 0):
                    total[new], came_from[frame, new] = offer, old
    state = 0
    for other in range(_KEPT + 1):
        state = other if total[other] > total[state] else state
    for frame in range(len(times) - 1, -1, -1):
        path[frame], state = state, came_from[frame, state]
