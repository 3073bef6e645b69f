"""From links between peaks to whole tracks."""

import numpy as np

from sinusoidal.dsp.compiler import kernel


def chains(successor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The peaks' rows, one track after another in order of birth, and the offsets at which the tracks start."""
    is_first = np.ones(len(successor), bool)
    is_first[successor[successor >= 0]] = False
    firsts = np.flatnonzero(is_first)
    rows, offsets = np.empty(len(successor), np.int64), np.zeros(len(firsts) + 1, np.int64)
    _follow(successor, firsts, rows, offsets)
    return rows, offsets


@kernel
def _follow(successor: np.ndarray, firsts: np.ndarray, rows: np.ndarray, offsets: np.ndarray) -> None:
    count = 0
    for track in range(len(firsts)):
        row = firsts[track]
        while row >= 0:
            rows[count], row = row, successor[row]
            count += 1
        offsets[track + 1] = count
