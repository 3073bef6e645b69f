"""A selection, as the page and the scripts write it."""

import re
from typing import NamedTuple

import numpy as np

from sinusoidal import Partials
from sinusoidal import transforms as tf
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.primitives import breakpoints

_SPAN = re.compile(r"[0-9]{1,10}(-[0-9]{1,10})?")


def has_noise(sound: Partials) -> bool:
    """To the editor, attacks are part of the noise."""
    return bool(sound.noise or sound.attacks)


class Selection(NamedTuple):
    numbers: str = ""  # of partials, counted from 0: "0-4 9"
    noise: bool = False  # and the attacks
    region: tuple[float, ...] | None = None  # start, end, low and high: only what lies within these is selected

    @classmethod
    def span(cls, first: int, stop: int, noise: bool) -> "Selection":
        return cls(f"{first}-{stop - 1}" if first < stop else "", noise)

    @classmethod
    def checked(cls, sound: Partials, numbers: str, noise: bool, region: list[float] | None = None) -> "Selection":
        spans, last = str(numbers).split(), -1
        for span in spans:
            ends = [int(end) for end in span.split("-")] if _SPAN.fullmatch(span) else [-1]
            require(last < ends[0] <= ends[-1] < len(sound), "the selection does not fit this sound; select again")
            last = ends[-1]
        edges = tuple(round(as_number(edge, "a region's edge", 0, 1e9), 4) for edge in region or ())
        is_valid = not edges or (len(edges) == 4 and edges[0] < edges[1] and edges[2] < edges[3])
        require(is_valid, "the region has no size; drag a larger one")
        return cls(" ".join(spans), bool(noise) and has_noise(sound), edges or None)

    @property
    def is_empty(self) -> bool:
        return not (self.numbers or self.noise)

    @property
    def size(self) -> int:
        return sum(int(span.split("-")[-1]) - int(span.split("-")[0]) + 1 for span in self.numbers.split())

    def is_all_of(self, sound: Partials) -> bool:
        return self.size == len(sound) and self.noise == has_noise(sound) and not self.region


def harmonics_of_pitch(sound: Partials, fundamental: str) -> np.ndarray:
    """Each partial's harmonic number, or 0. With no `fundamental`, as `transforms.select` numbers them."""
    if fundamental:
        return tf.label_harmonics(sound, fundamental).label
    return sound.label if sound.label.any() else tf.label_harmonics(sound).label


def harmonics_of_partial(sound: Partials, index: int) -> np.ndarray:
    """The same, with one partial as the fundamental, among those that sound while it does."""
    root, (births, deaths) = sound[index], breakpoints.spans(sound)
    shared = np.minimum(deaths, root.time[-1]) - np.maximum(births, root.time[0])
    together = shared >= np.minimum(deaths - births, np.ptp(root.time)) / 2
    numbers = tf.label_harmonics(sound, tf.Curve(root.time, root.frequency.clip(1, 20000))).label * together
    numbers[index] = 1
    return numbers
