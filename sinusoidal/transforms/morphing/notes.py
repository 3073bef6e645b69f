"""The notes of a morph: the first sound's, or else the second's, each moved as far as its partials were."""

from dataclasses import replace

import numpy as np

from sinusoidal.descriptors.contour import octaves
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.notes import handed_on, with_pitches
from sinusoidal.primitives.taking import changed, only


class MorphedNotes:
    def __init__(self, first: Partials, second: Partials) -> None:
        self._side = 0 if first.notes else 1
        self.notes = (first, second)[self._side].notes
        self._weight, self._octaves = np.zeros((2, len(self.notes) + 1))
        self._by_time = False

    def given(self, blend: Partials, sides: tuple[Partials, Partials], by_time: bool) -> Partials:
        """A piece of the blend, with its notes. If it is paired by harmonics, one partial runs through many notes."""
        side, self._by_time = sides[self._side], by_time
        note = np.repeat(side.note, np.diff(side.offsets))
        if by_time:
            note = np.searchsorted([each.onset for each in self.notes], side.time, "right") - 1
        weight = side.amplitude**2 * breakpoints.gaps(side) / (side.frequency + 1) ** 2
        np.add.at(self._weight, note, weight)
        np.add.at(self._octaves, note, weight * (octaves(blend.frequency) - octaves(side.frequency)))
        return changed(blend, notes=self.notes, note=side.note, label=side.label)

    def of(self, blend: Partials) -> Partials:
        """The whole blend, once each piece has been given."""
        if self._by_time:
            through = handed_on(only(blend, blend.label > 0), range(len(self.notes)))
            blend = with_partials_of(blend, [through, only(blend, blend.label <= 0)])
        ratio = 2 ** (self._octaves / (self._weight + 1e-200))[:-1]
        return with_pitches(
            blend, lambda lines: replace(lines, frequency=lines.frequency * np.repeat(ratio, np.diff(lines.offsets)))
        )
