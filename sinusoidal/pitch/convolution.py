"""A network that reads a picture of rows by frames, and weighs each cell with chosen cells around it.

It is a stack of residual blocks with a small perceptron on top. Training from scratch is in scripts/pitch_model;
`train_pitch` adapts the perceptron alone.
"""

from typing import NamedTuple

import numpy as np
import scipy.special

from sinusoidal.pitch.network import Layers, activations


class Block(NamedTuple):
    """Weights have their biases in the last row."""

    inner: np.ndarray  # from a cell's values to what it tells others
    taps: np.ndarray  # (taps, 2): how many rows higher, and how many frames later, each cell that it hears from lies
    outer: np.ndarray  # from all that it hears to its new values, which add to the old if they are as many


class Stack(NamedTuple):
    blocks: list[Block]
    head: Layers

    def hidden(self, picture: np.ndarray) -> np.ndarray:
        """`(cells, values)`, from `(rows, frames, features)`.

        The rows are laid end to end, which makes each tap one product. So a picture should end in silence.
        """
        rows, frames, _ = picture.shape
        values = picture.reshape(rows * frames, -1).astype(np.float32)
        for inner, taps, outer in self.blocks:
            told = np.maximum(activations([inner], values)[-1], 0)
            adds = values.shape[1] == outer.shape[1]
            values = values + outer[-1] if adds else np.tile(outer[-1], (len(values), 1))
            for (here, there), weights in zip(spans(taps, rows, frames), np.split(outer[:-1], len(taps)), strict=True):
                values[here] += told[there] @ weights
        return values

    def logits(self, picture: np.ndarray) -> np.ndarray:
        """`(rows, frames, outputs)`."""
        return activations(self.head, self.hidden(picture))[-1].reshape(*picture.shape[:2], -1)

    def beliefs(self, picture: np.ndarray, benefit: float = 0.0) -> np.ndarray:
        """The same from 0 to 1, with `benefit` added to their log odds."""
        return scipy.special.expit(self.logits(picture) + np.float32(benefit))


def spans(taps: np.ndarray, rows: int, frames: int) -> list[tuple[slice, slice]]:
    """For each tap, the cells for which it lies within the picture, and the cells that it then reads."""

    def within(shift: int) -> slice:
        return slice(max(-shift, 0), max(rows * frames - max(shift, 0), 0))

    return [(within(shift), within(-shift)) for shift in (taps @ [frames, 1]).tolist()]
