"""Choosing clefs, and the staff for each note."""

from itertools import combinations

import numpy as np

from sinusoidal.dsp.viterbi import cheapest_path
from sinusoidal.model.players import Player
from sinusoidal.model.score import Clef, Clock, Staff, Written

_TREBLE, _BASS, _HIGH, _LOW = ("G", 2, 0), ("F", 4, 0), ("G", 2, 2), ("F", 4, -1)
# The key on each clef's middle line, but that middle C belongs to the treble.
_MIDDLES = {_TREBLE: 71, _BASS: 49, ("G", 2, -1): 59, ("G", 2, 1): 83, _HIGH: 95, _LOW: 37}
_REACH = 11  # semitones from the middle line to the first ledger line
_SECOND_STAFF = 6.0  # what it costs, as mean squared semitones beyond that reach
_UNUSUAL = 3.0  # the same, for each octave by which a clef transposes
_HANDS = 8  # notes on either side that show where the hands are
_LEDGER = 17  # semitones from the middle line beyond which a chord's note needs three ledger lines
_LETTERED = {
    "G": (_TREBLE, 71),
    "F": (_BASS, 50),
    "A": (("C", 3, 0), 60),
    "T": (("C", 4, 0), 57),
    "8": (("G", 2, -1), 59),
    "H": (("G", 2, 1), 83),
    "V": (_HIGH, 95),
    "L": (_LOW, 38),
}
_NEW_CLEF, _OTHER_CLEF = 16.0, 1.5  # what it costs to change, and to stay in a clef that is not the usual one


def for_a_player(notes: list[Written], player: Player, sounds: int, clock: Clock) -> list[Staff]:
    """The player's clefs, changed at barlines to save ledger lines."""
    if player.clefs.endswith("+"):
        right, left = for_a_keyboard(notes)
        return [_with_clefs(right.notes, "GHV", clock), _with_clefs(left.notes, "FGL", clock)]
    is_low = sounds != player.sounds and player.compass[0] < 48  # and at concert pitch
    return [_with_clefs(notes, "FG" if is_low else player.clefs, clock)]


def _with_clefs(notes: list[Written], letters: str, clock: Clock) -> Staff:
    clefs, middles = zip(*(_LETTERED[letter] for letter in letters), strict=True)
    barlines = np.array([bar.start for bar in clock.bars(max((note.stop for note in notes), default=0))])
    costs = np.tile(_OTHER_CLEF * np.arange(len(clefs)), (len(barlines), 1))
    for note in notes:
        own = slice(np.searchsorted(barlines, note.start, "right") - 1, np.searchsorted(barlines, note.stop))
        costs[own] += np.maximum(np.abs(note.key - np.array(middles)) - _REACH - 3, 0) ** 2
    path = cheapest_path(costs, _NEW_CLEF * (1 - np.eye(len(clefs))))
    changes = tuple((int(barlines[i]), clefs[path[i]]) for i in np.flatnonzero(np.diff(path)) + 1)
    return Staff(clefs[path[0]], notes, changes)


def for_a_line(notes: list[Written]) -> Staff:
    middle = np.mean([np.min(keys := [note.key for note in notes] or [71]), np.max(keys)])
    return Staff(min(_MIDDLES, key=lambda clef: abs(middle - _MIDDLES[clef]) + _UNUSUAL * abs(clef[2])), notes)


def for_a_part(notes: list[Written]) -> list[Staff]:
    """One staff, or two, whichever leaves least on ledger lines."""
    keys, clefs = np.array([note.key for note in notes]), list(_MIDDLES)
    beyond = np.maximum(np.abs(keys - np.array(list(_MIDDLES.values()))[:, None]) - _REACH, 0) ** 2
    choices = [*combinations(range(len(clefs)), 1), *combinations(range(len(clefs)), 2)]

    def cost(choice: tuple[int, ...]) -> float:
        unusual = sum(abs(clefs[index][2]) for index in choice)
        return beyond[list(choice)].min(axis=0).sum() + len(keys) * (
            _SECOND_STAFF * (len(choice) - 1) + _UNUSUAL * unusual
        )

    return _shared(notes, [clefs[index] for index in min(choices, key=cost)])


def for_a_keyboard(notes: list[Written]) -> list[Staff]:
    """The hands part at the middle of what is played just then, or as near to that as their staves allow."""
    notes, hands = sorted(notes), [list[Written](), list[Written]()]
    keys = np.array([note.key for note in notes])
    for i, note in enumerate(notes):
        around = keys[max(i - _HANDS, 0) : i + _HANDS + 1]
        parting = np.clip((around.min() + around.max()) / 2, 56, 69) if np.ptp(around) > 12 else 60
        hands[bool(note.key < parting)].append(note)
    is_high = np.quantile([note.key for note in hands[1]] or [0], 0.1) >= 55
    return [Staff(_TREBLE, hands[0]), Staff(_TREBLE if is_high else _BASS, hands[1])]


def for_a_spectrum(notes: list[Written]) -> list[Staff]:
    """As many of four staves as keep every note within two ledger lines."""
    keys = np.array([note.key for note in notes] or [71])
    usual = [_TREBLE, _BASS, _HIGH, _LOW]
    near = {clef: np.abs(keys - _MIDDLES[clef]) < _LEDGER for clef in usual}
    near[_HIGH] |= keys > _MIDDLES[_HIGH]
    near[_LOW] |= keys < _MIDDLES[_LOW]
    choices = (choice for count in range(1, 5) for choice in combinations(usual, count))
    return _shared(notes, list(next(each for each in choices if np.any([near[clef] for clef in each], axis=0).all())))


def _shared(notes: list[Written], clefs: list[Clef]) -> list[Staff]:
    staves = [Staff(clef, []) for clef in sorted(clefs, key=lambda clef: -_MIDDLES[clef])]
    for note in notes:
        min(staves, key=lambda staff: abs(note.key - _MIDDLES[staff.clef])).notes.append(note)
    return staves
