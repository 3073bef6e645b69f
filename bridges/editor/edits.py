"""What each edit does, and the lines of Python that do the same."""

import textwrap
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bridges.editor.calls import Named, call, code_of, value_of
from bridges.editor.handwork import join, pick
from bridges.editor.selection import Selection, has_noise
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
_FROM_ITS_START = "reverse", "stretch", "fade"  # of a selection, these count time from there and not from 0
_LINE = 100  # characters of partials' numbers on a line of a script


class Edit(NamedTuple):
    """One of `_TITLES`; or a "transform" of the selection or the whole sound; or something to "add" to the sound."""

    kind: str
    selection: Selection
    amount: float = 0.0
    keep_formants: bool = False
    call: Call | None = None  # for those two. A transform's lacks its first argument.
    name: str = ""  # their title

    @property
    def title(self) -> str:
        return self.name or _TITLES[self.kind].format(self.amount)


class Outcome(NamedTuple):
    sound: Partials
    selection: Selection  # the same partials, by their new numbers
    code: str  # turns the old `sound` into the new


def apply(edit: Edit, sound: Partials) -> Outcome:
    known = edit.kind in (("transform", "add") if edit.call else _TITLES)
    require(known, f"there is no edit called {edit.kind!r}; choose from {', '.join(_TITLES)}")
    selection = edit.selection
    if edit.kind == "add":
        return _joined(sound, value_of(edit.call), False, f"sound = join(sound, {code_of(edit.call)})")
    require(edit.kind == "transform" or not selection.is_empty, "nothing is selected; select some partials first")
    if edit.kind not in ("delete", "keep", "split") and (selection.is_empty or selection.is_all_of(sound)):
        whole = _call(edit, Named("sound", sound), anchored=False)
        result = value_of(whole)
        after = Selection.span(0, len(result) * (not selection.is_empty), selection.noise and has_noise(result))
        return Outcome(result, after, f"sound = {code_of(whole)}")

    (picked, rest), picking = pick(sound, *selection), picking_code(selection)
    if edit.kind == "delete":
        return Outcome(rest, Selection(), f"{picking}\nsound = rest")
    if edit.kind == "keep":
        after = Selection.span(0, len(picked), selection.noise and has_noise(picked))
        code = f"{picking}\nsound = replace(picked, duration=sound.duration)"
        return Outcome(replace(picked, duration=sound.duration), after, code)
    if edit.kind == "split":
        births, deaths = breakpoints.spans(picked)
        crosses = ((births < edit.amount) & (edit.amount < deaths)).any()
        require(crosses, "nothing that is selected sounds at the cursor; click the ruler where it should be split")
        halves = call("split", Named("picked", picked), time=(None, edit.amount))
        early, late = value_of(halves)
        code = f"{picking}\nearly, late = {code_of(halves)}\nsound = join(join(rest, early), late)"
        return _joined(join(rest, early), late, False, code)
    part = _call(edit, Named("picked", picked), anchored=not selection.noise or bool(selection.region))
    # A region's noise is then one of several, which cannot be told apart.
    noise = selection.noise and not selection.region
    return _joined(rest, value_of(part), noise, f"{picking}\nsound = join(rest, {code_of(part)})")


def _joined(rest: Partials, part: Partials, noise: bool, code: str) -> Outcome:
    """With `part` selected."""
    result = join(rest, part)
    count = len(part) * (result.channels if part.channels == 1 else 1)
    return Outcome(result, Selection.span(len(result) - count, len(result), noise and has_noise(result)), code)


def start_of(part: Partials) -> float:
    """To a microsecond at or before its first sound."""
    firsts = [part.time.min(initial=part.duration), *(attack.time for attack in part.attacks)]
    firsts += [each.time[max(int(each.level.any(axis=1).argmax()) - 1, 0)] for each in part.noise]
    return max(float(np.floor(1e6 * min(firsts) + 1e-3)) / 1e6, 0.0)


def _call(edit: Edit, part: Named, anchored: bool) -> Call:
    """An `anchored` stretch leaves the start of `part` where it is, instead of time 0."""
    start, end = start_of(part.value), round(part.value.duration, 6)
    if edit.call:
        if anchored and edit.call.function in _FROM_ITS_START and 0 < start < end:
            return call("delay", edit.call.on(call("crop", part, start)), start)
        return edit.call.on(part)
    if edit.kind == "join":
        _check_joinable(part.value)
        return call("joined", part)
    if edit.kind == "move":
        seconds = as_number(edit.amount, "a move", -LONGEST, LONGEST, "seconds")
        start = start if edit.selection.region else max(float(part.value.time.min(initial=end)), 0)
        require(-seconds <= start, f"the selection starts at {start:.3f} s; move it no further back than that")
        return call("delay", part, seconds) if seconds >= 0 else call("crop", part, -seconds)
    if edit.kind == "stretch" and anchored and 0 < start < end:
        factor = as_number(edit.amount, "stretch", 0.001, 10000, "times")
        return call("warp", part, [(start, start), (end, round(start + factor * (end - start), 9))])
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
    return Edit("transform", selection, call=call("redrawn", line), name="Redraw")


def picking_code(selection: Selection) -> str:
    lines = textwrap.wrap(selection.numbers, _LINE, break_on_hyphens=False)
    options = ", noise=True" * selection.noise + f", region={selection.region!r}" * bool(selection.region)
    if len(lines) < 2:
        return f'picked, rest = pick(sound, "{selection.numbers}"{options})'
    numbers = textwrap.indent("\n".join(lines), "    ")
    return f'picked, rest = pick(sound, """\n{numbers}\n"""{options})'
