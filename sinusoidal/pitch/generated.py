"""Made-up music to train on: it covers the registers, timbres and chords that recordings lack, with exact labels."""

import numpy as np
import scipy.ndimage

from sinusoidal.model.partials import Partial, Partials
from sinusoidal.model.units import key_to_hertz
from sinusoidal.pitch.examples import Example, example_of, mixed
from sinusoidal.pitch.grid import HOP, RATE

_STEP = HOP / 2  # seconds between breakpoints


def piece(seconds: float, voices: int, rng: np.random.Generator) -> Example:
    """Lines that keep their own time, or chords on one instrument."""
    centre = rng.uniform(24, 104) if rng.random() < 0.35 else rng.uniform(46, 80)
    chords, timbre, rhythm = voices > 1 and rng.random() < 0.6, *rng.integers(2**32, size=2)
    keys = np.clip(centre + (np.arange(voices) - (voices - 1) / 2) * rng.uniform(3, 8), 24, 104)
    tuning, scale = rng.uniform(-0.5, 0.5), (np.array([0, 2, 4, 5, 7, 9, 11]) + rng.integers(12)) % 12
    lines, thin = [], voices == 1 and centre < 80 and rng.random() < 0.2
    for key in keys:
        own_timbre, own_rhythm = (np.random.default_rng(seed) if chords else rng for seed in (timbre, rhythm))
        allowed = (
            np.array([k for k in range(21, 109) if k % 12 in scale and abs(k - key) < (9 if voices == 1 else 4)])
            + tuning
        )
        lines.append(_line(seconds, allowed, own_timbre, own_rhythm, rng, strummed=chords, thin=thin))
    return mixed(lines, 10 ** rng.uniform(-0.2, 0.2, voices))


def plain_bass(seconds: float, rng: np.random.Generator) -> Example:
    """Low sines. Recordings have these only as hum and rumble, and would teach that they are never notes."""
    keys = np.arange(-5, 6) + rng.uniform(28, 46)
    return _line(seconds, keys, rng, rng, rng, strummed=False, thin=False, pure=True)


def noise(seconds: float, rng: np.random.Generator) -> Example:
    """Hiss, breath and knocks, which have no pitch."""
    count = round(seconds * RATE)
    frequency, centre = np.fft.rfftfreq(count, 1 / RATE) + 1, 10 ** rng.uniform(1.5, 3.8)
    response = 1 / np.sqrt(1 + (rng.uniform(0.1, 3) * (frequency / centre - centre / frequency)) ** 2) ** rng.integers(
        0, 3
    )
    swells = np.exp(
        rng.choice([0, 1, 3]) * np.interp(np.arange(count), np.sort(rng.uniform(0, count, 30)), rng.standard_normal(30))
    )
    samples = np.fft.irfft(np.fft.rfft(rng.standard_normal(count) * swells) * response, count)
    return example_of(samples, np.zeros((1, 1)), np.zeros((0, 3)))


def _line(
    seconds: float,
    keys: np.ndarray,
    timbre: np.random.Generator,
    rhythm: np.random.Generator,
    rng: np.random.Generator,
    strummed: bool,
    thin: bool,
    pure: bool = False,
) -> Example:
    """A `thin` line lacks its fundamental, as on a telephone, and maybe the harmonic above."""
    plucked, sung, pure = timbre.random() < 0.4, timbre.random() < 0.4, pure or (timbre.random() < 0.12 and not thin)
    lowest = int(timbre.choice([2, 2, 3])) if thin else 1
    rise, release = (0.003 if plucked else 10 ** timbre.uniform(-2, -1.15)), 10 ** timbre.uniform(-2.1, -1.4)
    slope, even, roughness = (
        timbre.uniform(0.3, 2.4),
        timbre.choice([1, 1, 1, 1, 1 if thin else 0.1]),
        timbre.uniform(0.1, 0.8),
    )
    formants, stiffness = timbre.normal(0, 0.8, 12), plucked * 10 ** timbre.uniform(-5.5, -3.2)
    depth, wobble = (
        (0 if plucked else timbre.choice([0, 0.1, 0.3, 0.9]) * timbre.uniform(0.5, 1.2)),
        timbre.uniform(4.5, 7),
    )
    highest = int(timbre.choice([8, 14, 40, 40]))
    damping, breath = 10 ** timbre.uniform(-0.3, 0.7), 10 ** timbre.uniform(-3, -1.3)
    beat = 10 ** rhythm.uniform(-1.15 + 0.5 * strummed, -0.1)

    partials, notes, pitch = [], [], np.zeros((int(seconds / HOP) + 1, 1))
    start, place, previous = rhythm.choice([0, rhythm.uniform(0, 0.5)]), int(rng.integers(len(keys))), None
    hiss = np.zeros(int(seconds / _STEP) + 2)
    while start < seconds - 0.05:
        length, gap = beat * rhythm.choice([1, 1, 1, 2, 3, 6]), rhythm.choice([0, 0, 0, 0.02, 0.05, 0.4])
        place = int(np.clip(place + rng.choice([0, -1, 1, -1, 1, -2, 2, -4, 4]), 0, len(keys) - 1))
        onset = start + strummed * rng.uniform(0, 0.025)
        age = np.arange(0, length + 3 * release, _STEP)
        key = (
            keys[place]
            + rng.normal(0, 0.15 if sung else 0.04)
            + depth * np.minimum(age / 0.3, 1) * np.sin(2 * np.pi * wobble * age + rng.uniform(0, 7))
        )
        if sung and not plucked:
            scoop = -rng.uniform(0, 1.5) if previous is None else np.clip(previous - keys[place], -4, 4) / 2
            key += scoop * np.exp(-age / rng.uniform(0.015, 0.05)) + scipy.ndimage.gaussian_filter1d(
                rng.normal(0, 0.4, len(age)), 8
            )
        frequency = key_to_hertz(key)
        envelope = (
            np.minimum(age / rise, 1)
            * np.exp(-np.maximum(age - length + release / 2, 0) / release * 1.5)
            * 10 ** rng.uniform(-0.4, 0)
        )
        envelope[-1] = 0
        if not strummed or rng.random() < 0.8:
            k = np.arange(lowest, 2 if pure else max(lowest + 1, min(highest, int(7800 / frequency[0]))))[:, None]
            ratios = k * np.sqrt((1 + stiffness * k * k) / (1 + stiffness))
            levels = (
                k**-slope
                * np.where(k % 2, 1, even)
                * np.exp(
                    np.interp(ratios * frequency[0], np.geomspace(50, 8000, 12), formants)
                    + rng.normal(0, roughness, k.shape)
                )
            )
            levels = (
                levels
                / np.linalg.norm(levels)
                * envelope
                * np.exp(-plucked * damping * age * (1 + ratios * frequency[0] / 1500) / max(1, length))
            )
            phases = 2 * np.pi * (ratios * (np.cumsum(frequency) - frequency / 2) * _STEP + rng.random(k.shape))
            partials += [
                Partial(onset + age, *columns) for columns in zip(ratios * frequency, levels, phases, strict=True)
            ]
            frames = np.arange(np.ceil(onset / HOP), min((onset + length) / HOP, len(pitch))).astype(int)
            pitch[frames, 0] = np.interp(frames * HOP, onset + age, frequency)
            notes.append((onset, onset + length, np.median(frequency)))
            span = hiss[round(onset / _STEP) :][: len(age)]
            span += (breath * envelope + plucked * 5 * breath * np.exp(-age / 0.01))[: len(span)]
        start, previous = start + length + gap, None if gap else keys[place]
    samples = Partials.of(partials, duration=seconds).synthesize(RATE)[: round(seconds * RATE)]
    samples = samples + rng.standard_normal(len(samples)) * np.interp(
        np.arange(len(samples)) / RATE / _STEP, np.arange(len(hiss)), hiss
    )
    return example_of(samples, pitch, np.reshape(notes, (-1, 3)))
