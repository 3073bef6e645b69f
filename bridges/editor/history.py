"""Undo and redo, without limit."""

import itertools
from dataclasses import dataclass, field

from bridges.editor.calls import Named, variables_in
from bridges.editor.edits import Edit, apply
from bridges.editor.selection import Selection
from sinusoidal import Notes, Partials

_MOST_KEPT = 10_000_000  # breakpoints of edited sounds, about 320 MB; the others are worked out again when wanted
_IDS = itertools.count()


@dataclass(frozen=True, eq=False)
class Step:
    """An `edit` of the sound; a change of the notes alone; or, with no `parent`, a fresh start."""

    title: str
    code: str
    unedited: Partials  # of the last fresh start
    edit: Edit | None = None
    selection: Selection = field(default_factory=Selection)
    parent: "Step | None" = None  # that made the sound on which it works
    notes: Notes | None = None
    id: int = field(default_factory=_IDS.__next__)

    @property
    def maker(self) -> "Step":
        """The step that made its sound."""
        return self if self.edit or not self.parent else self.parent

    @property
    def variable(self) -> str:
        """For its sound, where a later step of a script needs that."""
        return f"sound_{self.id}"

    @property
    def sources(self) -> list["Step"]:
        """The steps whose sounds its edit takes in."""
        return [each.step for each in variables_in(self.edit and self.edit.call) if isinstance(each, Source)]

    def as_source(self, sound: Partials) -> "Source":
        return Source(self.variable, sound, self)


@dataclass(frozen=True, eq=False)
class Source(Named):
    """A sound as it was after some step, of this history or another."""

    step: Step


class History:
    def __init__(self, first: Step) -> None:
        self.steps, self.position = [first], 0
        self.sound, self.selection = first.unedited, first.selection
        self._kept: dict[Step, Partials] = {}  # oldest first
        self._untried_duration = 0.0
        self._before_trial: tuple[list[Step], int] | None = None

    @property
    def step(self) -> Step:
        return self.steps[self.position]

    @property
    def on_trial(self) -> bool:
        """Whether the last edit may yet be withdrawn, as if it had never been. Any other change keeps it."""
        return self._before_trial is not None

    @property
    def untried_duration(self) -> float:
        return self._untried_duration if self.on_trial else self.sound.duration

    def since_start(self) -> list[Step]:
        """The last fresh start, and the steps from there to the present."""
        first = max(index for index in range(self.position + 1) if not self.steps[index].parent)
        return self.steps[first : self.position + 1]

    def start_afresh(self, step: Step) -> None:
        self._add(step, step.unedited)

    def edit(self, edit: Edit, *, trial: bool = False) -> None:
        outcome, now, before = apply(edit, self.sound), self.step, (self.steps[:], self.position)
        step = Step(edit.title, outcome.code, now.unedited, edit, outcome.selection, now.maker, now.notes)
        self._untried_duration = self.sound.duration
        self._keep(step, outcome.sound)
        self._add(step, outcome.sound)
        self._before_trial = before if trial else None

    def change_notes(self, title: str, code: str, notes: Notes) -> None:
        self._add(Step(title, code, self.step.unedited, parent=self.step.maker, notes=notes), self.sound)

    def end_trial(self, keep: bool) -> None:
        if self._before_trial and not keep:
            (steps, position), tried = self._before_trial, self.step
            self.go(position)
            self.steps = steps
            self._kept.pop(tried, None)
        self._before_trial = None

    def go(self, position: int) -> None:
        """Going back selects what the next edit was made on."""
        undone = self.steps[position + 1].edit if position < self.position else None
        self.sound, self.position = self._sound_of(self.steps[position].maker), position
        self.selection, self._before_trial = undone.selection if undone else self.step.selection, None

    def _add(self, step: Step, sound: Partials) -> None:
        for dropped in self.steps[self.position + 1 :]:
            self._kept.pop(dropped, None)
        self.steps[self.position + 1 :], self._before_trial = [step], None
        self.position, self.sound, self.selection = self.position + 1, sound, step.selection

    def _sound_of(self, step: Step) -> Partials:
        missing = []
        while step.parent and step not in self._kept:
            missing.append(step)
            step = step.parent
        sound = self._kept.get(step, step.unedited)
        for step in reversed(missing):
            assert step.edit
            self._keep(step, sound := apply(step.edit, sound).sound)
        return sound

    def _keep(self, step: Step, sound: Partials) -> None:
        self._kept[step] = sound
        while sum(len(kept.time) for kept in self._kept.values()) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
