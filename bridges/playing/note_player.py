"""Playing notes in real time, to a MIDI port or over OSC."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import mido

from bridges.osc.options import StreamOptions
from bridges.osc.packets import bundle, message, time_tag
from bridges.osc.sender import Sender
from bridges.osc.stream import wait_until
from sinusoidal import LiveTranscriber, NoteEvent, Notes, SinusoidalError
from sinusoidal.formats.midi.events import events_of, parameter
from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.players import Player
from sinusoidal.model.units import hertz_to_key

_ALL_NOTES_OFF = 123
_BEND_RANGE = 2  # semitones, live


def _perform(events: Iterable[tuple[float, Any]], send: Callable[[float, Any], None]) -> None:
    start = time.perf_counter()
    for when, event in events:
        wait_until(start + when)
        send(start + when, event)


@contextlib.contextmanager
def _over_osc(sender: Sender, options: StreamOptions) -> Iterator[Callable[..., None]]:
    """Gives the function that starts a note, or ends it if it has started. All are ended, however the playing ends."""
    wall_clock = time.time() - time.perf_counter()
    sounding: dict[int, tuple[int, int, int]] = {}

    def send(when: float, name: str, *arguments: float) -> None:
        packet = message(f"{options.prefix}/{name}", *arguments)
        sender.send(
            [packet if options.time_tags is None else bundle(time_tag(wall_clock + when + options.time_tags), [packet])]
        )

    def strike_or_release(when: float, number: int, voice: int, key: int, *strike: float) -> None:
        if sounding.pop(number, None):
            send(when, "note_off", number, voice, key)
        else:
            sounding[number] = number, voice, key
            send(when, "note_on", number, voice, key, *strike)

    try:
        yield strike_or_release
    finally:
        with contextlib.suppress(SinusoidalError):
            for identity in sorted(sounding.values()):
                strike_or_release(time.perf_counter(), *identity)
            send(time.perf_counter(), "end")


def send_osc(notes: Notes, sender: Sender, options: StreamOptions) -> None:
    edges = [(n.offset, 0, i) for i, n in enumerate(notes)] + [(n.onset, 1, i) for i, n in enumerate(notes)]
    with _over_osc(sender, options) as strike_or_release:

        def send(when: float, number: int) -> None:
            note = notes[number]
            strike_or_release(
                when, number, note.voice, key_of(note, notes.tuning), float(note.frequency), note.velocity
            )

        _perform(((when, number) for when, _, number in sorted(edges)), send)


def heard_live(
    transcriber: LiveTranscriber, blocks: Iterable[Any], semitones: float, bends: bool
) -> Iterator[NoteEvent | float]:
    """Transposed. With `bends`, each start is followed by the Hz of that note whenever they change."""
    ratio, last = 2 ** (semitones / 12), None
    for block in blocks:
        for event in transcriber.process(block):
            key = min(max(event.key + round(semitones), 0), 127)
            yield event._replace(key=key, frequency=event.frequency * ratio)
        if bends and (now := transcriber.frequency) and now != last:
            yield (last := now) * ratio


def relay_osc(events: Iterable[NoteEvent | float], sender: Sender, options: StreamOptions) -> None:
    """Each as soon as it comes. Starts and ends take turns."""
    count = 0
    with _over_osc(sender, options) as strike_or_release:
        for event in events:
            if isinstance(event, NoteEvent):
                strike_or_release(time.perf_counter(), count // 2, 0, event.key, event.frequency, event.velocity)
                count += 1
            else:
                sender.send([message(f"{options.prefix}/note_pitch", count // 2, 0, event)])


@contextlib.contextmanager
def _over_midi(port: Any, channels: Iterable[int]) -> Iterator[Callable[[mido.Message], None]]:
    """Gives the function that sends. All notes are turned off, and bends centred, however the playing ends."""
    sounding = set()

    def send(event: mido.Message) -> None:
        if event.type == "note_on":
            sounding.add((event.channel, event.note))
        port.send_message(event.bytes())
        if event.type == "note_off":
            sounding.discard((event.channel, event.note))

    try:
        yield send
    finally:
        # Not every synth obeys "all notes off".
        for channel, key in sorted(sounding):
            send(mido.Message("note_off", channel=channel, note=key))
        for channel in sorted(channels):
            send(mido.Message("pitchwheel", channel=channel))
            send(mido.Message("control_change", channel=channel, control=_ALL_NOTES_OFF))


def send_midi(notes: Notes, port: Any, style: str, program: int | Sequence[Player] | None) -> int:
    """Returns how many notes got a channel."""
    events = events_of(notes, style, program)
    with _over_midi(port, {event.message.channel for event in events}) as send:
        _perform(((when, event) for when, _, event in events), lambda _, event: send(event))
    return sum(event.message.type == "note_on" for event in events)


def relay_midi(events: Iterable[NoteEvent | float], port: Any, bends: bool = False) -> None:
    """Each as soon as it comes, on the first channel."""
    key = 0
    with _over_midi(port, [0]) as send:
        for each in parameter(0, 0, _BEND_RANGE) if bends else ():
            send(each)
        for event in events:
            if isinstance(event, NoteEvent) and not event.velocity:
                send(mido.Message("note_off", note=event.key, velocity=0))
                continue
            key, hertz = (event.key, event.frequency) if isinstance(event, NoteEvent) else (key, event)
            if bends:
                pitch = round(8192 * float(hertz_to_key(hertz) - key) / _BEND_RANGE)
                send(mido.Message("pitchwheel", pitch=min(max(pitch, -8192), 8191)))
            if isinstance(event, NoteEvent):
                send(mido.Message("note_on", note=key, velocity=event.velocity))
