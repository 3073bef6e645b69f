import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.integrate
import scipy.signal
from folders import ROOT
from sounds import RATE, level, mcaulay_quatieri, random_partials, snr, times

from sinusoidal import Noise, Partial, Partials, SinusoidalError


@pytest.mark.parametrize(("seed", "rate"), list(enumerate([32000, 44100, 48000, 96000, 192000, 44100.5])))
def test_sines_follow_the_papers_formula(seed, rate):
    partials = random_partials(seed)
    samples = partials.synthesize(rate)
    assert len(samples) == round(rate)
    assert snr(mcaulay_quatieri(partials, rate, len(samples)), samples) > 90


@pytest.mark.parametrize("seed", range(4))
def test_calm_partials_are_as_exact_as_lively_ones(seed):
    """Glides on both sides of the limit up to which one vector of the wave serves a whole run."""
    rng = np.random.default_rng(seed)
    for glide in 10 ** rng.uniform(0, 4, 12):
        time = np.cumsum(rng.uniform(0.004, 0.06, 8))
        hertz = rng.uniform(3000, 15000) + glide * np.cumsum(rng.uniform(-1, 1, 8) * np.diff(time, prepend=0))
        phase = 2 * np.pi * scipy.integrate.cumulative_trapezoid(hertz, time, initial=0) + rng.normal(0, 0.1, 8)
        one = Partials.of([Partial(time, hertz, rng.uniform(0, 1, 8) * [0, 1, 1, 1, 1, 1, 1, 0], phase)])
        assert snr(mcaulay_quatieri(one, RATE, len(samples := one.synthesize(RATE))), samples) > 85


def test_a_processor_without_avx2_gets_narrower_vectors_and_the_same_sound(tmp_path):
    code = "from sounds import *; from sinusoidal.dsp.lanes import LANES; p = random_partials(0); "
    code += "print(LANES, snr(mcaulay_quatieri(p, RATE, RATE), p.synthesize(RATE)) > 90)"
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT / "tests/helpers")}
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ | plain).split() == [b"8", b"True"]


def test_phase_holds_over_a_long_segment():
    partials = Partials.of([Partial([0, 100], [3001.3, 3001.3], [0.5, 0.5], [1, 1 + 2 * np.pi * 300130])])
    assert snr(0.5 * np.cos(1 + 2 * np.pi * 3001.3 * times(100, 8000)), partials.synthesize(8000)) > 85


def test_a_glide_through_nyquist_falls_silent_and_does_not_alias():
    samples = Partials.of([Partial([0, 1], [3000, 5000], [0.5, 0.5], [0, 0])]).synthesize(8000)
    assert level(samples[:3500]) == pytest.approx(-9.03, abs=0.05)
    assert not samples[4002:].any()


def test_an_end_above_zero_amplitude_is_faded():
    samples = Partials.of([Partial([0.1, 0.2], [10, 10], [1, 1], [0, 0])], duration=0.3).synthesize(RATE)
    assert samples.max() > 0.99
    assert np.abs(np.diff(samples)).max() < 0.03


def test_each_channel_gets_its_own_partials():
    partials = random_partials(1, channels=3)
    samples = partials.synthesize(RATE)
    for channel in range(3):
        own = [p for p in partials if p.channel == channel]
        assert snr(mcaulay_quatieri(own, RATE, RATE), samples[:, channel]) > 90


def test_loud_samples_are_not_clipped():
    assert Partials.of([Partial([0, 1], [100, 100], [3, 3], [0, 0])]).synthesize(RATE).max() == pytest.approx(
        3, abs=1e-3
    )


def steady_noise(seconds=4):
    return Partials.of([], noise=[Noise([0, seconds], [500, 1000, 2000, 6000], [[0.1, 0, 0.02]] * 2)])


@pytest.mark.parametrize(("rate", "top_band"), [(44100, 0.02), (96000, 0.02), (8000, 0.02 / np.sqrt(2))])
def test_noise_has_its_level_in_each_band_below_nyquist(rate, top_band):
    frequency, power = scipy.signal.periodogram(steady_noise().synthesize(rate, noise=2), rate)
    bands = np.sqrt(np.add.reduceat(power, np.searchsorted(frequency, [0, 490, 1010, 1990])) * frequency[1])
    assert bands == pytest.approx([0, 0.2, 0, 2 * top_band], rel=0.05, abs=0.006)


def test_noise_follows_its_seed_and_its_gain():
    partials = steady_noise(1)
    assert np.array_equal(partials.synthesize(RATE, seed=1), partials.synthesize(RATE, seed=1))
    assert snr(partials.synthesize(RATE, seed=1), partials.synthesize(RATE, seed=2)) < 0
    assert not partials.synthesize(RATE, noise=0).any()


@pytest.mark.parametrize(
    "arguments", [{}, {"rate": 0}, {"rate": np.nan}, {"rate": RATE, "noise": -1}, {"rate": RATE, "seed": -1}]
)
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(SinusoidalError):
        steady_noise().synthesize(**arguments)
