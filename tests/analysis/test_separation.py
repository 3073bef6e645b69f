"""Sines, noise and attacks are told apart, and stay what they are when the sound is changed."""

import numpy as np
import pytest
import scipy.signal
from sounds import (
    RATE,
    band_level,
    burst,
    cents,
    demodulated,
    energy,
    gate,
    harmonics,
    level,
    snr,
    strong,
    struck,
    sung,
    times,
    white,
)

from sinusoidal import analyze
from sinusoidal import transforms as tf
from sinusoidal.analysis.blocks import pipeline

T = times(2)


def resonant(peaks, seed=0, count=T.size):
    """Noise through a resonator for each centre and width."""
    filters = (scipy.signal.iirpeak(hz, hz / width, RATE) for hz, width in peaks)
    noise = sum(scipy.signal.lfilter(*each, white(count, 1, seed)) for each in filters)
    return 0.05 * noise / noise.std()


def rumble(seed):
    return scipy.signal.sosfilt(
        scipy.signal.butter(2, (30, 150), "band", fs=RATE, output="sos"), white(len(T), 1, seed)
    )


def mode(hertz, decay, t=T, onset=0.2):
    age = np.maximum(t - onset, 0)
    return 0.2 * np.exp(-age / decay) * np.sin(2 * np.pi * hertz * age)


WHISPER = [(700, 130), (1200, 150), (2600, 220)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["whisper", "ess", "rumble"])
def test_noise_gives_no_partials_whatever_its_resonances(kind, seed):
    noise = rumble(seed) if kind == "rumble" else resonant(WHISPER if kind == "whisper" else [(6000, 500)], seed)
    partials = analyze(noise * gate(T, 0.1, 1.9, 0.1), RATE)
    assert level(partials.synthesize(noise=0)) < level(noise) - 15
    assert level(partials.synthesize()) == pytest.approx(level(noise * gate(T, 0.1, 1.9, 0.1)), abs=1.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_fundamental_over_rumble_is_a_smooth_curve(seed):
    tone = harmonics(np.full(len(T), 260.0), 6, seed=seed) * gate(T, 0.1, 1.9)
    first = strong(analyze(tone + 0.3 * rumble(seed), RATE), least=0.1)[0]
    middle = (first.time > 0.2) & (first.time < 1.8)
    assert np.abs(cents(first.frequency[middle], 260)).max() < 6
    assert middle.sum() < 200


def test_breath_between_harmonics_stays_noise():
    tone, breath = harmonics(np.full(len(T), 400.0), 10) * gate(T, 0.1, 1.9), white(len(T), 0.01)
    sines = analyze(tone + breath, RATE).synthesize(noise=0)
    assert band_level(sines, 900, 1100) < band_level(breath, 900, 1100) - 15
    assert band_level(sines, 5000, 15000) < band_level(breath, 5000, 15000) - 20


def test_the_waveform_quality_fits_the_noise_too():
    sound = harmonics(np.full(len(T), 200.0), 20) + white(len(T), 0.003)
    usual, closest = (snr(sound, analyze(sound, RATE, quality=q).synthesize(noise=0)) for q in ("standard", "waveform"))
    assert closest > usual + 0.5


def test_the_upper_harmonics_of_a_low_voice_that_glides_are_sines():
    pitch = 100 * 2 ** (3 / 12 * np.sin(2 * np.pi * 2.5 * T))
    voice = harmonics(pitch, 60) * gate(T, 0.1, 1.9)
    rest = voice - analyze(voice + white(len(T), 1e-4), RATE).synthesize(noise=0)
    assert band_level(rest, 3000, 5000) < band_level(voice, 3000, 5000) - 20


@pytest.mark.parametrize("seed", range(6))
def test_a_bass_note_swells_without_a_thump_and_is_followed_to_its_end(seed):
    note = harmonics(np.full(len(T), 38.0 + 3 * seed), 20, seed=seed) * gate(T, 0.1, 1.9, 0.08)
    partials = analyze(note + white(len(T), 3e-4, seed), RATE)
    assert snr(note, partials.synthesize(noise=0)) > 40
    assert partials.amplitude[partials.time < 0.115].max() < 0.09  # truly under 0.04, and 0.2 when it is held


def test_a_low_voice_has_no_echo_before_its_syllables():
    starts, echoes = 0.1 + 0.31 * np.arange(6), []
    before = np.any([gate(T, start - 0.05, start - 0.008) > 0 for start in starts], axis=0)
    for pitch in (85.0, 95.0, 105.0, 120.0, 140.0, 170.0):
        voice = harmonics(np.full(len(T), pitch), 40) * sum(gate(T, start, start + 0.2, 0.015) for start in starts)
        again = tf.transpose(analyze(voice, RATE), -5, keep_formants=True).synthesize(noise=0)
        echoes.append(level(again[before]) - level(voice))
    assert max(echoes) < -45 and np.mean(echoes) < -51.5  # with the blur left in, the mean is -49.5


def test_a_stretch_keeps_the_rate_at_which_two_modes_beat():
    slow = tf.stretch(analyze(mode(500, 0.8) + 0.7 * mode(505, 0.8) + mode(1320, 0.5), RATE), 4).synthesize(noise=0)
    loudness = np.abs(demodulated(slow, np.full(len(slow), 502.0)))
    dips = scipy.signal.find_peaks(-np.log(loudness[RATE : 5 * RATE]), prominence=1)[0]
    assert np.diff(dips) / RATE == pytest.approx(0.2, abs=0.01)
    assert len(dips) > 15


def test_a_damper_ends_the_modes():
    sound = struck(T, 0.2) * gate(T, 0, 1.05, 0.05)
    again = analyze(sound, RATE).synthesize()
    assert snr(sound, again) > 25
    assert level(again[T > 1.1]) < level(again[(T > 0.9) & (T < 1)]) - 50


def test_a_pluck_amid_ringing_is_an_attack_and_a_swell_is_not():
    plucks = analyze(struck(T, 0.2) + 0.5 * struck(T, 0.9, 311), RATE)
    assert [attack.time for attack in plucks.attacks] == pytest.approx([0.2, 0.9], abs=0.003)
    assert not analyze(harmonics(np.full(len(T), 300.0), 10) * gate(T, 0.3, 1.7, 0.08), RATE).attacks


@pytest.mark.parametrize("onset", [0.5, 0.74, 0.99, 1.01])
def test_a_burst_is_kept_once_and_whole_wherever_blocks_meet(onset, monkeypatch):
    monkeypatch.setattr(pipeline, "BLOCK", 1)
    sound, first = white(4 * RATE, 1e-5), round(onset * RATE)
    sound[first : first + len(burst())] += burst()
    partials = analyze(sound, RATE)
    (attack,) = partials.attacks
    assert snr(sound, partials.synthesize(noise=0, attacks=1)) > 20
    slow = tf.stretch(partials, 5).synthesize()
    assert energy(slow[round((5 * attack.time - 0.003) * RATE) :][: round(0.03 * RATE)]) == pytest.approx(
        energy(sound), abs=0.5
    )


def flutter(samples, low, high):
    """dB by which a band's level varies from one quarter of a second to the next."""
    return np.std([band_level(part, low, high) for part in samples[: len(samples) // 11025 * 11025].reshape(-1, 11025)])


@pytest.mark.parametrize("held", [lambda p: tf.stretch(tf.crop(p, 0.9, 1), 100), lambda p: tf.freeze(p, 1, 10)])
def test_held_noise_is_as_steady_as_real_noise_and_keeps_its_formants(held):
    real, ours = resonant(WHISPER, 1, 8 * RATE), held(analyze(resonant(WHISPER), RATE)).synthesize()[RATE : 9 * RATE]
    for band in [(600, 800), (850, 1050), (1100, 1300), (1600, 2200), (2450, 2750), (4000, 6000)]:
        assert flutter(ours, *band) < 1.3 * flutter(real, *band) + 0.1
        assert band_level(ours, *band) == pytest.approx(band_level(real, *band), abs=2.5)


@pytest.mark.parametrize("seed", range(12))
def test_a_lone_sine_is_a_partial_however_clean(seed):
    rng = np.random.default_rng(seed)
    pitch = 2 ** rng.uniform(6, 12) * 2 ** (rng.uniform(0, 1) / 12 * np.sin(2 * np.pi * 5.5 * T))
    assert len(strong(analyze(harmonics(pitch, 1), RATE), seconds=1.9)) == 1


def test_a_faint_clear_partial_is_kept_beside_a_solo():
    whine = 3e-4 * np.cos(2 * np.pi * 9000 * T)  # 57 dB under the voice
    partials = analyze(sung(2) + whine + white(len(T), 1e-4), RATE)
    [kept] = [p for p in partials if abs(np.median(p.frequency) - 9000) < 20]
    assert np.ptp(kept.time) > 1.9 and np.median(kept.amplitude) == pytest.approx(3e-4, rel=0.1)
