"""Taking some of a sound's partials or breakpoints. Every other field comes along as it is."""

from dataclasses import replace
from typing import Any

import numpy as np

from sinusoidal.model.columns import sealed
from sinusoidal.model.partials import DEFAULTS, OF_BREAKPOINTS, OF_PARTIALS, Partials

COLUMNS = "offsets", *OF_BREAKPOINTS, *OF_PARTIALS


def changed(partials: Partials, **attributes: Any) -> Partials:
    """`replace`, for arrays that are freshly made and so need no copy."""
    for value in attributes.values():
        if isinstance(value, np.ndarray):
            sealed(value)
    return replace(partials, **attributes)


def made_from(partials: Partials, source: np.ndarray, offsets: np.ndarray, **columns: np.ndarray) -> Partials:
    """With other partials, whose breakpoints are given. Each has all else from its `source`, where -1 is none."""
    own = {name: getattr(partials, name) for name in OF_PARTIALS}
    if source.min(initial=0) < 0:
        own = {name: np.append(column, DEFAULTS[name]) for name, column in own.items()}
    return changed(partials, offsets=offsets, **{name: column[source] for name, column in own.items()} | columns)


def taken(partials: Partials, rows: np.ndarray, offsets: np.ndarray, **columns: np.ndarray) -> Partials:
    """Partials made of `rows`, which `offsets` divides. `columns` stand in for the partials' own."""
    source = np.searchsorted(partials.offsets, rows[offsets[:-1]], "right") - 1
    points = {name: columns.get(name, getattr(partials, name))[rows] for name in OF_BREAKPOINTS}
    return made_from(partials, source, offsets, **points)


def only(partials: Partials, wanted: np.ndarray) -> Partials:
    """The `wanted` partials, given a flag for each."""
    sizes = np.diff(partials.offsets)
    rows = np.repeat(wanted, sizes)
    points = {name: getattr(partials, name)[rows] for name in OF_BREAKPOINTS}
    return made_from(partials, np.flatnonzero(wanted), np.append(0, np.cumsum(sizes[wanted])), **points)


def only_rows(partials: Partials, wanted: np.ndarray, **columns: np.ndarray) -> Partials:
    """The `wanted` breakpoints, given a flag for each. A partial with none left is gone."""
    rows = np.flatnonzero(wanted)
    return taken(partials, rows, np.unique(np.searchsorted(rows, partials.offsets)), **columns)


def without_partials(partials: Partials) -> Partials:
    return taken(partials, np.zeros(0, int), np.zeros(1, int))


def columns_of(parts: list[Partials]) -> dict[str, np.ndarray]:
    """Those of one or more sounds' partials, in turn."""
    parts = [*filter(len, parts)] or parts[:1]
    if len(parts) == 1:
        return {name: getattr(parts[0], name) for name in COLUMNS}
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS[1:]}
    return columns | {"offsets": np.append(0, np.cumsum(np.concatenate([np.diff(part.offsets) for part in parts])))}
