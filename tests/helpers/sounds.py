"""Sounds made by formula, and measures that do not use the package."""

import numpy as np
import scipy.signal

from sinusoidal import Attack, Noise, Partial, Partials

RATE = 44100


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def gate(t, start, end, fade=0.02):
    return np.clip(np.minimum(t - start, end - t) / fade, 0, 1)


def sine(frequency=400, seconds=1.0, rate=RATE, amplitude=0.5):
    return amplitude * np.sin(2 * np.pi * frequency * times(seconds, rate))


def harmonics(pitch, count, rate=RATE, seed=0):
    """`pitch` is Hz at each sample. Harmonic k has amplitude 0.2 / k."""
    phase, starts = 2 * np.pi * (np.cumsum(pitch) - pitch / 2) / rate, np.random.default_rng(seed).uniform(0, 6, count)
    return sum(0.2 / k * np.cos(k * phase + starts[k - 1]) for k in range(1, count + 1))


def vibrato(t, pitch=330.0, semitones=0.5):
    return pitch * 2 ** (semitones / 12 * np.sin(2 * np.pi * 5.5 * t))


def sung(seconds=1.0, rate=RATE, count=8):
    t = times(seconds, rate)
    return harmonics(vibrato(t), count, rate) * gate(t, 0.05, seconds - 0.05)


def struck(t, onset, pitch=220.0):
    age = np.maximum(t - onset, 0)
    modes = (
        0.2 / k * np.exp(-k * age) * np.sin(2 * np.pi * k * pitch * (1 + 2e-4 * k * k) * age) for k in range(1, 13)
    )
    return sum(modes) * np.minimum(age / 0.001, 1)


def white(count, level, seed=0):
    return level * np.random.default_rng(seed).standard_normal(count)


def level(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)) + 1e-30)


def snr(reference, estimate):
    return level(reference) - level(reference - estimate)


def cents(found, true):
    return 1200 * np.log2(found / true)


def peak_frequency(samples, rate=RATE):
    return (
        np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 16 * len(samples))).argmax() * rate / 16 / len(samples)
    )


def strong(partials, least=0.003, seconds=0.3):
    """The partials that are loud and long enough to be a test's own, from low to high."""
    found = [p for p in partials if p.time[-1] - p.time[0] > seconds]
    found = [p for p in found if np.median(np.interp(np.linspace(*p.time[[0, -1]]), p.time, p.amplitude)) > least]
    return sorted(found, key=lambda p: np.median(p.frequency))


def mcaulay_quatieri(partials, rate, length):
    """The paper's equations 34 to 37, in float64, for partials that start and end at zero amplitude."""
    out, t = np.zeros(length), np.arange(length) / rate
    for p in partials:
        for i in range(len(p.time) - 1):
            span, (w0, w1), (p0, p1) = p.time[i + 1] - p.time[i], 2 * np.pi * p.frequency[i : i + 2], p.phase[i : i + 2]
            turns = np.rint((p0 + w0 * span - p1 + (w1 - w0) * span / 2) / (2 * np.pi))
            miss = p1 - p0 - w0 * span + 2 * np.pi * turns
            alpha, beta = 3 * miss / span**2 - (w1 - w0) / span, -2 * miss / span**3 + (w1 - w0) / span**2
            inside = slice(*np.searchsorted(t, p.time[i : i + 2]))
            u = t[inside] - p.time[i]
            out[inside] += np.interp(t[inside], p.time, p.amplitude) * np.cos(p0 + w0 * u + alpha * u**2 + beta * u**3)
    return out


def random_partials(seed, count=20, channels=1, grid=None, **attributes):
    """Wandering partials within a second, at scattered times or on a `grid`."""
    rng, partials = np.random.default_rng(seed), []
    for _ in range(count):
        size = rng.integers(3, 30)
        time = rng.uniform(0, 0.4) + np.cumsum(rng.uniform(0.005, 0.02, size))
        time = np.rint(time / grid) * grid if grid else time
        frequency = rng.uniform(300, 15000) + rng.normal(0, 10, size)
        amplitude = np.pad(rng.uniform(0, 0.05, size - 2), 1)
        label, channel = int(rng.integers(0, 9)), int(rng.integers(channels))
        partials.append(Partial(time, frequency, amplitude, rng.uniform(-20, 20, size), label, channel))
    return Partials.of(partials, duration=1.0, channels=channels, **attributes)


def steady(frequencies, amplitudes=None, seconds=1.0, **attributes):
    """Exact partials that fade in and out over 50 ms."""
    time, shape = np.array([0, 0.05, seconds - 0.05, seconds]), np.array([0, 1, 1, 0])
    amplitudes = 0.2 / np.arange(1, len(frequencies) + 1) if amplitudes is None else amplitudes
    partials = [
        Partial(time, np.full(4, f), a * shape, 2 * np.pi * f * time)
        for f, a in zip(frequencies, amplitudes, strict=True)
    ]
    return Partials.of(partials, rate=RATE, **attributes)


def sounding(partials, time, least=1e-3):
    """Frequency and amplitude of the partials at one time, from low to high."""
    rows = [(np.interp(time, p.time, p.frequency), np.interp(time, p.time, p.amplitude, 0, 0)) for p in partials]
    return np.array(sorted(row for row in rows if row[1] > least)).reshape(-1, 2).T


def demodulated(samples, frequency, rate=RATE, width=0.03):
    """The audio around a frequency given at each sample, as a complex envelope: its angle is the phase error."""
    window, phase = np.blackman(round(width * rate)), 2 * np.pi * (np.cumsum(frequency) - frequency / 2) / rate
    return scipy.signal.fftconvolve(samples * np.exp(-1j * phase), 2 * window / window.sum(), "same")


def band_level(samples, low, high, rate=RATE):
    frequency, power = scipy.signal.periodogram(samples, rate, "hann")
    return 10 * np.log10(power[(low <= frequency) & (frequency < high)].sum() * frequency[1] + 1e-30)


def hiss(seconds=1.0, edges=(1000, 2000), rms=0.1):
    return Partials.of([], noise=[Noise([0, seconds], edges, np.full((2, len(edges) - 1), rms))], rate=RATE)


def burst(seed=0, low=2000, high=4000, decay=0.003, rate=RATE):
    """27 ms of a noise between two frequencies, which is struck after 2 ms and dies away. The same at any rate."""
    rng, t = np.random.default_rng(seed), times(0.027, rate) - 0.002
    carrier = np.cos(2 * np.pi * rng.uniform(low, high, (200, 1)) * t + rng.uniform(0, 2 * np.pi, (200, 1))).sum(axis=0)
    return carrier / 40 * np.exp(-t / decay) * np.sin(np.pi / 2 * np.clip(np.minimum(t / 3e-4, 5 - 200 * t), 0, 1)) ** 2


def strike(time=0.1, samples=None, channel=0, rate=RATE):
    return Attack(time, burst(rate=rate) if samples is None else samples, rate, 0.002, channel)


def strikes(*attacks, seconds=0.2):
    return Partials.of([], attacks=attacks, duration=seconds, rate=RATE)


def energy(samples, rate=RATE):
    """In dB, of the integral of the square."""
    return 10 * np.log10(np.sum(np.square(samples, dtype=float)) / rate + 1e-30)


def fine_noise(seconds=1.0, formant=1000):
    """160 bands, of which the one that holds `formant` stands 40 dB above the others."""
    edges = 1400 * (1.0172 ** np.arange(161) - 1) + 30
    levels = np.where(np.arange(160) == np.searchsorted(edges, formant) - 1, 0.1, 0.001)
    return Partials.of([], noise=[Noise([0, seconds], edges, [levels] * 2)], rate=RATE)


def tone_level(samples, frequency):
    """The amplitude of the sine near a frequency."""
    return np.sqrt(2 * 10 ** (band_level(samples, frequency - 8, frequency + 8) / 10))


def left_and_right(partials, gain, turn=0.0):
    """With a twin of each partial on the right, times `gain` and `turn` radians ahead."""
    twins = [Partial(p.time, p.frequency, gain * p.amplitude, p.phase + turn, channel=1) for p in partials]
    return Partials.of([*partials, *twins], rate=RATE)


def wobbling():
    """1000 Hz, with a vibrato of 3% at 6 Hz."""
    time = np.linspace(0, 2, 1001)
    phase = 2 * np.pi * 1000 * time - 5 * np.cos(12 * np.pi * time)
    return Partials.of([Partial(time, 1000 + 30 * np.sin(12 * np.pi * time), np.full(1001, 0.2), phase)], rate=RATE)


def vowel_partials():
    """Harmonics of 100 Hz under a formant at 1000 Hz."""
    frequencies = 100 * np.arange(1, 31)
    return steady(frequencies, 0.05 / np.hypot(1, (frequencies - 1000) / 100), seconds=2)


# Live controls, and the levels that they leave of partials at 200, 400, 600 and 800 Hz of 0.1, 0.05, 0.2 and 0.02.
CHOICES = [
    ({"count": 1}, {200: 0, 400: 0, 600: 0.2, 800: 0}),
    ({"every": 2}, {200: 0.1, 400: 0, 600: 0.2, 800: 0}),
    ({"every": 2, "offset": 1}, {200: 0, 400: 0.05, 600: 0, 800: 0.02}),
    ({"offset": 2}, {200: 0, 400: 0, 600: 0.2, 800: 0.02}),
    ({"low": 700, "high": 1300, "transpose": 12}, {400: 0, 800: 0.05, 1200: 0.2, 1600: 0}),
    ({"stretch_spectrum": 2}, {200: 0.1, 400: 0, 800: 0.05, 1800: 0.2, 3200: 0.02}),
]


def hertz(key):
    return 440 * 2 ** ((np.asarray(key) - 69) / 12)


def keys_of(notes):
    return [round(69 + cents(note.frequency, 440) / 100) for note in notes]


def legato(keys, each, seed=0):
    """One breath, which starts at 0.2 s."""
    t = times(0.4 + each * len(keys))
    steps = np.array(keys, float)[((t - 0.2) / each).astype(int).clip(0, len(keys) - 1)]
    smooth = np.convolve(np.pad(steps, 300, "edge"), np.ones(601) / 601, "valid")
    return harmonics(hertz(smooth), 8, seed=seed) * gate(t, 0.2, t[-1] - 0.2)
