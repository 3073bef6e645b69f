"""A sound as the tables that a standalone patch reads: a row for each instant, and a column for each slot and band."""

import math
from typing import NamedTuple

import numpy as np

from bridges.osc.options import PRESETS
from bridges.osc.playhead import NOISE_CENTRES, NOISE_EDGES, Sound
from bridges.playing.seats import Occupants, Seats, by_strength
from sinusoidal import Partials, SinusoidalError

OCTAVES = 16  # above 1 Hz, at a pitch of 1: a sound file's values are best kept within that
FIELDS = ("pitch-a", "level-a", "pitch-b", "level-b", "place")  # those of b in a morph, and the place in stereo
BANDS = len(NOISE_CENTRES)
_ROW_RATE, _LEAST_ROW_RATE = 100, 20
_ROWS = 2000  # that are worked out at once, which bounds the memory
_MOST_CELLS = 1 << 24  # the whole numbers that Pd's floats can count


class Tables(NamedTuple):
    """The bands' powers follow the slots, with a silent band on either side. The rows at the ends are silent."""

    fields: dict[str, np.ndarray]
    row_rate: int
    slots: int
    duration: float


def tabulated(partials: Partials, morph_to: Partials | None) -> Tables:
    most = PRESETS["pd"]["voices"]
    rate = min(_ROW_RATE, int((_MOST_CELLS // (most + BANDS + 2) - 4) / max(partials.duration, 1)))
    if rate < _LEAST_ROW_RATE:
        raise SinusoidalError("the sound is too long for a standalone patch; crop it to 50 minutes")
    sound = Sound(partials, morph_to, rate)
    seats = by_strength(sound.sides, 1 / rate, most)
    slots = 2 * (int(seats.slot.max(initial=0)) // 2 + 1)  # even, since Max takes a list of one for a number
    times = np.arange(-1, math.ceil(sound.duration * rate) + 2) / rate
    rows = [_rows(sound, seats, slots, times[first : first + _ROWS]) for first in range(0, len(times), _ROWS)]
    fields = {name: np.vstack([some.pop(name) for some in rows]) for name in list(rows[0])}
    for name in {"level-a", "level-b"} & fields.keys():
        fields[name][[0, -2, -1]] = 0
    return Tables(fields, rate, slots, sound.duration)


def _rows(sound: Sound, seats: Seats, slots: int, times: np.ndarray) -> dict[str, np.ndarray]:
    held, fields, rest = Occupants(sound.sides[0], seats, slots, times), {}, np.zeros((len(times), BANDS + 2))
    for morph, side in enumerate(sound.sides):
        frequency, amplitude = held.read(side)
        kinds = [[sound.noise_power(time, morph, NOISE_EDGES, kind) for time in times] for kind in (False, True)]
        power = np.pad(np.sum(kinds, axis=0), [(0, 0), (1, 1)])
        fields[f"pitch-{'ab'[morph]}"] = np.hstack([np.log2(frequency.clip(1)) / OCTAVES, rest])
        fields[f"level-{'ab'[morph]}"] = np.hstack([amplitude / np.sqrt(min(sound.channels, 2)), power])
    if sound.channels > 1:
        fields["place"] = np.hstack([held.table(sound.places(held.which, held.times, 0.5)), rest])
    return {name: table.astype(np.float32) for name, table in fields.items()}
