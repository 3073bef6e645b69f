"""The notes of a MIDI file, as a synth would play them."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mido
import numpy as np

from sinusoidal.formats.midi.controllers import MPE_REACH, PEDAL, Controllers, lifts_every_key
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import Note
from sinusoidal.model.units import key_to_hertz

_DRUMS = 9  # General MIDI's channel
_EXPRESSION = 11
_BRIEFEST, _GLIDE = 0.01, 0.01  # seconds of a note, and from one bend to the next


class Played(NamedTuple):
    note: Note  # for as long as its key was down
    end: float  # when the pedal let it go
    part: tuple[int, int]  # its track, and its channel unless notes take turns at the channels


@dataclass
class _Key:
    onset: float
    key: int
    velocity: int
    offset: float | None = None
    end: float = 0.0


@dataclass
class _Channel:
    """Of one track, since many programs write every track on the first."""

    controllers: Controllers
    program: int = 0
    bends: dict[float, float] = field(default_factory=lambda: {0.0: 0.0})
    swells: dict[float, float] = field(default_factory=dict)  # by expression, or by pressure, as shares of full
    is_pressed: bool = False  # whether pressure is a note's own loudness, as in MPE
    sounding: list[_Key] = field(default_factory=list)
    done: list[_Key] = field(default_factory=list)

    def take(self, time: float, message: Any) -> None:
        bend = self.controllers.bend
        self.controllers.take(message)
        if message.type == "note_on" and message.velocity:
            self._damp(time, message.note)
            self.sounding.append(_Key(time, message.note, message.velocity))
        elif message.type in ("note_on", "note_off"):
            if down := [key for key in self.sounding if key.key == message.note and key.offset is None]:
                down[0].offset = time
        elif self.controllers.bend != bend:
            self.bends[time] = self.controllers.bend
        elif message.is_cc(_EXPRESSION) or (message.type == "aftertouch" and self.is_pressed):
            self.swells[time] = message.value / 127
        elif message.type == "program_change":
            self.program = message.program
        elif lifts_every_key(message):
            self.lift(time)
        if not self.controllers.pedal:
            self._damp(time)

    def lift(self, time: float) -> None:
        for key in self.sounding:
            key.offset = time if key.offset is None else key.offset

    def _damp(self, time: float, number: int | None = None) -> None:
        for key in [key for key in self.sounding if key.offset is not None and number in (None, key.key)]:
            key.end = time
            self.sounding.remove(key)
            self.done.append(key)

    def notes(self, end: float) -> Iterator[tuple[Note, float]]:
        self.lift(end)
        self._damp(end)
        times, bends = np.array(list(self.bends.items())).T
        moments, shares = np.array([(-1.0, float(not self.is_pressed)), *self.swells.items()]).T
        for key in self.done:
            offset = max(key.offset or 0.0, key.onset + _BRIEFEST)
            first, stop = np.searchsorted(times, [key.onset + 1e-9, offset - 1e-9])
            time, hertz = np.append(key.onset, times[first:stop]), key_to_hertz(key.key + bends[first - 1 : stop])
            held = np.diff(time, append=offset)
            centre = hertz[(order := np.argsort(hertz))[np.searchsorted(np.cumsum(held[order]), held.sum() / 2)]]
            # A bend holds until just before the next.
            corners = np.column_stack([time, time + held - np.minimum(held / 2, _GLIDE)]).ravel()
            pitch = Curve(corners, np.repeat(hertz, 2)) if np.ptp(hertz) else None
            end, loudness = max(key.end, offset), self._loudness(key, moments, shares)
            yield Note(key.onset, offset, float(centre), key.velocity, pitch=pitch, loudness=loudness), end

    def _loudness(self, key: _Key, moments: np.ndarray, shares: np.ndarray) -> Curve | None:
        first, stop = np.searchsorted(moments, [key.onset + 1e-9, key.end])
        own = shares[first - 1 : max(stop, first)]
        if (own == 1).all() or (self.is_pressed and not np.ptp(own)):
            return None
        own = own / own.max() if self.is_pressed else own
        return Curve(np.append(key.onset, moments[first : max(stop, first)]), key.velocity * own)


def played_in(data: bytes) -> list[Played]:
    """Drums are left out."""
    events = list(_events(_parsed(data)))
    used = {(track, m.channel) for _, track, m in events if m.type == "note_on"}
    master = _master_of(events)
    channels = {
        place: _Channel(Controllers())
        if master in (None, place[1])
        else _Channel(Controllers(MPE_REACH), is_pressed=True)
        for place in used
    }
    for time, track, message in events:
        places = [(track, message.channel)]
        if message.channel == master and message.is_cc(PEDAL):
            places = list(used)
        elif places[0] not in used:  # a track of controls alone
            places = [place for place in used if place[1] == message.channel]
        for place in places:
            channels[place].take(time, message)
    # Where each note needs a bend of its own, the channels are no players.
    bent: dict[tuple[int, int], set[int]] = defaultdict(set)
    for (track, number), channel in channels.items():
        bent[track, channel.program] |= {number} if any(channel.bends.values()) else set()
    return [
        Played(note, end, (track, -1 if master is not None or len(bent[track, channel.program]) > 1 else number))
        for (track, number), channel in sorted(channels.items())
        if number != _DRUMS or master is not None
        for note, end in channel.notes(events[-1][0])
    ]


def _parsed(data: bytes) -> mido.MidiFile:
    # Sequencers write key signatures that cannot be, and mido would refuse them.
    data = re.sub(rb"\xff\x59\x02..", b"\xff\x59\x02\0\0", data[data.find(b"MThd") :], flags=re.DOTALL)
    try:
        file = mido.MidiFile(file=io.BytesIO(data), clip=True)
    except (OSError, EOFError, ValueError, LookupError, TypeError):
        raise SinusoidalError("it is a MIDI file that is truncated or damaged; export it again") from None
    require(file.type != 2, "it is a MIDI file of type 2, whose tracks are separate pieces; export it as type 0 or 1")
    require(
        file.ticks_per_beat % 256 or file.ticks_per_beat > 0, "it is a MIDI file with no unit of time; export it again"
    )
    return file


def _events(file: mido.MidiFile) -> Iterator[tuple[float, int, Any]]:
    """The seconds, the track and the message of each that is for a channel."""
    timed = [
        (tick, number, message)
        for number, track in enumerate(file.tracks)
        for tick, message in zip(np.cumsum([m.time for m in track]).tolist(), track, strict=True)
    ]
    unit = file.ticks_per_beat  # if negative, it has frames a second and ticks a frame
    a_tick = 0.5 / unit if unit > 0 else 1 / ({29: 29.97}.get(-(unit >> 8), -(unit >> 8)) * (unit & 255))
    seconds, last = 0.0, 0
    for tick, track, message in sorted(timed, key=lambda event: event[0]):
        seconds, last = seconds + (tick - last) * a_tick, tick
        if message.type == "set_tempo" and unit > 0:
            a_tick = message.tempo / 1e6 / unit
        elif not message.is_meta and hasattr(message, "channel"):
            yield seconds, track, message
    yield seconds, 0, mido.Message("polytouch")  # the end, for any key that is still down


def _master_of(events: list[tuple[float, int, Any]]) -> int | None:
    """The channel that manages a zone of MPE, if the file has one."""
    ends = {0: Controllers(), 15: Controllers()}
    for message in (m for *_, m in events if m.channel in ends):
        ends[message.channel].take(message)
        if ends[message.channel].manages_zone:
            return int(message.channel)
    return None
