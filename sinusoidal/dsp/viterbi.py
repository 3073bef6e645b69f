"""The cheapest path through a table of costs."""

import numpy as np

from sinusoidal.dsp.compiler import kernel


def cheapest_path(cost: np.ndarray, transition: np.ndarray) -> np.ndarray:
    """A state for each step, given `cost[step, state]` and `transition[from, to]`."""
    total, came_from = np.array(cost, float, order="C"), np.zeros(cost.shape, np.int64)
    path = np.zeros(len(cost), np.int64)
    _decode(total, transition, came_from, path)
    return path


@kernel
def _decode(total: np.ndarray, transition: np.ndarray, came_from: np.ndarray, path: np.ndarray) -> None:
    steps, states = total.shape
    for step in range(1, steps):
        for state in range(states):
            best = np.inf
            for before in range(states):
                length = total[step - 1, before] + transition[before, state]
                if length < best:
                    best, came_from[step, state] = length, before
            total[step, state] += best
    for state in range(states):
        if total[-1, state] < total[-1, path[-1]]:
            path[-1] = state
    for step in range(steps - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
