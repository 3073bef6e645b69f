"""Components: in a sound of several channels, one track with a level and a phase in each.

A component is kept as twins, which are partials with the same times and frequencies. What a transform does by time and
frequency alone keeps them twins. What it decides by level, it decides on the `merged` sound.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.ranges import expand, run_starts
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.cells import at_rows, cell_count
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.taking import changed, only, taken

_STEP = 0.1  # seconds
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number


class Components:
    """Channels that share a component are a group, together with those between them. The first is its leader."""

    def __init__(self, partials: Partials, leader: np.ndarray | None = None, number: np.ndarray | None = None) -> None:
        """`leader` has one for each channel, to make groups that are wider than the sound's own. `number` has
        each partial's component, if that is known."""
        self.partials, self.number = partials, _numbered(partials) if number is None else number
        self.count = int(self.number.max(initial=-1)) + 1
        lowest = np.full(self.count, partials.channels)
        np.minimum.at(lowest, self.number, partials.channel)
        reach = np.arange(partials.channels)
        np.maximum.at(reach, lowest[self.number], partials.channel)
        if leader is not None:
            np.maximum.at(reach, leader, np.arange(partials.channels))
        leads = np.append(True, np.maximum.accumulate(reach)[:-1] < np.arange(1, partials.channels))
        self.leader = np.flatnonzero(leads)[np.cumsum(leads) - 1]  # of each channel

    @property
    def has_twins(self) -> bool:
        return len(set(self.leader.tolist())) < len(self.leader)

    @cached_property
    def merged(self) -> Partials:
        """A partial for each component, on its group's leader, with the power of all twins and the loudest's phase."""
        if not self.has_twins or not self.count:
            return self.partials
        whole = self.partials
        order = np.lexsort((-np.add.reduceat(whole.amplitude**2, whole.offsets[:-1]), self.number))
        loudest = order[np.searchsorted(self.number[order], np.arange(self.count))]
        own = expand(whole.offsets[loudest], whole.offsets[loudest + 1])[1]
        merged = taken(whole, own, self._offsets)
        amplitude = np.sqrt(np.bincount(self.rows, whole.amplitude**2))
        return changed(merged, amplitude=amplitude, channel=self.leader[merged.channel])

    @cached_property
    def rows(self) -> np.ndarray:
        """For each breakpoint, its row in `merged`."""
        return expand(self._offsets[self.number], self._offsets[self.number + 1])[1]

    @cached_property
    def _offsets(self) -> np.ndarray:
        sizes = np.zeros(self.count, np.int64)
        sizes[self.number] = np.diff(self.partials.offsets)
        return np.append(0, np.cumsum(sizes))

    def layers(self) -> Iterator[Partials]:
        """`merged` with the amplitudes and phases of each group's first channel, then of its second, and so on."""
        whole, merged = self.partials, self.merged
        places = np.repeat(whole.channel - self.leader[whole.channel], np.diff(whole.offsets))
        for place in range(np.bincount(self.leader).max()):
            here, amplitude, phase = np.flatnonzero(places == place), np.zeros(len(merged.time)), merged.phase.copy()
            amplitude[self.rows[here]], phase[self.rows[here]] = whole.amplitude[here], whole.phase[here]
            yield changed(merged, amplitude=amplitude, phase=phase)

    def placed(self, new: Partials) -> Partials:
        """Partials on the groups' leaders, as twins that are where the sound as a whole is at the time."""
        if not self.has_twins or not len(new):
            return new
        merged, count, layers = self.merged, cell_count(self.merged, _STEP), []
        cell = np.rint(merged.time.clip(0) / _STEP).astype(int) + merged.channel[breakpoints.owners(merged)] * count

        def pooled(values: np.ndarray) -> np.ndarray:
            table = np.bincount(cell, values, count * merged.channels).reshape(-1, count)
            return at_rows(new, blurred(table.T, 1).T + 1e-9 * table.sum(axis=1, keepdims=True), _STEP)

        power = pooled(merged.amplitude**2) + 1e-100
        for layer in self.layers():
            wave = merged.amplitude * layer.amplitude * np.exp(1j * (layer.phase - merged.phase))
            gain, turn = np.sqrt(pooled(layer.amplitude**2) / power), np.arctan2(pooled(wave.imag), pooled(wave.real))
            layers.append(changed(new, amplitude=new.amplitude * gain, phase=new.phase + turn))
        return twinned(new, layers)

    def each(self, work: Callable[[Partials], Partials]) -> Partials:
        """`work` on every layer. Its breakpoints must not depend on amplitudes; it has the last word on `merged`."""
        result = work(self.merged)
        return twinned(result, [work(layer) for layer in self.layers()]) if self.has_twins else result


def twinned(merged: Partials, layers: Sequence[Partials], kept: Sequence[np.ndarray] | None = None) -> Partials:
    """Twins with the times and frequencies of `merged`. Each layer gives the partials that sound, or are `kept`."""
    if not layers:
        return merged
    parts = []
    for place, layer in enumerate(layers):
        part = changed(merged, amplitude=layer.amplitude, phase=layer.phase)
        part = only(part, sounds(layer) if kept is None else kept[place])
        parts.append(replace(part, channel=part.channel + place))
    return with_partials_of(merged, parts)


def sounds(partials: Partials) -> np.ndarray:
    """A flag for each partial."""
    return np.maximum.reduceat(partials.amplitude, partials.offsets[:-1]) > 0


def _numbered(partials: Partials) -> np.ndarray:
    """Each partial's component, in order of first appearance. Values are compared as files keep them, in float32."""
    if partials.channels == 1 or not len(partials):
        return np.arange(len(partials))
    digest = partials.time.astype(np.float32).view(np.uint32).astype(np.uint64) << np.uint64(32)
    digest |= partials.frequency.astype(np.float32).view(np.uint32)
    digest *= _MIXER
    digest ^= digest >> np.uint64(29)
    digest = np.add.reduceat(digest, partials.offsets[:-1])
    # Equal partials in one channel are two components.
    order = np.lexsort((partials.channel, digest))
    runs = run_starts(digest[order], partials.channel[order])
    digest[order] += (np.arange(len(order)) - np.repeat(runs[:-1], np.diff(runs))).astype(np.uint64)
    _, first, number = np.unique(digest, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[number]
