"""What the options of every method have in common."""

from dataclasses import dataclass
from typing import ClassVar

from sinusoidal.model.rules import check_fields


@dataclass(frozen=True, kw_only=True)
class Method:
    """A subclass's docstring and fields are what `sinusoidal methods` prints."""

    name: ClassVar[str]
    # Whether it needs one hop, and one window for each register, throughout a block.
    _even_frames: ClassVar[bool] = False
    # Whether its window should be the longest through which the partials glide straight.
    _long_window: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_fields(self)
