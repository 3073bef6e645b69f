"""The steps so far as a Python script. File names enter it only through `repr`."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from typing import Any

from bridges.editor import handwork
from bridges.editor.history import Step
from sinusoidal.settings.analysis import Settings

_IMPORTS = "import sinusoidal\nfrom sinusoidal import transforms as tf\n"
_HANDWORK_IMPORTS = """\
from dataclasses import replace

import numpy as np

import sinusoidal
from sinusoidal import Marker, Note, Notes, Partial, Partials
from sinusoidal import transforms as tf

Points = list[tuple[float, float]]
"""
_HANDWORK = {
    name: inspect.getsource(function)
    for name, function in vars(handwork).items()
    if inspect.isfunction(function) and function.__module__ == handwork.__name__
}
_REPLACED = "# This file has since been saved over. Name a copy of it as it was opened.\n"


def loading_code(path: Path, salvage: bool) -> str:
    return f"sound = sinusoidal.load({str(path)!r}{', salvage=True' * salvage})"


def chosen(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults."""
    return {s.name: settings[s.name] for s in fields(Settings) if settings[s.name] != s.default}


def analysis_code(path: Path, settings: Mapping[str, Any], salvage: bool) -> str:
    given = "".join(f", {name}={value!r}" for name, value in settings.items())
    return f"sound = sinusoidal.analyze({str(path)!r}{given}{', salvage=True' * salvage})"


def script(last: Step, ending: str, replaced: Step | None) -> str:
    """`replaced` is a step whose file has been saved over. Other sounds that the steps draw on are made first."""
    needed, waiting = set[Step](), [last]
    while waiting:
        if (step := waiting.pop()) not in needed:
            needed.add(step)
            waiting += [*filter(None, [step.parent]), *step.sources]
    ordered = sorted(needed, key=lambda step: step.id)
    inputs = {step: step.parent for before, step in pairwise(ordered) if step.parent is not before}
    kept = {*inputs.values(), *(source for step in ordered for source in step.sources)}
    parts = []
    for step in ordered:
        title = "".join(c if c.isprintable() else " " for c in step.title)
        lines = [f"# {title}\n" if step.parent else _REPLACED * (step is replaced)]
        lines += [f"sound = {parent.variable}\n"] if (parent := inputs.get(step)) else []
        parts.append("".join([*lines, step.code, f"\n{step.variable} = sound" * (step in kept), "\n"]))
    used = _handwork_in("\n".join([*(step.code for step in ordered), ending]))
    head = [f"{part}\n" for part in (_HANDWORK_IMPORTS, *used)] if used else [_IMPORTS]
    return "\n".join([*head, *parts, ending])


def _handwork_in(code: str) -> list[str]:
    """The source of each function that it calls, and of those that they call."""
    used: set[str] = set()
    while new := {name for name in _HANDWORK if name not in used and re.search(rf"(?<![\w.]){name}\(", code)}:
        used |= new
        code = "".join(_HANDWORK[name] for name in new)
    return [source for name, source in _HANDWORK.items() if name in used]
