"""Following the beat: an HMM over the place in the bar, with a Kalman filter for the time and the tempo.

This is Cemgil and Kappen's model (2003), searched with a beam. Each path also learns how exact its player is, and may
take any onset as coming after a breath or a pause.
"""

from typing import NamedTuple

import numpy as np
import scipy.special

from sinusoidal.notation.rhythms import Pattern, chances, opening

_BEAM, _MOVES = 300, 56  # paths that are kept, and the likeliest moves that are tried from each
_STRAY = 0.02  # seconds by which an onset misses its place, before the player is known
_SWAY, _SLIP = 0.04, 0.015  # shares: by which the tempo changes in a second, and by which a note's length is off
_EXPERIENCE, _MEMORY = 8.0, 60.0  # onsets that those guesses are worth, and that a player is judged by
_EXACTEST = 0.1  # of those variances
_PAUSE = 0.004, 0.08  # its chance after a short note, and after one of a second
_USUAL, _SPREAD = 0.6, 0.45  # seconds in a beat, and the spread of their logarithm
_PULL = 25.0  # seconds for which a tempo must last to be charged for again


class Path(NamedTuple):
    worth: float  # the log of the joint density of the rhythm and the times
    places: np.ndarray  # steps from the barline at or before the first onset
    pattern: Pattern


class _Paths(NamedTuple):
    worth: np.ndarray
    place: np.ndarray
    time: np.ndarray  # at which the last onset was meant
    pace: np.ndarray  # seconds a step
    time_variance: np.ndarray
    covariance: np.ndarray
    pace_variance: np.ndarray
    roughness: np.ndarray  # the player's, which scales all three


def follow(
    times: np.ndarray,
    pattern: Pattern,
    *,
    beat: float | None = None,
    first: int | None = None,
    grid: int = 1,
    table: np.ndarray | None = None,
) -> Path:
    """The likeliest places of onsets at `times`.

    `beat` is about its length in seconds, `first` the first onset's place, and `grid` the steps of the finest value.
    `table` takes the place of the usual chances of rhythms.
    """
    bar, table = pattern.bar, chances(pattern) if table is None else table
    table = table * ((np.arange(bar)[:, None] + np.arange(2 * bar + 1)) % grid == 0)
    moves = np.argsort(-table, axis=1)[:, :_MOVES]
    move_worth = np.log(np.take_along_axis(table, moves, axis=1) / table.sum(axis=1, keepdims=True) + 1e-300)
    usual, spread = (beat, 0.1) if beat else (_USUAL * (pattern.beat / 24) ** 0.5, _SPREAD)
    paths, history = _beginnings(times[0], pattern, usual, spread, first, grid), []
    starts = paths.place
    for count, (time, gap) in enumerate(zip(times[1:], np.diff(times), strict=True)):
        place = paths.place % bar
        rests = np.maximum(np.floor(gap / paths.pace / bar - 0.75), 0).astype(int)[:, None]  # whole bars
        strayed = (np.log(paths.pace * pattern.beat / usual) / spread) ** 2 * min(gap, 2) / _PULL / 2
        worth = (paths.worth - strayed)[:, None] + move_worth[place]
        paths, parents = _onward(
            paths, moves[place] + bar * rests, worth, time, gap, min(_EXPERIENCE + count, _MEMORY), bar
        )
        history.append((parents.astype(np.int16), paths.place.astype(np.int32)))
    best = chosen = int(paths.worth.argmax())
    places = []
    for parents, place in reversed(history):
        places.append(place[chosen])
        chosen = parents[chosen]
    return Path(float(paths.worth[best]), np.array([starts[chosen], *places[::-1]], int), pattern)


def _beginnings(time: float, pattern: Pattern, usual: float, spread: float, first: int | None, grid: int) -> _Paths:
    chance = opening(pattern) * (np.arange(pattern.bar) % grid == 0) if first is None else np.eye(pattern.bar)[first]
    offsets = np.arange(-2.5 * spread, 2.6 * spread, 0.125)
    place, offset = (each.ravel() for each in np.meshgrid(np.flatnonzero(chance > 0.002), offsets))
    pace, ones = usual * np.exp(offset) / pattern.beat, np.ones(len(place))
    worth = np.log(chance[place] * 0.125 / spread / np.sqrt(2 * np.pi)) - (offset / spread) ** 2 / 2
    return _Paths(worth, place, time * ones, pace, _STRAY**2 * ones, 0 * ones, (0.07 * pace) ** 2, ones)


def _onward(
    paths: _Paths, moves: np.ndarray, worth: np.ndarray, time: float, gap: float, freedom: float, bar: int
) -> tuple[_Paths, np.ndarray]:
    """The best of the paths after each of their `moves`, and the path that each came from."""
    _, _, meant, pace, tt, tp, pp, roughness = (column[:, None] for column in paths)
    drift, length = (_SWAY * pace) ** 2 * min(gap, 3), moves * pace
    tt = tt + moves * (2 * tp + moves * (pp + drift / 3)) + (_SLIP * length) ** 2
    miss, variance = time - meant - length, (tt + _STRAY**2) * roughness
    student = (
        scipy.special.gammaln((freedom + 1) / 2) - scipy.special.gammaln(freedom / 2) - np.log(freedom * np.pi) / 2
    )
    in_time = student - np.log(variance) / 2 - (freedom + 1) / 2 * np.log1p(miss**2 / variance / freedom)
    # A long note may be held much longer, or cut a little short.
    reach, chance = 0.1 + 0.2 * length, _PAUSE[0] + _PAUSE[1] * np.minimum(length, 1) ** 2
    paused = np.log(chance / (1.4 * reach)) - np.maximum(miss, -2.5 * miss) / reach
    worth = worth + np.logaddexp(in_time, paused)

    order = np.argpartition(-worth, min(4 * _BEAM, worth.size - 1), axis=None)[: 4 * _BEAM]
    parent, choice = at = np.unravel_index(order[np.argsort(-worth.ravel()[order])], worth.shape)
    move, miss, tt, pause = moves[at], miss[at], tt[at], paused[at] > in_time[at]
    drift = drift[parent, 0]
    tp, pp = (
        paths.covariance[parent] + move * (paths.pace_variance[parent] + drift / 2),
        paths.pace_variance[parent] + drift,
    )
    tt = tt + pause * (reach[parent, choice] ** 2 + miss**2) / paths.roughness[parent]
    total = tt + _STRAY**2
    roughness = paths.roughness[parent] + ~pause * (miss**2 / total - paths.roughness[parent]) / (freedom + 1)
    after = _Paths(
        worth[at],
        paths.place[parent] + move,
        time - miss * _STRAY**2 / total,
        paths.pace[parent] * (1 + tp / total * miss / paths.pace[parent]).clip(0.7, 1.4),
        tt * _STRAY**2 / total,
        tp * _STRAY**2 / total,
        pp - tp**2 / total,
        np.maximum(roughness, _EXACTEST),
    )
    # Paths that are at one place at one tempo have the same future.
    alike = (np.rint(np.log(after.pace) / 0.03).astype(int) * bar + after.place % bar) * 2 + pause
    kept = np.sort(np.unique(alike, return_index=True)[1])[:_BEAM]
    return _Paths(*(column[kept] for column in after)), parent[kept]
