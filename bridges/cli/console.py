"""Messages and progress bars, on standard error."""

import atexit
import functools
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

_FIRST_OF_ANALYSIS = "sinusoidal.analysis.survey.views"
_speaking, _drawing = threading.RLock(), threading.Lock()
aliases: dict[str, str] = {}  # what to call temporary files that stand for something else


def printable(text: str) -> str:
    """With escapes for control characters and undecodable bytes, which a file's name may hold."""
    return "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    """One whole line, from any thread. If nobody is reading any more, the work still goes on."""
    for path, name in aliases.items():
        message = message.replace(path, name)
    with _speaking:
        try:
            sys.stderr.write(printable(message) + "\n")
            sys.stderr.flush()
        except OSError:
            silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """Send the rest nowhere, or Python would fail once more as it flushes the stream on its way out."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@functools.cache
def announce_compiling() -> None:
    """From now on, say so once if a kernel has to be compiled instead of loaded from the cache."""
    from numba.core import event

    from sinusoidal.dsp.compiler import can_keep_kernels

    class Announcer(event.Listener):
        said = False

        def on_start(self, compiling: Any) -> None:
            if not self.said:
                self.said = True
                always = "on every run, until NUMBA_CACHE_DIR names a folder that you can write to"
                when = "the first time that each part is used" if can_keep_kernels() else always
                say(f"compiling for this computer: this takes up to half a minute, {when}")
            if compiling.data["dispatcher"].py_func.__module__ == _FIRST_OF_ANALYSIS and can_keep_kernels():
                _compile_beside_us()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


@functools.cache
def _compile_beside_us() -> None:
    """A second process takes the kernels that analysis needs last. If it fails, this one compiles them all."""
    from sinusoidal.dsp.threads import thread_count

    command, nowhere = [sys.executable, "-P", "-m", "sinusoidal.analysis.rehearsal"], subprocess.DEVNULL
    if thread_count() > 1:
        with suppress(OSError):
            process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            atexit.register(process.wait)
            atexit.register(process.kill)  # which comes first


@contextmanager
def working(description: str) -> Iterator[Callable[[float], None]]:
    """A progress callback, which draws a bar if a person is watching."""
    announce_compiling()
    if not sys.stderr.isatty() or _drawing.locked():  # a batch's own bar stands for all that is in it
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with _drawing, Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(description), total=1)
        yield lambda done: bar.update(task, completed=done)
