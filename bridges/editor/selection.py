"""A selection, as the page and the scripts write it."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from sinusoidal import Partials
from sinusoidal import transforms as tf
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.primitives import breakpoints

_SPAN = re.compile(r"[0-9]{1,10}(-[0-9]{1,10})?")
_MOST_REGIONS = 60
_MISFIT = "the selection does not fit this sound; select again"
HIGHEST = 1e6  # Hz, and seconds, at which a region has no edge

Region = tuple[bool, float, float, float, float]  # whether it adds or takes away; start, end, low and high


def has_noise(sound: Partials) -> bool:
    """To the editor, attacks are part of the noise."""
    return bool(sound.noise or sound.attacks)


class Selection(NamedTuple):
    """Some notes; or else some partials, and maybe the noise."""

    numbers: str = ""  # of partials, counted from 0: "0-4 9"
    noise: bool = False  # and the attacks
    regions: tuple[
        Region, ...
    ] = ()  # if there are any, only what lies in them is selected. The last one there decides.
    notes: tuple[int, ...] = ()

    @classmethod
    def span(cls, first: int, stop: int, noise: bool, regions: Iterable[Sequence[Any]] = ()) -> "Selection":
        numbers = f"{first}-{stop - 1}" if first < stop - 1 else str(first) * (first < stop)
        return cls(numbers, noise, _rounded(regions) if numbers or noise else ())

    @classmethod
    def checked(
        cls,
        sound: Partials,
        numbers: str = "",
        noise: bool = False,
        regions: Sequence[Any] = (),
        notes: Sequence[int] = (),
    ) -> "Selection":
        if notes:
            require(set(notes) <= set(range(len(sound.notes))), _MISFIT)
            return cls(notes=tuple(sorted(set(map(int, notes)))))
        spans, last = str(numbers).split(), -1
        for span in spans:
            ends = [int(end) for end in span.split("-")] if _SPAN.fullmatch(span) else [-1]
            require(last < ends[0] <= ends[-1] < len(sound), _MISFIT)
            last = ends[-1]
        require(len(regions) <= _MOST_REGIONS, f"there are over {_MOST_REGIONS} regions; edit fewer at once")
        boxes = _rounded(regions)
        is_valid = all(start < end and low < high for _, start, end, low, high in boxes) and (not boxes or boxes[0][0])
        require(is_valid, "the region has no size; drag a larger one")
        return cls(" ".join(spans), bool(noise) and has_noise(sound), boxes)

    @property
    def is_empty(self) -> bool:
        return not (self.numbers or self.noise or self.notes)

    @property
    def size(self) -> int:
        return sum(int(span.split("-")[-1]) - int(span.split("-")[0]) + 1 for span in self.numbers.split())

    def is_all_of(self, sound: Partials) -> bool:
        return self.size == len(sound) and self.noise == has_noise(sound) and not (self.regions or self.notes)


def _rounded(regions: Iterable[Sequence[Any]]) -> tuple[Region, ...]:
    def edge(value: Any) -> float:
        return round(min(max(as_number(value, "a region's edge", -1e12, 1e12), 0), HIGHEST), 4) + 0.0

    return tuple((bool(adds), edge(a), edge(b), edge(low), edge(high)) for adds, a, b, low, high in regions)


def times_of(regions: Sequence[Region]) -> tuple[float, float]:
    """From the first moment that lies in them to the last."""
    times, bands = (sorted({region[i + k] for region in regions for k in (0, 1)}) for i in (1, 3))
    inside = [
        span
        for span, (low, _) in product(pairwise(times), pairwise(bands))
        if next((r[0] for r in reversed(regions) if r[1] <= span[0] < r[2] and r[3] <= low < r[4]), False)
    ]
    require(bool(inside), "nothing is left of the region; drag another")
    return inside[0][0], inside[-1][1]


def harmonics_of_pitch(sound: Partials, fundamental: str) -> np.ndarray:
    """Each partial's harmonic number, or 0. With no `fundamental`, as `transforms.select` numbers them."""
    if fundamental:
        return tf.label_harmonics(sound, fundamental).label
    return sound.label if sound.label.any() else tf.label_harmonics(sound).label


def harmonics_of_partial(sound: Partials, index: int) -> np.ndarray:
    """The same for one that has no note, as the fundamental of those that sound while it does and have none either."""
    root, (births, deaths) = sound[index], breakpoints.spans(sound)
    shared = np.minimum(deaths, root.time[-1]) - np.maximum(births, root.time[0])
    together = (shared >= np.minimum(deaths - births, np.ptp(root.time)) / 2) & (sound.note < 0)
    numbers = tf.label_harmonics(sound, tf.Curve(root.time, root.frequency.clip(1, 20000))).label * together
    numbers[index] = 1
    return numbers
