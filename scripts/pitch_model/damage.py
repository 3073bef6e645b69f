"""What happens to sound between a player and a file."""

import io

import numpy as np
import scipy.ndimage
import scipy.signal
import soundfile

from sinusoidal.pitch.examples import example_of, roughened
from sinusoidal.pitch.grid import RATE


def in_a_room(samples, wettest, rng):
    """Early echoes, and a tail whose treble dies first. It is at most `wettest` dB over the direct sound."""
    decay = 10 ** rng.uniform(-0.6, 0.3)
    time, noise = np.arange(int(decay * RATE)) / RATE, rng.standard_normal(int(decay * RATE))
    noise *= 1 + 6 * (rng.random(len(time)) < 0.003) * (time < 0.06)
    dull = scipy.signal.lfilter([0.35], [1, -0.65], noise)
    tail = (dull + (noise - dull) * np.exp(-time * 7 / decay)) * np.exp(-time * 7 / decay)
    tail *= (time > rng.uniform(0.001, 0.015)) * 10 ** (rng.uniform(wettest - 16, wettest) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return scipy.signal.oaconvolve(samples, tail.astype(np.float32))[: len(samples)]


def through_a_phone(samples, rng):
    """No bass, a gain that rides the level, and some clipping."""
    band = scipy.signal.butter(2, [rng.uniform(90, 350), rng.uniform(3400, 7500)], "bandpass", fs=RATE, output="sos")
    samples = scipy.signal.sosfilt(band, samples)
    level = np.sqrt(scipy.ndimage.uniform_filter1d(samples**2, int(rng.uniform(0.1, 0.6) * RATE)).clip(0))
    samples /= (level + 0.1 * level.max() + 1e-9) ** rng.uniform(0, 0.6)
    return np.tanh(samples / (samples.std() + 1e-9) / rng.uniform(2.5, 12))


def with_hum(samples, rng):
    time = np.arange(len(samples)) / RATE * rng.choice([50, 60])
    hum = sum(np.exp(rng.normal(0, 1)) / k * np.sin(2 * np.pi * (k * time + rng.random())) for k in (1, 2, 3, 5))
    return samples + hum / hum.std() * samples.std() * 10 ** rng.uniform(-2.5, -1.5)


def coded(samples, rng):
    file, kind = io.BytesIO(), rng.choice(["VORBIS", "VORBIS", "OPUS"])
    samples = samples / (1.5 * np.abs(samples).max() + 1e-9)
    soundfile.write(file, samples, int(RATE), kind, format="OGG", compression_level=rng.uniform(0.8, 0.99))
    file.seek(0)
    return soundfile.read(file)[0]


def damaged(example, rooms, wettest, rng):
    """`rooms` is the share of sounds that are put in one."""
    samples = in_a_room(example.samples, wettest, rng) if rng.random() < rooms else example.samples
    samples = with_hum(samples, rng) if rng.random() < 0.1 else samples
    example = example_of(through_a_phone(samples, rng) if rng.random() < 0.12 else samples, *example[1:])
    example = roughened(example, rng) if rng.random() < 0.65 else example
    return example_of(coded(example.samples, rng), *example[1:]) if rng.random() < 0.08 else example
