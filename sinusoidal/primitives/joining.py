"""Making one `Partials` of several."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from itertools import chain
from typing import Any

import numpy as np

from sinusoidal.model.partials import OF_BREAKPOINTS, OF_PARTIALS, Partials
from sinusoidal.primitives.noises import summed
from sinusoidal.primitives.taking import changed

_COLUMNS = "offsets", *OF_BREAKPOINTS, *OF_PARTIALS
# How each other field is made of the values of the sounds that have one. A field without a rule is an error.
_RULES: dict[str, Callable[[list[Any]], Any]] = {
    "noise": lambda values: summed(chain(*values)),
    "attacks": lambda values: tuple(chain(*values)),
    "markers": lambda values: tuple(set(chain(*values))),
    "duration": max,
    "channels": max,
    "rate": max,
    "settings": lambda values: values[0],
}


def joined(sounds: Sequence[Partials]) -> Partials:
    """All at once, each on its own channels."""
    if len(sounds) == 1:
        return sounds[0]
    rest = {}  # first, while there is room for the work on the noise
    for name in (each.name for each in fields(Partials) if each.name not in _COLUMNS):
        rule, values = _RULES[name], [value for sound in sounds if (value := getattr(sound, name))]
        rest[name] = rule(values) if values else getattr(sounds[0], name)
    return with_partials_of(sounds[0], sounds, **rest)


def with_partials_of(sound: Partials, parts: Iterable[Partials], **attributes: Any) -> Partials:
    """With the partials of one or more `parts`, in turn, in place of its own. Nothing else of theirs counts."""
    parts = list(parts)
    parts = [*filter(len, parts)] or parts[:1]
    if len(parts) == 1:
        return changed(sound, **{name: getattr(parts[0], name) for name in _COLUMNS}, **attributes)
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS[1:]}
    offsets = np.append(0, np.cumsum(np.concatenate([np.diff(part.offsets) for part in parts])))
    return changed(sound, offsets=offsets, **columns, **attributes)
