"""Parting partials in time, so that the two parts add up to the whole."""

import numpy as np

from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.breakpoints import gaps, owners, rows_before, spans, with_breakpoints
from sinusoidal.primitives.cells import cells_of, loudest_in_groups
from sinusoidal.primitives.components import Components

FADE = 0.004  # seconds in which a partial passes from one part to the other
_CELL = 0.02  # seconds for which one choice of the loudest holds
_CLEARANCE = 1e-4  # seconds between one partial's end and its replacement's start


def gated(partials: Partials, which: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[Partials, np.ndarray]:
    """The same sound, and the share of each breakpoint that lies in the stretches. These are in order, and apart.

    A stretch fades in and out within itself, except where it reaches its partial's own end.
    """
    births, deaths = (times[which] for times in spans(partials))
    enters, leaves = start > births, end < deaths
    inner_start, inner_end = np.where(enters, start + FADE, births), np.where(leaves, end - FADE, deaths)
    fits = inner_start <= inner_end
    cuts = np.column_stack([enters, enters, leaves, leaves]) & fits[:, None]
    times = np.column_stack([start, inner_start, inner_end, end])
    partials = with_breakpoints(partials, np.repeat(which, 4)[cuts.ravel()], times[cuts])

    steps = np.zeros(len(partials.time) + 1, np.int8)
    steps[rows_before(partials, which[fits], inner_start[fits] + 2e-7)] += 1
    steps[rows_before(partials, which[fits], inner_end[fits] + 2e-7) + 1] -= 1
    share = (np.cumsum(steps[:-1], dtype=np.int8) > 0).astype(np.float32)
    # A breakpoint within a fade must lie on it, or the fade would end there, and click.
    for fades, edge, inner in ((enters & fits, start, inner_start), (leaves & fits, end, inner_end)):
        low, high = np.sort([edge[fades], inner[fades]], axis=0)
        fade, rows = expand(*(rows_before(partials, which[fades], time) + 1 for time in (low + 2e-7, high - 2e-7)))
        share[rows] = np.abs(partials.time[rows] - edge[fades][fade]) / FADE
    return partials, share


def stretches_in(
    partials: Partials, time: tuple[float, float], band: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The partial, the start and the end of each stretch that lies within these seconds and hertz."""
    gap = gaps(partials)
    rows = np.flatnonzero(gap)
    hertz, rise = partials.frequency[rows], np.diff(partials.frequency)[rows]
    shares = np.sort((np.clip(band, -1, 1e30)[:, None] - hertz) / np.where(np.abs(rise) > 1e-9, rise, 1e-9), axis=0)
    start, end = np.where(shares < 1, partials.time[rows] + gap[rows] * shares.clip(0, 1), partials.time[rows + 1])
    start, end = np.maximum(start, time[0]), np.minimum(end, time[1])
    which, start, end = (column[start < end] for column in (owners(partials)[rows], start, end))
    first = np.ones(len(which), bool)
    first[1:] = (which[1:] != which[:-1]) | (start[1:] > end[:-1])
    return which[first], start[first], end[np.roll(first, -1)]


def loudest(partials: Partials, count: int, among: np.ndarray) -> tuple[Partials, np.ndarray]:
    """Gate the `count` loudest components at each moment, in each group of channels, of the partials `among`."""
    components = Components(partials)
    cells = cells_of(components.merged, _CELL)
    rows = np.flatnonzero(np.bincount(components.number, among)[cells.partial])
    which, cell, level = cells.partial[rows], cells.cell[rows], cells.amplitude[rows]
    # A partial's overall level counts too, so that near equals do not keep trading places.
    standing = level * np.sqrt(np.bincount(which, level)[which] / np.bincount(which)[which])
    chosen = loudest_in_groups(cells.slot[rows], standing, count)
    which, cell = which[chosen], cell[chosen]
    runs = run_starts(which, cell - np.arange(len(cell)))
    start, end = (cell[runs[:-1]] - 0.5) * cells.step, (cell[runs[1:] - 1] + 0.5) * cells.step
    twin, run = expand(*np.searchsorted(which[runs[:-1]], [components.number, components.number + among]))
    return gated(partials, twin, start[run] + _CLEARANCE, end[run] - _CLEARANCE)
