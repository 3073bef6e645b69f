"""Ragged index arithmetic without Python loops."""

import numpy as np


def expand(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every value of every `range(start, stop)`, as the number of its range and the value."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def run_starts(*columns: np.ndarray) -> np.ndarray:
    """Where each run of equal rows starts, and then the number of rows."""
    count = len(columns[0])
    edge = np.zeros(count + 1, bool)
    edge[[0, count]] = True
    for column in columns:
        edge[1:count] |= column[1:] != column[:-1]
    return np.flatnonzero(edge)


def groups(keys: np.ndarray, count: int) -> list[np.ndarray]:
    """For each key from 0 to `count - 1`, the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    bounds = np.searchsorted(keys[order], np.arange(count + 1))
    return [order[bounds[key] : bounds[key + 1]] for key in range(count)]
