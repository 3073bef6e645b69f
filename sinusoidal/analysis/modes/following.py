"""Following all the modes of a band at once, by a Kalman filter and its smoother.

A mode has a complex amplitude and a slope. It turns and dies as it did when it was struck, but its slope may wander,
in proportion to its size. That takes in a room's ring, a damper, and the errors of its first estimate.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.modes.bands import RATE, SPACING, gain_at
from sinusoidal.analysis.modes.poles import power
from sinusoidal.analysis.modes.strikes import Ringing
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.trig import TAU

SLOTS = 24  # modes in a band at once
HEARD, PASSED_OVER, SILENCED = range(3)  # what becomes of a sample
_WANDER = (4.0 / RATE) ** 2  # of a mode's power: the variance of its slope, which a room makes about 4 a second
_MEMORY = 0.96  # of a slope is left after a sample
_DOUBT = 0.02  # of its power: the variance of a first estimate
_HOLD = 0.95  # of its power is remembered after a sample, so that a beat does not end it
_RECENT = 0.08  # the weight of a sample in the noise's power
_OUTLIER = 8.0  # times that power: a sample that misses by more counts for less
_CLEAREST = 3e-3  # of the loudest mode's power counts as noise, so that none takes in more than about 15 Hz around it
_LOST, _MASKED = 0.03, 1e-6  # a mode ends under these shares of the noise's power, and of the loudest mode's


class Modes(NamedTuple):
    """As the bands see them, in order of band and then of birth."""

    number: np.ndarray  # among those that they were made from
    band: np.ndarray
    birth: np.ndarray  # sample
    value: np.ndarray
    turn: np.ndarray  # the factor from one sample to the next

    @classmethod
    def of(cls, ringing: Ringing, birth: np.ndarray) -> "Modes":
        band = ((ringing.pole.real // SPACING).astype(int)[:, None] + [0, 1]).ravel()
        number, band = np.argsort(band, kind="stable") // 2, np.sort(band)
        offset = ringing.pole[number] - band * SPACING
        value, turn = ringing.value[number] * gain_at(offset.real), np.exp(1j * TAU * offset / RATE)
        return cls(number, band, birth[number], value, turn)


class Filters(NamedTuple):
    """A row a band. The state has each slot's amplitude and slope in turn."""

    mode: np.ndarray  # in each slot, or -1
    turn: np.ndarray
    power: np.ndarray
    state: np.ndarray
    covariance: np.ndarray
    noise: np.ndarray

    @classmethod
    def empty(cls, bands: int) -> "Filters":
        slots, states = (bands, SLOTS), (bands, 2 * SLOTS)
        state, covariance = np.zeros(states, complex), np.zeros((*states, 2 * SLOTS), complex)
        return cls(np.full(slots, -1), np.zeros(slots, complex), np.zeros(slots), state, covariance, np.zeros(bands))

    def ringing(self) -> Ringing:
        band, slot = np.nonzero(self.mode >= 0)
        offset = np.log(self.turn[band, slot]) * RATE / (1j * TAU)
        return Ringing(offset + band * SPACING, self.state[band, 2 * slot]).take(np.abs(offset.real) <= SPACING / 2)


class Record(NamedTuple):
    """Of one band, a row a sample."""

    mode: np.ndarray  # in each slot
    table: np.ndarray  # the filter's gains, and once smoothed its states
    wander: np.ndarray  # the variance that each slope gains
    surprise: np.ndarray  # the error of prediction, over its variance

    @classmethod
    def empty(cls, count: int) -> "Record":
        slots, table = (count, SLOTS), np.empty((count, 2 * SLOTS), complex)
        return cls(np.empty(slots, np.int64), table, np.empty(slots), np.empty(count, complex))


def advance(filters: Filters, bands: np.ndarray, fate: np.ndarray, span: range, modes: Modes, least: float) -> Record:
    """Through a `span` of samples. The modes are taken out of those `bands`. The record is of the last band."""
    record = Record.empty(len(span))
    _advance(filters, bands, fate, span.start, modes, least**2, record)
    return record


def followed(band: np.ndarray, fate: np.ndarray, modes: Modes, least: float) -> Record:
    """The likeliest states of the modes of one band."""
    modes = modes._replace(band=np.zeros_like(modes.band))
    record = advance(Filters.empty(1), band[None].copy(), fate, range(len(band)), modes, least)
    _smooth(record, modes, np.zeros(2 * SLOTS, complex), np.zeros((len(modes.band), 2), complex))
    return record


@kernel
def take_foretold(filters: Filters, samples: np.ndarray) -> None:
    """From the bands' coming samples."""
    for band in range(len(samples)):
        for slot in range(SLOTS):
            level, slope = filters.state[band, 2 * slot], filters.state[band, 2 * slot + 1]
            turn = filters.turn[band, slot]
            for n in range(samples.shape[1] if filters.mode[band, slot] >= 0 else 0):
                samples[band, n] -= level
                level, slope = turn * (level + slope), turn * slope * _MEMORY


@helper
def _free(filters: Filters, band: int, slot: int) -> None:
    filters.mode[band, slot], filters.power[band, slot], filters.turn[band, slot] = -1, 0, 0
    for i in range(2 * slot, 2 * slot + 2):
        filters.state[band, i] = 0
        for j in range(2 * SLOTS):
            filters.covariance[band, i, j] = filters.covariance[band, j, i] = 0


@helper
def _admit(filters: Filters, band: int, modes: Modes, mode: int) -> None:
    """In place of the faintest, if there is no room."""
    slot, own = 0, power(modes.value[mode])
    for other in range(SLOTS):
        slot = other if filters.power[band, other] < filters.power[band, slot] else slot
    if own > filters.power[band, slot]:
        _free(filters, band, slot)
        filters.mode[band, slot], filters.turn[band, slot], filters.power[band, slot] = mode, modes.turn[mode], own
        filters.state[band, 2 * slot] = modes.value[mode]
        filters.covariance[band, 2 * slot, 2 * slot] = _DOUBT * own
        filters.covariance[band, 2 * slot + 1, 2 * slot + 1] = _WANDER * own


@helper
def _step(filters: Filters, band: int, count: int, gain: np.ndarray, error: complex, trust: float) -> None:
    """Learn from a sample, and go on to the next. `gain` comes as each state's covariance with that sample."""
    state, covariance, turn = filters.state[band], filters.covariance[band], filters.turn[band]
    for i in range(0, count, 2):
        level, slope, own = gain[i] * trust, gain[i + 1] * trust, turn[i // 2]
        for j in range(i, count, 2):
            one, other, both = gain[j].conjugate(), gain[j + 1].conjugate(), own * turn[j // 2].conjugate()
            aa, ab = covariance[i, j] - level * one, covariance[i, j + 1] - level * other
            ba, bb = covariance[i + 1, j] - slope * one, covariance[i + 1, j + 1] - slope * other
            aa, ab = both * (aa + ab + ba + bb), both * (ab + bb) * _MEMORY
            ba, bb = both * (ba + bb) * _MEMORY, both * bb * _MEMORY**2
            covariance[i, j], covariance[i, j + 1], covariance[i + 1, j], covariance[i + 1, j + 1] = aa, ab, ba, bb
            covariance[j, i], covariance[j + 1, i] = aa.conjugate(), ab.conjugate()
            covariance[j, i + 1], covariance[j + 1, i + 1] = ba.conjugate(), bb.conjugate()
        for k in range(i, i + 2):  # rounding must leave it Hermitian
            covariance[k, k] = covariance[k, k].real
        covariance[i, i + 1] = covariance[i + 1, i].conjugate()
        gain[i], gain[i + 1] = level, slope
        level, slope = state[i] + level * error, state[i + 1] + slope * error
        state[i], state[i + 1] = own * (level + slope), own * slope * _MEMORY


@kernel
def _advance(
    filters: Filters, bands: np.ndarray, fate: np.ndarray, first: int, modes: Modes, least: float, record: Record
) -> None:
    mode = 0
    for band in range(len(bands)):
        state, covariance, powers = filters.state[band], filters.covariance[band], filters.power[band]
        for row in range(len(record.mode)):
            n, gain, count, loudest = first + row, record.table[row], 0, 0.0
            while mode < len(modes.band) and modes.band[mode] == band and modes.birth[mode] == n:
                _admit(filters, band, modes, mode)
                mode += 1
            for slot in range(SLOTS):
                record.mode[row, slot], loudest = filters.mode[band, slot], max(loudest, powers[slot])
                count = 2 * slot + 2 if powers[slot] else count
            if not count:
                filters.noise[band] = 0
                if mode == len(modes.band) or modes.band[mode] != band:
                    for later in range(row, len(record.mode) if band == len(bands) - 1 else 0):
                        for slot in range(SLOTS):
                            record.mode[later, slot] = -1
                    break
                continue
            error, variance = complex(bands[band, n]), 0.0
            for i in range(count):
                gain[i] = 0
                for j in range(0, count, 2):
                    gain[i] += covariance[i, j]
            for i in range(0, count, 2):
                error, variance = error - state[i], variance + gain[i].real
            variance += max(filters.noise[band], _CLEAREST * loudest, power(error) / _OUTLIER)
            trust = (fate[n] == HEARD) / variance
            filters.noise[band] += (fate[n] == HEARD) * _RECENT * (power(error) - filters.noise[band])
            record.surprise[row], bands[band, n] = error * trust, error
            _step(filters, band, count, gain, error, trust)
            for slot in range(count // 2):
                if powers[slot]:
                    powers[slot] = max(power(state[2 * slot]), _HOLD * powers[slot] * power(filters.turn[band, slot]))
                    record.wander[row, slot] = _WANDER * (1 - _MEMORY**2) * powers[slot]
                    covariance[2 * slot + 1, 2 * slot + 1] += record.wander[row, slot]
                    if fate[n] == SILENCED or powers[slot] < max(least, _LOST * filters.noise[band], _MASKED * loudest):
                        _free(filters, band, slot)


@kernel
def _smooth(record: Record, modes: Modes, pull: np.ndarray, states: np.ndarray) -> None:
    """The disturbance smoother (Koopman 1993): back to learn how each slope was pushed, and then forward."""
    mode, table, last = record.mode, record.table, len(record.mode) - 1
    for n in range(last, -1, -1):
        left = record.surprise[n]
        for slot in range(SLOTS):
            own, a, b = mode[n, slot], 2 * slot, 2 * slot + 1
            if own >= 0:
                if n == last or mode[n + 1, slot] != own:
                    pull[a] = pull[b] = 0
                push, back = record.wander[n, slot] * pull[b], modes.turn[own].conjugate()
                pull[a], pull[b] = back * pull[a], back * (pull[a] + _MEMORY * pull[b])
                left -= table[n, a].conjugate() * pull[a] + table[n, b].conjugate() * pull[b]
                table[n, b] = push
        for slot in range(SLOTS):
            own, a, b = mode[n, slot], 2 * slot, 2 * slot + 1
            if own >= 0:
                pull[a] += left
                value = modes.value[own]  # what is written last is for its birth
                states[own, 0], states[own, 1] = (
                    value + _DOUBT * power(value) * pull[a],
                    _WANDER * power(value) * pull[b],
                )
    for n in range(last + 1):
        for slot in range(SLOTS):
            own = mode[n, slot]
            if own >= 0:
                level, slope, push, turn = states[own, 0], states[own, 1], table[n, 2 * slot + 1], modes.turn[own]
                table[n, 2 * slot], table[n, 2 * slot + 1] = level, slope
                states[own, 0], states[own, 1] = turn * (level + slope), turn * slope * _MEMORY + push
