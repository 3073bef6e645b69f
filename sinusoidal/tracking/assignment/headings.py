"""Where a core is heading: a Kalman filter on frequency and chirp rate, run up to its tip.

How fast a chirp rate may change is not known, so filters from steady to wildly vibrating are run side by side.
"""

import math
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.model.peaks import Peaks

_PEAKS = 24  # filtered, at most
# Variance that the chirp rate gains in a second, over the squared frequency. The last suits a wide vibrato.
_AGILITIES = (0.003, 0.1, 3.0, 40.0)
_BENEFIT = 2.0  # log likelihood: a livelier filter is believed unless a steadier one is this much likelier
# A peak's errors, in bins and in bins across a window, at a prominence of 1. Overlap makes them count double.
_FREQUENCY_ERROR, _SWEEP_ERROR = 0.8, 10.0
_MOST_PROMINENT = 300.0  # beyond this, errors come from the model and not from noise
_LEVEL_MEMORY = 0.3  # the weight of each new peak in the level


class Heading(NamedTuple):
    """A frequency and a chirp rate, with their covariance."""

    frequency: float
    chirp_rate: float
    ff: float
    fc: float
    cc: float


class Tips(NamedTuple):
    """One end of each core."""

    row: np.ndarray
    time: np.ndarray
    window: np.ndarray
    heading: np.ndarray  # (cores, 5)
    agility: np.ndarray  # Hz² a second³
    level: np.ndarray  # log amplitude


def tips(peaks: Peaks, time: np.ndarray, rows: np.ndarray, origins: np.ndarray, ends: np.ndarray) -> Tips:
    """Filter `rows` from each of `origins` to each of `ends`, which may be before it."""
    row, count = rows[ends], len(ends)
    result = Tips(row, time[row], peaks.window[row], np.empty((count, 5)), np.empty(count), np.empty(count))
    _filter(peaks, time, rows, origins, ends, result)
    return result


@helper
def heading_of(tips: Tips, core: int) -> Heading:
    row = tips.heading[core]
    return Heading(row[0], row[1], row[2], row[3], row[4])


@helper
def predicted(state: Heading, later: float, agility: float) -> Heading:
    """The heading `later` seconds on; that may be negative."""
    gained = agility * abs(later)
    return Heading(
        state.frequency + state.chirp_rate * later,
        state.chirp_rate,
        state.ff + later * (2 * state.fc + later * (state.cc + gained / 3)),
        state.fc + later * (state.cc + gained / 2),
        state.cc + gained,
    )


@helper
def mismatch(one: Heading, other: Heading) -> tuple[float, float]:
    """The squared Mahalanobis distance between two headings, and the determinant of its covariance."""
    ff, fc, cc = one.ff + other.ff, one.fc + other.fc, one.cc + other.cc
    df, dc, determinant = other.frequency - one.frequency, other.chirp_rate - one.chirp_rate, ff * cc - fc * fc
    return (df * df * cc - 2 * df * dc * fc + dc * dc * ff) / determinant, determinant


@helper
def _measured(peaks: Peaks, row: int) -> Heading:
    one_bin, noise = 1 / peaks.window[row], 1 / peaks.prominence[row] + 1 / _MOST_PROMINENT
    ff, cc = noise * (_FREQUENCY_ERROR * one_bin) ** 2, noise * (_SWEEP_ERROR * one_bin**2) ** 2
    return Heading(peaks.frequency[row], peaks.chirp_rate[row], ff, 0.0, cc)


@helper
def _updated(state: Heading, seen: Heading, determinant: float) -> Heading:
    scale = 1 / determinant
    ff, fc, cc = scale * (state.ff + seen.ff), scale * state.fc, scale * (state.cc + seen.cc)
    gain_ff, gain_fc = state.ff * cc - state.fc * fc, state.fc * ff - state.ff * fc
    gain_cf, gain_cc = state.fc * cc - state.cc * fc, state.cc * ff - state.fc * fc
    df, dc = seen.frequency - state.frequency, seen.chirp_rate - state.chirp_rate
    return Heading(
        state.frequency + gain_ff * df + gain_fc * dc,
        state.chirp_rate + gain_cf * df + gain_cc * dc,
        gain_ff * seen.ff,
        gain_fc * seen.cc,
        gain_cc * seen.cc,
    )


@kernel
def _filter(peaks: Peaks, time: np.ndarray, rows: np.ndarray, origins: np.ndarray, ends: np.ndarray, out: Tips) -> None:
    for core in range(len(ends)):
        end, way = ends[core], 1 if ends[core] >= origins[core] else -1
        start, best = end - way * min(abs(end - origins[core]), _PEAKS - 1), -np.inf
        for relative in _AGILITIES:
            agility, state = relative * peaks.frequency[rows[end]] ** 2, _measured(peaks, rows[start])
            spread, unit = 1.0, 1 / (state.ff * state.cc)
            for i in range(start + way, end + way, way):
                state, seen = predicted(state, time[rows[i]] - time[rows[i - way]], agility), _measured(peaks, rows[i])
                distance, determinant = mismatch(state, seen)
                # Student's t, so that one wild peak decides nothing.
                spread *= determinant * unit * (1 + distance / 6) ** 8
                state = _updated(state, seen, determinant)
            likelihood = -0.5 * math.log(spread)
            if not likelihood < best - _BENEFIT:
                out.agility[core] = agility
                for k in range(5):
                    out.heading[core, k] = state[k]
            best = max(best, likelihood)
        amplitude = peaks.amplitude[rows[start]]
        for i in range(start, end + way, way):
            amplitude += _LEVEL_MEMORY * (peaks.amplitude[rows[i]] - amplitude)
        out.level[core] = math.log(amplitude)
