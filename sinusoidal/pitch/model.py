"""The trained parameters, and their file."""

import functools
import zipfile
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import scipy.special

from sinusoidal.formats.files import open_input, replacing
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.pitch import evidence
from sinusoidal.pitch.convolution import Block, Stack
from sinusoidal.pitch.decoding import Chain
from sinusoidal.pitch.network import Layers, activations

SHIPPED = Path(__file__).with_name("model.npz")
FORMAT_VERSION = 2  # of the file, and of what its networks expect to read
_DEPTH = 3  # layers in each of the tracker's networks
_STACKS = "melody", "chords", "live"


class Model(NamedTuple):
    first: Layers  # from the sound's evidence to a belief in the pitch, and in an onset
    second: Layers  # the same, given the first's last hidden layer and its beliefs in the neighbours
    weights: np.ndarray  # from the second's log odds, and 1, to the HMM's
    chain: Chain
    # Format 1 has the tracker alone, and notes are then cut by its own belief in onsets.
    melody: Stack | None = None  # that a note starts, that one sounds, and that the tracker has its pitch
    chords: Stack | None = None  # for each key, that a note starts and that one sounds
    live: Stack | None = None  # that a note started, and then that each of `present.KEYS` sounded

    def stack(self, name: str) -> Stack:
        """The shipped one stands in for one that it lacks."""
        return cast(Stack, getattr(self, name) or getattr(shipped(), name))

    def second_inputs(self, frequency: np.ndarray, features: np.ndarray) -> np.ndarray:
        *_, hidden, logits = activations(self.first, features.reshape(frequency.size, -1))
        neighbours = evidence.of_the_neighbours(frequency, scipy.special.expit(logits).reshape(*frequency.shape, 2))
        return np.hstack([hidden, neighbours.reshape(frequency.size, -1)])

    def logits(self, frequency: np.ndarray, features: np.ndarray) -> np.ndarray:
        """`(frames, places, 2)` log odds that each candidate sounds, and that a note starts on it."""
        return activations(self.second, self.second_inputs(frequency, features))[-1].reshape(*frequency.shape, 2)


def save_model(model: Model, path: Path) -> None:
    arrays: dict[str, Any] = {f"layer{i}": layer for i, layer in enumerate(model.first + model.second)}
    for name in _STACKS:
        arrays |= arrays_of(getattr(model, name) or Stack([], []), name)
    arrays = {name: array.astype(np.float16) for name, array in arrays.items()}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, format=FORMAT_VERSION, weights=model.weights, chain=model.chain, **arrays)


def arrays_of(stack: Stack, name: str) -> dict[str, np.ndarray]:
    arrays = {f"{name}_{part}{i}": a for i, block in enumerate(stack.blocks) for part, a in block._asdict().items()}
    return arrays | {f"{name}_head{i}": layer for i, layer in enumerate(stack.head)}


def load_model(path: Path) -> Model:
    try:
        with open_input(path) as file, np.load(file, allow_pickle=False) as data:
            if data["format"] > FORMAT_VERSION:
                raise SinusoidalError(f"{path} is in a newer format than this program's; upgrade Sinusoidal")
            layers, chain = _numbered(data, "layer"), Chain(*data["chain"].tolist())
            stacks = [stack_in(data, name) for name in _STACKS]
            model = Model(layers[:_DEPTH], layers[_DEPTH:], data["weights"].reshape(2), chain, *stacks)
        if path != SHIPPED:
            _try_out(model)
    except (ValueError, LookupError, TypeError, EOFError, OSError, zipfile.BadZipFile):
        raise SinusoidalError(
            f"{path} is not a pitch model, or is damaged; make one with sinusoidal train-pitch"
        ) from None
    return model


def _numbered(data: Any, name: str) -> list[np.ndarray]:
    return [data[f"{name}{i}"].astype(np.float32) for i in range(sum(key.startswith(name) for key in data))]


def stack_in(data: Any, name: str) -> Stack | None:
    parts = zip(*(_numbered(data, f"{name}_{part}") for part in Block._fields), strict=True)
    blocks = [Block(inner, taps.astype(int), outer) for inner, taps, outer in parts]
    return Stack(blocks, _numbered(data, f"{name}_head")) if blocks else None


def _try_out(model: Model) -> None:
    """Raises a `ValueError` unless each network takes and gives what the shipped one does."""
    model.logits(np.ones((2, 1)), np.zeros((2, len(shipped().first[0]) - 1), np.float32))
    for name in _STACKS:
        if stack := getattr(model, name):
            usual = shipped().stack(name)
            stack.beliefs(np.zeros((1, 1, len(usual.blocks[0].inner) - 1))).reshape(usual.head[-1].shape[1])


@functools.cache
def shipped() -> Model:
    return load_model(SHIPPED)
