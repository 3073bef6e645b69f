"""Chains of transforms, as a musician would use them, on analysed sounds. Most are other people's recordings."""

import functools

import numpy as np
import pytest
from folders import OWN_RECORDINGS, any_recordings, recording

from bridges.cli.demo_piece import demo_sound
from sinusoidal import analyze
from sinusoidal import transforms as tf

NAMES = ["bell", "singing-female", "cello-phrase", "speech-female", "string-orchestra", "vibraphone-C6", "bendir"]
GLANCE = 0.02  # seconds


@functools.cache
def analysed(name):
    if name == "demo":
        return analyze(demo_sound(), 44100)
    return analyze(recording(name), end=2.5)


def greatest_leap(partials, depth):
    """Semitones from one glance to the next, of any partial while it is within `depth` of the loudest."""
    least, leaps = depth * partials.amplitude.max(initial=0), [0]
    for p in (p for p in partials if p.amplitude.max() > least):
        times = np.union1d(p.time, np.arange(p.time[0], p.time[-1], GLANCE / 4))
        pairs = np.array([times, times + GLANCE])
        loud = (np.interp(pairs, p.time, p.amplitude, 0, 0) > least).all(axis=0)
        leaps.append(np.max(np.abs(np.diff(12 * np.log2(np.interp(pairs, p.time, p.frequency)), axis=0)) * loud))
    return max(leaps)


def peak(partials):
    """Or twice the RMS: a limiter leaves phases that no change can keep."""
    samples = partials.synthesize(44100)
    return max(np.abs(samples).max(initial=0), 2 * np.sqrt(np.sum(samples**2) / max(samples.size, 1)))


def random_step(sound, other, rng):
    """Its name, its result, the dB that it asks for, and the sounds that it is made of."""
    a, b = np.array([rng.uniform(0, 0.3), rng.uniform(0.7, 1)]) * sound.duration
    db, semitones = rng.uniform(-6, 6), rng.uniform(-7, 7)
    steps = {
        "stretch": lambda: tf.stretch(sound, rng.uniform(1, 1.6)),
        "freeze": lambda: tf.freeze(sound, a, 0.3),
        "crop": lambda: tf.crop(sound, a, b),
        "reverse": lambda: tf.reverse(sound),
        "gain": lambda: tf.gain(sound, db),
        "transpose": lambda: tf.transpose(sound, semitones),
        "keep formants": lambda: tf.transpose(sound, semitones, keep_formants=True),
        "formants": lambda: tf.move_formants(sound, semitones),
        "loudest": lambda: tf.select(sound, loudest=8, time=(a, b)),
        "strongest": lambda: tf.select(sound, strongest=8),
        "harmonic": lambda: tf.harmonic(sound),
        "smooth": lambda: tf.smooth(sound, 0.1),
        "steady": lambda: tf.steady(sound),
        "thin": lambda: tf.thin(sound),
        "morph": lambda: tf.morph(sound, tf.stretch(other, duration=sound.duration), rng.random(), align="none"),
    }
    name = rng.choice(list(steps))
    return name, steps[name](), db * (name == "gain"), [sound, other][: 1 + (name == "morph")]


@pytest.mark.filterwarnings("ignore::sinusoidal.SinusoidalWarning")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["demo", *any_recordings(*NAMES)])
def test_no_step_leaps_or_peaks(name, seed):
    rng, sound = np.random.default_rng([seed, *name.encode()]), analysed(name)
    other = analysed("demo" if name == "demo" or OWN_RECORDINGS else "flute-A4")
    for _ in range(4):
        step, result, db, sources = random_step(sound, other, rng)
        assert np.isfinite(result.synthesize(8000)).all()
        assert peak(result) <= 10 ** ((db + 6) / 20) * max(map(peak, sources)), step
        # A morph moves from note to note where either sound does, which that sound's partials need not.
        allowed = max(greatest_leap(source, 0.001) for source in sources) + (6 if step == "morph" else 1)
        assert greatest_leap(result, 0.1) < allowed, step
        sound = result
