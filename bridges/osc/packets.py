"""OSC packets and addresses."""

import socket
import struct
from collections.abc import Iterable, Iterator
from typing import Any

from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder

from sinusoidal import SinusoidalError

LOOPBACK = "127.0.0.1"
LARGEST = 8000  # bytes in a datagram: macOS refuses much more
IMMEDIATELY = 1  # as a time tag
_BUNDLE = b"#bundle\0"
_UNIX_EPOCH = 2208988800  # in seconds since 1900


def message(address: str, *arguments: Any) -> bytes:
    builder = OscMessageBuilder(address)
    for argument in arguments:
        builder.add_arg(argument)
    return builder.build().dgram


def bundle(tag: int, messages: Iterable[bytes]) -> bytes:
    """Made here, since python-osc would parse each message again, and cannot tag a score's times from 0."""
    return _BUNDLE + struct.pack(">Q", tag) + b"".join(map(sized, messages))


def bundles(tag: int, messages: Iterable[bytes]) -> Iterator[bytes]:
    """As many bundles as keep each under `LARGEST`."""
    held: list[bytes] = []
    size = 16
    for packet in messages:
        if held and size + 4 + len(packet) > LARGEST:
            yield bundle(tag, held)
            held, size = [], 16
        held.append(packet)
        size += 4 + len(packet)
    if held:
        yield bundle(tag, held)


def sized(packet: bytes) -> bytes:
    """With its length before it, as in a bundle, in a score, and over TCP."""
    return struct.pack(">i", len(packet)) + packet


def time_tag(unix_time: float) -> int:
    return int((unix_time + _UNIX_EPOCH) * 2**32) % 2**64


def parse(packet: bytes) -> list[tuple[str, list[Any]]]:
    """The address and arguments of each message, in order. Bundles are opened here, to check their sizes."""
    found, waiting = [], [packet]
    try:
        while waiting:
            packet = waiting.pop()
            if not packet.startswith(_BUNDLE):
                if not packet.startswith(b"/"):
                    raise ValueError
                parsed = OscMessage(packet)
                found.append((parsed.address, parsed.params))
                continue
            parts, at = [], 16
            while at < len(packet):
                (size,) = struct.unpack_from(">I", packet, at)
                if not 0 < size <= len(packet) - at - 4:
                    raise ValueError
                parts.append(packet[at + 4 : at + 4 + size])
                at += 4 + size
            waiting += reversed(parts)
    except Exception:  # python-osc raises many kinds for bad bytes
        raise SinusoidalError("the packet is not valid OSC; send an address, type tags and arguments") from None
    return found


def endpoint(text: str) -> tuple[str, int]:
    """The IPv4 address and port of "HOST:PORT", or of "PORT" on this computer."""
    host, _, port = str(text).rpartition(":")
    if not (port.isdecimal() and len(port) < 6 and 0 < int(port) < 65536):
        raise SinusoidalError(f"{text!r} is no address; give HOST:PORT, or a port from 1 to 65535")
    try:
        return socket.gethostbyname(host or LOOPBACK), int(port)
    except (OSError, UnicodeError):
        raise SinusoidalError(f"the host {host!r} cannot be found; check its name, or give its IPv4 address") from None
