"""Undo and redo, without limit."""

import itertools
from dataclasses import dataclass, field

from bridges.editor.edits import Edit, apply
from bridges.editor.selection import Selection
from sinusoidal import Partials

_MOST_KEPT = 10_000_000  # breakpoints of edited sounds, about 320 MB; the others are worked out again when wanted
_IDS = itertools.count()


@dataclass(frozen=True, eq=False)
class Step:
    """An edit of the step before; or, with no `edit`, a fresh start from a file or an analysis."""

    title: str
    code: str
    unedited: Partials  # of the last fresh start
    edit: Edit | None = None
    selection: Selection = field(default_factory=Selection)
    id: int = field(default_factory=_IDS.__next__)


class History:
    def __init__(self, first: Step) -> None:
        self.steps, self.position = [first], 0
        self.sound, self.selection = first.unedited, first.selection
        self._kept: dict[Step, Partials] = {}  # oldest first

    @property
    def step(self) -> Step:
        return self.steps[self.position]

    def since_start(self) -> list[Step]:
        """The last fresh start, and the edits from there to the present."""
        first = max(index for index in range(self.position + 1) if not self.steps[index].edit)
        return self.steps[first : self.position + 1]

    def start_afresh(self, step: Step) -> None:
        self._add(step, step.unedited)

    def edit(self, edit: Edit) -> None:
        outcome = apply(edit, self.sound)
        step = Step(edit.title, outcome.code, self.step.unedited, edit, outcome.selection)
        self._keep(step, outcome.sound)
        self._add(step, outcome.sound)

    def go(self, position: int) -> None:
        """Going back selects what the next edit was made on."""
        undone = self.steps[position + 1].edit if position < self.position else None
        self.sound, self.position = self._sound_at(position), position
        self.selection = undone.selection if undone else self.step.selection

    def _add(self, step: Step, sound: Partials) -> None:
        for dropped in self.steps[self.position + 1 :]:
            self._kept.pop(dropped, None)
        self.steps[self.position + 1 :] = [step]
        self.position, self.sound, self.selection = self.position + 1, sound, step.selection

    def _sound_at(self, position: int) -> Partials:
        known = next(i for i in range(position, -1, -1) if self.steps[i] in self._kept or not self.steps[i].edit)
        sound = self._kept.get(self.steps[known], self.steps[known].unedited)
        for step in self.steps[known + 1 : position + 1]:
            assert step.edit
            self._keep(step, sound := apply(step.edit, sound).sound)
        return sound

    def _keep(self, step: Step, sound: Partials) -> None:
        self._kept[step] = sound
        while sum(len(kept.time) for kept in self._kept.values()) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
