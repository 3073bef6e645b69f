"""Tones that overlap, each made by a formula that says what its partials are."""

import numpy as np
import pytest
import scipy.signal
from sounds import RATE, band_level, cents, gate, harmonics, level, snr, sounding, strong, times, tone_level, white

from sinusoidal import Partial, Partials, analyze
from sinusoidal import transforms as tf

T = times(2.5)


def bar(onset, hertz, decay=0.5, t=T):
    age = np.maximum(t - onset, 0)
    return 0.2 * np.exp(-age / decay) * np.sin(2 * np.pi * hertz * age) * np.minimum(age / 0.001, 1)


def singers(seed):
    rng = np.random.default_rng(seed)
    waves = (np.sin(2 * np.pi * (rng.uniform(4.5, 6.5) * T + rng.random())) for _ in range(3))
    pitches = [
        low * 2 ** (0.35 * wave / 12)
        for low, wave in zip(rng.uniform(140, 170) * np.array([1, 1.26, 1.5]), waves, strict=True)
    ]
    return pitches, sum(harmonics(pitch, 24, seed=seed + i) for i, pitch in enumerate(pitches)) * gate(
        T, 0.1, 2.4, 0.05
    )


@pytest.mark.parametrize("seed", range(3))
def test_singers_with_vibratos_of_their_own_each_keep_their_harmonics(seed):
    pitches, sound = singers(seed)
    partials, moments = analyze(sound, RATE), np.linspace(0.4, 2.1, 60)
    rest = sound - partials.synthesize(noise=0)
    assert band_level(rest, 1500, 3300) < band_level(sound, 1500, 3300) - 20
    curves = np.array([np.interp(moments, p.time, p.frequency, 0, 0) for p in strong(partials, 0.002, 0.5)])
    true = np.array([k * np.interp(moments, T, pitch) for pitch in pitches for k in range(8, 21)])
    followed = (np.abs(curves / true[:, None] - 1) < 0.003).mean(axis=2).max(axis=1)
    assert np.mean(followed > 0.9) > 0.8


def test_a_singer_is_parted_from_the_strings_that_cross_her():
    voice = harmonics(230 * 2 ** (0.6 * np.sin(2 * np.pi * 5.5 * T) / 12), 20) * gate(T, 0.1, 2.4, 0.05)
    strings = [hertz * k for hertz in (196, 311) for k in range(3, 9)]
    partials = analyze(voice + sum(0.3 * bar(0.3, hertz, 1.2) for hertz in strings), RATE)
    slow = tf.stretch(partials, 2).synthesize(noise=0)[RATE : 3 * RATE]
    true = 0.06 * np.sqrt(np.average(np.exp(-2 * (0.2 + times(2) / 2) / 1.2), weights=np.hanning(2 * RATE) ** 2))
    errors = [20 * np.log10(tone_level(slow, hertz) / true) for hertz in strings]
    assert np.median(np.abs(errors)) < 1


@pytest.mark.parametrize("room", [0, 0.25])
def test_notes_ring_on_whole_through_later_strikes(room):
    onsets, pitches = 0.1 + 0.12 * np.arange(10), 300 * 2 ** (np.array([0, 2, 1, 4, 7, 5, 3, 6, 9, 8]) / 12)
    dry = sum(bar(at, hertz) + 0.3 * bar(at, 4 * hertz, 0.08) for at, hertz in zip(onsets, pitches, strict=True))
    echoes = white(RATE, 1) * np.exp(-8 * times(1)) * (times(1) > 0.015)
    partials = analyze(dry + scipy.signal.fftconvolve(dry, room * echoes / np.linalg.norm(echoes))[: len(T)], RATE)
    whole = [
        any(
            abs(p.time[0] - at) < 0.002
            and p.time[-1] > at + 0.8
            and abs(cents(np.average(p.frequency, weights=p.amplitude**2), hertz)) < 10
            and p.amplitude.max() == pytest.approx(0.2, rel=0.35)
            for p in partials
        )
        for at, hertz in zip(onsets, pitches, strict=True)
    ]
    assert sum(whole) >= (8 if room else 10)


def test_a_run_is_transposed_as_if_it_were_played_higher():
    onsets, pitches = 0.1 + 0.12 * np.arange(8), 300 * 2 ** (np.array([0, 2, 1, 4, 7, 5, 3, 6]) / 12)
    low, high = (
        sum(bar(at, r * hz) + 0.3 * bar(at, 4 * r * hz, 0.08) for at, hz in zip(onsets, pitches, strict=True))
        for r in (1, 1.5)
    )
    assert snr(high, tf.transpose(analyze(low, RATE), 12 * np.log2(1.5)).synthesize()) > 15


@pytest.mark.parametrize("seed", range(4))
def test_many_modes_that_beat_from_the_start_are_found(seed):
    pitches = np.exp(np.random.default_rng(seed).uniform(np.log(70), np.log(3000), 30))
    partials = analyze(sum(bar(0.1, hertz, 1.2) * np.sqrt(70 / hertz) for hertz in pitches), RATE)
    found = np.array([np.median(p.frequency) for p in strong(partials)])
    assert np.mean(np.abs(found - pitches[:, None]).min(axis=1) < 0.1) > 0.85


def test_a_held_tone_is_not_struck_by_the_notes_beside_it():
    held = 0.1 * np.sin(2 * np.pi * 700 * T) * gate(T, 0.1, 2.4, 0.2)
    partials = analyze(held + sum(bar(at, hertz, 0.2) for at in (0.6, 1.1, 1.6) for hertz in (300, 1210, 2950)), RATE)
    (tone,) = (p for p in strong(partials, 0.02, 0.2) if abs(np.median(p.frequency) - 700) < 20)
    assert tone.time[0] < 0.2 and tone.time[-1] > 2.3


@pytest.mark.parametrize(("apart", "second"), [(2, 0.6), (3, 1), (5, 0.3), (8, 1)])
def test_held_partials_a_few_hertz_apart_come_apart(apart, second):
    sound = 0.2 * (np.sin(2 * np.pi * 440 * T) + second * np.sin(2 * np.pi * (440 + apart) * T + 1))
    frequency, amplitude = sounding(analyze(sound * gate(T, 0.1, 2.4, 0.1) + white(len(T), 1e-4), RATE), 1.2, 0.01)
    assert frequency == pytest.approx([440, 440 + apart], abs=0.2)
    assert amplitude == pytest.approx([0.2, 0.2 * second], rel=0.1)


def test_a_tremolo_stays_one_partial():
    sound = 0.2 * np.sin(2 * np.pi * 440 * T) * (1 + 0.6 * np.sin(2 * np.pi * 4 * T)) * gate(T, 0.1, 2.4, 0.1)
    assert len(strong(analyze(sound, RATE))) == 1


def without_phases(partials, seed):
    """As Pd or SPEAR would play them."""
    rng, free = np.random.default_rng(seed), []
    for p in partials:
        turns = np.append(0, np.cumsum(np.diff(p.time) * (p.frequency[1:] + p.frequency[:-1]) / 2))
        free.append(Partial(p.time, p.frequency, p.amplitude, 2 * np.pi * (turns + rng.random())))
    return Partials.of(free, duration=partials.duration).synthesize(RATE)


@pytest.mark.parametrize("quality", ["standard", "best"])
@pytest.mark.parametrize("seed", range(3))
def test_partials_do_not_cancel_one_another(seed, quality):
    """The same bars are struck again and again, and then damped, under a voice that leaps and breaks off."""
    rng = np.random.default_rng(seed)
    bars = sum(bar(at, rng.choice([262, 330]) * k, 0.8) / k for at in np.arange(0.1, 1.2, 0.11) for k in (1, 4))
    pitch = 260 * 2 ** (np.repeat(rng.integers(0, 9, 5), len(T) // 5) / 12 + 0.02 * np.sin(35 * T))
    sound = bars * gate(T, 0, 1.5) + harmonics(pitch, 10) * gate(T, 0.8, 2.1, 0.01) + white(len(T), 1e-4)
    played = without_phases(analyze(sound, RATE, quality=quality), seed)
    for first in range(0, len(T) - RATE // 10, RATE // 10):
        around = sound[max(first - RATE // 20, 0) : first + 3 * RATE // 20]
        assert level(played[first : first + RATE // 10]) < max(level(around) + 9, -55)


@pytest.mark.parametrize("seed", [0, 1])
def test_nothing_comes_before_a_kick_that_is_stretched(seed):
    ages = [np.maximum(T - at, 0) for at in (0.5, 1, 1.5, 2)]
    sweeps = (np.exp(-age / 0.06) * np.sin(2 * np.pi * (50 * age + 2.5 * -np.expm1(-age / 0.03))) for age in ages)
    partials = analyze(0.7 * sum(sweeps) + white(len(T), 3e-5), RATE)
    for sound, kicks in ((partials, (0.5, 1, 1.5, 2)), (tf.crop(partials, 0, 2), (2,))):
        slow = tf.stretch(sound, 1.25).synthesize(seed=seed)
        for at in 1.25 * np.array(kicks):
            assert level(slow[round((at - 0.03) * RATE) : round((at - 0.001) * RATE)]) < -55
