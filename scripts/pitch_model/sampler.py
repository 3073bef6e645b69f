"""Playing a score on an instrument."""

import numpy as np
import scipy.ndimage
from instruments import STORED

from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.units import key_to_hertz
from sinusoidal.pitch.examples import example_of, pitches_of
from sinusoidal.pitch.grid import HOP, RATE

_STEP = 80  # samples between the points of a note's curves


def compass(instrument):
    return min(sample.key for sample in instrument), max(sample.key for sample in instrument)


def rings(instrument):
    return np.mean([sample.rings for sample in instrument]) > 0.5


@kernel
def _add(wave, place, speed, gain, out):
    for n in range(min(len(out), (len(speed) - 1) * _STEP)):
        point, part, whole = n // _STEP, n % _STEP / _STEP, int(place)
        if whole + 1 >= len(wave):
            break
        value = (wave[whole] + (place - whole) * (wave[whole + 1] - wave[whole])) * min((len(wave) - whole) / 1500, 1)
        out[n] += value * (gain[point] + part * (gain[point + 1] - gain[point]))
        place += speed[point] + part * (speed[point + 1] - speed[point])


def perform(notes, instrument, seconds, tuning, rng, alone=False, plain=False):
    """With `alone` the notes are one line, which may be slurred, or ring on under the next.

    With `plain` the samples are given no expression, and are slow to die.
    """
    out, truth, ringing = np.zeros(round(seconds * RATE), np.float32), [], rings(instrument)
    keys, forces = np.array([sample[:2] for sample in instrument]).T
    damper, stray = 10 ** rng.uniform(-1.8, -1.1), rng.choice([0.02, 0.04] if ringing else [0.03, 0.08, 0.15])
    slurs, lingers = alone and not ringing and rng.random() < 0.6, alone and ringing and rng.random() < 0.4
    vibrato, glide = (not ringing) * rng.choice([0, 0, 0.1, 0.25, 0.5, 0.8]), rng.choice([0, 0.01, 0.025, 0.04, 0.06])
    other_timbre, wobble, range_db = rng.uniform(-3, 3), rng.uniform(4.5, 7), rng.uniform(15, 38)
    # A wind player's vibrato swings the level too, and strings and bars beat.
    tremolo, swing = rng.choice([0, 0, 0.15, 0.4, 0.7]), rng.uniform(1, 9) if ringing else wobble
    if plain:
        damper, stray, slurs, vibrato, tremolo = 10 ** rng.uniform(-1.5, -0.8), stray / 4, False, 0, 0
    joined = slurs & (notes[1:, 0] - notes[:-1, 1] < 0.02) & (notes[1:, 2] != notes[:-1, 2])
    notes[:-1, 1] = np.where(joined, notes[1:, 0], notes[:-1, 1])
    joined, moves = np.pad(joined, 1), np.pad(np.diff(notes[:, 2]), 1).clip(-5, 5)
    for i, (onset, offset, key, force) in enumerate(notes):
        if not 0 <= onset < seconds - 0.03:
            continue
        key += tuning + rng.normal(0, stray)
        sample = instrument[np.argmin(np.abs(keys - key - other_timbre) + 3 * np.abs(forces - force))]
        speed, skipped = 2 ** ((key - sample.key) / 12), joined[i] * min(rng.uniform(0.1, 0.3), sample.seconds / 3)
        length = min(offset - onset, (sample.seconds - skipped) / speed - 0.02)
        joined[i + 1] &= length == offset - onset
        lead = min(0.012 * joined[i], onset)  # a slur's crossfade is centred on the onset
        release = 0.012 if joined[i + 1] else damper * (4 if lingers or (ringing and key > 89) else 1)
        age = np.arange(-lead, length + 5 * release, _STEP / RATE)
        bend = vibrato * np.minimum(age / 0.3, 1) * np.sin(2 * np.pi * wobble * (onset + age))
        if glide and slurs:
            bend -= (moves[i] / 2 if joined[i] else rng.uniform(0, 1.2)) * np.exp(-np.abs(age) / glide)
            bend += joined[i + 1] * moves[i + 1] / 2 * np.exp(-np.abs(length - age) / glide)
            bend += scipy.ndimage.gaussian_filter1d(rng.normal(0, 3 * stray, len(age)), 10)
        gain = 10 ** ((force - 1) * range_db / 20) * np.exp(
            -np.maximum(age - length + (not plain) * release / 2, 0) / release
        )
        if joined[i]:
            gain *= np.minimum((age + lead) / 0.024, 1)
        if not ringing:
            gain *= np.exp(0.25 * np.interp(age, np.linspace(0, length + 0.5, 4), rng.standard_normal(4)))
        growth = np.clip((age - rng.uniform(0, 0.6)) / rng.uniform(0.1, 1.5), 0, 1)
        gain *= 1 + tremolo * growth * np.sin(2 * np.pi * (swing * age + rng.random()))
        if not ringing and not joined[i] and rng.random() < 0.25:  # an attack that takes a moment to find its note
            settling = np.exp(-((age / rng.uniform(0.03, 0.12)) ** 2))
            bend, gain = bend + rng.normal(-0.2, 0.5) * settling, gain * (1 - rng.uniform(0, 0.7) * settling)
        speeds = STORED / RATE * speed * 2 ** (bend / 12)
        _add(sample.wave.astype(np.float32), skipped * STORED, speeds, gain, out[round((onset - lead) * RATE) :])
        truth.append((onset, onset + max(length, 0.03), key, age, bend))
    table = np.reshape([(onset, offset, key_to_hertz(key)) for onset, offset, key, *_ in truth], (-1, 3))
    frames = int(seconds / HOP) + 1
    if not alone:
        return example_of(out, pitches_of(table, frames), table)
    pitch, times = np.zeros((frames, 1)), np.arange(frames) * HOP
    for onset, offset, key, age, bend in truth:
        span = slice(*np.searchsorted(times, [onset, offset]))
        pitch[span, 0] = key_to_hertz(key + np.interp(times[span] - onset, age, bend))
    return example_of(out, pitch, table)
