"""Instruments to play the lessons on, each a set of recorded notes: from SoundFonts, from files, and made up."""

import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import scipy.ndimage
import scipy.signal
import soundfile
import soxr

from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.pitch.grid import RATE

STORED = 2 * RATE  # twice the model's rate, so that straight lines between the samples will do
SECONDS = 3.5

# General MIDI programs, from 0, by the keys that the real instruments have.
PIANOS = (0, 1, 2, 3)
PROGRAMS = {
    (21, 108): PIANOS,
    (28, 100): (4, 5, 6, 19, 46),
    (36, 88): (7, 15, 20, 21, 22, 23, 48, 80, 81),
    (60, 108): (8, 9, 10, 13, 72),
    (48, 96): (11, 12, 45, 107, 108, 114),
    (40, 84): (24, 25, 26, 27, 28, 29, 52, 53, 104, 105, 106),
    (24, 64): (32, 33, 34, 35, 36, 38, 43, 58),
    (54, 98): (40, 41, 68, 71, 73, 74, 75, 78, 79, 110),
    (34, 77): (42, 57, 60, 66, 67, 70),
    (50, 86): (56, 59, 64, 65, 69, 111),
}


class Sample(NamedTuple):
    key: float
    force: float  # from 0 to 1
    wave: np.ndarray  # at `STORED`, from its onset, with a greatest RMS of 1
    seconds: float  # until it has fallen by 40 dB
    rings: bool  # it dies away by itself


def sample_of(wave, key, force=0.6):
    """`wave` is at `RATE`."""
    level = np.sqrt(scipy.ndimage.uniform_filter1d(wave.astype(float) ** 2, 480).clip(0))
    start = np.argmax(np.abs(wave) > 0.06 * level.max())
    seconds = (np.flatnonzero(level >= 0.01 * level.max())[-1] - start) / RATE
    top = level.argmax()
    rings = top - start < 0.2 * RATE and level[top + int(RATE) :].max(initial=0) < 0.55 * level[top]
    stored = soxr.resample(wave[max(start - 24, 0) :] / level.max(), RATE, STORED)
    return Sample(key, force, stored.astype(np.float16), seconds, bool(rings))


def is_at_its_key(wave, key):
    """Some SoundFonts sound an octave from the key, or far out of tune."""
    wave = wave[: int(0.8 * RATE)]
    power = np.abs(np.fft.rfft(wave * scipy.signal.get_window(("tukey", 0.2), len(wave)))) ** 2
    number = np.fft.rfftfreq(len(wave), 1 / RATE) / key_to_hertz(key)

    def near(*multiples):
        return sum(power[np.abs(number - m) < 0.023 * m + 1.5 / key_to_hertz(key)].sum() for m in multiples)

    return near(1, 3, 5) > 0.015 * power.sum() and near(0.5, 1.5, 2.5) < 0.1 * near(1, 2, 3)


def from_soundfont(path):
    """Pianos, and the other instruments."""
    pianos, others = [], []
    for (low, high), programs in PROGRAMS.items():
        for program in programs:
            forces = (35, 70, 110) if program in PIANOS else (90,)
            notes = [(key, force) for key in range(low, high + 1, 3) for force in forces]
            waves = zip(rendered(path, program, notes), notes, strict=True)
            samples = [sample_of(wave, key, force / 127) for wave, (key, force) in waves if is_at_its_key(wave, key)]
            if len(samples) > 0.6 * len(notes):
                (pianos if program in PIANOS else others).append(samples)
    return pianos, others


def rendered(font, program, notes, rate=RATE):
    track, slot = mido.MidiTrack([mido.Message("program_change", program=program)]), SECONDS + 0.5
    for key, velocity in notes:
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=240))  # 960 ticks a second
        track.append(mido.Message("control_change", control=120, time=round(960 * slot) - 240))
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        mido.MidiFile(tracks=[track]).save(score)
        settings = ["-R0", "-C0", "-O", "float", "-r", str(STORED), "-o", "synth.dynamic-sample-loading=1"]
        subprocess.run(["fluidsynth", "-niq", *settings, "-F", sound, font, score], check=True, capture_output=True)
        wave = soxr.resample(soundfile.read(sound, dtype="float32")[0][:, 0], STORED, rate)
    return [wave[round((i * slot + 0.23) * rate) :][: round(SECONDS * rate)] for i in range(len(notes))]


def from_single_notes(examples):
    """`examples` are by name: SET_INSTRUMENT_NOTE."""
    found = defaultdict(list)
    for name, example in examples.items():
        found[name.rpartition("_")[0]].append(sample_of(example.samples, hertz_to_key(example.notes[0, 2])))
    return list(found.values())


def from_long_notes(example):
    """The held notes of a melody, so that its singer or player can be made to slur."""
    notes = [(a, b, hertz) for a, b, hertz in example.notes if b - a > 0.7 and a > 0]
    return [sample_of(example.samples[int(a * RATE) : int(b * RATE)], hertz_to_key(hertz)) for a, b, hertz in notes]


def _struck(frequency, amplitude, damping, knock, rng):
    """Damped sines, and a thump that is `knock` times as loud."""
    kept = frequency < 0.49 * RATE
    pole = (2j * np.pi * frequency[kept] - damping[kept]) / RATE
    start = amplitude[kept] * np.exp(2j * np.pi * rng.random(kept.sum()))
    blocks, within = np.arange(0, SECONDS * RATE, 250), np.arange(250)
    wave = ((np.exp(np.outer(blocks, pole)) * start) @ np.exp(np.outer(pole, within))).real.ravel()
    time = np.arange(len(wave)) / RATE
    thump = scipy.signal.lfilter([1], [1, -rng.uniform(0.6, 0.98)], rng.standard_normal(len(wave)))
    thump *= knock * wave[:1600].std() / thump.std() * np.exp(-time / rng.uniform(0.01, 0.06))
    return (wave + thump) * np.minimum(time / rng.uniform(0.001, 0.008), 1)


def made_up_piano(rng):
    """Stiff strings in beating pairs, struck at one place, on a soundboard that gives little bass."""
    stiffness, place, hardness = 10 ** rng.uniform(-0.3, 0.4), rng.uniform(0.1, 0.14), 10 ** rng.uniform(-0.3, 0.3)
    board, bass, beats = rng.normal(0, 0.5, 40), rng.uniform(60, 200), 10 ** rng.uniform(-3.7, -2.7)
    sustain, knock, samples = 10 ** rng.uniform(-0.3, 0.3), 10 ** rng.uniform(-1.3, -0.5), []
    for key in range(21, 109, 3):
        stiff, n = stiffness * (3e-4 * 2 ** ((key - 60) / 8.5) + 2e-4 * 2 ** ((21 - key) / 12)), np.arange(1, 90)
        stretched_tuning = 0.25 * ((key - 62) / 44) ** 3
        frequency = key_to_hertz(key + stretched_tuning) * n * np.sqrt((1 + stiff * n**2) / (1 + stiff))
        shape = (np.abs(np.sin(np.pi * n * place)) + 0.05) / n**0.6 / (1 + (bass / frequency) ** 3)
        shape *= np.exp(np.interp(np.log(frequency), np.linspace(3, 9, 40), board) + rng.normal(0, 0.45, len(n)))
        damping = (0.35 + frequency / 900 + (frequency / 2500) ** 2) / sustain * np.exp(rng.normal(0, 0.3, len(n)))
        for force in (0.3, 0.8):
            felt = shape / (1 + (frequency / (hardness * (250 + 1300 * force + 0.4 * frequency[0]))) ** 2.5)
            pairs = np.append(frequency, frequency * (1 + beats * rng.normal(0, 1, len(n))))
            levels, dampings = (
                np.append(felt, felt * rng.uniform(0.1, 0.6, len(n))),
                np.append(3 * damping, damping / 2),
            )
            samples.append(sample_of(_struck(pairs, levels, dampings, knock * 2 ** ((key - 70) / 14), rng), key, force))
    return samples


def made_up_bars(rng):
    """A glockenspiel, a marimba, a xylophone, a tine or a pan, with the ratios that its modes have."""
    kinds = [(2.76, 5.4, 8.9), (3.98, 9.9, 17), (3.0, 6.2, 9.7), (6.1, 7.3, 17.2), (2.0, 3.0, 4.02)]
    ratios, low = np.array([1, *kinds[rng.integers(len(kinds))]]), int(rng.integers(48, 82))
    bright, damping, samples = 10 ** rng.uniform(-1, 0.3), 10 ** rng.uniform(-0.2, 1), []
    for key in range(low, min(low + 31, 109), 3):
        frequency = key_to_hertz(key) * ratios * np.append(1, np.exp(rng.normal(0, 0.03 * (ratios[1] != 2), 3)))
        levels = np.append(1, bright * np.exp(rng.normal(0, 0.7, 3)) / [1, 2, 4])
        wave = _struck(frequency, levels, damping * ratios ** rng.uniform(0.5, 1.4), 10 ** rng.uniform(-1.5, 0), rng)
        samples.append(sample_of(wave, key))
    return samples
