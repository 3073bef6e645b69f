"""Memory that has been freed."""

import ctypes
import functools
import sys
from collections.abc import Callable

_WORTH_IT = 1 << 19  # breakpoints


def give_back(breakpoints: int) -> None:
    """Between the stages of work on so many. glibc keeps freed arrays of under 32 MB, and takes larger ones afresh."""
    if breakpoints > _WORTH_IT and (trim := _trim()):
        trim(0)


@functools.cache
def _trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
