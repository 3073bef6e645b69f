"""The table of any key and velocity, from those that were recorded around it.

The nearest gives its life: its vibrato, its beats and the flutter of each harmonic. All give their outlines, which are
smooth in time. An outline is an envelope, which mostly stays at its frequencies, and what each harmonic has beside it,
which goes with the harmonic: so a cello keeps its body, and a clarinet its hollow.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.ndimage

from sinusoidal.instruments.points import HOP
from sinusoidal.instruments.tables import EDGES, MOST, Table

_STEP, _SMOOTH = 6, 0.05  # rows to one of an outline's, and the seconds over which it is smoothed
_FLOOR = 1e-8  # of a moment's power
_KEPT = {True: 0.7, False: 0.5}  # how far formants stay: in a sustained sound, and in a string that is struck
_ROLL_OFF = 4.0  # in power, for each factor of frequency above the last harmonic: 12 dB an octave
_RAISED = 6.0  # in log power, beyond which a harmonic is made afresh
_SAME_MODE = 0.04  # the share within which two sounds' modes are one
_AUDIBLE = 18000.0  # Hz
_CENTRES = np.log((EDGES[1:] + EDGES[:-1]) / 2)


class Outline:
    """Logarithms of power, beside the sound's own level, with a row for every few of its table's."""

    def __init__(self, table: Table) -> None:
        self.table, self.level = table, table.level
        self.is_harmonic = bool(table.number.any())

    @functools.cached_property
    def _smooth(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        sines, noise = (
            scipy.ndimage.gaussian_filter1d(np.square(each / self.level, dtype=float), _SMOOTH / HOP, axis=0)[::_STEP]
            for each in (self.table.amplitude, self.table.noise)
        )
        total = sines.sum(axis=1) / 2 + noise.sum(axis=1) + 1e-12
        floor = _FLOOR * total[:, None]
        return np.log(sines + floor), np.log((noise + floor / 100) / np.diff(EDGES)), np.log(total)

    sines = property(lambda self: self._smooth[0])
    noise = property(lambda self: self._smooth[1])  # for each Hz
    total = property(lambda self: self._smooth[2])

    @functools.cached_property
    def harmonics(self) -> tuple[np.ndarray, np.ndarray]:
        """`(rows, harmonics)`: their envelope, and what each has beside it."""
        number = self.table.number
        own = np.tile(self.total[:, None] + np.log(_FLOOR), number.max())
        own[:, number[number > 0] - 1] = self.sines[:, number > 0]
        k = np.arange(1, number.max() + 1)
        weights = np.exp(-0.5 * ((k[:, None] - k) / np.maximum(0.8, 0.07 * k)) ** 2)
        envelope = 3 * np.log(np.exp(own / 3) @ (weights / weights.sum(axis=0)))
        return envelope, own - envelope

    def rows_for(self, lead: "Outline") -> np.ndarray:
        """Its own that match each of the lead's: from the onset, and from the start of the steady part to its end."""
        rows, (one, other) = np.arange(len(lead.total)) * _STEP, (lead.table, self.table)
        if len(one.turns) and len(other.turns):
            old, new = ([0, *t.turns[[0, -1]], t.release + 1e-3, len(t.ratio)] for t in (one, other))
            rows = np.interp(rows, old, new)
        return np.minimum(np.rint(rows / _STEP).astype(int), len(self.total) - 1)


def blended(outlines: Sequence[Outline], weights: np.ndarray, pitch: float, formants: bool) -> Table:
    """At a level of about 1. The first outline leads."""
    lead, table = outlines[0], outlines[0].table
    alike = [len(o.table.turns) > 0 if len(table.turns) else not len(o.table.turns) for o in outlines]
    weights = weights * alike * [o.is_harmonic == lead.is_harmonic for o in outlines]
    kept = _KEPT[len(table.turns) > 0] * (formants and lead.is_harmonic)
    heard = [(o, w / weights.sum(), o.rows_for(lead)) for o, w in zip(outlines, weights, strict=True) if w > 0]
    moved = (pitch / table.pitch) ** (1 - kept)
    attacks = tuple(
        replace(
            a, samples=a.samples / lead.level, rate=float(np.clip(a.rate * moved, 1000, 768000)), lead=a.lead / moved
        )
        for a in table.attacks
    )
    table = table._replace(
        pitch=pitch, amplitude=table.amplitude / lead.level, noise=table.noise / lead.level, attacks=attacks
    )
    if len(heard) == 1 and abs(np.log(pitch / lead.table.pitch)) < 0.02:
        return table
    # Once another sound has died away, or its recording has ended, it says what it said last.
    parts = [(o, w, rows, np.minimum(np.arange(len(rows)), _last_clear(o, rows))) for o, w, rows in heard]
    level = sum(w * (o.total[rows] - lead.total)[clear] for o, w, rows, clear in parts)
    table = (_harmonics if lead.is_harmonic else _modes)(table, lead, parts, kept)
    noise = sum(
        w
        * (_read(o.noise[rows], _CENTRES, _CENTRES - (1 - kept) * np.log(pitch / o.table.pitch)) - o.total[rows, None])[
            clear
        ]
        for o, w, rows, clear in parts
    )
    own = _read(lead.noise, _CENTRES, _CENTRES - np.log(moved)) - lead.total[:, None]
    density = _read(table.noise**2 / np.diff(EDGES), _CENTRES, _CENTRES - np.log(moved))
    levels = np.sqrt(
        density * np.diff(EDGES) / moved * _finely(np.exp((noise - own).clip(-9, _RAISED)), len(table.ratio))
    )
    now = scipy.ndimage.gaussian_filter1d(
        np.sum(table.amplitude**2, axis=1) / 2 + np.sum(levels**2, axis=1), _SMOOTH / HOP
    )[::_STEP]
    gain = _finely(np.sqrt(np.exp(lead.total + np.clip(level, -9, _RAISED)) / (now + 1e-12))[:, None], len(table.ratio))
    return table._replace(
        amplitude=np.asarray(table.amplitude * gain, np.float32), noise=np.asarray(levels * gain, np.float32)
    )


_Parts = Sequence[tuple[Outline, float, np.ndarray, np.ndarray]]


def _last_clear(outline: Outline, rows: np.ndarray) -> int:
    is_clear = (outline.total[rows] > outline.total.max() - 9) & (rows < len(outline.total) - 0.3 / HOP / _STEP)
    return int(np.flatnonzero(is_clear).max(initial=0))


def _harmonics(table: Table, lead: Outline, parts: _Parts, kept: float) -> Table:
    most = max(o.table.number.max() * max(o.table.pitch / table.pitch, 1) ** kept for o, *_ in parts)
    k = np.arange(1, max(int(min(most, MOST, _AUDIBLE / table.pitch)), 1) + 1)
    wanted = np.zeros((len(lead.total), len(k)))
    for outline, weight, rows, clear in parts:
        envelope, beside = (each[rows][clear] for each in outline.harmonics)
        # A strong fundamental is the source's doing, so it stays as it is.
        places = np.log(k) + kept * np.log(table.pitch / outline.table.pitch) * (1 - 1 / k)
        own = _read(envelope, np.log(np.arange(1, envelope.shape[1] + 1)), places)
        own -= _ROLL_OFF * np.maximum(places - np.log(envelope.shape[1]), 0)
        own[:, : beside.shape[1]] += beside[:, : len(k)].clip(-7) / (1 + (k[: beside.shape[1]] / 16) ** 2)
        wanted += weight * (own - outline.total[rows][clear, None])
    wanted += lead.total[:, None]
    column = np.full(max(len(k), table.number.max()) + 1, -1)
    column[table.number] = np.arange(len(table.number))
    column, others, count = column[k], table.number == 0, len(table.ratio)
    raised = wanted - lead.sines[:, column]
    is_own = (column >= 0) & (np.average(raised, axis=0, weights=np.exp(lead.total)) < _RAISED)
    flutter = np.sqrt(table.power / _finely(np.exp(lead.total)[:, None], count)[:, 0])[:, None]
    fresh = _finely(np.exp(wanted / 2), count) * flutter
    amplitude = np.where(
        is_own, table.amplitude[:, column] * _finely(np.exp(raised.clip(max=_RAISED) / 2), count), fresh
    )
    numbered = np.flatnonzero(~others)
    stretch = np.interp(
        k,
        table.number[numbered],
        np.median(table.ratio[:, numbered] / np.exp(table.vibrato)[:, None], axis=0) / table.number[numbered],
    )
    ratio = np.where(is_own, table.ratio[:, column], k * stretch * np.exp(table.vibrato)[:, None])
    return table._replace(
        ratio=np.hstack([ratio, table.ratio[:, others]], dtype=np.float32),
        amplitude=np.hstack([amplitude, table.amplitude[:, others]], dtype=np.float32),
        phase=np.append(np.where(is_own, table.phase[column], np.pi * k**2 / 7.3), table.phase[others]),
        number=np.append(k, table.number[others]),
    )


def _modes(table: Table, lead: Outline, parts: _Parts, kept: float) -> Table:
    """Each goes part of the way to the other sounds' strongest mode near it. One that they lack is fainter."""
    usual = np.log(np.median(table.ratio, axis=0) + 1e-9)
    ratio, gain = np.zeros(len(usual)), np.zeros(lead.sines.shape)
    for outline, weight, rows, clear in (part for part in parts[1:] if part[0].table.number.size and len(usual)):
        apart = np.log(np.median(outline.table.ratio, axis=0) + 1e-9) - usual[:, None]
        partner = np.argmax(outline.sines.max(axis=0) - 1e3 * (np.abs(apart) > _SAME_MODE), axis=1)
        apart = apart[np.arange(len(usual)), partner]
        change = (outline.sines[rows][:, partner] - outline.total[rows, None] - lead.sines + lead.total[:, None])[clear]
        is_paired = (np.abs(apart) <= _SAME_MODE) & (np.average(change, axis=0, weights=np.exp(lead.total)) < _RAISED)
        ratio, gain = (
            ratio + weight * apart * is_paired,
            gain + weight * np.where(is_paired, change.clip(-9, _RAISED), -2),
        )
    amplitude = table.amplitude * _finely(np.exp(gain / 2), len(table.ratio))
    return table._replace(ratio=np.asarray(table.ratio * np.exp(ratio), np.float32), amplitude=amplitude)


def _read(table: np.ndarray, places: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Between its columns, which lie at these `places`."""
    position = np.interp(wanted, places, np.arange(len(places)))
    before = position.astype(int)
    return table[:, before] + (position - before) * (
        table[:, np.minimum(before + 1, len(places) - 1)] - table[:, before]
    )


def _finely(coarse: np.ndarray, count: int) -> np.ndarray:
    """With a row for each of a table's."""
    return _read(np.asarray(coarse.T, np.float32), np.arange(len(coarse)), np.arange(count) / _STEP).T
