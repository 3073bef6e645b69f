"""A small multilayer perceptron, and its training by Adam (Kingma and Ba 2015)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy.special

Layers = list[np.ndarray]  # each `(inputs + 1, outputs)`, with the biases in its last row

_BATCH = 1024
_DECAY = 0.02  # of the weights, in units of the step


def fresh(sizes: Sequence[int], rng: np.random.Generator) -> Layers:
    return [(rng.standard_normal((a + 1, b)) * np.sqrt(1 / a)).astype(np.float32) for a, b in pairwise(sizes)]


def activations(layers: Layers, inputs: np.ndarray) -> list[np.ndarray]:
    """The inputs, each hidden layer's outputs, and the logits."""
    values = [inputs]
    for layer in layers:
        output = values[-1] @ layer[:-1]
        output += layer[-1]
        values.append(output if layer is layers[-1] else np.maximum(output, 0, out=output))
    return values


def gradients(layers: Layers, inputs: np.ndarray, targets: np.ndarray) -> Layers:
    """Of the mean cross-entropy. A target of NaN is not known, and does not count."""
    values = activations(layers, inputs)
    error, result = np.nan_to_num(scipy.special.expit(values[-1]) - targets) / len(inputs), []
    for layer, below in zip(layers[::-1], values[-2::-1], strict=True):
        result.append(np.vstack([below.T @ error, error.sum(axis=0)]))
        if layer is not layers[0]:
            error = (error @ layer[:-1].T) * (below > 0)
    return result[::-1]


def trained(
    layers: Layers, inputs: np.ndarray, targets: np.ndarray, steps: int, rate: float, rng: np.random.Generator
) -> Layers:
    layers = [layer.copy() for layer in layers]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step in range(1, steps + 1):
        rows = rng.integers(len(inputs), size=_BATCH)
        size = rate * min(step / 100, 1) * (1 - step / (steps + 1))
        slopes = gradients(layers, inputs[rows].astype(np.float32), targets[rows])
        for layer, slope, mean, square in zip(layers, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square)
            # The tiny terms keep dead units out of the slow denormal range.
            mean += 1e-20
            square += 1e-20
            layer -= size * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + _DECAY * layer)
    return layers
