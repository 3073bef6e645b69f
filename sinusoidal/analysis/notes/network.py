"""The network that weighs the estimates of each harmonic in each frame. It is fitted by scripts/note_model."""

import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

SHIPPED = Path(__file__).with_name("model.npz")
GROUP = 6  # values that a cell tells each of its neighbours
POOL = 12  # that it tells its whole harmonic, and as many its whole frame
SPANS = (1, 3, 8, 2)  # frames to the neighbours in time, in each block

Layers = list[np.ndarray]  # each `(outputs, inputs + 1)`, with the biases in its last column


def load(path: Path) -> Layers:
    with np.load(path) as data:
        return [data[f"arr_{i}"].astype(np.float32) for i in range(len(data))]


@functools.cache
def shipped() -> Layers:
    return load(SHIPPED)


def shifts(span: int, harmonics: int) -> Iterator[tuple[slice, int]]:
    """Each group of values, and the cells by which it moves. Frames are laid end to end."""
    steps = (1, -1, 2, -2, span * harmonics, -span * harmonics)
    return ((slice(2 * POOL + i * GROUP, 2 * POOL + (i + 1) * GROUP), step) for i, step in enumerate(steps))


def pool_weights(claim: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the frames and of the harmonics: those within the note, and the lower, count for more."""
    frames, harmonics = np.sqrt(claim[:, 0]), claim[0] ** 0.25
    return frames / frames.sum(), harmonics / harmonics.sum()


def outputs(layers: Layers, picture: np.ndarray, claim: np.ndarray) -> np.ndarray:
    """`(outputs, frames, harmonics)`: a weight for each choice, the log odds of their sum, and the log doubt."""
    values, pools = _through(layers[0], picture.reshape(len(picture), -1)), pool_weights(claim)
    for span, inner, outer in zip(SPANS, layers[1:-1:2], layers[2:-1:2], strict=True):
        told = _through(inner, values)
        tell(np.maximum(told, 0, out=told), span, *pools)
        values += _through(outer, told)
    return _through(layers[-1], values).reshape(-1, *picture.shape[1:])


def tell(told: np.ndarray, span: int, by_frame: np.ndarray, by_harmonic: np.ndarray) -> None:
    """Pass each cell's values to those that hear them, in place."""
    pools = told[: 2 * POOL].reshape(2, POOL, len(by_frame), len(by_harmonic))
    pools[0], pools[1] = (by_frame @ pools[0])[:, None], (pools[1] @ by_harmonic)[..., None]
    for group, step in shifts(span, len(by_harmonic)):
        shift(told[group], step)


def shift(values: np.ndarray, step: int) -> None:
    if step > 0:
        values[:, step:] = values[:, :-step]
        values[:, :step] = 0
    else:
        values[:, :step] = values[:, -step:]
        values[:, step:] = 0


def _through(layer: np.ndarray, values: np.ndarray) -> np.ndarray:
    result = layer[:, :-1] @ values
    result += layer[:, -1:]
    return result
