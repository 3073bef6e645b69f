"""Giving the voices of some notes to players."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.optimize

from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.errors import SinusoidalWarning
from sinusoidal.model.notes import Note, Notes, transposed
from sinusoidal.model.players import Player

_BEYOND = 12.0  # what a note out of range costs, in semitones out of comfort
_OCTAVES = np.array([0, -12, 12, -24, 24, -36, 36, -48, 48, -60, 60, -72, 72, -84, 84])
_OVERLAP = 0.1  # seconds for which a note may ring into the next


def cast(notes: Notes, players: Sequence[Player], fold: bool) -> Notes:
    """With each note's voice as the number of its player. What no one can play is left out, with a warning."""
    voices, keys = np.reshape([(note.voice, key_of(note, notes.tuning)) for note in notes], (-1, 2)).T
    lines = [np.flatnonzero(voices == voice) for voice in np.unique(voices)]
    seats = [(number, seat) for number, player in enumerate(players) for seat in range(player.at_once)]
    octaves = _OCTAVES if fold else _OCTAVES[:1]
    # Each line is tried in each octave. Everyone gets a line before anyone gets two, and long lines go first.
    costs = np.reshape(
        [
            _strain(keys[line] + octaves[:, None], players[number]).mean(axis=1)
            + np.abs(octaves) / 6
            + 2 * bool(seat)
            - 1e3 * len(line) / len(notes)
            + 1e-3 * abs(voice - number)
            for voice, line in enumerate(lines)
            for number, seat in seats
        ],
        (len(lines), len(seats), len(octaves)),
    )
    given, beyond = [list[Note]() for _ in players], 0
    for voice, seat in zip(*scipy.optimize.linear_sum_assignment(costs.min(axis=2)), strict=True):
        number, octave = seats[seat][0], octaves[costs[voice, seat].argmin()]
        low, high = players[number].compass
        for i in lines[voice].tolist():
            shifts = [shift for shift in (octave + octaves).tolist() if low <= keys[i] + shift <= high]
            given[number] += [replace(transposed(notes[i], shift), voice=number) for shift in shifts[:1]]
            beyond += not shifts
    kept = [note for player, own in zip(players, given, strict=True) for note in _playable(own, player, notes.tuning)]
    spare = len(notes) - len(kept) - beyond
    reasons = [f"{beyond} that are out of range, which folding by octaves would keep"] * bool(beyond)
    reasons += [f"{spare} that would need more players"] * bool(spare)
    if reasons:
        warnings.warn(f"of {len(notes)} notes, the players leave out {' and '.join(reasons)}", SinusoidalWarning, 4)
    return notes._with(tuple(kept))


def _strain(keys: np.ndarray, player: Player) -> np.ndarray:
    outside = _BEYOND * (keys != keys.clip(*player.compass))
    return outside + np.abs(keys - keys.clip(*player.comfortable)) + 0.05 * np.abs(keys - np.mean(player.comfortable))


def _playable(notes: list[Note], player: Player, tuning: float) -> list[Note]:
    """A note that rings on is let go when its hand is needed. Of a chord that is too wide, the louder notes stay."""
    kept, held = list[Note](), list[int]()
    for note in sorted(notes, key=lambda note: (note.onset, -note.velocity)):
        held = [i for i in held if kept[i].offset > note.onset]
        if not player.can_hold([key_of(each, tuning) for each in (note, *(kept[i] for i in held))]):
            fresh = [
                i for i in held if note.onset - kept[i].onset < min(_OVERLAP, (kept[i].offset - kept[i].onset) / 2)
            ]
            if not player.can_hold([key_of(each, tuning) for each in (note, *(kept[i] for i in fresh))]):
                continue
            for i in set(held) - set(fresh):
                kept[i] = replace(kept[i], offset=note.onset)
            held = fresh
        held.append(len(kept))
        kept.append(note)
    return kept
