"""What the options of every method have in common."""

from dataclasses import dataclass, fields
from typing import ClassVar, TypeVar

from sinusoidal.model.rules import check_fields, described


@dataclass(frozen=True, kw_only=True)
class Method:
    """A subclass's docstring and fields are what `sinusoidal methods` prints."""

    name: ClassVar[str]
    # Whether it needs one hop, and one window for each register, throughout a block.
    _even_frames: ClassVar[bool] = False
    # Whether, as a tracker, it takes the estimator's peaks.
    _links_peaks: ClassVar[bool] = True
    # Whether its window should be the longest through which the partials glide straight.
    _long_window: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_fields(self)


_Class = TypeVar("_Class", bound=type[Method])


def with_options_described(method: _Class) -> _Class:
    """Put each option's meaning, range, unit and default into its docstring, for `help`."""
    lines = (f"        {o.name}: {described(**o.metadata)} By default {o.default!r}.\n" for o in fields(method))
    method.__doc__ = (method.__doc__ or "").replace("Example:", f"Args:\n{''.join(lines)}\n    Example:")
    return method
