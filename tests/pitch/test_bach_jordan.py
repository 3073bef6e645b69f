import numpy as np
import pytest
import scipy.stats
from sounds import cents, gate, harmonics, times, white

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.pitch.bach_jordan import factorial, fitting, likelihood

SPEECH = factorial.shipped(1).observation
KNOWN = likelihood.Observation(0.05, 1e-4, 0.3, 0.02, 1e-4, 1e-4, 1e-4)


def spectrogram(sound):
    return likelihood.spectrogram(Excerpt(np.float32(sound / sound.std()), likelihood.RATE), np.arange(151) / 100)


def covariance(pitch, observation):
    """Of a voiced spectrum, from the paper's equations."""
    bells = likelihood.bells(pitch)
    x = pitch * np.arange(1, bells.shape[1] + 1) / likelihood.BINS[-1]
    least, line = np.minimum.outer(x, x), np.column_stack([x**0, x])
    kernel = np.outer(x, x) * least / 2 - least**3 / 6
    bends = kernel @ np.linalg.solve(observation.stiffness * kernel + observation.ridge * np.eye(len(x)), kernel)
    return bells @ (bends + observation.trend * line @ line.T) @ bells.T + observation.least_noise * np.eye(len(bells))


def test_the_likelihoods_are_those_of_the_papers_gaussians():
    spectra, normal = np.random.default_rng(0).normal(0, 0.02, (3, 256)), scipy.stats.multivariate_normal
    expected = normal(cov=covariance(likelihood.PITCHES[120], KNOWN)).logpdf(spectra)
    flat = normal(np.full(256, KNOWN.flat_mean), KNOWN.flat_variance + KNOWN.least_noise * np.eye(256)).logpdf(spectra)
    found = likelihood.voiced(spectra, KNOWN)[:, 120] - likelihood.unvoiced(spectra, KNOWN)
    assert found == pytest.approx(expected - flat, rel=1e-6)


def test_the_envelopes_prior_is_learnt_from_spectra_that_were_drawn_from_it():
    rng, pitches = np.random.default_rng(0), likelihood.PITCHES[[40, 120, 220]]
    voiced = [rng.multivariate_normal(np.zeros(256), covariance(pitch, KNOWN), 300) for pitch in pitches]
    flat = rng.normal(KNOWN.flat_mean, 0.01, (300, 1)) + rng.normal(0, 0.01, (300, 256))
    found = fitting.likeliest_observation([*voiced, flat], [np.full((300, 1), pitch) for pitch in (*pitches, 0)])
    assert found[:5] == pytest.approx(KNOWN[:5], rel=0.25)


def spoken(pitch, start, end, seed=0, noise=2e-3):
    t = times(1.5, likelihood.RATE)
    sound = harmonics(pitch * (1 + 0.1 * t), int(2300 / pitch), likelihood.RATE, seed) * gate(t, start, end)
    t = np.arange(151) / 100
    return sound + white(len(sound), noise, seed), pitch * (1 + 0.1 * t) * ((start < t) & (t < end))


def test_the_smooth_envelope_keeps_the_pitch_from_falling_an_octave():
    sound, truth = spoken(240, -1, 2)
    spectra = spectrogram(sound)
    smooth = likelihood.PITCHES[likelihood.voiced(spectra, SPEECH).argmax(axis=1)]
    combs = [np.linalg.qr(likelihood.bells(pitch))[0] for pitch in likelihood.PITCHES]
    free = likelihood.PITCHES[np.argmax([np.sum((spectra @ comb) ** 2, axis=1) for comb in combs], axis=0)]
    assert np.mean(np.abs(cents(smooth, truth)) < 50) > 0.95 > 0.7 > np.mean(np.abs(cents(free, truth)) < 50)


def duet(low, high, **options):
    (a, first), (b, second) = spoken(low, 0.1, 1.0, **options), spoken(high, 0.5, 1.4, **options)
    return spectrogram(a + b), np.column_stack([second, first])


def trained_on_duets(**options):
    return fitting.discriminative(SPEECH, *zip(duet(110, 200, **options), duet(150, 260, **options), strict=True))


@pytest.mark.parametrize("seed", range(3))
def test_the_published_tracker_follows_two_voices_that_it_was_not_trained_on(seed):
    spectra, truth = duet(130, 225, seed=seed)
    found = np.sort(factorial.track(spectra, trained_on_duets(seed=seed), 2), axis=1)
    assert np.isclose(found, np.sort(truth, axis=1), rtol=0.03).all(axis=1).mean() > 0.85


def test_a_thousandth_more_or_less_noise_leaves_the_published_training_where_it_was():
    less, more = (np.concatenate(trained_on_duets(noise=2e-3 * gain)[1:]) for gain in (0.999, 1.001))
    assert less == pytest.approx(more, rel=0.02)
