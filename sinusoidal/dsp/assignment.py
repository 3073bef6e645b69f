"""Optimal assignment on a sparse set of candidate pairs, by shortest augmenting paths."""

import numpy as np

from sinusoidal.dsp.compiler import kernel


def assign(rows: np.ndarray, columns: np.ndarray, gains: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Choose pairs, no two in one row or column, with the greatest total gain. `rows` must be in order.

    Returns each row's column, or -1 where it is better left alone.
    """
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=shape[0]))])
    chosen, owner, via, touched = (np.full(size, -1) for size in (shape[0], shape[1], shape[1], shape[1]))
    price, distance, settled = np.zeros(shape[1]), np.full(shape[1], np.inf), np.zeros(shape[1], bool)
    _augment(starts, columns, gains, chosen, np.zeros(shape[0]), owner, price, distance, settled, via, touched)
    return chosen


@kernel
def _augment(
    starts: np.ndarray,
    columns: np.ndarray,
    gains: np.ndarray,
    chosen: np.ndarray,
    profit: np.ndarray,
    owner: np.ndarray,
    price: np.ndarray,
    distance: np.ndarray,
    settled: np.ndarray,
    via: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Seat each row in turn. Dijkstra's search ends at a free column, or at a row that is cheaper to unseat."""
    for new in range(len(chosen)):
        row, reached, count = new, 0.0, 0
        unseated, best, column = new, 0.0, -1
        while True:
            for pair in range(starts[row], starts[row + 1]):
                other = columns[pair]
                length = reached + profit[row] + price[other] - gains[pair]
                if length < min(distance[other], best) and not settled[other]:
                    if distance[other] == np.inf:
                        touched[count] = other
                        count += 1
                    distance[other], via[other] = length, row
            column, reached = -1, best
            for i in range(count):
                if distance[touched[i]] < reached and not settled[touched[i]]:
                    column, reached = touched[i], distance[touched[i]]
            if column < 0 or owner[column] < 0:
                break
            settled[column], row = True, owner[column]
            if reached + profit[row] < best:
                unseated, best = row, reached + profit[row]

        profit[new] = -reached
        for i in range(count):
            other = touched[i]
            if settled[other]:
                price[other] += reached - distance[other]
                profit[owner[other]] -= reached - distance[other]
            distance[other], settled[other] = np.inf, False

        if column < 0:
            column, chosen[unseated] = chosen[unseated], -1
        while column >= 0:
            row = owner[column] = via[column]
            chosen[row], column = column, chosen[row]
