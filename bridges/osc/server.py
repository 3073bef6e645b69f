"""The OSC server behind `sinusoidal serve`. docs/osc.md lists its requests."""

import contextlib
import numbers
import queue
import select
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bridges.osc.encoder import Encoder
from bridges.osc.keys import Keys
from bridges.osc.library import Library
from bridges.osc.options import LONGEST_LIST, StreamOptions
from bridges.osc.packets import message, parse
from bridges.osc.playhead import Playhead, Sound
from bridges.osc.stream import Pacer
from bridges.playing.controls import CONTROLS
from sinusoidal import Instrument, Partials, SinusoidalError

_PREPARING = 0.003  # seconds before a frame at which requests wait for it
_NAP = 0.001  # seconds between looks at the socket, while a stream is running
_IDLE = 0.02  # seconds between looks at finished jobs
_MOST_JOBS, _MOST_CLIENTS = 16, 256
_FILE_REQUESTS = ("load", "analyze", "morph_to", "export", "instrument")

Address = tuple[str, int]


class _Request(NamedTuple):
    name: str
    arguments: list[Any]
    sender: Address


class OscServer:
    def __init__(
        self,
        folder: Path,
        address: Address,
        target: Address,
        options: StreamOptions,
        log: Callable[[str], None],
        **settings: Any,
    ) -> None:
        self._library, self._target, self._options, self._log = Library(folder, **settings), target, options, log
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind(address)
        except (OSError, OverflowError) as error:
            self._socket.close()
            cause = getattr(error, "strerror", None) or error
            raise SinusoidalError(
                f"cannot listen on {address[0]}:{address[1]} ({cause}); choose another --port"
            ) from None
        self._socket.setblocking(False)
        self._encoder, self._playhead = Encoder(options), Playhead(Sound(Partials.of([])))
        self._pacer: Pacer | None = None
        self._keys: Keys | None = None
        self._loaded: Partials | None = None  # as the worker sees it
        self._has_sound = self._start_when_loaded = False
        self._reply_ports: dict[Address, int] = {}
        self._jobs: queue.SimpleQueue[_Request] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[_Request, Sound | Instrument | Path | Exception]] = queue.SimpleQueue()
        self._waiting = 0

    def run(self) -> None:
        """Serve until interrupted, and then send silence."""
        threading.Thread(target=self._work, daemon=True).start()
        try:
            while True:
                self._step()
        finally:
            self._stop()
            self._socket.close()

    def _step(self) -> None:
        patience = min(self._pacer.due - time.perf_counter() - _PREPARING, _IDLE) if self._pacer else _IDLE
        if select.select([self._socket], [], [], 0 if self._pacer else patience)[0]:
            self._receive()
        elif self._pacer:  # on Windows, `sleep` keeps time and `select` does not
            time.sleep(min(max(patience, 0), _NAP))
        while not self._results.empty():
            self._finish(*self._results.get())
        if self._pacer and time.perf_counter() >= self._pacer.due - _PREPARING:
            if self._pacer.playhead.at_end:
                self._stop()
            else:
                self._pacer.send_frame(self._to_target)

    def _receive(self) -> None:
        try:
            packet, sender = self._socket.recvfrom(65536)
            messages = parse(packet)
        except OSError:  # Windows reports here that a receiver has vanished
            return
        except SinusoidalError as error:
            self._fail(_Request("packet", [], sender), error)
            return
        prefix = self._options.prefix + "/"
        for address, arguments in messages:
            request = _Request(address.removeprefix(prefix)[:100], arguments, sender)
            if request.name.rpartition("/")[2] in ("done", "error"):
                continue  # answering an answer could go on for ever
            try:
                if (result := self._handle(request)) is not None:
                    self._reply(request, "done", *result)
            except Exception as error:  # one request must not end the performance
                self._fail(request, error)

    def _handle(self, request: _Request) -> list[Any] | None:
        """The answer's arguments, or None if it comes later."""
        name, playhead = request.name, self._playhead
        match request.arguments:
            case [str(), *more] if name in _FILE_REQUESTS and (name == "analyze" or not more):
                if self._waiting >= _MOST_JOBS:
                    raise SinusoidalError("too many files are waiting; ask again when some are done")
                self._waiting += 1
                self._jobs.put(request)
                return None
            case [numbers.Real() as key, *more] if name in ("note_on", "note_off") and len(more) < 2:
                self._press(float(key), 0 if name == "note_off" else more[0] if more else 100)
                return request.arguments
            case [value] if name in CONTROLS:
                playhead.set(**{name: value})
                return [playhead.controls[name]]
            case [] | ["bang"] if name in ("start", "stop", "status"):
                if name != "status":
                    self._start() if name == "start" else self._stop()
                return [int(self._pacer is not None), float(playhead.controls["position"]), playhead.sound.duration]
            case [numbers.Real() as port] if name in ("to", "reply_to") and port in range(1, 65536):
                self._redirect(request, int(request.arguments[0]))
                return request.arguments
            case [numbers.Real(), *more] if name == "partials" and more in (
                [],
                *([n] for n in range(1, LONGEST_LIST + 1)),
            ):
                return self._partials(float(request.arguments[0]), int(more[0]) if more else 32)
        known = (
            *_FILE_REQUESTS,
            *CONTROLS,
            "start",
            "stop",
            "status",
            "to",
            "reply_to",
            "partials",
            "note_on",
            "note_off",
        )
        if name in known:
            raise SinusoidalError(f"these are not the arguments of {name}; see the table of requests in the manual")
        raise SinusoidalError(f"there is no such request; send {self._options.prefix}/ and one of {', '.join(known)}")

    def _press(self, key: float, velocity: float) -> None:
        if not self._keys:
            raise SinusoidalError("no instrument is loaded; send instrument with the name of a file or a folder first")
        if velocity and self._pacer and self._pacer.playhead is not self._keys:
            self._stop()
        self._keys.press(key, velocity)
        if not self._pacer and not self._keys.at_end:
            self._pacer = Pacer(self._keys, self._options, self._encoder)

    def _start(self) -> None:
        if self._pacer and self._pacer.playhead is self._keys:
            self._stop()
        if self._waiting:
            self._start_when_loaded = True
        elif not self._has_sound:
            raise SinusoidalError("no sound is loaded; send load with a file's name first")
        if self._has_sound and not self._pacer:
            if self._playhead.at_end:
                self._playhead.rewind()
            self._pacer = Pacer(self._playhead, self._options, self._encoder)

    def _stop(self) -> None:
        if self._pacer:
            self._to_target(self._encoder.silence(self._pacer.due))
        if self._keys:
            self._keys.clear()
        self._pacer, self._start_when_loaded = None, False

    def _redirect(self, request: _Request, port: int) -> None:
        """Only ever to the sender's own host, so that the server cannot be aimed at others."""
        if request.name == "reply_to":
            if len(self._reply_ports) >= _MOST_CLIENTS:
                del self._reply_ports[next(iter(self._reply_ports))]
            self._reply_ports[request.sender] = port
        elif (target := (request.sender[0], port)) != self._target:
            if self._pacer:
                self._to_target(self._encoder.silence(self._pacer.due))
            self._target = target

    def _partials(self, at: float, count: int) -> list[float]:
        sound = self._playhead.sound
        if not self._has_sound or not 0 <= at <= sound.duration + 1e-3:
            raise SinusoidalError(f"there is no sound at {at:g} s; load one, and give 0 to {sound.duration:g} seconds")
        within = min(at, sound.duration)
        _, frequency, amplitude, *_ = sound.read(within, within, self._playhead.controls["morph"])
        loudest = np.argsort(-amplitude)[: min(count, np.count_nonzero(amplitude))]
        return [at, *np.column_stack([frequency, amplitude])[loudest[np.argsort(frequency[loudest])]].ravel().tolist()]

    def _work(self) -> None:
        while True:
            request = self._jobs.get()
            try:
                self._results.put((request, self._do(request.name, *request.arguments)))
            except Exception as error:
                self._results.put((request, error))

    def _do(self, name: str, path: str, *settings: Any) -> Sound | Instrument | Path:
        if name == "export":
            return self._library.export(path)
        if name == "instrument":
            return self._library.instrument(path)
        if name == "morph_to":
            if self._loaded is None:
                raise SinusoidalError("there is no sound to morph from; send load first")
            return Sound(self._loaded, self._library.read(path), self._options.frame_rate)
        self._loaded = self._library.read(path) if name == "load" else self._library.analyze(path, list(settings))
        return Sound(self._loaded, None, self._options.frame_rate)

    def _finish(self, request: _Request, result: Sound | Instrument | Path | Exception) -> None:
        self._waiting -= 1
        if isinstance(result, Exception):
            self._fail(request, result)
        elif isinstance(result, Instrument):
            if self._pacer and self._pacer.playhead is self._keys:
                self._stop()
            self._keys = Keys(result, self._playhead.controls)
            self._reply(request, "done", request.arguments[0], len(result.zones))
        elif isinstance(result, Path):
            self._reply(request, "done", request.arguments[0], str(result))
        else:
            if self._pacer:  # the new sound's partials are numbered afresh
                self._to_target(self._encoder.frame(self._pacer.due, *np.zeros((3, 0), int)))
            self._playhead.sound, self._has_sound = result, True
            if request.name != "morph_to":
                self._playhead.rewind()
            self._reply(request, "done", request.arguments[0], result.duration, len(result.sides[0]))
        if self._start_when_loaded and not self._waiting:
            self._start_when_loaded = False
            if self._has_sound:
                self._start()

    def _fail(self, request: _Request, error: Exception) -> None:
        text = (
            str(error)
            if isinstance(error, SinusoidalError)
            else f"it failed unexpectedly ({error!r}); please report this"
        )
        self._log(f"{request.name}: {text[:1000]}")
        self._reply(
            request, "error", text[:1000], *[name[:1000] for name in request.arguments[:1] if isinstance(name, str)]
        )

    def _reply(self, request: _Request, outcome: str, *arguments: Any) -> None:
        host, port = request.sender
        plain = [a.encode(errors="replace").decode() if isinstance(a, str) else a for a in (request.name, *arguments)]
        self._send(
            [message(f"{self._options.prefix}/{outcome}", *plain)], (host, self._reply_ports.get(request.sender, port))
        )

    def _to_target(self, packets: list[bytes]) -> None:
        self._send(packets, self._target)

    def _send(self, packets: list[bytes], address: Address) -> None:
        for packet in packets:
            with contextlib.suppress(OSError):  # the receiver may come back
                self._socket.sendto(packet, address)
