"""What each edit does, and the lines of Python that do the same."""

import textwrap
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bridges.editor import note_edits
from bridges.editor.calls import Named, call, code_of, value_of
from bridges.editor.handwork import join, pick
from bridges.editor.selection import HIGHEST, Region, Selection, has_noise, times_of
from bridges.steps import Call
from sinusoidal import Partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import ATTACK, LONGEST
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.components import Components

_TITLES = {
    "delete": "Delete",
    "keep": "Keep only",
    "gain": "Gain {:+g} dB",
    "transpose": "Transpose {:+g} st",
    "shift": "Shift {:+g} Hz",
    "move": "Move {:+g} s",
    "stretch": "Stretch \N{MULTIPLICATION SIGN}{:g}",
    "split": "Split at {:.3f} s",
    "join": "Join",
}
_ADDITIVE = "gain", "transpose", "shift", "move"
_BEND_TIME = "stretch", "warp", "freeze", "reverse", "crop", "delay", "morph", "quantize", "follow", "nudge"
_LINE = 100  # characters of partials' numbers on a line of a script


class Edit(NamedTuple):
    """One of `_TITLES`; or a call, which is to "transform", "redraw", "correct", "add" or "add notes"."""

    kind: str
    selection: Selection
    amount: float = 0.0
    keep_formants: bool = False
    call: Call | None = None  # it lacks its first argument, unless it adds
    name: str = ""  # its title
    earlier: "Edit | None" = None  # that has left the selection lifted, as in `after`

    @property
    def title(self) -> str:
        return self.name or _TITLES[self.kind].format(self.amount)

    def after(self, earlier: "Edit") -> "Edit":
        """Both, on the sound that the first was made on. Once a region's noise is put back, it cannot be told apart."""
        if self.kind in _ADDITIVE and (self.kind, self.keep_formants) == (earlier.kind, earlier.keep_formants):
            return earlier._replace(amount=round(earlier.amount + self.amount, 9))
        return self._replace(selection=earlier.selection, earlier=earlier)

    def bends_time(self, sound: Partials) -> bool:
        """Whether it may, for the whole sound."""
        function = self.call.function if self.call else {"move": "delay"}.get(self.kind, self.kind)
        if function == "nudge" or (self.selection.notes and not self.call):
            return function in _BEND_TIME and len({note.voice for note in sound.notes}) == 1
        is_whole = self.selection.is_empty or self.selection.is_all_of(sound)
        return function in _BEND_TIME and "add" not in self.kind and (is_whole or function in note_edits.BY_NOTES)


class Outcome(NamedTuple):
    sound: Partials
    selection: Selection  # the same material, by its new numbers
    code: str  # turns the old `sound` into the new


class Lifted(NamedTuple):
    """A selection, apart from the rest."""

    picked: Partials
    rest: Partials
    regions: tuple[Region, ...]
    noise: bool
    code: str

    @property
    def edges(self) -> tuple[float, float]:
        """Its start and end, from which its transforms count."""
        picked = self.picked
        if self.regions:
            start, end = times_of(self.regions)
        else:
            start, end = (0, np.inf) if self.noise else (picked.time.min(initial=np.inf), picked.time.max(initial=0))
        start, end = max(np.floor(1e6 * start + 1e-3) / 1e6, 0), min(np.ceil(1e6 * end - 1e-3) / 1e6, picked.duration)
        require(start < end, "the selection takes no time; select more")
        return float(start), float(end)


def apply(edit: Edit, sound: Partials) -> Outcome:
    known = edit.kind in (("transform", "redraw", "correct", "add", "add notes") if edit.call else _TITLES)
    require(known, f"there is no edit called {edit.kind!r}; choose from {', '.join(_TITLES)}")
    selection = edit.selection
    require(bool(edit.call) or not selection.is_empty, "nothing is selected; select some notes or partials first")
    if selection.notes or edit.kind in ("correct", "add notes"):
        made = note_edits.call_of(edit.kind, edit.call, edit.amount, selection.notes).on(Named("sound", sound))
        result = value_of(made)
        return Outcome(result, note_edits.selected(made, selection.notes, sound, result), f"sound = {code_of(made)}")
    if (
        edit.kind not in ("delete", "keep", "split", "add", "redraw", "join")
        and not edit.earlier
        and (selection.is_empty or selection.is_all_of(sound))
    ):
        whole = _on_all(edit, Named("sound", sound))
        result = value_of(whole)
        after = Selection.span(0, len(result) * (not selection.is_empty), selection.noise and has_noise(result))
        return Outcome(result, after, f"sound = {code_of(whole)}")

    if edit.kind not in ("delete", "keep", "split"):
        picked, rest, regions, noise, code = _changed(edit, sound)
        return _joined(rest, picked, noise, regions, f"{code}\nsound = join(rest, picked)")
    picked, rest, _, noise, code = lifted(edit, sound)
    if edit.kind == "delete":
        return Outcome(rest, Selection(), f"{code}\nsound = rest")
    if edit.kind == "keep":
        after = Selection.span(0, len(picked), noise and has_noise(picked))
        code += "\nsound = replace(picked, duration=sound.duration, markers=sound.markers)"
        return Outcome(replace(picked, duration=sound.duration, markers=sound.markers), after, code)
    births, deaths = breakpoints.spans(picked)
    crosses = ((births < edit.amount) & (edit.amount < deaths)).any()
    require(crosses, "nothing that is selected sounds at the cursor; click the ruler where it should be split")
    halves = call("split", Named("picked", picked), time=(None, edit.amount))
    early, late = value_of(halves)
    code += f"\nearly, late = {code_of(halves)}\nsound = join(join(rest, early), late)"
    return _joined(join(rest, early), late, False, (), code)


def lifted(edit: Edit, sound: Partials) -> Lifted:
    """What the edit works on."""
    if edit.earlier:
        return _changed(edit.earlier, sound)
    numbers, noise, regions, _ = edit.selection
    return Lifted(*pick(sound, numbers, noise, regions), regions, noise, picking_code(edit.selection))


def _changed(edit: Edit, sound: Partials) -> Lifted:
    if edit.kind == "add":
        _, noise, regions, _ = edit.selection
        return Lifted(value_of(edit.call), sound, regions, noise, f"picked, rest = {code_of(edit.call)}, sound")
    old = lifted(edit, sound)
    part, regions = Named("picked", old.picked), old.regions
    if edit.kind in ("transform", "move", "stretch"):
        start, end = old.edges
        later = as_number(edit.amount, "a move", -LONGEST, LONGEST, "seconds") if edit.kind == "move" else 0
        require(-later <= start + 1e-9, f"the selection starts at {start:.3f} s; move it no further back than that")
        inner, new_start = call("crop", part, start, end), max(round(start + later, 6), 0.0)
        made = call("delay", inner if edit.kind == "move" else _on_all(edit, inner), new_start)
        picked = value_of(made)
        backwards = bool(edit.call and edit.call.function == "reverse")
        new = (new_start, picked.duration)[:: -1 if backwards else 1]
        regions = _widened(_retimed(regions, (start, end), new), picked)
    else:
        picked = value_of(made := _on_all(edit, part))
        ratio, more = 2 ** (edit.amount / 12) if edit.kind == "transpose" else 1, edit.amount * (edit.kind == "shift")
        regions = tuple(
            (adds, start, end, low and low * ratio + more, high if high >= HIGHEST else max(high * ratio + more, 1))
            for adds, start, end, low, high in regions
        )
    return old._replace(picked=picked, regions=regions, code=f"{old.code}\npicked = {code_of(made)}")


def _retimed(regions: tuple[Region, ...], old: tuple[float, ...], new: tuple[float, ...]) -> tuple[Region, ...]:
    moved = [(adds, sorted(np.interp([start, end], old, new).tolist()), band) for adds, start, end, *band in regions]
    kept = [(adds, start, end, low, high) for adds, (start, end), (low, high) in moved if end - start > 2e-4]
    return tuple(kept[next((i for i, region in enumerate(kept) if region[0]), len(kept)) :])


def _widened(regions: tuple[Region, ...], picked: Partials) -> tuple[Region, ...]:
    """To hold partials that a transform has taken out of them."""
    if not (regions and len(picked)):
        return regions
    low, high = float(picked.frequency.min()), float(picked.frequency.max())
    if min(region[3] for region in regions) - 1 <= low and high <= max(region[4] for region in regions) + 1:
        return regions
    return tuple((True, start, end, min(a, low), max(b, high)) for adds, start, end, a, b in regions if adds)


def _joined(rest: Partials, part: Partials, noise: bool, regions: tuple[Region, ...], code: str) -> Outcome:
    """With `part` selected."""
    result = join(rest, part)
    count = len(part) * (result.channels if part.channels == 1 else 1)
    return Outcome(result, Selection.span(len(result) - count, len(result), noise and has_noise(result), regions), code)


def _on_all(edit: Edit, part: Named | Call) -> Call:
    if edit.call:
        return edit.call.on(part)
    if edit.kind == "join":
        _check_joinable(value_of(part))
        return call("joined", part)
    if edit.kind == "move":
        seconds = as_number(edit.amount, "a move", -LONGEST, LONGEST, "seconds")
        start = max(float(value_of(part).time.min(initial=value_of(part).duration)), 0)
        require(-seconds <= start, f"the selection starts at {start:.3f} s; move it no further back than that")
        return call("delay", part, seconds) if seconds >= 0 else call("crop", part, -seconds)
    formants = {"keep_formants": True} if edit.keep_formants and edit.kind == "transpose" else {}
    return call(edit.kind, part, edit.amount, **formants)


def _check_joinable(part: Partials) -> None:
    births, deaths = breakpoints.spans(Components(part).merged)
    births, deaths = births[np.argsort(births)], deaths[np.argsort(births)]
    require(len(births) > 1, "there is nothing to join; select two partials or more, that follow each other")
    overlap, length = deaths[:-1] - births[1:], deaths - births
    follow = (overlap <= np.minimum(length[1:], length[:-1]) / 2).all()
    require(follow, "these partials sound together, and cannot be one; select some that follow each other")


def marker_edit(sound: Partials, index: int | None, time: float, name: str, warp: bool) -> Edit:
    """Adds a marker; or changes the one with this `index`, and with `warp` takes the sound along with it."""
    time, name = round(as_number(time, "a marker's time", 0, LONGEST, "seconds"), 6), str(name).strip()
    if index is None:
        return Edit("transform", Selection(), call=call("mark", time, name), name=f"Mark {name}")
    require(index in range(len(sound.markers)), "there is no such marker; look again")
    old = sound.markers[index]
    if not warp:
        title = f"{'Remove' if not name else 'Move' if name == old.name else 'Rename'} marker {old.name}"
        return Edit("transform", Selection(), call=call("remarked", index, time, name), name=title)
    others = {marker.time for marker in sound.markers if marker.name != ATTACK}
    before, after = max((t for t in others if t < old.time), default=0.0), sorted(t for t in others if t > old.time)[:1]
    require(old.time > 0, "a marker at the very start cannot warp time; move it with Alt first")
    require(before < time < min(after, default=np.inf), "a marker cannot pass its neighbour; drag it less far")
    pairs = [(before, before)] * (before > 0) + [(old.time, time)] + [(t, t) for t in after]
    return Edit("transform", Selection(), call=call("warp", pairs), name=f"Warp {old.name} to {time:.3f} s")


def drawing_edit(points: list[list[float]], level: float, selection: Selection) -> Edit:
    """Redraws the selection; or, with none, draws a new partial."""
    line = [
        (round(as_number(time, "a time", 0, LONGEST, "s"), 4), round(as_number(hertz, "a frequency", 1, 1e5, "Hz"), 2))
        for time, hertz in points
    ]
    line = sorted(dict(line).items())
    require(len(line) > 1, "that line takes no time; draw it from side to side")
    if selection.is_empty:
        return Edit("add", selection, call=call("drawn", line, as_number(level, "level", -120, 0, "dB")), name="Draw")
    return Edit("redraw", selection, call=call("redrawn", line), name="Redraw")


def picking_code(selection: Selection) -> str:
    lines = textwrap.wrap(selection.numbers, _LINE, break_on_hyphens=False)
    options = ", noise=True" * selection.noise + f", regions={selection.regions!r}" * bool(selection.regions)
    if len(lines) < 2:
        return f'picked, rest = pick(sound, "{selection.numbers}"{options})'
    numbers = textwrap.indent("\n".join(lines), "    ")
    return f'picked, rest = pick(sound, """\n{numbers}\n"""{options})'
