"""A longer window for an estimator that looks for straight glides: the longer it is, the slower a crossing it parts."""

from collections.abc import Callable

import numpy as np

from sinusoidal.analysis.survey.views import WINDOWS
from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.model.peaks import Peaks

_FACTORS = (1.5, 2.0, 3.0)
_PROBES = 48  # frames
_CLEAR = 20.0  # the prominence of a peak that is worth keeping whole
_MOST = 0.7  # of those peaks must
_STEEP = 13.0  # sweep fewer bins than this across the window, which is well inside what can be measured,
_KEPT = 0.96  # and keep this share of their amplitude, which those that bend or change within it do not


def lengthening(plan: Plan, find: Callable[[Plan], Peaks]) -> float:
    """By how much the windows can grow while the partials still glide straight through them."""
    some = slice(None, None, max(1, len(plan.time) // _PROBES))
    time, window = plan.time[some], plan.window[some]
    usual, best = find(Plan(time, window)), 1.0
    usual = usual.take(np.flatnonzero(usual.prominence > _CLEAR))
    sweep = np.quantile(np.abs(usual.chirp_rate) * usual.window**2, _MOST) if len(usual.frame) else np.inf
    for factor in _FACTORS:
        if (
            sweep * factor**2 > _STEEP
            or _share_kept(usual, find(Plan(time, np.minimum(factor * window, WINDOWS[-1])))) < _KEPT
        ):
            break
        best = factor
    return best


def _share_kept(usual: Peaks, longer: Peaks) -> float:
    """Of most usual peaks' amplitude, by the longer window's peaks within a bin of each."""
    if not (len(usual.frame) and len(longer.frame)):
        return 0.0
    stride = 2 * max(usual.frequency.max(), longer.frequency.max())
    places, amplitude = longer.frame * stride + longer.frequency, np.concatenate([[0], np.cumsum(longer.amplitude)])
    low, high = (
        np.searchsorted(places, usual.frame * stride + usual.frequency + side / usual.window) for side in (-1, 1)
    )
    seen = np.isin(usual.frame, longer.frame)  # a longer frame may not fit at the sound's edge
    kept = np.minimum((amplitude[high] - amplitude[low]) / usual.amplitude, 1)
    return float(np.quantile(kept[seen], 1 - _MOST)) if seen.any() else 0.0
