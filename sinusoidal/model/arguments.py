"""Refusing, in plain words, what is given in the place of partials."""

import functools
import inspect
import os
from collections.abc import Callable
from types import UnionType
from typing import ParamSpec, TypeVar

from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import Partial, Partials

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def takes_partials(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a public function: each argument that is annotated as `Partials` is checked."""
    signature = inspect.signature(function)
    checked = [each for each in signature.parameters.values() if _is_for_partials(each.annotation)]

    @functools.wraps(function)
    def checking(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        given = signature.bind_partial(*arguments, **keywords).arguments
        for parameter in (parameter for parameter in checked if parameter.name in given):
            values = given[parameter.name]
            for value in values if parameter.kind is parameter.VAR_POSITIONAL else [values]:
                if not isinstance(value, parameter.annotation):
                    raise SinusoidalError(f"{function.__qualname__.split('.')[0]} takes partials, {_remedy(value)}")
        return function(*arguments, **keywords)

    return checking


def _is_for_partials(annotation: object) -> bool:
    """Alone, or as the first of two kinds."""
    return annotation is Partials or (isinstance(annotation, UnionType) and annotation.__args__[:-1] == (Partials,))


def _remedy(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return f"not a file's name; give sinusoidal.analyze({str(value)[:200]!r}), or sinusoidal.load of it"
    if isinstance(value, Notes):
        return "not notes; save those as MIDI with their save method, and play that"
    if isinstance(value, Partial) or (isinstance(value, list | tuple) and value and isinstance(value[0], Partial)):
        return "gathered into one sound; give sinusoidal.Partials.of([...])"
    return f"not {type(value).__name__}; get them from sinusoidal.analyze or sinusoidal.load"
