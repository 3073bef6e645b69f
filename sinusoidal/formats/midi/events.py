"""Notes as timed MIDI messages, for a file or a port."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mido
import numpy as np

from sinusoidal.formats.midi.placing import MEMBERS, Placed, place, place_apart
from sinusoidal.model.notes import Notes
from sinusoidal.model.players import Player
from sinusoidal.model.units import hertz_to_key

_STEP = 0.01  # seconds between bends
_IN_TUNE = 0.01  # semitones within which the bend is centred
_RELEASE = 0.3  # seconds after a note at which its bend is reset, so that its release keeps its pitch
_MPE_RANGE, _WIDEST_RANGE = 48, 24  # semitones: MPE's own, and the most that General MIDI synths take


class Event(NamedTuple):
    time: float
    voice: int  # whose track it goes on
    message: mido.Message


def events_of(
    notes: Notes, style: str, program: int | Sequence[Player] | None, resolution: float = 1e-4
) -> list[Event]:
    """In order. `resolution` is the seconds in a tick, of which every note gets at least one.

    With no `program`, the synth keeps the sound that it has. Players each have a program, and a channel.
    """
    players = program if isinstance(program, Sequence) else ()
    placed = place_apart(notes, players) if players else place(notes, style)
    lines = {voice for voice, player in enumerate(players) if player.pitches != "fixed"}
    styles = [style if not players or entry.note.voice in lines else "plain" for entry in placed]
    curves = [_bends(entry, own) for entry, own in zip(placed, styles, strict=True)]
    widest = max((np.abs(semitones).max() for _, semitones in curves), default=0)
    reach = _MPE_RANGE if style == "mpe" else int(np.clip(math.ceil(widest + 0.01), 2, _WIDEST_RANGE))
    # A channel keeps to one track, since a player may take the tracks' events of one instant in any order.
    track = {entry.channel: entry.note.voice if style != "mpe" else notes[0].voice for entry in reversed(placed)}

    events = [Event(0, notes[0].voice, m) for m in parameter(0, 6, len(MEMBERS))] if style == "mpe" and placed else []
    if program is not None and placed:
        for channel, voice in sorted(({0: notes[0].voice} if style == "mpe" else track).items()):
            number = program if isinstance(program, int) else players[voice].program if voice < len(players) else 1
            events.append(Event(0, voice, mido.Message("program_change", channel=channel, program=number - 1)))
    for channel, voice in sorted(track.items()) if style != "plain" else ():
        events += [Event(0, voice, m) for m in parameter(channel, 0, reach)]
    played = [
        (time, 1, track[channel], mido.Message("pitchwheel", channel=channel))
        for time, channel in _rests(placed)
        if style != "plain"
    ]
    for entry, own, (times, semitones) in zip(placed, styles, curves, strict=True):
        note, key, channel = entry
        timed = [(note.onset, 2, mido.Message("note_on", channel=channel, note=key, velocity=int(note.velocity)))]
        timed.append(
            (max(note.offset, note.onset + resolution), 0, mido.Message("note_off", channel=channel, note=key))
        )
        if notes._players and note.voice in lines and note.loudness:  # the hairpins
            moments = np.arange(note.onset, note.offset, 5 * _STEP)
            swell = _changes(moments, np.rint(127 * note.loudness(moments) / note.velocity).clip(0, 127))
            timed += [(t, 1, mido.Message("control_change", channel=channel, control=11, value=v)) for t, v in swell]
        if own != "plain":
            bends = np.clip(np.rint(8192 * semitones * (np.abs(semitones) > _IN_TUNE) / reach), -8192, 8191)
            timed += [(t, 1, mido.Message("pitchwheel", channel=channel, pitch=v)) for t, v in _changes(times, bends)]
        if style == "mpe":
            pressure = np.rint(note.loudness(times)).clip(0, 127) if note.loudness else np.array([note.velocity])
            timed += [
                (t, 1, mido.Message("aftertouch", channel=channel, value=v)) for t, v in _changes(times, pressure)
            ]
        played += [(time, order, track[channel], message) for time, order, message in timed]
    played.sort(key=lambda event: (round(event[0] / resolution), event[1]))
    return events + [Event(round(time / resolution) * resolution, voice, message) for time, _, voice, message in played]


def _rests(placed: list[Placed]) -> list[tuple[float, int]]:
    """The time and channel of each moment at which a channel's last release has died away."""
    rests = []
    quiet_at: dict[int, float] = {}
    for note, _, channel in placed:
        if quiet_at.get(channel, math.inf) < note.onset - _STEP:
            rests.append((quiet_at[channel], channel))
        quiet_at[channel] = max(quiet_at.get(channel, 0.0), note.offset + _RELEASE)
    return rests + [(time, channel) for channel, time in quiet_at.items()]


def _bends(entry: Placed, style: str) -> tuple[np.ndarray, np.ndarray]:
    """Times, and semitones above the key."""
    note = entry.note
    if style in ("plain", "microtonal"):
        return np.array([note.onset]), hertz_to_key([note.frequency]) - entry.key
    times = np.arange(note.onset, max(note.offset - _STEP / 2, note.onset + _STEP / 2), _STEP)
    return times, hertz_to_key(note.pitch(times) if note.pitch else np.full(len(times), note.frequency)) - entry.key


def _changes(times: np.ndarray, values: np.ndarray) -> Iterator[tuple[float, int]]:
    return ((float(times[i]), int(values[i])) for i in np.flatnonzero(np.diff(values, prepend=np.inf)))


def parameter(channel: int, number: int, value: int) -> list[mido.Message]:
    """A registered parameter, which is then deselected. It has no fine part, which JUCE would take into the value."""
    pairs = (101, 0), (100, number), (6, value), (101, 127), (100, 127)
    return [mido.Message("control_change", channel=channel, control=control, value=data) for control, data in pairs]
