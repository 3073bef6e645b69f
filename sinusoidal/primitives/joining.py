"""Making one `Partials` of several."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from itertools import chain
from typing import Any

from sinusoidal.model.partials import Partials
from sinusoidal.primitives.noises import summed
from sinusoidal.primitives.pooling import pooled
from sinusoidal.primitives.taking import COLUMNS, changed, columns_of

# How each other field is made of the values of the sounds that have one. A field without a rule is an error.
_RULES: dict[str, Callable[[list[Any]], Any]] = {
    "noise": lambda values: summed(chain(*values)),
    "attacks": lambda values: tuple(chain(*values)),
    "markers": lambda values: tuple(set(chain(*values))),
    "duration": max,
    "channels": max,
    "rate": max,
    "settings": lambda values: values[0],
    "notes": lambda values: values[0],  # they are pooled first
}


def joined(sounds: Sequence[Partials], new_voices: bool = True) -> Partials:
    """All at once, each on its own channels. Notes that find their voices busy may get `new_voices`."""
    if len(sounds) == 1:
        return sounds[0]
    notes, places = pooled([sound.notes for sound in sounds], new_voices)
    sounds = [changed(sound, notes=notes, note=place[sound.note]) for sound, place in zip(sounds, places, strict=True)]
    rest = {}  # first, while there is room for the work on the noise
    for name in (each.name for each in fields(Partials) if each.name not in COLUMNS):
        rule, values = _RULES[name], [value for sound in sounds if (value := getattr(sound, name))]
        rest[name] = rule(values) if values else getattr(sounds[0], name)
    return with_partials_of(sounds[0], sounds, **rest)


def with_partials_of(sound: Partials, parts: Iterable[Partials], **attributes: Any) -> Partials:
    """With the partials of one or more `parts`, in turn, in place of its own. Nothing else of theirs counts."""
    return changed(sound, **columns_of(list(parts)), **attributes)
