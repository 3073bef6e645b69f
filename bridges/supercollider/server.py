"""A SuperCollider server: one that we boot, or one that is running already."""

import itertools
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from bridges.osc.packets import IMMEDIATELY, LARGEST, LOOPBACK, bundle, endpoint, message, parse
from bridges.supercollider import places
from bridges.supercollider.devices import other_name
from bridges.supercollider.layout import write_table
from sinusoidal import SinusoidalError

_ANSWER, _LOADING, _BOOTING = 3.0, 20.0, 15.0  # seconds to wait
_PAGE = 256  # buffers that one question asks about
_ROOM = ["-m", "262144", "-n", "8192", "-b", "8192"]  # kB of real-time memory, nodes and buffers on our own server
_HAS_JACK = sys.platform not in ("darwin", "win32")
_PACKETS_IN_FLIGHT = 8  # few enough for the server's socket to hold


def spare_node() -> int:
    """An ID with room after it, near the top of the range: sclang numbers its nodes from the bottom."""
    return random.randrange(0x7C000000, 0x7FFFFF00)


class Server:
    """A SuperCollider server. Get one from `boot` or `connect`, best in a `with` block.

    Args:
        address: its host and UDP port.
        process: for `boot` alone.
        log: likewise.

    Example:
        >>> with supercollider.Server.boot() as server:
        ...     server.address[0]
        '127.0.0.1'
    """

    def __init__(
        self, address: tuple[str, int], process: subprocess.Popen | None = None, log: IO[bytes] | None = None
    ) -> None:
        self.address, self._process, self._log = address, process, log
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 17)  # or macOS refuses a SynthDef
        self._lock, self._serial = threading.RLock(), itertools.count(1)
        self._players: list[Any] = []
        self._lost, self._page = False, 0
        try:
            self._socket.connect(address)
            self.rate = float(self._wait_until_up())
            for path in sorted(places.SYNTHDEFS.glob("*.scsyndef")):
                self._exchange([message("/d_recv", path.read_bytes())], _LOADING)
            self._buffers, self._block = self._probe()
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise self._gone() from None
            raise

    @classmethod
    def connect(cls, address: str = "57110") -> Self:
        """Join a server that is running.

        Args:
            address: "HOST:PORT" at which it listens for UDP, or a local port; by default "57110".

        Returns:
            The server. `close` leaves it running.

        Example:
            >>> with supercollider.Server.boot() as running:
            ...     supercollider.Server.connect(str(running.address[1])).close()
        """
        return cls(endpoint(address))

    @classmethod
    def boot(cls, *, port: int | None = None, channels: int = 2, device: str | None = None) -> Self:
        """Start a server, which only this computer can reach.

        Args:
            port: for UDP; by default a free one.
            channels: of output; 2 by default.
            device: part of the sound card's name; on Linux, a JACK client's, or its ports with commas between. By
                default the system's own.

        Returns:
            The server. `close` ends it.

        Example:
            >>> with supercollider.Server.boot(channels=4) as server:
            ...     player = supercollider.Player(server, voice, out=2)
        """
        program = places.scsynth()
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind((LOOPBACK, port or 0))
            except (OSError, OverflowError):
                raise SinusoidalError(
                    f"port {port} is in use or not allowed; choose another, or join the server on it"
                ) from None
            address = probe.getsockname()
        options = ["-u", str(address[1]), "-B", LOOPBACK, "-R", "0", "-D", "0", "-i", "0", "-o", str(channels)]
        options += _ROOM
        environment = {"SC_JACK_DEFAULT_OUTPUTS": "system", **os.environ}
        if device and _HAS_JACK:
            environment["SC_JACK_DEFAULT_OUTPUTS"] = device
        elif device:
            options += ["-H", device]
        guard = [sys.executable, "-I", Path(__file__).with_name("guard.py"), *address]
        log = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the server
        # In a session of its own, Ctrl-C does not reach it before the sound has faded.
        process = subprocess.Popen(
            [str(word) for word in (*guard, program, *options)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        server = cls(address, process, log)
        try:
            if device and _HAS_JACK and "JackDriver: connected" not in server._said():
                raise SinusoidalError(f"there is no output called {device!r}; jack_lsp lists them")
            exact = other_name(device, server._said()) if device and not _HAS_JACK else None
        except SinusoidalError:
            server.close()
            raise
        if exact:
            server.close()
            return cls.boot(port=port, channels=channels, device=exact)
        return server

    def close(self) -> None:
        """Stop the players, and end the server if `boot` started it.

        Example:
            >>> supercollider.Server.boot().close()
        """
        try:
            for player in self._players[:]:
                player.stop()
        finally:
            guard, self._process = self._process, None
            if guard and self._log:
                guard.communicate(b"q")  # closing the pipe is not enough, since a forked child may hold it too
                self._log.close()
            self._socket.close()
            self._lost = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _wait_until_up(self) -> float:
        """The server's sample rate."""
        deadline = time.monotonic() + (_BOOTING if self._process else _ANSWER)
        while time.monotonic() < deadline and not (self._process and self._process.poll() is not None):
            try:
                self._socket.settimeout(0.2)
                self._socket.send(message("/status"))
                for address, values in parse(self._socket.recv(65536)):
                    if address == "/status.reply" and len(values) > 7:
                        return values[7]
            except (ConnectionError, TimeoutError, SinusoidalError) as error:
                if isinstance(error, ConnectionError) and not self._process:
                    break
                time.sleep(0.05)
        if self._log:
            last = [line.strip() for line in self._said().splitlines() if line.strip()][-1:]
            raise SinusoidalError(
                f"scsynth did not start ({''.join(last) or 'in silence'}); check the sound card; on Linux, start JACK"
            )
        raise SinusoidalError(
            "no SuperCollider server answers at {}:{}; boot it, or check the port".format(*self.address)
        )

    def _said(self) -> str:
        """What a server of our own has printed."""
        if not self._log:
            return ""
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def _gone(self) -> SinusoidalError:
        self._lost = True
        return SinusoidalError(
            "the SuperCollider server at {}:{} has stopped answering; boot it again".format(*self.address)
        )

    def _send(self, packet: bytes) -> None:
        try:
            self._socket.send(packet)
        except OSError:
            raise self._gone() from None

    def _exchange(
        self, packets: Iterable[bytes], patience: float = _ANSWER, *, tolerant: bool = False
    ) -> list[tuple[str, list[Any]]]:
        """Send the packets, wait until the server has dealt with them all, and return its replies."""
        with self._lock:
            serial, replies, deadline = next(self._serial), [], time.monotonic() + patience
            for packet in (*packets, message("/sync", serial)):
                self._send(packet)
            while ("/synced", [serial]) not in replies:
                try:
                    self._socket.settimeout(0.5)
                    replies += parse(self._socket.recv(65536))
                except TimeoutError:
                    if time.monotonic() > deadline:
                        raise self._gone() from None
                    self._send(message("/status"))  # if the server has died, this is refused at once
                except OSError:
                    raise self._gone() from None
        for address, values in replies:
            if address == "/fail" and not tolerant:
                cause = " ".join(" ".join(map(str, values)).split())
                raise SinusoidalError(f"the SuperCollider server refused a command ({cause}); see its own messages")
        return replies

    def _children(self, group: int) -> list[int]:
        """Of a group that holds only synths."""
        replies = dict(self._exchange([message("/g_queryTree", group, 0)]))
        return replies.get("/g_queryTree.reply", [])[3::3]

    def _probe(self) -> tuple[int, int]:
        """Its number of buffers and its block size, which no command tells: see the SynthDef."""
        group = spare_node()
        bits = {group + 1 + 32 * which + bit: (which, 2**bit) for which in range(2) for bit in range(24 - 8 * which)}
        never = group + 64  # a bit that is not set, and so shows when they have all run
        probes = [
            message("/s_new", "sinusoidal_probe", node, 1, group, "which", which, "bit", float(bit))
            for node, (which, bit) in (bits | {never: (1, 2**23)}).items()
        ]
        self._exchange([bundle(IMMEDIATELY, [message("/g_new", group, 0, 0), *probes])])
        deadline = time.monotonic() + _ANSWER
        while never in (alive := self._children(group)):
            if time.monotonic() > deadline:
                raise self._gone()
        self._exchange([message("/n_free", group)])
        buffers, block = (sum(bits[node][1] for node in alive if bits[node][0] == which) for which in range(2))
        return buffers, block

    def _free_buffers(self, count: int) -> list[int]:
        """From the top, since other clients count theirs from 0; and at random, in case one of them is ours."""
        found: list[int] = []
        pages = range(self._buffers, 0, -_PAGE)
        for index in itertools.chain(range(self._page, len(pages)), range(self._page)):
            numbers = range(max(pages[index] - _PAGE, 0), pages[index])
            info = dict(self._exchange([message("/b_query", *numbers)])).get("/b_info", [])
            empty = [number for number, frames in zip(info[::4], info[1::4], strict=True) if not frames]
            found += random.sample(empty, min(len(empty), count - len(found)))
            if len(found) == count:
                self._page = index
                return found
        raise SinusoidalError("the SuperCollider server has no buffers left; stop a player, or raise its numBuffers")

    def _load(self, tables: dict[str, np.ndarray], owned: list[int]) -> dict[str, int]:
        """Put tables in free buffers, whose numbers are added to `owned` before anything can fail."""
        with self._lock:
            numbers = dict(zip(tables, self._free_buffers(len(tables)), strict=True))
            owned += numbers.values()
            if self.address[0].startswith("127."):
                with places.scratch() as folder:
                    paths = {name: folder / f"{name}.wav" for name in tables}
                    for name, table in tables.items():
                        write_table(paths[name], table)
                    try:
                        self._exchange([message("/b_allocRead", numbers[n], str(paths[n])) for n in tables], _LOADING)
                        return numbers
                    except SinusoidalError:  # it may be another user's server, or in a container
                        if self._lost:
                            raise
            self._exchange([message("/b_alloc", numbers[n], *tables[n].shape) for n in tables], _LOADING)
        for name, table in tables.items():
            self._fill(numbers[name], table.ravel())
        return numbers

    def _fill(self, number: int, values: np.ndarray) -> None:
        size = LARGEST // 5 - 16
        for first in range(0, len(values), size * _PACKETS_IN_FLIGHT):
            parts = (
                (at, values[at : at + size].tolist()) for at in range(first, first + size * _PACKETS_IN_FLIGHT, size)
            )
            self._exchange([message("/b_setn", number, at, len(part), *part) for at, part in parts if part])
