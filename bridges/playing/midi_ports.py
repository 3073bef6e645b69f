"""MIDI ports, through either binding of RtMidi: python-rtmidi has no wheels after Python 3.12, and rtmidi2 has."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import mido

from sinusoidal import SinusoidalError

_DRAIN = 0.1  # seconds for a port to pass on its last messages
_POLL = 0.001  # seconds
_CLIENT = "Sinusoidal"


@contextlib.contextmanager
def midi_port(name: str, kind: str = "output") -> Iterator[Any]:
    """The output, or the input, whose name holds `name`, among those of every MIDI system that this computer has."""
    seen = []
    for connect in _systems("MidiOut" if kind == "output" else "MidiIn"):
        try:
            with _hushed():
                port = connect()
                ports = port.get_ports() if hasattr(port, "get_ports") else port.ports
            found = [index for index, each in enumerate(ports) if name.casefold() in each.casefold()]
            if found:
                port.open_port(min(found, key=lambda index: len(ports[index])))
        except Exception:  # each binding has errors of its own for a system that is not running
            continue
        try:
            if found:
                yield port
                return
            seen += ports
        finally:
            time.sleep(_DRAIN * bool(found))
            port.close_port()
            getattr(port, "delete", lambda: None)()
    remedy = (
        f"choose from {', '.join(seen)}"
        if seen
        else f"connect a {'synth' if kind == 'output' else 'keyboard'}, or start one"
    )
    raise SinusoidalError(f"no MIDI {kind} is called {name!r}; {remedy}")


def messages_from(port: Any) -> Iterator[Any]:
    """As mido's, without end."""
    parser = mido.Parser()
    while True:
        data = port.get_message()
        if not data:
            time.sleep(_POLL)
            continue
        parser.feed(data[0] if isinstance(data[0], list) else data)  # python-rtmidi gives its time too
        yield from parser


def _systems(kind: str) -> list[Callable[[], Any]]:
    with contextlib.suppress(ImportError):
        import rtmidi

        return [partial(getattr(rtmidi, kind), system, _CLIENT) for system in rtmidi.get_compiled_api()]
    with contextlib.suppress(ImportError):
        import rtmidi2

        linux = rtmidi2.API_LINUX_ALSA, rtmidi2.API_UNIX_JACK
        systems = linux if sys.platform == "linux" else [rtmidi2.API_UNSPECIFIED]
        return [partial(getattr(rtmidi2, kind), _CLIENT, api=system) for system in systems]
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
