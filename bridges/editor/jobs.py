"""Following work that runs in a request's thread: its progress, its warnings, and a way to stop it."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sinusoidal import SinusoidalError, SinusoidalWarning

_thread = threading.local()


class Job:
    """A progress callback, which ends the work at its first report after `cancelled` is set."""

    def __init__(self) -> None:
        self.done, self.cancelled = 0.0, False

    def __call__(self, done: float) -> None:
        if self.cancelled:
            raise SinusoidalError("stopped; nothing was changed")
        self.done = done


def collect_warnings() -> list[str]:
    """A list that gets this thread's warnings from now on, within `routing_warnings`."""
    _thread.caught = []
    return _thread.caught


@contextmanager
def routing_warnings() -> Iterator[None]:
    """Entered once for all threads, since `catch_warnings` in each would undo the others'."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", SinusoidalWarning)
        show = warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            if issubclass(category, SinusoidalWarning) and hasattr(_thread, "caught"):
                _thread.caught.append(str(message))
            else:
                show(message, category, *rest, **named)

        warnings.showwarning = route
        yield
