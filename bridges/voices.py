"""What every live player needs first: the sound paired with its partner in a morph, within a limit of voices."""

from dataclasses import replace

import numpy as np

from sinusoidal import Partials, transforms
from sinusoidal.transforms.parts import gates, rows


def sides_of(partials: Partials, morph_to: Partials | None) -> list[Partials]:
    """The sound alone, or it and its partner with the same breakpoint times, in its own timing."""
    return [partials] if morph_to is None else list(transforms.pair(partials, morph_to, timing=0)[:2])


def audibility(frequency: np.ndarray) -> np.ndarray:
    """The gain of A-weighting (IEC 61672), but for a constant."""
    f2 = frequency**2
    return 12194**2 * f2**2 / ((f2 + 20.6**2) * (f2 + 12194**2) * np.sqrt((f2 + 107.7**2) * (f2 + 737.9**2)))


def most_at_once(partials: Partials) -> int:
    births, deaths = np.sort(rows.spans(partials))
    return int(np.max(np.arange(len(births)) + 1 - np.searchsorted(deaths, births, "right"), initial=0))


def within_limit(sides: list[Partials], voices: int) -> list[Partials]:
    """With the least audible partials dropped wherever there are more than `voices`."""
    if most_at_once(sides[0]) <= voices:
        return sides
    heard = np.sum([side.amplitude * audibility(side.frequency) for side in sides], axis=0)
    everything, together = np.ones(len(sides[0]), bool), np.zeros(len(sides[0]), int)
    cut, kept = gates.loudest(
        replace(sides[0], amplitude=heard), max(1, voices // sides[0].channels), everything, together
    )
    sides = [rows.with_breakpoints(side, rows.owners(cut), cut.time) for side in sides]
    picked = rows.sounding_rows(cut.offsets, kept)
    return [rows.gathered(side, *picked, amplitude=side.amplitude * kept) for side in sides]
