"""The most audible components of a sound, each as one whole partial."""

import numpy as np

from sinusoidal.model.partials import Partials
from sinusoidal.model.units import audibility
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.braids import Braids, Members
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.fragments import joined_numbers
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.taking import only


def heard(partials: Partials) -> np.ndarray:
    """For each partial, its A-weighted amplitude summed over time."""
    gap = breakpoints.gaps(partials)
    weights = partials.amplitude * audibility(partials.frequency) * (gap + np.roll(gap, 1))
    return np.bincount(breakpoints.owners(partials), weights, len(partials))


def with_strongest(partials: Partials, count: int, among: np.ndarray) -> tuple[Partials, np.ndarray]:
    """With the `count` strongest of the partials `among` made whole, and a flag for each partial: is it one of them?"""
    components = Components(partials)
    merged, offered = components.merged, np.unique(components.number[among])
    some = only(merged, np.isin(np.arange(len(merged)), offered))
    whole, strength = joined_numbers(some), heard(some)
    total = np.bincount(whole, strength)
    best = np.argsort(-total, kind="stable")[: min(count, np.count_nonzero(total))]
    chosen = np.isin(whole, best)
    braids = Braids([merged], [Members.whole(offered[chosen], whole[chosen])])
    label = np.zeros(len(some), np.int32)
    order = np.argsort(strength)
    label[whole[order]] = some.label[order]  # that of the strongest fragment
    fused = components.each(lambda layer: braids.partials(layer, label=label[braids.names]))
    rest = only(partials, ~np.isin(components.number, offered[chosen]))
    return with_partials_of(fused, [fused, rest]), np.arange(len(fused) + len(rest)) < len(fused)
