"""Attacks in synthesis and in the transforms, against bursts made by formula."""

import inspect
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
import soundfile
from every_transform import EVERY
from sounds import RATE, band_level, burst, energy, fine_noise, hiss, snr, steady, strike, strikes

from sinusoidal import Attack, Partials, SinusoidalError, load
from sinusoidal import transforms as tf
from sinusoidal.bursts.folding import folded
from sinusoidal.synthesis import Renderer

CLICK = np.eye(1, 1191, 88)[0]


def placed(samples, time, seconds=0.2):
    """By hand: the samples, with their strike at `time`."""
    out = np.zeros(round(seconds * RATE), np.float32)
    out[round((time - 0.002) * RATE) :][: len(samples)] = samples
    return out


def quantiles(takes, shares=(0.1, 0.5, 0.9)):
    """The seconds, and the hertz, by which these shares of the takes' energy have come."""
    in_time, in_frequency = (np.cumsum(np.sum(np.abs(x) ** 2, axis=0)) for x in (takes, np.fft.rfft(takes)))
    seconds, bins = (np.searchsorted(so_far / so_far[-1], shares) for so_far in (in_time, in_frequency))
    return seconds / RATE, bins * RATE / len(takes[0])


def test_attacks_are_added_sample_for_sample_on_their_own_channels():
    samples = strikes(strike(0.37, burst(1), 1), strike(0.1), strike(0.11), seconds=0.5).synthesize()
    assert np.array_equal(samples[:, 0], placed(burst(), 0.1, 0.5) + placed(burst(), 0.11, 0.5))
    assert np.array_equal(samples[:, 1], placed(burst(1), 0.37, 0.5))  # across the edge of a chunk


def test_an_attack_may_overhang_either_end():
    samples = strikes(strike(0), strike(0.2)).synthesize()
    assert np.array_equal(samples[:1103], np.float32(burst()[88:]))
    assert len(samples) == 8820


@pytest.mark.parametrize("rate", [16000, 48000, 96000])
def test_attacks_are_resampled(rate):
    true = np.pad(burst(rate=rate), (round(0.098 * rate), round(0.075 * rate)))
    assert snr(true, strikes(strike()).synthesize(rate)) > 45


def test_an_attack_above_nyquist_does_not_alias():
    high = burst(low=9000, high=15000) * np.hanning(1191)
    assert energy(strikes(strike(samples=high)).synthesize(16000), 16000) < energy(high) - 40


def test_attacks_do_not_depend_on_chunks_or_threads(monkeypatch):
    sound = strikes(*(strike(0.02 * i + 0.001, burst(i)) for i in range(50)), seconds=1)
    monkeypatch.setenv("SINUSOIDAL_THREADS", "1")
    whole = sound.synthesize(48000)
    monkeypatch.setenv("SINUSOIDAL_THREADS", "3")
    pieces = [Renderer(sound, 48000).render(first, first + 12000) for first in range(0, 48000, 12000)]
    assert np.array_equal(whole, np.concatenate(pieces)[:, 0])
    assert snr(whole[:-480], tf.delay(sound, 0.01).synthesize(48000)[480:48000]) > 100


def test_attacks_follow_the_gain_of_the_noise_unless_they_have_their_own():
    sound, true = replace(hiss(0.2), attacks=[strike()]), placed(burst(), 0.1)
    assert not sound.synthesize(noise=0).any()
    assert np.array_equal(sound.synthesize(noise=0, attacks=2), 2 * true)
    assert snr(0.5 * true, sound.synthesize(noise=0.5) - sound.synthesize(noise=0.5, attacks=0)) > 100
    with pytest.raises(SinusoidalError, match="attacks cannot be -1"):
        sound.synthesize(attacks=-1)


@pytest.mark.parametrize("fault", [{"samples": []}, {"rate": 1}, {"time": np.nan}, {"lead": 1e20}, {"channel": -1}])
def test_an_impossible_attack_is_refused(fault):
    with pytest.raises(SinusoidalError, match="attack"):
        Attack(**{"time": 0, "samples": [1], "rate": RATE, **fault})


def test_the_table_has_every_transform():
    assert set(EVERY) == {name for name in tf.__all__ if inspect.isfunction(getattr(tf, name))}


@pytest.mark.parametrize("rows_a_piece", [4, 1 << 20])
@pytest.mark.parametrize("name", EVERY)
def test_every_transform_carries_attacks(name, rows_a_piece, monkeypatch):
    monkeypatch.setattr("sinusoidal.primitives.piecewise._ROWS_A_PIECE", rows_a_piece)
    transform, time, gain = EVERY[name]
    result = transform(steady([220, 440, 660], attacks=[strike(0.5)]))
    samples = result.synthesize(noise=0, attacks=1) - result.synthesize(noise=0)
    assert [attack.time for attack in result.attacks] == pytest.approx([time])
    assert energy(samples) == pytest.approx(energy(burst()) + gain, abs=0.2)
    assert quantiles([samples], 0.5)[0] == pytest.approx(time, abs=0.003)


@pytest.mark.parametrize("factor", [0.5, 8])
def test_a_stretch_moves_an_attack_whole(factor):
    assert np.array_equal(tf.stretch(strikes(strike()), factor).synthesize(), placed(burst(), factor / 10, factor / 5))


def test_the_noise_keeps_its_speed_under_an_attack_that_has_no_marker():
    sound = tf.gain(hiss(0.2), "0.098:0,0.1:-100,0.12:-100,0.122:0")
    samples = tf.stretch(replace(sound, attacks=[strike()]), 8).synthesize(attacks=0)
    assert energy(samples[round(0.801 * RATE) : round(0.819 * RATE)]) < -120
    assert energy(samples[round(0.83 * RATE) : round(0.85 * RATE)]) > -45


@pytest.mark.parametrize(("low", "high", "decay"), [(2000, 4000, 0.003), (300, 600, 0.008), (500, 9000, 0.0005)])
@pytest.mark.parametrize(
    ("transform", "move"),
    [
        (lambda s: tf.transpose(s, 7), lambda hz: hz * 2 ** (7 / 12)),
        (lambda s: tf.transpose(s, "0:0,0.05:-12"), lambda hz: hz / 2),
        (lambda s: tf.shift(s, 1500), lambda hz: hz + 1500),
    ],
)
def test_a_moved_attack_is_the_burst_with_other_frequencies_and_the_same_decay(transform, move, low, high, decay):
    found = [transform(strikes(strike(samples=burst(seed, low, high, decay)))).synthesize() for seed in range(40)]
    true = [placed(burst(seed, move(low), move(high), decay), 0.1) for seed in range(40)]
    (times, hertz), (true_times, true_hertz) = quantiles(found), quantiles(true)
    assert times - 0.1 == pytest.approx(true_times - 0.1, rel=0.2, abs=0.0002)
    assert hertz == pytest.approx(true_hertz, rel=0.12, abs=100)
    assert energy(found) == pytest.approx(energy(true), abs=1)
    assert energy(np.array(found)[:, : round(0.0995 * RATE)]) < energy(found) - 35


@pytest.mark.parametrize(
    ("transform", "median"),
    [
        (lambda s: tf.transpose(s, -12), RATE / 8),
        (lambda s: tf.transpose(s, 7), RATE / 4 * 1.5),
        (lambda s: tf.shift(s, 3000), RATE / 4 + 3000),
        (lambda s: tf.invert(s, 6000), 6000**2 / (RATE / 4)),
    ],
)
def test_a_click_stays_a_click(transform, median):
    samples = transform(strikes(strike(samples=CLICK))).synthesize(4 * RATE)
    assert energy(samples[4 * 4410 - 88 : 4 * 4410 + 88]) > energy(samples) - 0.05  # half a millisecond either way
    assert 4 * quantiles([samples], 0.5)[1] == pytest.approx(median, rel=0.25)


@pytest.mark.parametrize("semitones", [-12, 7])
def test_a_click_above_a_long_thump_keeps_its_own_decay(semitones):
    sounds = [strikes(strike(samples=burst(i, 60, 120, 0.03) + burst(i, 4000, 8000, 0.002) / 10)) for i in range(20)]
    high_pass = scipy.signal.butter(6, 1500, "high", fs=RATE, output="sos")
    highs = scipy.signal.sosfilt(high_pass, [tf.transpose(sound, semitones).synthesize() for sound in sounds])
    assert energy(highs[:, round(0.11 * RATE) :]) < energy(highs) - 20


def test_a_slight_transposition_changes_an_attack_slightly_and_keeping_formants_not_at_all():
    sound = steady([220, 440], attacks=[strike()])
    assert snr(burst(), tf.transpose(sound, 0.001).attacks[0].samples) > 40
    assert tf.transpose(sound, 7, keep_formants=True).attacks == sound.attacks


def test_what_is_transposed_above_nyquist_comes_back():
    sound = strikes(strike(samples=burst(low=14000, high=18000)))
    up = tf.transpose(sound, 12)
    assert energy(up.synthesize()) < energy(sound.synthesize()) - 20
    assert energy(tf.transpose(up, -12).synthesize()) == pytest.approx(energy(sound.synthesize()), abs=0.3)
    assert not tf.shift(sound, -30000).attacks


def test_a_filter_shapes_an_attack_and_puts_nothing_before_it():
    samples = tf.equalize(strikes(strike(samples=CLICK)), "1000:0,4000:-24").synthesize()
    response = 20 * np.log10(np.abs(np.fft.rfft(samples)))[[500 // 5, 2000 // 5, 8000 // 5]]
    assert response == pytest.approx([0, -12, -24], abs=0.2)
    assert energy(samples[:4410]) < energy(samples) - 60


def test_an_imprint_gives_an_attack_the_other_sounds_spectrum():
    sound = tf.imprint(strikes(strike(samples=CLICK)), hiss(edges=(400, 800, 1200, 1600), rms=[0.001, 0.2, 0.001]))
    assert quantiles([sound.synthesize()], 0.5)[1] == pytest.approx(1000, rel=0.15)


def test_reverse_and_crop_do_to_an_attack_what_they_do_to_samples():
    sound, true = strikes(strike(0.07)), placed(burst(), 0.07)
    assert np.array_equal(tf.reverse(sound).synthesize()[1:], true[:0:-1])
    for first, stop in ((3131, 8000), (0, 3175), (3000, 3080)):
        cropped = tf.delay(tf.crop(sound, first / RATE, stop / RATE), 0.01)
        assert np.array_equal(replace(cropped, duration=1).synthesize(), placed(true[first:stop], 0.012, 1))
    assert not tf.crop(sound, 0.1).attacks


def test_a_selection_parts_attacks_by_time_and_frequency():
    sound = strikes(strike(samples=burst(1, 500, 900) + burst(2, 6000, 9000)))
    early, late = (part.synthesize() for part in tf.split(sound, time=(0, 0.105)))
    assert snr(sound.synthesize(), early + late) > 100
    assert not early[round(0.105 * RATE) + 1 :].any()
    low, high = (part.synthesize() for part in tf.split(sound, frequency=(None, 3000)))
    assert (energy(low), energy(high)) == pytest.approx(
        (energy(burst(1, 500, 900)), energy(burst(2, 6000, 9000))), abs=0.2
    )
    assert band_level(low, 5000, 10000) < band_level(high, 5000, 10000) - 50


def test_attacks_are_kept_or_dropped_alone():
    sound = replace(steady([220]), noise=hiss().noise, attacks=[strike()])
    alone, rest = tf.split(sound, attacks=True)
    assert np.array_equal(alone.synthesize(), placed(burst(), 0.1, 1))
    for without in (rest, tf.select(sound, attacks=False)):
        assert snr(sound.synthesize(attacks=0), without.synthesize()) > 100
    with pytest.raises(SinusoidalError, match="True or False"):
        tf.select(sound, attacks="yes")


def test_a_mono_attack_is_mixed_into_every_channel():
    samples = tf.mix(strikes(strike()), Partials.of([], channels=2)).synthesize()
    assert np.array_equal(samples.T, [placed(burst(), 0.1)] * 2)


def test_a_morph_between_equal_attacks_is_no_louder():
    sound = steady([220], attacks=[strike()])
    assert snr(placed(burst(), 0.1, 1), tf.select(tf.morph(sound, sound, 0.3), attacks=True).synthesize()) > 80


@pytest.mark.parametrize(("low", "high", "decay"), [(2000, 4000, 0.003), (300, 600, 0.008)])
@pytest.mark.parametrize("factor", [1.001, 8])
def test_an_attack_that_is_stretched_is_a_noise_with_its_spectrum_and_a_longer_decay(factor, low, high, decay):
    bursts = [burst(seed, low, high, decay) for seed in range(30)]
    sounds = [tf.stretch(strikes(strike(samples=samples)), factor, keep_attacks=False) for samples in bursts]
    assert not any(sound.attacks for sound in sounds)
    found = [sound.synthesize(seed=seed) for seed, sound in enumerate(sounds)]
    (times, hertz), (true_times, true_hertz) = quantiles(found), quantiles([placed(b, 0.1) for b in bursts])
    assert times / factor == pytest.approx(true_times, abs=0.3 * decay)
    assert hertz == pytest.approx(true_hertz, rel=0.1, abs=50)
    noise, time = sounds[0].noise[0], np.arange(len(found[0])) / RATE
    levels = [np.interp(time, noise.time, band) for band in noise.level.T]
    assert energy(levels) == pytest.approx(energy(bursts[0]) + 10 * np.log10(factor), abs=0.01)


def test_a_click_that_is_turned_to_noise_stays_a_click():
    noise = folded(strikes(strike(samples=CLICK)))
    takes = np.array([noise.synthesize(seed=seed) for seed in range(20)])
    assert energy(takes) == pytest.approx(energy([CLICK] * 20), abs=0.5)
    assert energy(takes[:, 4410 - 44 : 4410 + 44]) > energy(takes) - 0.1


def test_a_freeze_within_an_attack_holds_it_as_noise_and_moves_the_others_whole():
    frozen = tf.freeze(strikes(strike(0.05, burst(decay=1)), strike(0.15)), 0.06, 1)
    assert [attack.time for attack in frozen.attacks] == pytest.approx([1.15])
    held = frozen.synthesize()[RATE // 10 : RATE]
    assert band_level(held, 1800, 4300) == pytest.approx(10 * np.log10(200 / 2 / 40**2), abs=4)
    assert band_level(held, 6000, 20000) < -50


@pytest.mark.parametrize(
    "transform",
    [
        lambda s: tf.transpose(s, "0:12,0.1:-12,0.2:0"),
        lambda s: tf.mix(s, *(tf.gain(tf.transpose(s, semitones), -60) for semitones in (1, 2, 3))),
    ],
)
def test_fine_noise_stays_fine(transform):
    samples = transform(fine_noise(10)).synthesize()[RATE // 4 :]
    assert band_level(samples, 930, 1070) == pytest.approx(-20, abs=0.5)
    assert band_level(samples, 1080, 1200) < -40 > band_level(samples, 800, 920)


def test_the_commands_set_the_gain_of_attacks_and_pick_them_out(run):
    replace(steady([220]), noise=hiss().noise, attacks=[strike()]).save("hit.json")
    assert run("transform hit.json -o alone.json --select-attacks --rest rest.json")[0] == 0
    assert not load("rest.json").attacks
    assert run("synth alone.json -o half.wav --noise 0 --attacks 0.5")[0] == 0
    assert snr(placed(burst(), 0.1, 1) / 2, soundfile.read("half.wav")[0]) > 60
