"""The controls that choose and reshape partials, and true phases on other servers, in a real scsynth."""

import numpy as np
import pytest
from performing import perform
from programs import need
from sounds import (
    CHOICES,
    RATE,
    band_level,
    hiss,
    snr,
    steady,
    strike,
    strikes,
    sung,
    tone_level,
    vowel_partials,
    wobbling,
)

from bridges.supercollider import places
from sinusoidal import analyze
from sinusoidal import transforms as tf


@pytest.fixture(autouse=True)
def scsynth(folder):
    need("scsynth")


@pytest.mark.parametrize(("controls", "levels"), CHOICES, ids=str)
def test_partials_are_chosen_and_moved(controls, levels):
    samples = perform(steady([200, 400, 600, 800], [0.1, 0.05, 0.2, 0.02], 2), position=0.3, **controls)[RATE // 5 :, 0]
    assert {hz: tone_level(samples, hz) for hz in levels} == pytest.approx(levels, abs=0.002)


def test_each_partial_has_one_speaker():
    frequencies = 200 * np.arange(1, 41)
    buses = perform(steady(frequencies, [0.01] * 40, 2), position=0.3, speakers=3)[RATE // 5 :].T
    levels = np.array([[tone_level(bus, hz) for hz in frequencies] for bus in buses])
    assert np.sort(levels, axis=0) == pytest.approx(np.repeat([[0], [0], [0], [0.01]], 40, axis=1), abs=3e-4)
    assert np.sum(levels > 0.005, axis=1) == pytest.approx([13, 13, 13, 0], abs=2)


def test_without_its_vibrato_a_tone_is_steady():
    levels = [tone_level(perform(wobbling(), position=0.5, vibrato=depth)[RATE // 5 :, 0], 1000) for depth in (0, 1)]
    assert (levels[0], levels[1] < 0.1) == (pytest.approx(0.2, abs=0.01), True)


@pytest.mark.parametrize(("keep", "peak"), [(0, 1500), (1, 1000)])
def test_formants_and_noise_can_stay(keep, peak):
    sound = tf.mix(vowel_partials(), hiss(2, edges=(8000, 9000), rms=0.01))
    samples = perform(sound, position=0.3, transpose=12 * np.log2(1.5), keep_formants=keep)[RATE // 5 :, 0]
    assert max(150 * np.arange(1, 20), key=lambda hz: tone_level(samples, hz)) == pytest.approx(peak, abs=60)
    assert band_level(samples, 7.5 * peak, 9.5 * peak) == pytest.approx(-40, abs=1)


@pytest.mark.parametrize(
    ("rate", "block", "rows"), [(48000, 64, 64), (96000, 128, 64), (44100, 32, 64), (48000, 128, 128)]
)
def test_phases_are_true_on_other_servers(rate, block, rows):
    partials = analyze(sung(), RATE)
    samples = perform(partials, server=(rate, block), rows=rows, noise=0)[:, 0]
    lag = round(2 * rows * rate / RATE) / rate - 2 * rows / RATE  # the lead-in is no whole number of samples
    truth = tf.delay(partials, 1 / rate - lag).synthesize(rate, noise=0)[1:]
    assert snr(truth[: rate - 1], samples[: rate - 1]) > 25


def test_supernova_can_be_sent_every_synthdef():
    assert max(path.stat().st_size for path in places.SYNTHDEFS.iterdir()) < 32000


def test_attacks_follow_the_noise_unless_they_have_a_gain_of_their_own(folder):
    sound = tf.mix(hiss(0.4, (8000, 9000)), strikes(strike(0.2)))
    usual, quiet, alone = (
        perform(sound, seconds=0.4, **c)[:, 0] for c in ({}, {"noise": 0.5}, {"noise": 0, "attacks": 2})
    )
    assert [band_level(each, 2000, 4000) - band_level(usual, 2000, 4000) for each in (quiet, alone)] == pytest.approx(
        [-6, 6], abs=0.2
    )
    assert band_level(alone, 8000, 9000) < band_level(usual, 8000, 9000) - 40
