"""The sound card, through the sounddevice extra."""

import contextlib
import itertools
import re
import threading
from collections import deque
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from sinusoidal import SinusoidalError

_BACKLOG = 1.0  # seconds of input that may wait for a stalled analysis; older sound is dropped
_SILENT = 3.0  # seconds without input after which the card is taken to be gone
INSTALL = "pip install sounddevice (on Linux also libportaudio2)"


@contextlib.contextmanager
def portaudio() -> Iterator[ModuleType]:
    try:
        import sounddevice
    except (ImportError, OSError):
        raise SinusoidalError(f"the sound card cannot be reached; {INSTALL}") from None
    try:
        yield sounddevice
    except (sounddevice.PortAudioError, ValueError) as error:
        raise SinusoidalError(
            f"the sound card cannot be used ({str(error).splitlines()[0]}); check that one is connected"
        ) from None


def is_installed() -> bool:
    try:
        with portaudio():
            return True
    except SinusoidalError:
        return False


def find_device(sounddevice: Any, typed: str | None, kind: str) -> int | None:
    """By its number, or by words of its name. `kind` is "input" or "output".

    Windows lists a card once for each host API, so the usual API's is taken, unless the words name another.
    """
    if not typed or typed.isdecimal():
        return int(typed) if typed else None
    apis = [api["name"] for api in sounddevice.query_hostapis()]
    cards = {n: card for n, card in enumerate(sounddevice.query_devices()) if card[f"max_{kind}_channels"]}
    titles = {n: f"{card['name']}, {apis[card['hostapi']]}".casefold() for n, card in cards.items()}
    words = re.compile(".*".join(map(re.escape, typed.casefold().split())))
    exact = [n for n, card in cards.items() if typed.casefold() in (card["name"].casefold(), titles[n])]
    found = exact or [n for n, title in titles.items() if words.search(title)]
    api = min((cards[n]["hostapi"] for n in found), key=lambda api: api != sounddevice.default.hostapi, default=None)
    if len(found := [n for n in found if cards[n]["hostapi"] == api]) == 1:
        return found[0]
    choices = ", ".join(f"{n} ({cards[n]['name']})" for n in found or cards)
    remedy = f"choose from {choices}" if choices else "connect one"
    raise SinusoidalError(f"{'more than one' if found else 'no'} sound {kind} is called {typed!r}; {remedy}")


class _Backlog:
    """Input that waits. It is counted in samples, since a card's blocks may be of any size."""

    def __init__(self, most: float) -> None:
        self._most, self._count = most, 0
        self._blocks, self._arrival = deque[np.ndarray](), threading.Condition()

    def add(self, samples: np.ndarray, *_: object) -> None:
        with self._arrival:
            self._blocks.append(samples[:, 0].copy())
            self._count += len(samples)
            while self._count - len(self._blocks[0]) >= self._most:
                self._count -= len(self._blocks.popleft())
            self._arrival.notify()

    def take(self) -> np.ndarray:
        """All of it, which is how a reader catches up."""
        with self._arrival:
            if not self._arrival.wait_for(lambda: self._blocks, _SILENT):
                raise SinusoidalError("the sound card has stopped; connect it again")
            blocks, self._blocks, self._count = self._blocks, deque(), 0
        return np.concatenate(blocks)


@contextlib.contextmanager
def microphone(device: str | None, rate: float | None) -> Iterator[tuple[float, Iterator[np.ndarray]]]:
    """The sample rate, and `(n,)` blocks without end."""
    with portaudio() as sounddevice:
        chosen = find_device(sounddevice, device, "input")
        rate = rate or sounddevice.query_devices(chosen, "input")["default_samplerate"]
        heard = _Backlog(_BACKLOG * rate)
        # A callback, because PortAudio's blocking read corrupts memory on JACK.
        with sounddevice.InputStream(
            rate, device=chosen, channels=1, dtype="float32", latency="low", callback=heard.add
        ):
            yield rate, (heard.take() for _ in itertools.count())
