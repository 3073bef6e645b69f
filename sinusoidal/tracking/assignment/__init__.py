"""The default tracker. Peaks are linked frame to frame; then the stretches that can be trusted are joined afresh.

Where a partial fades, or meets another, its peaks are bent, and links made there are guesses. So each trusted stretch,
or core, is filtered forwards and backwards to find where it heads, and a second assignment pairs the cores' ends.

Peaks are linked frame to frame by optimal assignment (after Neri and Depalle 2018), on their mismatch in frequency,
chirp, level and phase midway between the frames.

Four Kalman filters run along each core, from steady to vibrating, and the liveliest that is about as likely as the best
is believed. A bridge between two cores may span 0.1 s and a window of silence, or 0.6 s while another partial hides it.
It may not glide far unseen, and it takes up the free peaks on its way. Clear peaks that are left over are linked by
nearness alone.
"""

import numpy as np

from sinusoidal.model.peaks import Peaks
from sinusoidal.model.progress import Progress
from sinusoidal.tracking.assignment.cores import find_cores
from sinusoidal.tracking.assignment.gaps import choose_bridges
from sinusoidal.tracking.assignment.loose_ends import tied_up
from sinusoidal.tracking.assignment.neighbours import link_neighbours
from sinusoidal.tracking.assignment.relinking import relinked
from sinusoidal.tracking.observed import Linked, Observed
from sinusoidal.tracking.peak_index import PeakIndex


def link(observed: Observed, options: object, progress: Progress) -> Linked:
    peaks, grid = observed.peaks, PeakIndex.of(observed.peaks, observed.times)
    return bridged(peaks, grid, link_neighbours(peaks, grid))


def bridged(peaks: Peaks, grid: PeakIndex, successor: np.ndarray) -> Linked:
    cores = find_cores(peaks, grid.time, successor)
    successor = relinked(peaks, grid, successor, cores.solid, choose_bridges(peaks, grid, cores))
    return Linked(peaks, tied_up(peaks, successor, cores.solid))
