"""A single note as a table: a row for every moment, and a column for each oscillator. And ways through its rows."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.signal

from sinusoidal.descriptors.fundamental import fundamental_of, harmonic_positions
from sinusoidal.instruments.pitch import Heard
from sinusoidal.instruments.points import HOP, Points, noise_power, sampled
from sinusoidal.model.attack import Attack
from sinusoidal.model.partials import Partials

EDGES = 200 * np.expm1(np.linspace(0, np.log1p(20000 / 200), 33))  # Hz, of the noise's bands
MOST = 200  # oscillators
LONGEST = 30.0  # seconds of a sound that are used
_FIRST = 0.0015  # seconds after the onset at which the first row is read, when a strike has spoken
_FAINTEST = 1e-7  # of the strongest oscillator's energy
_ONE_MODE = 8.0, 0.004  # Hz, and the share of its frequency, within which partials are one that beats
_TREND = 0.16  # seconds over which a level or a pitch is smoothed, to tell its drift from its vibrato
_FADE = 0.15  # seconds, at the end of a recording that is cut short
_STRIKE = 0.05  # seconds after the onset within which an attack belongs to it


class Table(NamedTuple):
    """Row 0 is the onset."""

    pitch: float  # Hz
    ratio: np.ndarray  # `(rows, oscillators)`, to the pitch
    amplitude: np.ndarray
    phase: np.ndarray  # of each, at the onset
    number: np.ndarray  # of each one's harmonic, or 0
    noise: np.ndarray  # `(rows, bands)` RMS
    vibrato: np.ndarray  # the logarithm of the ratio that all share
    attacks: tuple[Attack, ...]
    turns: np.ndarray  # rows of the steady part at which it can turn back unheard; none if it is struck
    release: int  # row

    @property
    def power(self) -> np.ndarray:
        return np.sum(self.amplitude**2, axis=1) / 2 + np.sum(self.noise**2, axis=1) + 1e-20

    @property
    def level(self) -> float:
        """Its RMS: of the steady part, or of the loudest tenth of a second."""
        power = self.power
        if len(self.turns):
            return float(np.sqrt(power[self.turns[0] : self.turns[-1] + 1].mean()))
        return float(np.sqrt(scipy.ndimage.uniform_filter1d(power, 21).max()))


def table_of(sound: Partials, points: Points, heard: Heard) -> Table:
    times = np.arange(points.onset, min(points.end, max(points.release, points.onset) + LONGEST) + HOP, HOP)
    start, stop, release = (min(max(round((time - points.onset) / HOP), 0), len(times) - 1) for time in points[1:4])
    vibrato = _vibrato(sound, times, heard) * (points.sustains and heard.is_harmonic)
    which, row, frequency, amplitude, phase = sampled(sound, np.append(times[0] + _FIRST, times[1:]))
    ratio = frequency / heard.pitch / np.exp(vibrato[row])
    slot, number, usual = _slots(
        which, row, ratio, amplitude, heard, slice(start, stop + 1) if points.sustains else None
    )
    shape, kept = (len(times), len(number)), slot >= 0

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount((row * shape[1] + slot)[kept], values[kept], shape[0] * shape[1]).reshape(shape)

    wave, power = summed(amplitude * np.cos(phase)) + 1j * summed(amplitude * np.sin(phase)), summed(amplitude**2)
    ratios = (summed(amplitude**2 * ratio) + 1e-20 * usual) / (power + 1e-20)
    noise, band = noise_power(sound, times, EDGES), np.searchsorted(EDGES[1:-1], frequency)
    np.add.at(noise, (row[~kept], band[~kept]), amplitude[~kept] ** 2 / 2)
    gain = np.minimum((times[-1] - times) / min(_FADE, max(times[-1] - times[release], HOP) / 2), 1)
    total, turns = np.sum(np.abs(wave) ** 2, axis=1) / 2 + noise.sum(axis=1), np.zeros(0, int)
    if points.sustains:  # its drift is taken out, or it would be heard to go to and fro
        gain *= np.exp(-_drift(np.log(total + 1e-6 * total.max()) / 2, start, stop))
        vibrato = vibrato - _drift(vibrato, start, stop)
        turns = _turns(vibrato if vibrato.any() else total, start, stop)
    struck = (a for a in sound.attacks if abs(a.time - points.onset) < _STRIKE)
    attacks = tuple(replace(a, time=a.time - points.onset) for a in struck)
    ratios, amplitudes, levels = (
        np.asarray(each, np.float32)
        for each in (ratios * np.exp(vibrato)[:, None], np.abs(wave) * gain[:, None], np.sqrt(noise) * gain[:, None])
    )
    phases = np.angle(wave[0]) - 2 * np.pi * _FIRST * heard.pitch * ratios[0]
    phases = np.where(power[0] > 0, phases, np.pi * np.arange(len(number)) ** 2 / 7.3)  # which no peak comes of
    return Table(heard.pitch, ratios, amplitudes, phases, number, levels, vibrato, attacks, turns, release)


def _vibrato(sound: Partials, times: np.ndarray, heard: Heard) -> np.ndarray:
    found = fundamental_of(sound)
    logs = np.log(np.maximum(found.frequency[0], 1e-9) / heard.pitch)
    near = np.abs(logs) < 0.12
    return np.interp(times, found.time[near], logs[near]) if near.any() else 0 * times


def _slots(
    which: np.ndarray, row: np.ndarray, ratio: np.ndarray, amplitude: np.ndarray, heard: Heard, steady: slice | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each reading's oscillator, or -1 if it goes to the noise; and each oscillator's harmonic and usual ratio."""
    power, position = amplitude**2, harmonic_positions(ratio, 1.0, heard.stiffness)
    harmonic = np.rint(position).astype(int)
    is_harmonic = (np.abs(position - harmonic) < 0.25) & (harmonic > 0) & bool(heard.is_harmonic and steady)
    energy = np.bincount(which, power * ~is_harmonic)
    mean, modes = np.bincount(which, power * ~is_harmonic * ratio) / (energy + 1e-300), np.zeros(0)
    mode = np.full(len(energy), -1)
    for i in np.argsort(-energy)[: min(np.count_nonzero(energy), 20 * MOST)]:
        apart = np.append(np.abs(modes - mean[i]), _ONE_MODE[0] / heard.pitch + _ONE_MODE[1] * mean[i])
        mode[i] = apart.argmin()
        modes = np.append(modes, mean[i]) if mode[i] == len(modes) else modes
    group = np.where(is_harmonic, len(modes) + harmonic, mode[which]) + 1
    energy = np.bincount(group, power * (group > 0), 1)
    usual = np.bincount(group, power * ratio, 1) / (energy + 1e-300)
    if steady:  # what only flits through the steady part would come back again and again
        present = np.bincount(group, (steady.start <= row) & (row < steady.stop), 1) / (steady.stop - steady.start)
        energy[: len(modes) + 1] *= np.abs(present - 0.25)[: len(modes) + 1] >= 0.25
    chosen = np.argsort(-energy)[: min(MOST, np.count_nonzero(energy > _FAINTEST * energy.max()))]
    position = harmonic_positions(usual[chosen], 1.0, heard.stiffness)
    number = np.rint(position).astype(int) * heard.is_harmonic
    number *= (chosen > len(modes)) if steady else np.abs(position - number) < 0.15 + 0.005 * number
    number *= np.isin(np.arange(len(number)), np.unique(number, return_index=True)[1])  # the strongest alone has it
    order, slots = np.argsort(usual[chosen]), np.full(len(energy), -1)
    slots[chosen[order]] = np.arange(len(order))
    return slots[group], number[order], usual[chosen[order]]


def _drift(values: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Their trend in the steady part, about its middle. Before that it grows from 0, and after it holds."""
    trend = scipy.ndimage.gaussian_filter1d(values[start : stop + 1], _TREND / HOP)
    rows = np.append(0, np.arange(start, stop + 1))
    return np.interp(np.arange(len(values)), rows, np.append(0, trend - np.median(trend)))


def _turns(wave: np.ndarray, start: int, stop: int) -> np.ndarray:
    """At the top or the bottom of a vibrato, going back is the same as going on."""
    smooth = scipy.ndimage.gaussian_filter1d(wave, 0.02 / HOP)[start : stop + 1]
    turns = start + np.sort(np.concatenate([scipy.signal.find_peaks(way * smooth)[0] for way in (1, -1)]))
    return turns if len(turns) > 1 and np.ptp(turns) > (stop - start) / 3 else np.array([start, stop])


def route(table: Table, seconds: float) -> tuple[np.ndarray, int]:
    """The row at each moment of a note that is held, and the moment from which that can be repeated for so long.

    It goes to and fro in the steady part, and turns at other places each time.
    """
    turns, rng = table.turns, np.random.default_rng(0)
    if not len(turns):
        return np.arange(len(table.ratio)), len(table.ratio) - 1
    lows, highs = (turns[np.abs(turns - end) <= 0.35 * np.ptp(turns)] for end in turns[[0, -1]])
    corners, length = [0, turns[-1]], 0
    while not length or length * HOP < seconds:
        corners += [rng.choice(lows), rng.choice(highs)]
        length += corners[-3] + corners[-1] - 2 * corners[-2]
    corners[-1] = turns[-1]
    legs = [np.arange(a, b, 1 if b > a else -1) for a, b in pairwise(corners)]
    return np.concatenate(legs), int(turns[-1])
