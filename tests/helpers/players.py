"""Single notes by formula, for instruments."""

import functools

import numpy as np
from ensembles import formant
from sounds import RATE, gate, hertz, times, vibrato, white

import sinusoidal


@functools.cache
def bowed_note(key):
    """From 0.2 to 1.5 s, with a vibrato of a quarter of a semitone, a body and a hiss. It swells by 3 dB."""
    t = times(1.7)
    pitch = vibrato(t, hertz(key), 0.25)
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    tone = sum(formant(k * pitch) * np.sin(k * phase + k * k) for k in range(1, int(6000 / hertz(key))))
    return sinusoidal.analyze((tone + white(len(t), 0.002)) * gate(t, 0.2, 1.5, 0.1) * 10 ** (0.1 * t), RATE)


@functools.cache
def bell(key):
    """A tube, none of whose modes is at its pitch."""
    age = np.maximum(times(2) - 0.1, 0)
    modes = zip((1.22, 2, 2.96, 4.05, 5.3, 6.7), (0.3, 0.6, 1, 1, 0.8, 0.5), strict=True)
    return sinusoidal.analyze(
        sum(0.1 * a * np.exp(-r * age / 2) * np.sin(2 * np.pi * hertz(key) * r * age) for r, a in modes), RATE
    )


def levels_of(samples, seconds=1 / 5.5):
    """dB in each stretch, by default a turn of the vibrato."""
    size = round(seconds * RATE)
    return 10 * np.log10(np.mean(np.reshape(samples[: len(samples) // size * size], (-1, size)) ** 2, axis=1) + 1e-20)
