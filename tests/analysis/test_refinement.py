import numpy as np
import pytest
from sounds import RATE, level, mcaulay_quatieri, snr, times, white

from sinusoidal import Partial
from sinusoidal.analysis.refinement.rates import Rests
from sinusoidal.analysis.refinement.residual import Residual, subtract
from sinusoidal.analysis.refinement.steps import refine
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt

KNOTS = np.linspace(0, 1, 101)


def rough_tracks(frequencies, rng, error):
    """Steady partials of amplitude 0.1 and phase 0, with errors of the given size."""
    time, frequency = np.tile(KNOTS, len(frequencies)), np.repeat(frequencies, len(KNOTS))
    wrong = error * rng.uniform(-1, 1, (3, len(time)))
    track, ones = np.repeat(np.arange(len(frequencies)), len(KNOTS)), np.ones(len(time))
    points = frequency + 10 * wrong[0], 0.1 + 0.1 * wrong[1], 2 * np.pi * frequency * time + wrong[2]
    return Tracks(track, time, *points, frequency, 0.04 * ones, 1e-14 * ones)


def passes(tracks, samples, count, low_too=False):
    """The residual after each pass, made afresh from the breakpoints by the reference synthesiser."""
    rests = Rests.of(subtract(tracks, Excerpt(samples.astype(np.float32), float(RATE))), tracks, low_too)
    everything = np.ones(len(tracks.time), bool)
    for _ in range(count):
        partials = [Partial(*tracks.take(tracks.track == number).points) for number in set(tracks.track)]
        yield samples - mcaulay_quatieri(partials, RATE, RATE)
        refine(tracks, rests, everything, everything, 20.0, 20000.0)


def sines(frequencies):
    return sum(0.1 * np.cos(2 * np.pi * frequency * times(1)) for frequency in frequencies)


@pytest.mark.parametrize("seed", range(5))
def test_the_residual_never_grows_even_for_crowded_partials_in_noise(seed):
    rng = np.random.default_rng(seed)
    frequencies = 500 + rng.uniform(0, 40, 6)
    samples = sines(frequencies) + white(RATE, 0.02, seed)
    levels = [level(rest) for rest in passes(rough_tracks(frequencies, rng, 1.0), samples, 10)]
    assert np.diff(levels).max() <= 1e-4
    assert levels[-1] < levels[0] - 10


@pytest.mark.parametrize("low_too", [False, True])
def test_refinement_finds_the_true_partials(low_too):
    frequencies = np.array([300.0, 700.0, 5000.0])
    tracks, samples = rough_tracks(frequencies, np.random.default_rng(0), 0.4), sines(frequencies)
    *_, rest = passes(tracks, samples, 8, low_too)
    assert snr(samples, samples - rest) > (55 if low_too else 70)  # resampling blurs the abrupt ends
    assert tracks.amplitude == pytest.approx(0.1, abs=1e-3)
    inner = np.abs(tracks.time - 0.5) < (0.4 if low_too else 1)
    assert tracks.frequency[inner] == pytest.approx(tracks.estimate[inner], abs=0.2)


def test_a_frequency_stays_near_its_estimate_whatever_the_phase_does():
    samples = 0.1 * np.cos(2 * np.pi * 1000 * times(1) + np.pi * (times(1) > 0.5))
    time = np.arange(0, 1, 0.001)
    ones = np.ones(len(time))
    tracks = Tracks(0 * ones.astype(int), time, 1000 * ones, 0.1 * ones, 0 * ones, 1000 * ones, 0.04 * ones, 0 * ones)
    list(passes(tracks, samples, 6))
    assert 1 < np.abs(tracks.frequency - 1000).max() < 1 / 0.04


@pytest.mark.parametrize("seed", range(5))
def test_a_residual_that_is_brought_up_to_date_is_the_sound_less_the_new_tracks(seed):
    rng = np.random.default_rng(seed)
    old, samples = rough_tracks(rng.uniform(100, 9000, 6), rng, 0.5), white(RATE, 0.1, seed)
    old.amplitude[np.concatenate(old.ends())] = 0
    new = old._replace(amplitude=old.amplitude * np.where(rng.random(len(old.time)) < 0.05, 0.5, 1))
    new = new.take((new.track != 2) & ((rng.random(len(new.time)) > 0.05) | (new.amplitude == 0)))
    residual = Residual.of(Excerpt(samples.astype(np.float32), float(RATE))).without(old).without(new)
    partials = [Partial(*new.take(new.track == number).points) for number in set(new.track)]
    assert snr(samples - mcaulay_quatieri(partials, RATE, RATE), residual.rest.samples) > 80


def test_tracks_that_cross_are_fitted_at_one_rate():
    tracks = rough_tracks(np.array([300.0, 3500.0, 0.0]), np.random.default_rng(0), 0)
    tracks.frequency[tracks.track == 2] = 3000 + 3000 * KNOTS
    assert Rests.of(Excerpt(np.zeros(RATE, np.float32), float(RATE)), tracks).is_low.tolist() == [True, False, False]
