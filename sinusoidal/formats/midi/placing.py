"""Which key and channel each note gets."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sinusoidal.model.errors import SinusoidalWarning
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.players import Player
from sinusoidal.model.units import hertz_to_key

STYLES = ("plain", "bend", "microtonal", "mpe")
_MELODIC = [channel for channel in range(16) if channel != 9]  # the tenth is General MIDI's drums
MEMBERS = list(range(1, 16))  # of MPE's lower zone, which the first channel manages


class Placed(NamedTuple):
    note: Note
    key: int
    channel: int


def key_of(note: Note, tuning: float) -> int:
    """The nearest key in the recording's own tuning. A quarter tone goes to the key below."""
    return int(np.clip(np.ceil(hertz_to_key(note.frequency) - tuning / 100 - 0.5 - 1e-6), 0, 127))


def cents_of(note: Note, key: int) -> int:
    return round(100 * float(hertz_to_key(note.frequency) - key))


def place(notes: Notes, style: str) -> list[Placed]:
    if style == "plain":
        return _without_restrikes(
            [Placed(n, key_of(n, notes.tuning), _MELODIC[n.voice % len(_MELODIC)]) for n in notes]
        )
    channels = MEMBERS if style == "mpe" else _MELODIC
    holding: dict[int, list[Placed]] = {channel: [] for channel in channels}
    free_since, placed, dropped = dict.fromkeys(channels, -1.0), [], set()
    for note in notes:
        key = key_of(note, notes.tuning)
        holding = {c: [held for held in some if held.note.offset > note.onset + 1e-9] for c, some in holding.items()}
        # Steady notes that need the same bend can share a channel.
        shared = [
            c
            for c, some in holding.items()
            if some and all(cents_of(h.note, h.key) == cents_of(note, key) and h.key != key for h in some)
        ]
        free, own = [c for c in channels if not holding[c]], channels[note.voice % len(channels)]
        if style == "microtonal" and shared:
            channel = shared[0]
        elif free:
            channel = own if style == "bend" and own in free else min(free, key=free_since.__getitem__)
        else:
            channel = min(channels, key=lambda c: max(held.note.velocity for held in holding[c]))
            if max(held.note.velocity for held in holding[channel]) >= note.velocity:
                dropped.add(id(note))
                continue
            dropped.update(id(held.note) for held in holding[channel])
            holding[channel] = []
        placed.append(Placed(note, key, channel))
        holding[channel].append(placed[-1])
        free_since[channel] = max(free_since[channel], note.offset)
    if dropped:
        message = f"MIDI ran out of channels, so the {len(dropped)} quietest of {len(notes)} notes were dropped"
        warnings.warn(message, SinusoidalWarning, stacklevel=5)
    return [entry for entry in placed if id(entry.note) not in dropped]


def place_apart(notes: Notes, players: Sequence[Player]) -> list[Placed]:
    """A channel for each player; or, if they are too many, for each program."""
    owners = list(range(max(len(players), 1 + max((note.voice for note in notes), default=0))))
    if len(owners) > len(_MELODIC):
        programs = [player.program for player in players] + [1] * (len(owners) - len(players))
        owners = [sorted(set(programs)).index(program) for program in programs]
        message = f"MIDI has {len(_MELODIC)} channels, so some of the {len(players)} players share one, and its bends"
        warnings.warn(message, SinusoidalWarning, stacklevel=6)
    return _without_restrikes(
        [Placed(n, key_of(n, notes.tuning), _MELODIC[owners[n.voice] % len(_MELODIC)]) for n in notes]
    )


def _without_restrikes(placed: list[Placed]) -> list[Placed]:
    """A key cannot sound twice on a channel: the earlier note ends as the later starts, or takes it in."""
    result: list[Placed] = []
    latest: dict[tuple[int, int], int] = {}
    for entry in placed:
        if (index := latest.get(entry[1:])) is not None and (old := result[index].note).offset > entry.note.onset:
            together = entry.note.onset - old.onset < 0.005
            end = max(old.offset, entry.note.offset) if together else entry.note.onset
            result[index] = result[index]._replace(note=replace(old, offset=end))
            if together:
                continue
        latest[entry[1:]] = len(result)
        result.append(entry)
    return result
