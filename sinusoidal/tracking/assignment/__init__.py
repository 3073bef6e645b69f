"""The default tracker. Peaks are linked frame to frame; then the stretches that can be trusted are joined afresh.

Where a partial fades, or meets another, its peaks are bent, and links made there are guesses. So each trusted stretch,
or core, is filtered forwards and backwards to find where it heads, and a second assignment pairs the cores' ends.
"""

from sinusoidal.model.partials import Progress
from sinusoidal.tracking.assignment.bridges import choose_bridges
from sinusoidal.tracking.assignment.cores import find_cores
from sinusoidal.tracking.assignment.grid import Grid
from sinusoidal.tracking.assignment.neighbours import link_neighbours
from sinusoidal.tracking.assignment.relinking import relinked
from sinusoidal.tracking.observed import Linked, Observed


def link(observed: Observed, options: object, progress: Progress) -> Linked:
    grid = Grid.of(observed.peaks, observed.times)
    successor = link_neighbours(observed.peaks, observed.times)
    cores = find_cores(observed.peaks, grid.time, successor)
    return relinked(observed.peaks, grid, successor, cores.solid, choose_bridges(observed.peaks, grid, cores))
