"""Whole analyses of sounds whose partials are known by formula."""

import numpy as np
import pytest
import scipy.signal
from sounds import (
    RATE,
    band_level,
    cents,
    gate,
    harmonics,
    level,
    sine,
    snr,
    strong,
    struck,
    sung,
    times,
    vibrato,
    white,
)

import sinusoidal
from bridges.cli.demo_piece import demo_sound
from sinusoidal import analyze, transforms

T = times(2)
MIDDLE = np.linspace(0.3, 1.7, 200)


def frequency_at(partial, at=MIDDLE):
    return np.interp(at, partial.time, partial.frequency, left=np.nan, right=np.nan)


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 192000])
@pytest.mark.parametrize("seconds", [0.03, 1])
def test_a_steady_sine_is_one_partial(rate, seconds):
    (partial,) = analyze(sine(400, seconds, rate), rate)
    assert partial.frequency == pytest.approx(400, abs=0.05)
    assert partial.amplitude == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("frequency", [30, 375, 1875, 19000])  # with the borders between registers
@pytest.mark.parametrize("estimator", ["ddm", "parabolic"])
def test_a_sine_anywhere_is_one_partial(frequency, estimator):
    (partial,) = analyze(sine(frequency, 2), RATE, estimator=estimator)
    assert frequency_at(partial) == pytest.approx(frequency, abs=0.1)


@pytest.mark.parametrize(("quality", "least"), [("draft", 35), ("standard", 45), ("best", 50), ("waveform", 50)])
def test_harmonics_under_vibrato_come_out_whole(quality, least):
    samples = sung(2, count=15)
    partials = analyze(samples, RATE, quality=quality)
    found = strong(partials)
    assert len(found) == 15
    for k, partial in enumerate(found, 1):
        assert np.std(cents(frequency_at(partial), k * vibrato(MIDDLE))) < 3
        assert np.interp(MIDDLE, partial.time, partial.amplitude) == pytest.approx(0.2 / k, rel=0.06)
    assert snr(samples, partials.synthesize(noise=0)) > least


@pytest.mark.parametrize("pitch", [30, 40, 65])
def test_a_bass_is_resolved(pitch):
    found = strong(analyze(harmonics(np.full(len(T), pitch), 20) * gate(T, 0.1, 1.9, 0.05), RATE))
    assert [frequency_at(p).mean() for p in found] == pytest.approx(pitch * np.arange(1, 21), rel=0.001)


def test_a_bird_is_followed():
    def trill(t):
        return 5000 + 900 * np.sin(2 * np.pi * 25 * t)

    (partial,) = strong(analyze(harmonics(trill(T), 1) * gate(T, 0.1, 1.9), RATE), least=0.02)
    assert np.abs(cents(frequency_at(partial), trill(MIDDLE))).max() < 20


def test_a_bass_and_a_soprano_get_different_windows():
    samples = harmonics(np.full(len(T), 50), 6) + harmonics(vibrato(T, 700, 1), 8)
    partials = analyze(samples * gate(T, 0.1, 1.9), RATE)
    low, _, high = (register["window"][1] for register in partials.settings["chosen"]["registers"])
    assert low > 2 * high
    assert len(strong(partials, seconds=1.5)) == 14


def test_the_window_changes_with_the_sound():
    bass, bird = harmonics(np.full(len(T), 45), 10), harmonics(5000 + 900 * np.sin(2 * np.pi * 25 * T), 1)
    found = strong(analyze(bass * gate(T, 0.05, 1) + bird * gate(T, 1.1, 1.95), RATE), least=0.01, seconds=0.7)
    assert len(found) == 11


def test_chirps_keep_their_course_through_a_crossing():
    up, down = (harmonics(3000 + sign * 1500 * (T - 1), 1) for sign in (1, -1))
    found = strong(analyze((up + 0.7 * down) * gate(T, 0.1, 1.9), RATE), seconds=1.5)
    ends = sorted(frequency_at(p, [0.4, 1.6]).tolist() for p in found)
    assert np.array(ends) == pytest.approx(np.array([[2100, 3900], [3900, 2100]]), abs=2)


def test_a_short_gap_is_bridged_and_a_rest_is_not():
    def count(gap):
        return len(strong(analyze(sine(900, 2) * (1 - gate(T, 0.8, 0.8 + gap, 0.01)) + white(len(T), 0.003), RATE)))

    assert (count(0.05), count(0.5)) == (1, 2)


def test_a_fading_partial_does_not_warble_in_a_noiseless_sound():
    lowest = min((p for p in analyze(demo_sound(), RATE) if p.time[-1] > 4.9), key=lambda p: abs(p.frequency[-1] - 294))
    assert np.abs(cents(frequency_at(lowest, np.linspace(3.4, 4.9, 500)), 587.33 / 2)).max() < 15


def test_the_faint_harmonics_of_a_low_moving_voice_are_kept():
    pitch = 100 * 2 ** (0.25 * np.sin(2 * np.pi * 1.3 * T))
    assert len(strong(analyze(harmonics(pitch, 20) * gate(T, 0.1, 1.9), RATE), seconds=1.2)) == 20


@pytest.mark.parametrize("band", [None, (1000, 2000), (50, 4000)])
def test_noise_is_kept_as_noise_with_its_spectrum(band):
    samples = white(4 * RATE, 0.1)
    if band:
        samples = scipy.signal.sosfilt(scipy.signal.butter(2, band, "band", fs=RATE, output="sos"), samples)
    partials = analyze(samples, RATE)
    assert level(partials.synthesize(noise=0)) < level(samples) - 10
    octaves = [
        np.add.reduceat(scipy.signal.welch(x, nperseg=2048)[1], [24, 48, 96, 192, 384, 768])[:-1]
        for x in (samples, partials.synthesize())
    ]
    assert 10 * np.log10(octaves[1] / octaves[0]) == pytest.approx(0, abs=1.2)


def test_breath_survives_beside_a_tone():
    partials = analyze(sung(2) + white(len(T), 0.003), RATE)
    assert level(partials.synthesize() - partials.synthesize(noise=0)) == pytest.approx(20 * np.log10(0.003), abs=1.5)


def test_inaudible_drift_does_not_become_rumble():
    drift = sine(3, 2, amplitude=0.1)
    partials = analyze(drift, RATE)
    assert level(partials.synthesize(seed=1)) < level(drift) - 20
    for changed in (transforms.stretch(partials, 2), transforms.transpose(partials, 7)):
        assert band_level(changed.synthesize(), 30, 20000) < level(drift) - 30


@pytest.mark.parametrize("onset", [0.04, 0.3137, 1.0])
@pytest.mark.parametrize("pitch", [55, 220, 880])
def test_an_attack_is_marked_and_has_no_pre_echo(onset, pitch):
    hammer = white(len(T), 0.05) * (onset <= T) * np.exp(-np.abs(T - onset) * 100)
    samples = struck(T, onset, pitch) + hammer + white(len(T), 1e-5, seed=1)
    partials = analyze(samples, RATE)
    at, again = round(onset * RATE), partials.synthesize()
    assert [marker.time for marker in partials.markers] == pytest.approx([onset], abs=0.001)
    assert level(again[max(0, at - 4000) : at - 350]) < level(samples[at : at + 1000]) - 55
    assert level(again[at - 350 : at - 50]) < level(samples[at : at + 1000]) - 25
    assert level(again[at : at + 440]) == pytest.approx(level(samples[at : at + 440]), abs=1.5)


@pytest.mark.parametrize("width", [1, 20, 100])
def test_a_click_keeps_its_energy_and_stays_short(width):
    samples = np.zeros(RATE)
    samples[20000 : 20000 + width] = white(width, 0.3)
    again = analyze(samples, RATE).synthesize()
    assert level(again) == pytest.approx(level(samples), abs=2.5)
    assert np.sum(again[19950:20200] ** 2) > 0.95 * np.sum(again**2)


def test_partials_are_born_and_die_at_zero_amplitude():
    partials = analyze(demo_sound(), RATE)
    assert not any(p.amplitude[0] for p in partials if p.time[0] > 0)
    assert not any(p.amplitude[-1] for p in partials if p.time[-1] < partials.duration)


@pytest.mark.parametrize(("rate", "gain"), [(8000, 1), (22050, 1e-6), (96000, 1000), (192000, 1)])
def test_the_same_sound_gives_the_same_partials_at_any_rate_or_level(rate, gain):
    usual, other = strong(analyze(sung(2), RATE)), strong(analyze(gain * sung(2, rate), rate), 0.003 * gain)
    assert len(usual) == len(other) == 8
    for a, b in zip(usual, other, strict=True):
        assert np.abs(cents(frequency_at(a), frequency_at(b))).max() < 3
        assert np.median(b.amplitude) / gain == pytest.approx(np.median(a.amplitude), rel=0.01)


@pytest.mark.parametrize("samples", [np.zeros(RATE), np.full(RATE, 0.3), np.array([0.5])], ids=["silence", "dc", "one"])
def test_no_sound_gives_no_partials(samples):
    partials = analyze(samples, RATE)
    assert len(partials) == 0
    assert partials.synthesize().tolist() == [0] * len(samples)


@pytest.mark.parametrize("count", [2, 3, 17, 100, 300, 700])
def test_a_sound_shorter_than_a_window_keeps_its_length_and_is_no_louder(count):
    samples = sine(3000)[:count]
    again = analyze(samples, RATE).synthesize()
    assert len(again) == count
    assert level(again) < level(samples) + 3


def test_an_offset_changes_nothing():
    (partial,) = analyze(sine() + 0.4, RATE)
    assert partial.amplitude == pytest.approx(0.5, abs=1e-3)


def test_clipping_shows_as_odd_harmonics():
    found = strong(analyze(np.clip(sine(441, amplitude=2), -1, 1), RATE), least=0.01)
    assert [np.median(p.frequency) / 441 for p in found[:3]] == pytest.approx([1, 3, 5], abs=1e-3)


def test_the_residual_and_the_sines_add_up_to_the_recording():
    samples = sung(2) + white(len(T), 0.01) + 0.01
    partials = analyze(samples, RATE, start=0.5, end=1.5)
    total = sinusoidal.residual(partials, samples, RATE) + partials.synthesize(noise=0)
    assert total == pytest.approx(samples[RATE // 2 : 3 * RATE // 2], abs=1e-9)


def test_the_number_of_threads_changes_nothing(monkeypatch):
    results = []
    for threads in "14":
        monkeypatch.setenv("SINUSOIDAL_THREADS", threads)
        results.append(analyze(demo_sound(), RATE).synthesize())
    assert np.array_equal(*results)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_loud_note_that_is_cut_by_the_edge_is_kept(backwards):
    level = np.interp(T, [0.03, 0.07, 0.15, 0.2], [1, 0.02, 0.02, 0.3])
    samples = (harmonics(vibrato(T, 440, 0.5), 6) * level)[: RATE // 2][:: -1 if backwards else 1]
    rest = samples - analyze(samples, RATE).synthesize(noise=0)
    assert rest.std() < 0.03 * samples.std()


def test_a_quiet_passage_keeps_its_detail_beside_a_loud_one():
    quiet = 3e-3 * sung(1)
    again = analyze(np.concatenate([sung(1), quiet]), RATE, floor=-120).synthesize(noise=0)
    assert snr(quiet, again[RATE:]) > 41  # 38 with one tolerance for the whole sound
