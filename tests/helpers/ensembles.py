"""Chords and singers made by formula, in which each note is also known alone."""

import functools

import numpy as np
import scipy.signal
from sounds import RATE, gate, hertz, times, tone_level, white

import sinusoidal

CHORDS = [(48, 55, 64), (50, 57, 66), (47, 55, 62)]  # every one has a fifth or a sixth, and so shares harmonics
EACH = 0.7  # seconds


def bowed(t, key, onset, offset, seed):
    rng = np.random.default_rng(seed)
    pitch = hertz(key + 0.04 * np.sin(2 * np.pi * (rng.uniform(4.5, 6.5) * t + rng.random())))
    turns, level = np.cumsum(pitch) / RATE, 0.08 * gate(t, onset, offset, 0.04)
    return level * sum(np.cos(2 * np.pi * (k * turns + rng.random())) / k for k in range(1, 13))


def hammered(t, key, onset, offset, seed, stiffness=4e-4):
    rng, age, k = np.random.default_rng(seed), np.maximum(t - onset, 0), np.arange(1, 15)
    modes = zip(
        hertz(key) * k * np.sqrt((1 + stiffness * k * k) / (1 + stiffness)), 0.12 / k, 1.5 + 0.3 * k, strict=True
    )
    strings = sum(level * np.exp(-fall * age) * np.sin(2 * np.pi * hz * age) for hz, level, fall in modes)
    hammer = 0.03 * rng.standard_normal(len(t)) * np.exp(-age / 0.004) * (t > onset)
    return (strings + hammer) * np.clip((offset + 0.04 - t) / 0.04, 0, 1)


@functools.cache
def trio(player=bowed):
    """The true notes, and each one's sound."""
    t = times(0.3 + EACH * len(CHORDS))
    notes = [
        sinusoidal.Note(0.1 + EACH * i, 0.05 + EACH * (i + 1), hertz(key), voice=2 - voice)
        for i, chord in enumerate(CHORDS)
        for voice, key in enumerate(chord)
    ]
    keys = np.ravel(CHORDS)
    return notes, np.array([player(t, keys[i], n.onset, n.offset, i) for i, n in enumerate(notes)])


@functools.cache
def analysed_trio(player=bowed):
    return sinusoidal.analyze(trio(player)[1].sum(axis=0), RATE, voices=3)


def named(note):
    return f"{sinusoidal.model.units.note_name(round(69 + 12 * np.log2(note.frequency / 440)))}@{note.onset + 0.2}"


def singer(keys, each=0.5, vibrato=0.0, drift=0.0, slur=0.02, breath=1e-3):
    """One slurred line from 0.1 s, under a formant at 1200 Hz. `drift` is the semitones by which each note rises."""
    t = times(0.2 + each * len(keys))
    steps = (step * (1 + np.tanh((t - 0.1 - each * i) / slur)) / 2 for i, step in enumerate(np.diff(keys), 1))
    key = keys[0] + sum(steps) + vibrato * np.sin(2 * np.pi * 6 * t) + drift * ((t - 0.1) / each % 1 - 0.5)
    turns, pitch = np.cumsum(hertz(key)) / RATE, hertz(key)
    tone = sum(formant(k * pitch) * np.cos(2 * np.pi * k * turns) for k in range(1, 17))
    return tone * gate(t, 0.1, t[-1] - 0.1) + white(len(t), breath)


def formant(hz):
    return 0.1 / (1 + (hz / 500) ** 2) + 0.12 / (1 + ((hz - 1200) / 250) ** 2)


def pitch_in(samples, start, end, key):
    """Keys at each sample, from the phase of the fundamental, which lies near `key`."""
    band = scipy.signal.butter(3, hertz(key) * np.array([0.7, 1.4]), "bandpass", fs=RATE, output="sos")
    phase = np.unwrap(np.angle(scipy.signal.hilbert(scipy.signal.sosfiltfilt(band, samples))))
    span, rows = 256, np.arange(round(start * RATE), round(end * RATE))
    return 69 + 12 * np.log2((phase[rows + span] - phase[rows - span]) * RATE / (4 * np.pi * span) / 440)


def decibels_at(samples, frequency):
    return 20 * np.log10(tone_level(samples, frequency))
