"""Undo and redo, without limit."""

import itertools
from dataclasses import dataclass, field

from bridges.editor.calls import Named, variables_in
from bridges.editor.edits import Edit, Outcome, apply
from bridges.editor.note_edits import Scale
from bridges.editor.selection import Selection
from bridges.editor.timeline import Timeline
from sinusoidal import Partials

_MOST_KEPT = 10_000_000  # breakpoints of edited sounds, about 320 MB; the others are worked out again when wanted
_IDS = itertools.count()


@dataclass(frozen=True, eq=False)
class Step:
    """An `edit` of its `parent`'s sound; or, with neither, a fresh start."""

    title: str
    code: str
    unedited: Partials  # of the last fresh start
    timeline: Timeline
    scale: Scale
    edit: Edit | None = None
    made_on: Selection = field(default_factory=Selection)
    selection: Selection = field(default_factory=Selection)  # that it left
    parent: "Step | None" = None
    id: int = field(default_factory=_IDS.__next__)

    @classmethod
    def fresh(cls, title: str, code: str, sound: Partials, timeline: Timeline | None = None) -> "Step":
        return cls(title, code, sound, timeline or Timeline.of(sound), Scale.of(sound.notes))

    @property
    def first(self) -> "Step":
        step = self
        while step.parent:
            step = step.parent
        return step

    @property
    def variable(self) -> str:
        """For its sound, where a later step of a script needs that."""
        return f"sound_{self.id}"

    @property
    def sources(self) -> list["Step"]:
        """The steps whose sounds its edit takes in."""
        found, edit = list[Step](), self.edit
        while edit:
            found += [each.step for each in variables_in(edit.call) if isinstance(each, Source)]
            edit = edit.earlier
        return found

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

    def start_afresh(self, step: Step) -> None:
        self._add(step, step.unedited)

    def resolved(self, edit: Edit, now: Step, sound: Partials) -> tuple[Edit, Step, Partials]:
        """And the step and the sound that it is to be made on. A region stays lifted for as long as it is selected."""
        if now.edit and now.parent and now.selection.regions and edit.selection == now.selection and edit.kind != "add":
            return edit.after(now.edit), now.parent, self._sound_of(now.parent)
        return edit, now, sound

    def edit(self, asked: Edit, *, trial: bool = False) -> None:
        (edit, parent, sound), before, outcomes = (
            self.resolved(asked, self.step, self.sound),
            (self.steps[:], self.position),
            list[Outcome](),
        )

        def work(sound: Partials) -> Partials:
            outcomes.append(apply(edit, sound))
            return outcomes[0].sound

        new, timeline = (
            parent.timeline.through(work, sound) if edit.bends_time(sound) else (work(sound), parent.timeline)
        )
        # The lines must not move while notes are being put on them.
        scale = parent.scale if edit.selection.notes or edit.kind in ("correct", "add notes") else Scale.of(new.notes)
        _, selection, code = outcomes[0]
        made_on = Selection() if edit.kind == "add" else asked.selection
        step = Step(asked.title, code, parent.unedited, timeline, scale, edit, made_on, selection, parent)
        self._untried_duration = self.sound.duration
        self._keep(step, new)
        self._add(step, new)
        self._before_trial = before if trial else None

    def end_trial(self, keep: bool) -> None:
        if self._before_trial and not keep:
            (steps, position), tried = self._before_trial, self.step
            self.go(position)
            self.steps = steps
            self._kept.pop(tried, None)
        self._before_trial = None

    def go(self, position: int) -> None:
        """Going back selects what the next edit was made on."""
        selection = self.steps[position + 1].made_on if position < self.position else self.steps[position].selection
        self.sound, self.position = self._sound_of(self.steps[position]), position
        self.selection, self._before_trial = selection, None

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
        while sum(len(kept.time) for kept in list(self._kept.values())) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
