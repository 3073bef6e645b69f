"""What every live player needs first: the sound paired with its partner in a morph, within a limit of slots."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sinusoidal import Partials, transforms
from sinusoidal.model.units import audibility
from sinusoidal.primitives import breakpoints, gates
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.taking import taken


def sides_of(partials: Partials, morph_to: Partials | None) -> list[Partials]:
    """The sound alone, or it and its partner with the same breakpoint times, in its own timing."""
    return [partials] if morph_to is None else list(transforms.pair(partials, morph_to, timing=0)[:2])


def components_of(sides: Sequence[Partials]) -> tuple[list[Partials], list[list[Partials]]]:
    """Each side with a partial for each component, and its layers if it has twins."""
    each = [Components(sides[0])]
    each += [Components(side, each[0].leader, each[0].number) for side in sides[1:]]
    return [own.merged for own in each], [list(own.layers()) if own.has_twins else [] for own in each]


def most_at_once(partials: Partials) -> int:
    births, deaths = np.sort(breakpoints.spans(partials))
    return int(np.max(np.arange(len(births)) + 1 - np.searchsorted(deaths, births, "right"), initial=0))


def within_limit(sides: list[Partials], slots: int) -> list[Partials]:
    """With the least audible partials dropped wherever there are more than `slots`."""
    if most_at_once(sides[0]) <= slots:
        return sides
    heard = np.sum([side.amplitude * audibility(side.frequency) for side in sides], axis=0)
    each, everything = max(1, slots // sides[0].channels), np.ones(len(sides[0]), bool)
    cut, share = gates.loudest(replace(sides[0], amplitude=heard), each, everything)
    kept = share == 1
    sides = [breakpoints.with_breakpoints(side, breakpoints.owners(cut), cut.time) for side in sides]
    picked = breakpoints.sounding_rows(cut.offsets, kept)
    return [taken(side, *picked, amplitude=side.amplitude * kept) for side in sides]
