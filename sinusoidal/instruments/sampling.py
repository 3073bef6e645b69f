"""A note of an instrument as samples, with a loop whose ends meet exactly."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sinusoidal.instruments.instrument import Instrument
from sinusoidal.instruments.performing import Played, breakpoints_of, gathered
from sinusoidal.instruments.points import HOP
from sinusoidal.instruments.tables import EDGES, route
from sinusoidal.model.noise import Noise

RATE = 48000  # Hz, at which a row is a whole number of samples
_LOOP = 2.5  # seconds, at least
_JOIN, _SPARE = 40, 20  # rows: in which the noise goes over into the loop's start, and which follow the loop
_FALLEN = 1e-4  # of its power, at which a release is over


class Sample(NamedTuple):
    samples: np.ndarray
    rate: int
    loop: tuple[int, int] | None  # its first sample, and the one after its last
    release: float  # seconds


def sample_of(instrument: Instrument, key: int, velocity: int) -> Sample:
    table, gain = instrument._table(key, velocity)
    rows, again = route(table, _LOOP)
    period, start = len(rows) - again, again + _JOIN + again % 2  # on rows that are all breakpoints
    if len(table.turns):
        rows = np.append(rows[:again], np.resize(rows[again:], start - again + period + _SPARE))
    hertz = table.ratio[rows].astype(float) * table.pitch
    if len(table.turns):  # each oscillator is tuned, by far less than can be heard, to turn a whole number of times
        turns = hertz[start : start + period : 2].sum(axis=0) * 2 * HOP
        hertz += (np.rint(turns) - turns) / (period * HOP)
    played = Played(hertz.clip(0), gain * table.amplitude[rows], gain * table.noise[rows])
    attacks = [replace(attack, samples=gain * attack.samples) for attack in table.attacks]
    sound = gathered(
        [breakpoints_of(played, table.phase, 0.0)],
        Noise(np.arange(len(rows)) * HOP, EDGES, played.noise),
        attacks,
        instrument,
    )
    samples = sound.synthesize(RATE)
    if not len(table.turns):
        return Sample(samples, RATE, None, instrument.damping)
    first, stop, join = (round(row * HOP * RATE) for row in (start, start + period, _JOIN))
    hiss, angle = samples - sound.synthesize(RATE, noise=0, attacks=1), np.linspace(0, np.pi / 2, join)
    samples[stop - join : stop] += (np.cos(angle) - 1) * hiss[stop - join : stop] + np.sin(angle) * hiss[
        first - join : first
    ]
    samples[stop:] = samples[first:][: len(samples) - stop]
    tail = table.power[table.release :]
    return Sample(samples, RATE, (first, stop), max(float(np.sum(tail > _FALLEN * tail[0])) * HOP, 0.1))
