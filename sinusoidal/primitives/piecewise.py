"""Transforming a long sound a few partials at a time, so that little is held beside the sound and the result."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.limits import check_breakpoints
from sinusoidal.model.partials import OF_BREAKPOINTS, OF_PARTIALS, Partials
from sinusoidal.primitives.breakpoints import STEP, Piece, scaled, spans, workable
from sinusoidal.primitives.taking import changed

_ROWS_A_PIECE = 1 << 20  # 32 MB, and enough partials to share among threads


def piecewise(
    partials: Partials, work: Callable[[Partials], Partials], corners: Iterable[np.ndarray] = (), **attributes: Any
) -> Partials:
    """`replace(work(partials), **attributes)`, for work that treats each partial on its own, and nothing else.

    `corners` are the rising times at which the work adds breakpoints, which count towards the size of a piece.
    """
    bounds = _bounds(partials, corners)
    if len(bounds) <= 2:
        return replace(work(partials), **attributes) if attributes else work(partials)

    columns = {name: _Column(getattr(partials, name)) for name in OF_BREAKPOINTS + OF_PARTIALS}
    least_step, new_sizes = workable(partials, 0), []
    for first, stop in pairwise(bounds):
        piece = _piece(partials, first, stop, least_step)
        done = work(piece)
        for name, column in columns.items():
            column.extend(getattr(piece, name), getattr(done, name))
        new_sizes.append(np.diff(done.offsets))
    offsets = np.append(0, np.cumsum(np.concatenate(new_sizes)))
    return changed(partials, offsets=offsets, **{name: c.array() for name, c in columns.items()}, **attributes)


def scaled_piecewise(
    partials: Partials,
    work: Callable[[Partials], tuple[Partials, Any]],
    corners: Iterable[np.ndarray] = (),
    **attributes: Any,
) -> Partials:
    """The same for `scaled(*work(partials))`. If a gain of 0 comes anywhere, silence is cut out of every piece."""
    corners, cuts = list(corners), list[bool]()

    def scale(piece: Partials) -> Partials:
        piece, gain = work(piece)
        cuts.append(any(cuts[-1:]) or not np.all(gain))
        return scaled(piece, gain, cut=cuts[-1])

    result = piecewise(partials, scale, corners, **attributes)
    if cuts[0] == cuts[-1]:
        return result
    del result
    return piecewise(partials, scale, corners, **attributes)


def place_of(piece: Partials) -> slice:
    """Which of the whole sound's partials some work was given."""
    first = piece.first if isinstance(piece, Piece) else 0
    return slice(first, first + len(piece))


def _bounds(partials: Partials, corners: Iterable[np.ndarray]) -> list[int]:
    """The first partial of each piece, and then the number of partials."""
    sizes, (births, deaths) = np.diff(partials.offsets), spans(partials)
    for times in corners:
        sizes += np.searchsorted(times, deaths) - np.searchsorted(times, births)
    check_breakpoints(int(sizes.sum()))
    # A frozen partial has few breakpoints, until the work gives it one at every step.
    sizes = np.maximum(sizes, (deaths - births) // workable(partials, STEP))
    return run_starts((np.cumsum(sizes) - sizes) // _ROWS_A_PIECE).tolist()


def _piece(partials: Partials, first: int, stop: int, least_step: float) -> Piece:
    offsets = partials.offsets[first : stop + 1]
    columns = {name: getattr(partials, name)[offsets[0] : offsets[-1]] for name in OF_BREAKPOINTS}
    columns |= {name: getattr(partials, name)[first:stop] for name in OF_PARTIALS}
    extent: dict[str, Any] = {"duration": partials.duration, "channels": partials.channels, "notes": partials.notes}
    return Piece(offsets=offsets - offsets[0], **columns, **extent, first=first, least_step=least_step)


class _Column:
    """Grows in place, unlike a list that is joined at the end. One that no piece changes is shared, not copied."""

    def __init__(self, original: np.ndarray) -> None:
        self._original, self._unchanged = original, 0
        self._store: bytearray | None = None

    def extend(self, before: np.ndarray, after: np.ndarray) -> None:
        if self._store is None:
            if after is before:
                self._unchanged += len(before)
                return
            self._store = bytearray(self._original[: self._unchanged].data)
        self._store.extend(after.data)

    def array(self) -> np.ndarray:
        return self._original if self._store is None else np.frombuffer(self._store, self._original.dtype)
