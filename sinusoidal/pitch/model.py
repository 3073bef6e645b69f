"""The trained parameters, and how they judge a pool."""

import functools
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from sinusoidal.formats.files import open_input, replacing
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.pitch import evidence
from sinusoidal.pitch.decoding import Chain
from sinusoidal.pitch.network import Layers, activations

SHIPPED = Path(__file__).with_name("model.npz")
FORMAT_VERSION = 1  # of the file, and of the evidence that its networks expect
_DEPTH = 3  # layers in each network


class Model(NamedTuple):
    first: Layers  # from the sound's evidence to a belief in the pitch, and in an onset
    second: Layers  # the same, given the first's last hidden layer and its beliefs in the neighbours
    weights: np.ndarray  # from the second's log odds, and 1, to the HMM's
    chain: Chain

    def second_inputs(self, frequency: np.ndarray, features: np.ndarray) -> np.ndarray:
        *_, hidden, logits = activations(self.first, features.reshape(frequency.size, -1))
        neighbours = evidence.of_the_neighbours(frequency, scipy.special.expit(logits).reshape(*frequency.shape, 2))
        return np.hstack([hidden, neighbours.reshape(frequency.size, -1)])

    def logits(self, frequency: np.ndarray, features: np.ndarray) -> np.ndarray:
        """`(frames, places, 2)` log odds that each candidate sounds, and that a note starts on it."""
        return activations(self.second, self.second_inputs(frequency, features))[-1].reshape(*frequency.shape, 2)


def save_model(model: Model, path: Path) -> None:
    layers: dict[str, Any] = {
        f"layer{i}": layer.astype(np.float16) for i, layer in enumerate(model.first + model.second)
    }
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, format=FORMAT_VERSION, weights=model.weights, chain=model.chain, **layers)


def load_model(path: Path) -> Model:
    refusal = SinusoidalError(f"{path} is not a pitch model, or is damaged; make one with sinusoidal train-pitch")
    try:
        with open_input(path) as file, np.load(file, allow_pickle=False) as data:
            if data["format"] > FORMAT_VERSION:
                raise SinusoidalError(f"{path} is in a newer format than this program's; upgrade Sinusoidal")
            layers = [data[f"layer{i}"].astype(np.float32) for i in range(2 * _DEPTH)]
            model = Model(layers[:_DEPTH], layers[_DEPTH:], data["weights"].reshape(2), Chain(*data["chain"].tolist()))
    except (ValueError, KeyError, TypeError, EOFError, OSError, zipfile.BadZipFile):
        raise refusal from None
    if path != SHIPPED and [a.shape for a in layers] != [b.shape for b in shipped().first + shipped().second]:
        raise refusal
    return model


@functools.cache
def shipped() -> Model:
    return load_model(SHIPPED)
