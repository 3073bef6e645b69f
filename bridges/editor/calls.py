"""Calls that can be both run and written as Python, so that an edit and its script cannot differ."""

from dataclasses import dataclass
from typing import Any

from bridges.editor import handwork
from bridges.steps import Call
from sinusoidal import transforms as tf


@dataclass(frozen=True, eq=False)
class Named:
    """A value that the script has in a variable."""

    name: str
    value: Any


@dataclass(frozen=True, eq=False)
class Unwritten:
    """A keyword that the script does without, such as a report of progress."""

    value: Any


@dataclass(frozen=True, eq=False)
class OnNotes:
    """A call that lacks its first argument, as a function of the notes that it is to change."""

    call: Call

    def on(self, notes: Any) -> Call:
        return self.call.on(Named("notes", notes))


def call(function: str, *arguments: Any, **keywords: Any) -> Call:
    """Of a transform, or of a function in handwork.py."""
    return Call(function, arguments, keywords)


def value_of(item: Any) -> Any:
    if isinstance(item, Call):
        owner, _, name = item.function.rpartition(".")
        function = getattr(handwork, name) if _is_by_hand(item) else getattr(getattr(tf, owner) if owner else tf, name)
        return function(*map(value_of, item.arguments), **{key: value_of(v) for key, v in item.keywords.items()})
    if isinstance(item, OnNotes):
        return lambda notes: value_of(item.on(notes))
    return item.value if isinstance(item, Named | Unwritten) else item


def code_of(item: Any) -> str:
    """What the user typed enters it only through `repr`."""
    if isinstance(item, Call):
        keywords = (f"{key}={code_of(v)}" for key, v in item.keywords.items() if not isinstance(v, Unwritten))
        given = [*map(code_of, item.arguments), *keywords]
        return f"{'' if _is_by_hand(item) else 'tf.'}{item.function}({', '.join(given)})"
    if isinstance(item, OnNotes):
        return f"lambda notes: {code_of(item.on(None))}"
    if isinstance(item, float) and item in (float("inf"), -float("inf")):
        return f"float({str(item)!r})"
    return item.name if isinstance(item, Named) else repr(item)


def variables_in(item: Any) -> list[Named]:
    if isinstance(item, Call):
        return [named for part in (*item.arguments, *item.keywords.values()) for named in variables_in(part)]
    return variables_in(item.call) if isinstance(item, OnNotes) else [item] if isinstance(item, Named) else []


def _is_by_hand(item: Call) -> bool:
    return item.function.partition(".")[0] not in tf.__all__
