"""Sending packets to one receiver."""

import socket
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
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
                self._socket.sendall(sized(packet) if self._tcp else packet)
                if sys.platform == "win32" and not self._tcp:
                    self._look_for_refusal()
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

    def _look_for_refusal(self) -> None:
        """Windows tells of a refused datagram only to one who reads."""
        self._socket.settimeout(0)
        try:
            with suppress(BlockingIOError):
                self._socket.recv(65536)
        finally:
            self._socket.settimeout(_PATIENCE)

    def _absent(self) -> SinusoidalError:
        (host, port), kind = self._address, "TCP" if self._tcp else "UDP"
        return SinusoidalError(f"nothing is receiving {kind} at {host}:{port}; start the synth, or check the port")
