"""An instrument on a server, played by MIDI messages."""

import contextlib
import itertools
import time
from typing import Any

from bridges.osc.packets import IMMEDIATELY, bundle, message
from bridges.supercollider.notes import packed
from bridges.supercollider.server import Server, spare_node
from sinusoidal import Instrument, SinusoidalError
from sinusoidal.formats.midi.controllers import MPE_REACH, USUAL_REACH, Controllers, lifts_every_key
from sinusoidal.model.units import key_to_hertz

CONTROLS = "transpose", "sines", "noise", "attacks", "gain", "pan", "out"  # that a note obeys
_MOST_NOTES = 40
_NODES = 255  # that notes take in turn
_FADE = 0.12  # seconds


class Keyboard:
    def __init__(self, server: Server, instrument: Instrument, **controls: float) -> None:
        self._server, self._packed, self._controls = server, packed(instrument), controls
        self._group, self._serial, self._buffers = spare_node(), itertools.count(), list[int]()
        self._sounding, self._held = list[int](), dict[tuple[int, int], int]()  # nodes: by age, and by channel and key
        self._lifted = list[tuple[int, int]]()  # keys that only the pedal holds
        self._channels = [Controllers() for _ in range(16)]
        server._players.append(self)
        self._numbers = server._load(self._packed.buffers, self._buffers)
        server._exchange([message("/g_new", self._group, 0, 0)])

    def take(self, event: Any) -> None:
        """One of mido's messages."""
        if event.type == "note_on" and event.velocity:
            self._let_go((event.channel, event.note))
            self._strike((event.channel, event.note), event.velocity)
        elif event.type in ("note_on", "note_off"):
            self._lifted.append((event.channel, event.note))
        elif lifts_every_key(event):
            for place in list(self._held):
                self._let_go(place)
        elif hasattr(event, "channel"):
            self._control(event)
        if not any(channel.pedal for channel in self._channels):
            for place in self._lifted[:]:
                self._let_go(place)

    def _control(self, event: Any) -> None:
        channel = self._channels[event.channel]
        bend, managed_zone = channel.bend, channel.manages_zone
        channel.take(event)
        if channel.manages_zone != managed_zone:
            for member in (other for other in self._channels if other is not channel):
                member.reach = MPE_REACH if channel.manages_zone else USUAL_REACH
        if channel.bend != bend:
            for place in (place for place in self._held if place[0] == event.channel):
                self._tell(self._held[place], "freq", float(key_to_hertz(self._key(place))))

    def _key(self, place: tuple[int, int]) -> float:
        return place[1] + self._channels[place[0]].bend

    def _strike(self, place: tuple[int, int], velocity: int) -> None:
        if len(self._sounding) >= _MOST_NOTES:  # one that is let go gives way before one that is held
            oldest = min(self._sounding, key=lambda node: node in self._held.values())
            self._sounding.remove(oldest)
            self._tell(oldest, "release", 0.01, "gate", 0.0)
        free = (self._group + 1 + serial % _NODES for serial in self._serial)
        self._held[place] = node = next(node for node in free if node not in self._sounding)
        self._sounding.append(node)
        key = self._key(place)
        own = self._packed.controls(key + self._controls.get("transpose", 0), velocity)
        controls = own | self._numbers | self._controls | {"freq": key_to_hertz(key)}
        pairs = [item for name, value in controls.items() for item in (name, float(value))]
        self._server._send(message("/s_new", "sinusoidal_note", node, 1, self._group, *pairs))

    def _let_go(self, place: tuple[int, int]) -> None:
        self._lifted = [other for other in self._lifted if other != place]
        if node := self._held.pop(place, None):
            self._tell(node, "gate", 0.0)

    def _tell(self, node: int, *pairs: object) -> None:
        self._server._send(bundle(IMMEDIATELY, [message("/error", -1), message("/n_set", node, *pairs)]))

    def stop(self) -> None:
        self._server._players.remove(self)
        with contextlib.suppress(SinusoidalError):  # the server may be gone already
            self._tell(self._group, "release", 0.05, "gate", 0.0)
            time.sleep(_FADE)
            frees = [message("/n_free", self._group), *(message("/b_free", number) for number in self._buffers)]
            self._server._exchange(frees, tolerant=True)
