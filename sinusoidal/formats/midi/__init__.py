"""Notes as MIDI."""

import io
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import mido
import numpy as np

from sinusoidal.formats.midi.events import events_of
from sinusoidal.model.notes import Notes
from sinusoidal.model.players import Player
from sinusoidal.model.score import QUARTER, Bar, Clock, Key, Metre

_TICKS = 960  # in a quarter note, or a multiple of that in slow music,
_LONGEST_TICK = 1600  # so that none lasts more microseconds than this
_SIXTEENTH = QUARTER // 4
_SLOWEST = 2**24 - 1  # microseconds in a quarter note


def encode(notes: Notes, clock: Clock, style: str, program: int | Sequence[Player], names: Mapping[int, str]) -> bytes:
    """A file with a track for the tempo, the metre and the key, and one for each voice. It plays in the notes' time.

    `names` are those of the voices, and at -1 of the piece.
    """
    origin, knots = _knots(clock)
    seconds = np.append(0, clock.time_at(knots[1:]))
    tempos = np.rint(1e6 * np.diff(seconds) / np.diff(knots) * QUARTER).clip(1, _SLOWEST)
    in_a_quarter = _TICKS * math.ceil(tempos.max() / _TICKS / _LONGEST_TICK)
    finer = in_a_quarter // QUARTER
    ticks, tick_seconds = (knots - origin) * finer, tempos / 1e6 / in_a_quarter
    seconds = np.append(0, np.cumsum(np.diff(ticks) * tick_seconds))

    file = mido.MidiFile(type=1, charset="utf-8", ticks_per_beat=in_a_quarter)
    changes = np.flatnonzero(np.abs(np.diff(tempos, prepend=0)))
    marks = [(int(ticks[i]), mido.MetaMessage("set_tempo", tempo=int(tempos[i]))) for i in changes]
    marks += [(0, mido.MetaMessage("track_name", name=names[-1]))] if names.get(-1) else []
    marks = sorted(marks + _signatures(clock, origin, finer), key=lambda mark: mark[0])
    waits = np.diff([tick for tick, _ in marks], prepend=0).tolist()
    file.tracks.append(mido.MidiTrack(mark.copy(time=wait) for (_, mark), wait in zip(marks, waits, strict=True)))
    reached = dict.fromkeys(sorted({note.voice for note in notes}), 0)
    tracks = {voice: file.add_track(names.get(voice, f"Voice {voice + 1}").replace("♭", "b")) for voice in reached}
    for time, voice, message in events_of(notes, style, program, float(tick_seconds.max())):
        beat = min(int(np.searchsorted(seconds, time, "right")), len(tempos)) - 1
        tick = round(ticks[beat] + (time - seconds[beat]) / tick_seconds[beat])
        tracks[voice].append(message.copy(time=tick - reached[voice]))
        reached[voice] = tick
    file.save(file=(data := io.BytesIO()))
    return data.getvalue()


def _knots(clock: Clock) -> tuple[int, np.ndarray]:
    """The clock's tick at time 0, to a sixteenth, and those at which the tempo may change, starting with that."""
    origin, beat = round(float(clock.ticks_at(0.0)) / _SIXTEENTH) * _SIXTEENTH, clock.metre.beat
    first = origin // beat + 1
    return origin, np.append(origin, beat * np.arange(first, max(len(clock.seconds), first + 2)))


def _signatures(clock: Clock, origin: int, finer: int) -> list[tuple[int, mido.MetaMessage]]:
    """What comes before the first barline is a short bar of its own."""

    def signature(metre: Metre) -> mido.MetaMessage:
        click = 24 * metre.beat // QUARTER
        return mido.MetaMessage("time_signature", numerator=metre.top, denominator=metre.bottom, clocks_per_click=click)

    def named(key: Key) -> mido.MetaMessage:
        return mido.MetaMessage("key_signature", key=key.tonic + "m" * key.minor)

    lead = -origin % clock.metre.bar
    marks = [(lead * finer, signature(clock.metre))]
    if lead:
        unit = math.gcd(lead, QUARTER)
        marks.append((0, signature(Metre(lead // unit, 4 * QUARTER // unit))))
    marks += [(0, named(clock.key))] if clock.key else []
    for before, (start, metre, key) in pairwise([Bar(0, clock.metre, clock.key), *clock.changes]):
        marks += [((start - origin) * finer, signature(metre))] if metre != before.metre else []
        marks += [((start - origin) * finer, named(key))] if key and key != before.key else []
    return marks
