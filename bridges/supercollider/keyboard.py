"""An instrument on a server, played by MIDI messages."""

import contextlib
import itertools
import time
from collections import defaultdict
from typing import Any

from bridges.osc.packets import IMMEDIATELY, bundle, message
from bridges.supercollider.notes import packed
from bridges.supercollider.server import Server, spare_node
from sinusoidal import Instrument, SinusoidalError
from sinusoidal.model.units import key_to_hertz

CONTROLS = "transpose", "sines", "noise", "attacks", "gain", "pan", "out"  # that a note obeys
_MOST_NOTES = 40
_NODES = 255  # that notes take in turn
_PEDAL, _PARAMETER, _DATA, _ALL_OFF = 64, (100, 101), 6, (120, 123)
_FADE = 0.12  # seconds


class Keyboard:
    def __init__(self, server: Server, instrument: Instrument, **controls: float) -> None:
        self._server, self._packed, self._controls = server, packed(instrument), controls
        self._group, self._serial, self._buffers = spare_node(), itertools.count(), list[int]()
        self._sounding, self._held = list[int](), dict[tuple[int, int], int]()  # nodes: by age, and by channel and key
        self._pedalled, self._pedal = list[tuple[int, int]](), False
        self._bend, self._reach = defaultdict[int, float](float), defaultdict[int, float](lambda: 2.0)
        self._parameter = defaultdict[int, list[int]](lambda: [127, 127])
        server._players.append(self)
        self._numbers = server._load(self._packed.buffers, self._buffers)
        server._exchange([message("/g_new", self._group, 0, 0)])

    def take(self, event: Any) -> None:
        """One of mido's messages."""
        if event.type in ("note_on", "note_off"):
            place = event.channel, event.note
            if event.type == "note_on" and event.velocity:
                self._let_go(place)
                self._strike(place, event.velocity)
            elif self._pedal:
                self._pedalled.append(place)
            else:
                self._let_go(place)
        elif event.type == "pitchwheel":
            self._bend[event.channel] = event.pitch / 8192 * self._reach[event.channel]
            for place in (place for place in self._held if place[0] == event.channel):
                self._tell(self._held[place], "freq", self._hertz(place))
        elif event.type == "control_change":
            self._control(event.channel, event.control, event.value)

    def _control(self, channel: int, number: int, value: int) -> None:
        if number in _PARAMETER:
            self._parameter[channel][_PARAMETER.index(number)] = value
        elif number == _DATA and self._parameter[channel] == [0, 0]:
            self._reach[channel] = value
        elif number == _DATA and self._parameter[channel] == [6, 0]:  # a zone of MPE
            self._reach.update({member: 48.0 if value else 2.0 for member in range(16) if member != channel})
        self._pedal = value >= 64 if number == _PEDAL else self._pedal
        for place in list(self._held) if number in _ALL_OFF else [] if self._pedal else self._pedalled[:]:
            self._let_go(place)

    def _hertz(self, place: tuple[int, int]) -> float:
        return float(key_to_hertz(place[1] + self._bend[place[0]]))

    def _strike(self, place: tuple[int, int], velocity: int) -> None:
        if len(self._sounding) >= _MOST_NOTES:  # one that is let go gives way before one that is held
            oldest = min(self._sounding, key=lambda node: node in self._held.values())
            self._sounding.remove(oldest)
            self._tell(oldest, "release", 0.01, "gate", 0.0)
        free = (self._group + 1 + serial % _NODES for serial in self._serial)
        self._held[place] = node = next(node for node in free if node not in self._sounding)
        self._sounding.append(node)
        key = place[1] + self._bend[place[0]] + self._controls.get("transpose", 0)
        controls = self._packed.controls(key, velocity) | self._numbers | self._controls | {"freq": self._hertz(place)}
        pairs = [item for name, value in controls.items() for item in (name, float(value))]
        self._server._send(message("/s_new", "sinusoidal_note", node, 1, self._group, *pairs))

    def _let_go(self, place: tuple[int, int]) -> None:
        self._pedalled = [other for other in self._pedalled if other != place]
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
