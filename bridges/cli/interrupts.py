"""Making Ctrl-C end the program promptly and quietly, whatever it lands in."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

STATUS = 130  # what shells report for Ctrl-C
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # Windows lacks the third, and alone has the fourth
_RETRY = 0.02  # seconds after which a lost Ctrl-C is raised again
_GRACE = 0.5  # seconds for other threads to stop by themselves

_arrived = False


def install() -> None:
    """Treat a request to terminate, or a closed terminal, as Ctrl-C, so that sound fades and files are tidied."""
    for name in _SIGNALS:
        if hasattr(signal, name) and signal.getsignal(number := getattr(signal, name)) != signal.SIG_IGN:  # nohup
            signal.signal(number, _interrupt)
    sys.unraisablehook = _raise_again


@contextmanager
def undisguised() -> Iterator[None]:
    """Compiled code that meets Ctrl-C may raise something else, such as an ImportError."""
    try:
        yield
    except Exception:
        if _arrived:
            raise KeyboardInterrupt from None
        raise


def leave_soon() -> None:
    """Python waits for its threads before it ends, and one may be deep in a long step, such as compiling."""

    def leave() -> None:
        try:
            if files := sys.modules.get("sinusoidal.formats.files"):
                files.discard_unfinished()
        finally:
            os._exit(STATUS)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _later(_GRACE, leave)


def _interrupt(*_: Any) -> None:
    global _arrived
    _arrived = True
    raise KeyboardInterrupt


def _raise_again(lost: Any) -> None:
    """Python drops an exception in a finaliser, or in a call back from C; the compiler makes many of both."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        _later(_RETRY, lambda: _thread.interrupt_main(signal.SIGTERM))
    elif not _arrived:  # after Ctrl-C, objects that were half made complain as they go
        sys.__unraisablehook__(lost)


def _later(seconds: float, action: Callable[[], None]) -> None:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
