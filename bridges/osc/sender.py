"""Sending packets to one receiver."""

import select
import socket
import sys
import time
from collections.abc import Iterable
from typing import Self

from bridges.osc.packets import sized
from sinusoidal import SinusoidalError

_PATIENCE = 2.0  # seconds for which a receiver may refuse, or stall, before that is an error


class Sender:
    def __init__(self, address: tuple[str, int], *, tcp: bool = False) -> None:
        self._address, self._tcp = address, tcp
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM)
        self._socket.settimeout(_PATIENCE)
        self._accepted, self._in_a_row = False, 0
        self._refused_since: float | None = None
        try:
            self._socket.connect(address)
            if tcp:
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError:
            self._socket.close()
            raise self._absent() from None

    def send(self, packets: Iterable[bytes]) -> None:
        for packet in packets:
            try:
                # Windows tells of a refused datagram only to one who reads.
                if sys.platform == "win32" and not self._tcp and select.select([self._socket], [], [], 0)[0]:
                    self._socket.recv(65536)
                self._socket.sendall(sized(packet) if self._tcp else packet)
            except OSError:
                self._in_a_row, self._refused_since = 0, self._refused_since or time.monotonic()
                if self._tcp or time.monotonic() - self._refused_since > _PATIENCE:
                    raise self._absent() from None
            else:
                # A refused datagram shows only on the next send, so it takes two to know that someone listens.
                self._in_a_row += 1
                if self._in_a_row > 1:
                    self._accepted, self._refused_since = True, None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        self._socket.close()
        if not failure and self._refused_since and not self._accepted:
            raise self._absent()

    def _absent(self) -> SinusoidalError:
        (host, port), kind = self._address, "TCP" if self._tcp else "UDP"
        return SinusoidalError(f"nothing is receiving {kind} at {host}:{port}; start the synth, or check the port")
