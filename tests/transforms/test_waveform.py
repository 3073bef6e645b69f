"""What is not changed stays the recording."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
from sounds import RATE, band_level, level, peak_frequency, snr, struck, sung, times, white

from sinusoidal import Partial, Partials, analyze, load
from sinusoidal import transforms as tf

T = times(3)
MONO = 0.6 * sung(3) + struck(T, 0.4, 147) + struck(T, 2.3, 196) + white(len(T), 0.02)
STEREO = np.column_stack([MONO, 0.5 * np.roll(MONO, 12) + white(len(T), 0.02, 1)])


@pytest.fixture(scope="module", params=["mono", "stereo"])
def pair(request):
    recording = MONO if request.param == "mono" else STEREO
    return recording, analyze(recording, RATE, channels="all")


def at(samples, start, end):
    return samples[round(start * RATE) : round(end * RATE)]


@pytest.mark.parametrize("quality", ["draft", "standard", "best", "waveform"])
def test_unchanged_it_is_the_recording(quality):
    assert snr(MONO, analyze(MONO, RATE, quality=quality).synthesize()) > 60


@pytest.mark.parametrize("suffix", ["sdif", "json"])
def test_it_is_saved(pair, tmp_path, suffix):
    recording, partials = pair
    tf.gain(tf.crop(partials, 0.5), -6).save(path := tmp_path / f"a.{suffix}")
    assert snr(10 ** (-6 / 20) * at(recording, 0.5, 3)[500:], load(path).synthesize()[500:]) > 55
    partials.save(path)
    assert snr(recording, load(path).synthesize()) > 60


@pytest.mark.parametrize("gain", [1, 0.3])
def test_a_file_grows_by_less_than_a_flac_and_need_not_grow(pair, tmp_path, gain):
    soundfile.write(flac := io.BytesIO(), 0.7 * gain * pair[0], RATE, "PCM_16", format="FLAC")
    partials = analyze(soundfile.read(io.BytesIO(flac.getvalue()))[0], RATE, channels="all")
    partials.save(tmp_path / "a.sdif")
    tf.fresh_noise(partials).save(tmp_path / "b.sdif")
    assert 0 < (tmp_path / "a.sdif").stat().st_size - (tmp_path / "b.sdif").stat().st_size < len(flac.getvalue())


def test_another_seed_draws_fresh_noise_at_the_same_level(pair):
    own, fresh = (pair[1].synthesize(seed=seed, attacks=0) - pair[1].synthesize(noise=0) for seed in (0, 1))
    assert abs(np.corrcoef(own.ravel(), fresh.ravel())[0, 1]) < 0.05
    assert level(fresh) == pytest.approx(level(own), abs=1.5)
    assert snr(pair[0], tf.fresh_noise(pair[1]).synthesize()) < 25


def test_it_comes_through_crop_delay_gain_and_reverse(pair):
    recording, partials = pair
    result = tf.gain(tf.delay(tf.crop(partials, 1, 2.6), 0.5), 6).synthesize()
    assert snr(10 ** (6 / 20) * at(recording, 1.02, 2.58), at(result, 0.52, 2.08)) > 55
    assert snr(recording[:0:-1][99:-99], tf.reverse(partials).synthesize()[1:][99:-99]) > 55


@pytest.mark.parametrize("how", [{"time": (1, 1.5)}, {"frequency": (500, 2000)}, {"strongest": 3}, {"attacks": True}])
def test_the_two_halves_of_a_split_mix_to_the_recording(pair, how):
    assert snr(pair[0], tf.mix(*tf.split(pair[1], **how)).synthesize()) > 40


def test_a_filter_gives_what_it_would_give_of_the_recording(pair):
    recording, partials = pair
    hertz = np.fft.rfftfreq(2 * len(T), 1 / RATE).clip(1)
    gain = 10 ** (np.interp(np.log2(hertz), np.log2([1000, 4000]), [0, -12]) / 20)
    true = np.fft.irfft(np.fft.rfft(recording.T, 2 * len(T)) * gain)[..., : len(T)].T
    assert snr(true, tf.equalize(partials, "1000:0,4000:-12").synthesize()) > 40


def bump(height):
    return [(1, 0), (1.1, height), (1.5, height), (1.6, 0)]


def one_stretch_moved(partials):
    chosen, rest = tf.split(partials, time=(1, 1.6))
    return tf.mix(tf.transpose(chosen, 2), rest)


@pytest.mark.parametrize(
    ("edit", "later"),
    [
        (lambda p: tf.gain(p, bump(-9)), 0),
        (lambda p: tf.transpose(p, bump(2)), 0),
        (lambda p: tf.transpose(p, bump(2), keep_formants=True), 0),
        (lambda p: tf.transpose(p, bump(-30)), 0),
        (lambda p: tf.move_formants(p, bump(3)), 0),
        (lambda p: tf.shift(p, bump(40)), 0),
        (lambda p: tf.tilt(p, bump(-3)), 0),
        (lambda p: tf.vibrato(p, [(1, 1), (1.1, 0), (1.5, 0), (1.6, 1)]), 0),
        (lambda p: tf.warp(p, [(1, 1), (1.6, 2), (3, 3.4)]), 0.4),
        (lambda p: tf.freeze(p, 1.3, 0.5), 0.5),
        (one_stretch_moved, 0),
    ],
)
def test_away_from_a_local_edit_it_is_the_recording(pair, edit, later):
    recording, partials = pair
    result = edit(partials).synthesize()
    assert snr(at(recording, 0, 0.9), at(result, 0, 0.9)) > 40
    assert snr(at(recording, 1.75, 2.95), at(result, 1.75 + later, 2.95 + later)) > 40


@pytest.mark.parametrize(
    "edit", [lambda p: tf.transpose(p, bump(2)), lambda p: tf.freeze(p, 1.3, 0.5), one_stretch_moved]
)
def test_the_joins_do_not_click(edit):
    rumble = scipy.signal.sosfilt(scipy.signal.butter(8, 900, fs=RATE, output="sos"), white(len(T), 0.2))
    result = edit(analyze(sung(3, count=3) + rumble, RATE)).synthesize()
    highs = scipy.signal.sosfilt(scipy.signal.butter(8, 5000, "high", fs=RATE, output="sos"), result)
    assert np.abs(at(highs, 0.5, 2.5)).max() < rumble.std() / 8


@pytest.mark.parametrize("how", [{}, {"loudest": 1}])
def test_a_cut_fades_in_full_wherever_the_breakpoints_lie(how):
    time = np.array([0, 0.5039, 0.9961, 2])
    sine = Partials.of([Partial(time, np.full(4, 400.0), np.full(4, 0.5), 800 * np.pi * time)])
    for part in tf.split(sine, time=(0.5, 1), **how):
        assert max(np.abs(np.diff(p.amplitude) / np.diff(p.time)).max() for p in part) < 0.5 / 0.0039


def test_what_is_left_to_the_noise_stays_tonal_and_follows_a_change():
    tone = 0.1 * np.sin(2 * np.pi * 3000 * T) * (np.abs(T - 1.5) < 0.4) + white(len(T), 0.001)
    partials = analyze(tone, RATE, min_duration=2)
    assert not len(partials)
    for result, hertz, middle in (
        (tf.transpose(partials, 7), 3000 * 2 ** (7 / 12), 1.5),
        (tf.stretch(partials, 2), 3000, 3),
    ):
        samples = at(result.synthesize(), middle - 0.25, middle + 0.25)
        assert peak_frequency(samples) == pytest.approx(hertz, abs=1)
        assert band_level(samples, hertz - 6, hertz + 6) == pytest.approx(-23, abs=0.5)


@pytest.mark.parametrize(
    "edit", [lambda p: tf.stretch(p, 3), lambda p: tf.stretch(p, 0.5), lambda p: tf.transpose(p, -5)]
)
def test_noise_keeps_its_level_through_a_change(edit):
    noise = scipy.signal.sosfilt(scipy.signal.butter(2, 4000, fs=RATE, output="sos"), white(len(T), 0.1))
    assert level(edit(analyze(noise, RATE)).synthesize()) == pytest.approx(level(noise), abs=2)


def test_a_noise_keeps_its_delay_between_the_channels_when_it_is_transposed():
    noise = scipy.signal.sosfilt(scipy.signal.butter(2, 4000, fs=RATE, output="sos"), white(len(T), 0.1))
    partials = analyze(np.column_stack([noise, 0.8 * np.roll(noise, 24)]), RATE, channels="all")
    left, right = tf.transpose(partials, 7).synthesize().T
    assert np.corrcoef(np.roll(left, 24), right)[0, 1] > 0.9


@pytest.mark.parametrize("suffix", ["sdif", "json"])
def test_a_file_with_a_waveform_from_this_release_opens(suffix):
    data = Path(__file__).parents[1] / "data"
    assert snr(white(800, 0.1), load(data / f"format-2-waveform.{suffix}").synthesize()) > 60
    assert "waveform" in json.loads((data / "format-2-waveform.json").read_text())["noise"][0]
