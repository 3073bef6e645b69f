"""From a note's envelopes to a track for each of its harmonics."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.notes.envelopes import HOP
from sinusoidal.analysis.notes.evidence import Draft, power_in
from sinusoidal.analysis.refinement.density import needed
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.trig import TAU

_REACH = 0.045  # seconds from a note's onset within which an attack may be its own
_SWELL = 6.0  # times, by which its power then grows
_BLURRED, _RISE = 1.3 * HOP, 0.003  # seconds after an attack in which a window still blurs it, and in which it rises
_DEPTH = 1e-7  # of a note's greatest power: fainter harmonics are left to the noise
_DYING = 4  # frames in which a ring that goes on is handed to the ordinary analysis


class Limits(NamedTuple):
    """In the block's own time and level."""

    end: float
    lowest: float  # Hz
    highest: float
    least: float  # amplitude
    tolerance: float  # of `needed`, where the power is 1
    own: tuple[float, float]  # seconds that are not the margins


def attack_of(draft: Draft, attacks: np.ndarray) -> float | None:
    """The one that struck it, if any did."""
    if not len(near := attacks[np.abs(attacks - draft.onset) < _REACH]):
        return None
    attack = near[np.abs(near - draft.onset).argmin()]
    before, after = np.interp(attack + HOP * np.array([-2, 2]), draft.time, power_in(draft.value).sum(axis=1), left=0)
    return float(attack) if after > _SWELL * before and attack + _BLURRED < draft.time[-1] else None


def tracks_of(draft: Draft, attack: float | None, limits: Limits) -> list[Tracks]:
    """Twins, for each channel. A track's number is its harmonic's, from 0."""
    course, time = draft.course, draft.time.astype(float)
    turning = blurred(np.sum(draft.value[1:] * draft.value[:-1].conj(), axis=1), 1, 2)
    turning = np.angle(np.vstack([turning[:1], turning[1:] + turning[:-1], turning[-1:]])) / (TAU * HOP)
    place = np.outer(course.pitch, course.ratio)
    frequency = np.maximum(place + turning, place / 2)
    wave = draft.value * np.exp(1j * TAU * np.outer(course.turns(), course.ratio))[:, None]
    wave /= (_seen(time) + _seen(limits.end - time) - 1)[:, None, None]
    rows, at, gain = np.arange(len(time)), time.copy(), np.ones(len(time))
    if time[-1] + HOP <= limits.end:
        wave[-_DYING:] *= np.linspace(1, 0, _DYING)[-len(wave) :, None, None]
    else:
        at[-1] = limits.end
    if attack is not None:
        rows = np.flatnonzero(time >= attack + _BLURRED)
        at, gain = np.append([attack, attack + _RISE], at[rows]), np.append([0, 1], gain[rows])
        rows = rows[np.append([0, 0], np.arange(len(rows)))]
    elif course.first:
        gain[0] = 0
    frequency, place = frequency[rows], place[rows]
    wave = wave[rows] * (gain[:, None] * np.exp(1j * TAU * frequency * (at - time[rows])[:, None]))[:, None]
    return _thinned(at, frequency, place, wave, limits)


def _seen(seconds: np.ndarray) -> np.ndarray:
    """The share of a frame's window that is left, so far from an end of the sound."""
    x = np.clip(seconds / (2 * HOP), 0, 1)
    return (1 + x + np.sin(np.pi * x) / np.pi) / 2


def _thinned(
    time: np.ndarray, frequency: np.ndarray, place: np.ndarray, wave: np.ndarray, limits: Limits
) -> list[Tracks]:
    power, centre = power_in(wave), np.median(place, axis=0)
    whole = power.sum(axis=1)
    heard = (
        (power > max(limits.least**2, _DEPTH * whole.max())) & (limits.lowest <= centre) & (centre <= limits.highest)
    )
    heard = np.maximum.accumulate(heard) & np.maximum.accumulate(heard[::-1])[::-1]
    beside = np.pad(heard, [(1, 1), (0, 0)])
    harmonic, row = np.nonzero((heard | beside[2:] | beside[:-2]).T)
    wave, time = wave[row, :, harmonic], time[row]
    at_seam = np.abs(time[:, None] + HOP / 2 - limits.own).min(axis=1) < HOP
    tolerance = limits.tolerance * np.sqrt(whole[row] + 1e-6) * ~at_seam
    shared = place[row, harmonic], np.full(len(row), 4 * HOP), tolerance
    sounds = heard[row, harmonic]
    twins = [Tracks(harmonic, time, frequency[row, harmonic], np.abs(w) * sounds, np.angle(w), *shared) for w in wave.T]
    kept = (
        np.any([needed(twin, tolerance) for twin in twins], axis=0) & (limits.own[0] <= time) & (time < limits.own[1])
    )
    return [twin.take(kept) for twin in twins]
