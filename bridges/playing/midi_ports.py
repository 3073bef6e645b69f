"""MIDI ports, through either binding of RtMidi: python-rtmidi has no wheels after Python 3.12, and rtmidi2 has."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from sinusoidal import SinusoidalError

_DRAIN = 0.1  # seconds for a port to pass on its last messages
_CLIENT = "Sinusoidal"


@contextlib.contextmanager
def midi_port(name: str) -> Iterator[Any]:
    """The output whose name holds `name`, among those of every MIDI system that this computer has."""
    seen = []
    for connect in _systems():
        try:
            with _hushed():
                output = connect()
                ports = output.get_ports() if hasattr(output, "get_ports") else output.ports
            found = [index for index, port in enumerate(ports) if name.casefold() in port.casefold()]
            if found:
                output.open_port(min(found, key=lambda index: len(ports[index])))
        except Exception:  # each binding has errors of its own for a system that is not running
            continue
        try:
            if found:
                yield output
                return
            seen += ports
        finally:
            time.sleep(_DRAIN * bool(found))
            output.close_port()
            getattr(output, "delete", lambda: None)()
    remedy = f"choose from {', '.join(seen)}" if seen else "connect a synth, or start one"
    raise SinusoidalError(f"no MIDI output is called {name!r}; {remedy}")


def _systems() -> list[Callable[[], Any]]:
    with contextlib.suppress(ImportError):
        import rtmidi

        return [partial(rtmidi.MidiOut, system, _CLIENT) for system in rtmidi.get_compiled_api()]
    with contextlib.suppress(ImportError):
        import rtmidi2

        linux = rtmidi2.API_LINUX_ALSA, rtmidi2.API_UNIX_JACK
        systems = linux if sys.platform == "linux" else [rtmidi2.API_UNSPECIFIED]
        return [partial(rtmidi2.MidiOut, _CLIENT, system) for system in systems]
    package = "rtmidi2" if sys.version_info[:2] in ((3, 13), (3, 14)) else "python-rtmidi"
    raise SinusoidalError(f"MIDI ports cannot be reached; pip install {package}")


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """ALSA and JACK each print several lines when they are not there."""
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
