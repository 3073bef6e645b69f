"""Choosing the window, for each register and as time goes on, and laying out the frames."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.survey.views import WINDOWS, Survey
from sinusoidal.dsp.framing import smoothed
from sinusoidal.dsp.viterbi import cheapest_path
from sinusoidal.model.curve import Curve
from sinusoidal.settings.analysis import QUALITIES, Settings

REGISTER_EDGES = np.array([0.0, 375.0, 1875.0, np.inf])  # Hz; the inner ones are band edges of the survey
_CELL = WINDOWS[2]  # seconds for which one choice holds
_TICK = 2.0**-16  # frame times are whole ticks, so that halving a hop is exact and partials share their times

# The surveyed windows and one between each pair, at sizes that the FFT likes.
_CHOICES = np.sort(np.concatenate([WINDOWS, 1.5 * WINDOWS[:-1]]))
# Costs in units of spread. A steady tone gains about 0.3 from each doubling, and pays for its blurred timing. In a
# crowd it gains less, though it needs more. So these three have a value for a solo, and two for a quality to take.
_USUAL = np.array([0.036, 0.064, 0.085])  # seconds: the window for a sound that favours none
_LONGER = np.array([0.11, 0.13, 0.05])  # for each doubling above the usual window
_SHORTER = np.array([0.01, 0.04, 0.02])  # times the squared number of halvings below it
_CHANGE = 0.2  # for each doubling or halving from one cell to the next
_SHARED = 0.15  # of the whole spectrum's spread counts in each register, so that one in doubt follows the others
_AT_EDGE = 0.95  # of the next shorter one's spread is the best for a window too long to see the sound's edge
_CONTEXT = 9  # cells whose level sets the scale of spread


class Plan(NamedTuple):
    time: np.ndarray  # of each frame
    window: np.ndarray  # (frames, registers) seconds


def _choose_windows(survey: Survey, cells: np.ndarray, start: float, end: float, patience: np.ndarray) -> np.ndarray:
    """The window for each cell and register: the one that spreads the sound least over the spectrum."""
    edges = survey.band_edges
    register = np.searchsorted(REGISTER_EDGES, edges[:-1], "right") - 1
    widths = np.diff(edges) * (register == np.arange(len(REGISTER_EDGES) - 1)[:, None])
    magnitudes = np.stack([view.at(view.magnitude, cells, _CELL) for view in survey.views])
    spread, room = np.einsum("vcb,rb->crv", magnitudes, widths), np.minimum(cells - start, end - cells)
    for longer, view in enumerate(survey.views[1:], 1):
        unseen = room < view.window / 2
        spread[unseen, :, longer] = np.maximum(spread[unseen, :, longer], _AT_EDGE * spread[unseen, :, longer - 1])
    spread += _SHARED * spread.sum(axis=1, keepdims=True)
    spread = 2 * np.sqrt(spread / (smoothed(spread.max(axis=2), _CONTEXT)[..., None] + 1e-12) + 1e-3)

    cost = _with_midpoints(spread)
    octaves = np.log2(_CHOICES[: cost.shape[2], None] / _USUAL)
    cost += np.where(octaves > 0, _LONGER * octaves, _SHORTER * octaves**2).T[patience, None]
    change = _CHANGE * np.abs(octaves[:, :1] - octaves[:, 0])
    chosen = np.stack([cheapest_path(own, change) for own in cost.swapaxes(0, 1)], axis=1)
    # The shortest window sets the hop, so a longer one above it would cost much and serve little.
    return _CHOICES[np.minimum.accumulate(chosen, axis=1)]


def _usual(windows: np.ndarray, survey: Survey, cells: np.ndarray) -> np.ndarray:
    """Each register's median window, in which quiet cells count for little."""
    view = survey.views[0]
    level = view.at(view.magnitude.sum(axis=1, keepdims=True), cells, _CELL)[:, 0] + 1e-30
    return np.quantile(windows, 0.5, axis=0, weights=level, method="inverted_cdf")


def _with_midpoints(values: np.ndarray) -> np.ndarray:
    """With a cubic's value between neighbours on the last axis, so that a minimum can fall between them."""
    padded = np.pad(values, [(0, 0), (0, 0), (1, 1)], "reflect", reflect_type="odd")
    result = np.repeat(values, 2, axis=2)[..., :-1]
    result[..., 1::2] = (9 * (values[..., 1:] + values[..., :-1]) - padded[..., 3:] - padded[..., :-3]) / 16
    return result


def plan_frames(
    survey: Survey, start: float, end: float, settings: Settings, crowding: Curve, longer: float = 1.0
) -> Plan:
    """Even windows are made `longer` by this factor, and their hop by its root."""
    window, hop, overlap = settings.fixed_window, settings.hop, QUALITIES[settings.quality].overlap
    first = int(start / _CELL)
    cells = (np.arange(first, int(end / _CELL) + 1) + 0.5) * _CELL
    shape = len(cells), len(REGISTER_EDGES) - 1
    patience = (crowding(cells) > 0.5) * QUALITIES[settings.quality].patience
    windows = np.full(shape, window) if window else _choose_windows(survey, cells, start, end, patience)
    if window is None and (settings.estimator_options._even_frames or settings.tracker_options._even_frames):
        windows[:] = np.minimum(longer * _usual(windows, survey, cells), WINDOWS[-1])
        overlap *= np.sqrt(longer)
    if hop is None:
        hops, times = (np.ceil(windows.min(axis=1) / overlap / _TICK) * _TICK).tolist(), [start]
        while times[-1] < end:
            # Multiples of the hop, so that overlapping excerpts fall into step.
            step = hops[int(times[-1] / _CELL) - first]
            times.append(int(times[-1] / step + 1.5) * step)
        time = np.array(times[:-1])
    else:
        time = np.arange(np.ceil(start / hop), end / hop) * hop
        time = time[(start <= time) & (time < end)]
        windows = np.maximum(windows, 2 * hop) if window is None else windows
    return Plan(time, np.minimum(windows[(time / _CELL).astype(int) - first], end - start))
