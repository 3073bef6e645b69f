"""Whether a tone is real, where its notes change, and which of its harmonics are there."""

from itertools import pairwise

import numpy as np

from sinusoidal.analysis.harmonics.combs import Contour
from sinusoidal.analysis.harmonics.measuring import LEADERS, Tone
from sinusoidal.analysis.harmonics.periods import power_of
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU

# A harmonic's clarity is 1 in mere noise.
_CLEAR = 10.0  # at this it counts as half a harmonic,
_BY_CHANCE = 0.085  # and so noise counts as this much
_PITCHED = 1.2  # harmonics' worth, beyond chance
_MOST = 0.6  # of the power: a tone that holds this much goes on, since as it fades its own change passes for noise

_SPAN = 0.1  # seconds to either side over which a harmonic's clarity is averaged
_ALONE = 5.0  # that mean clarity shows it by itself,
_AMID, _SIBLINGS = 1.8, 2.5  # or this does, amid siblings with that much

_STEADY = 0.8  # of the leaders' amplitude must hold still, or the tone is one of many
_MISTUNED = 0.4  # bins from its place, on average, at which a partial is no harmonic
_STIFF = 0.25  # of the clear leaders may be mistuned; more, and it is a stiff string

_REACH = 0.016  # seconds before and after a change of note, between which
_LEAP = 0.04  # the pitch moves by this share,
_STEP = 0.7  # which is this much of its movement over a time 2.5 times as long,
_ALIKE = 0.8  # and the wave's shape correlates by less than this


def presence(tone: Tone, contour: Contour, lowest: float, highest: float, least_amplitude: float) -> np.ndarray:
    """A flag for each time and harmonic. Between two notes there is a gap."""
    weight = tone.clarity[:, :LEADERS] / (tone.clarity[:, :LEADERS] + _CLEAR)
    change = _changes(tone, weight, np.interp(tone.time, *contour))
    pitched = _pitched(tone, weight) & ~(change | np.roll(change, 1) | np.roll(change, -1))

    steps = [2**i for i in range(6) if 2**i * tone.hop < _SPAN]
    own = blurred(np.minimum(tone.clarity, np.float32(3 * _CLEAR)), *steps)
    around = np.pad(blurred(np.minimum(own, np.float32(8)).T, 1).T, [(0, 0), (2, 2)], "edge")
    present = (own > _ALONE) | ((own > _AMID) & (np.minimum(around[:, :-4], around[:, 4:]) > _SIBLINGS))
    number, pitch = np.arange(1, own.shape[1] + 1, dtype=np.float32), tone.pitch[:, None].astype(np.float32)
    present &= (lowest / pitch <= number) & (number <= highest / pitch) & pitched[:, None]
    present &= blurred(power_of(tone.value), *steps) > least_amplitude**2
    for first, stop in pairwise(run_starts(np.cumsum(change))):
        present[first:stop] &= _in_tune(tone, slice(first, stop))
    return present


def _pitched(tone: Tone, weight: np.ndarray) -> np.ndarray:
    sure = (weight - _BY_CHANCE).sum(axis=1) > _PITCHED
    likely = sure | (power_of(tone.usual[:, :LEADERS]).sum(axis=1) > _MOST * tone.power[:, :LEADERS].sum(axis=1))
    stretch = np.cumsum(~likely)
    return likely & (np.bincount(stretch, sure)[stretch] > 0)


def _in_tune(tone: Tone, note: slice) -> np.ndarray:
    """Which partials of a note are its harmonics: none, unless most are."""
    usual, clarity = tone.usual[note], tone.clarity[note]
    turn = usual[1:] * usual[:-1].conj()
    turn *= np.minimum(clarity[1:], np.float32(_CLEAR)) / (np.abs(turn) + np.float32(1e-30))
    hertz = np.abs(np.angle(turn.sum(axis=0))) / (TAU * tone.hop)
    in_tune = hertz * np.maximum(tone.window[note].mean(axis=0), 0.04) < _MISTUNED
    clear = np.minimum(clarity[:, :LEADERS], 3 * _CLEAR).mean(axis=0) > _CLEAR
    steady = np.abs(blurred(usual[:, :LEADERS], round(_REACH / tone.hop))).sum()
    true = steady > _STEADY * np.sqrt(tone.power[note, :LEADERS]).sum()
    return in_tune & true & (np.sum(clear & ~in_tune[:LEADERS]) <= _STIFF * clear.sum())


def _changes(tone: Tone, weight: np.ndarray, rough_pitch: np.ndarray) -> np.ndarray:
    """Where the pitch steps and the wave starts afresh. In a slide or a trill the wave keeps its shape."""
    rows, reach = np.arange(len(tone.time)), round(_REACH / tone.hop)

    def apart(values: np.ndarray, distance: int) -> np.ndarray:
        return values.take([rows - distance, rows + distance], axis=0, mode="clip")

    def leap(pitch: np.ndarray, distance: int) -> np.ndarray:
        return np.abs(np.log(np.divide(*apart(pitch, distance))))

    # Another tone that beats with this one shakes its periods, but not the pitch that its peaks show.
    size, change = np.minimum(leap(tone.pitch, reach), leap(rough_pitch, reach)), np.zeros(len(rows), bool)
    if size.max() < _LEAP:
        return change
    (early, late), both = apart(tone.usual[:, :LEADERS], reach), apart(weight, reach).min(axis=0)
    unlike = np.sum(both * np.cos(np.angle(late * early.conj())), axis=1) < _ALIKE * both.sum(axis=1)
    fresh = unlike & (size > np.maximum(_LEAP, _STEP * leap(tone.pitch, 5 * reach // 2)))
    speed = leap(tone.pitch, 1)
    for first, stop in pairwise(run_starts(size > _LEAP)):
        if 3 * fresh[first:stop].sum() > stop - first:
            change[first + speed[first:stop].argmax()] = True
    return change
