"""An instrument as the buffers that its SynthDef reads. sc/Classes/SinusoidalNote.sc describes them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sinusoidal import Instrument
from sinusoidal.instruments.live import CYCLE
from sinusoidal.instruments.performing import release_gains
from sinusoidal.instruments.tables import Table, route
from sinusoidal.model.units import audibility, hertz_to_key
from sinusoidal.synthesis.attacks import extent, sampled

SLOTS, RATE = 64, 48000  # as in the SynthDef: oscillators, and the Hz of the attacks' samples
VELOCITIES = range(15, 128, 16)  # that have tables
_STEP = 2  # of a table's rows, to one of the buffer's
_BEYOND = 12  # keys on either side of the recorded ones that have tables; further, the last is transposed
_ONE_NOTE = 0.9  # of a sound's power must be in its oscillators, for it to be played as an instrument


class Packed(NamedTuple):
    buffers: dict[str, np.ndarray]
    tables: list[dict[str, float]]  # the SynthDef's controls for each, and its pitch
    lowest: int  # key
    choices: list[list[tuple[int, float]]]  # for each key and each of `VELOCITIES`: its table, and its gain at 127
    damping: float  # seconds; 0 if it rings on

    def described(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields[1:]}

    def controls(self, key: float, velocity: float) -> dict[str, float]:
        """To start a note, but for its `freq`."""
        row = self.choices[min(max(round(key) - self.lowest, 0), len(self.choices) - 1)]
        number, gain = row[min(int(velocity) // VELOCITIES.step, len(row) - 1)]
        return self.tables[number] | {"amp": gain * (velocity / 127) ** 2, "damping": self.damping}


def is_one_note(instrument: Instrument) -> bool:
    table = instrument.zones[0]._outline.table
    kept = np.sum(table.amplitude[:, _columns(table)[1]] ** 2) / 2
    return len(instrument.zones) == 1 and bool(kept > _ONE_NOTE * table.power.sum())


def packed(instrument: Instrument, as_recorded: bool = False) -> Packed:
    """If it is `as_recorded`, its one sound is just transposed, and an `amp` of 1 is its own level."""
    keys = [round(float(hertz_to_key(zone.pitch))) for zone in instrument.zones]
    if as_recorded:
        found = [[(instrument.zones[0]._outline.table, 1.0)]]
    else:
        keys = list(range(max(min(keys) - _BEYOND, 0), min(max(keys) + _BEYOND, 127) + 1))
        found = [
            [(table, gain * (127 / v) ** 2) for v in VELOCITIES for table, gain in [instrument._table(key, v)]]
            for key in keys
        ]
    distinct = {id(table): table for row in found for table, _ in row}
    numbers, (buffers, tables) = {name: i for i, name in enumerate(distinct)}, _buffers(list(distinct.values()))
    choices = [[(numbers[id(table)], round(gain, 6)) for table, gain in row] for row in found]
    return Packed(buffers, tables, keys[0], choices, instrument.damping if instrument.damping < np.inf else 0)


def _buffers(tables: Sequence[Table]) -> tuple[dict[str, np.ndarray], list[dict[str, float]]]:
    parts: dict[str, list[np.ndarray]] = {"table": [], "route": [np.zeros((1, 2))], "burst": [np.zeros((2, 1))]}
    described, routes = [], dict[int, dict[str, float]]()
    for table in tables:
        first, way, start = (sum(map(len, some)) for some in parts.values())
        parts["table"].append(_rows(table))
        if len(table.turns) and id(table.turns) not in routes:
            rows, again = route(table, CYCLE)
            parts["route"].append(np.column_stack([rows / _STEP, release_gains(table)[rows]])[::_STEP])
            routes[id(table.turns)] = {"way": way, "ways": len(parts["route"][-1]) - 1, "again": again / _STEP}
        parts["burst"].append(_burst(table)[:, None])
        own = {
            "pitch": table.pitch,
            "first": first,
            "rows": len(parts["table"][-1]) - 1,
            "ways": 0,
            "letGo": table.release / _STEP,
        }
        own |= {
            "steady": table.turns[:1].sum() / _STEP,
            "burstStart": start,
            "burstLength": len(parts["burst"][-1]) - 1,
        }
        described.append({name: float(value) for name, value in (own | routes.get(id(table.turns), {})).items()})
    return {name: np.vstack(some, dtype=np.float32) for name, some in parts.items()}, described


def _columns(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The slots of the most audible oscillators, and their own numbers. A harmonic keeps its slot from key to key."""
    strength = np.sum(table.amplitude**2, axis=0) * audibility(np.median(table.ratio, axis=0) * table.pitch)
    chosen = np.argsort(-strength)[:SLOTS]
    slots = table.number[chosen] - 1
    is_placed = (slots >= 0) & (slots < SLOTS)
    slots[~is_placed] = np.setdiff1d(np.arange(SLOTS), slots[is_placed])[::-1][: np.sum(~is_placed)]
    return slots, chosen


def _rows(table: Table) -> np.ndarray:
    """The first has the phases. The last is silent."""
    (slots, chosen), count = _columns(table), len(table.ratio[::_STEP])
    rows = np.zeros((count + 2, 2 * SLOTS + table.noise.shape[1] // 2))
    rows[1:, :SLOTS] = np.arange(1, SLOTS + 1)
    rows[0, slots], rows[1:-1, slots] = (table.phase[chosen] + np.pi / 2) % (2 * np.pi), table.ratio[::_STEP, chosen]
    rows[1:-1, SLOTS + slots], rows[-1, :SLOTS] = table.amplitude[::_STEP, chosen], rows[-2, :SLOTS]
    rows[1:-1, 2 * SLOTS :] = np.hypot(table.noise[::_STEP, ::2], table.noise[::_STEP, 1::2])
    return rows


def _burst(table: Table) -> np.ndarray:
    """From the onset on, and then silence."""
    spans = [
        (attack, max(first, 0), stop) for attack in table.attacks for first, stop in [extent(attack, RATE)] if stop > 0
    ]
    samples = np.zeros(max((stop for *_, stop in spans), default=0) + 2)
    for attack, first, stop in spans:
        samples[first:stop] += sampled(attack, RATE, first, stop)
    return samples
