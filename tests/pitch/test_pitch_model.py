"""The parts of the factorial HMM, against formulas and exhaustive search."""

import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.signal

from sinusoidal.pitch.bach_jordan import factorial
from sinusoidal.pitch.chain_training import Choices, conditional_loss, discriminative, generative_chain
from sinusoidal.pitch.combs import Combs
from sinusoidal.pitch.convolution import Block, Stack
from sinusoidal.pitch.decoding import Chain, decode, strands

CHAIN = Chain(birth=1.5, death=0.8, glide=0.7)


def change_cost(old, new):
    """From one frequency to the next, where 0 is silence."""
    leap = CHAIN.birth * (new > 0) + CHAIN.death * (old > 0)
    return min(leap, CHAIN.glide * (12 * np.log2(new / old)) ** 2) if old and new else leap


@pytest.mark.parametrize("seed", range(8))
def test_decoding_finds_the_best_of_all_paths(seed):
    rng, voices = np.random.default_rng(seed), 1 + seed % 3
    frequency, score, together = rng.uniform(200, 240, (4, 3)), rng.normal(0.5, 2, (4, 3)), rng.normal(0, 1, (4, 3, 3))

    def worth(path):
        heard, on = frequency * path, np.array(path, float)
        changes = sum(map(change_cost, heard[:-1].ravel(), heard[1:].ravel()))
        return np.sum(score * on) + np.einsum("fi,fij,fj", on, np.triu(together, 1), on) - changes

    states = [state for state in itertools.product((0, 1), repeat=3) if sum(state) <= voices]
    best = max(itertools.product(states, repeat=4), key=worth)
    assert np.array_equal(decode(frequency, score, together, CHAIN, voices), best)


@pytest.mark.parametrize("voices", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_the_published_decoding_lets_a_voice_go_to_any_candidate(seed, voices):
    rng = np.random.default_rng(seed)
    frequency, score, together = rng.uniform(200, 240, (3, 3)), rng.normal(1, 2, (3, 3)), rng.normal(0, 1, (3, 3, 3))
    together = together + together.transpose(0, 2, 1) - 1e6 * np.eye(3)
    heard, alone, both = np.pad(frequency, (0, 1)), np.pad(score, (0, 1)), np.pad(together, (0, 1))

    def worth(path):
        frame, path = np.arange(3)[:, None], np.array(path)
        changes = sum(map(change_cost, heard[frame, path][:-1].ravel(), heard[frame, path][1:].ravel()))
        return alone[frame, path].sum() + both[frame, path[:, :1], path[:, 1:]].sum() - changes

    best = max(itertools.product(itertools.product(range(4), repeat=voices), repeat=3), key=worth)
    found = factorial.likeliest_pitches(frequency, score, together, CHAIN, voices)
    assert np.array_equal(np.sort(found), np.sort(np.take_along_axis(heard[:3], np.array(best), axis=1)))


def test_strands_follow_pitches_through_a_shuffled_pool():
    lines = np.outer(np.linspace(1, 1.2, 30), [100, 170, 290, 500])
    pool = np.random.default_rng(0).permuted(lines, axis=1)
    followed = np.take_along_axis(pool, strands(pool, np.ones(pool.shape)), axis=1)
    assert np.array_equal(followed[:, np.argsort(followed[0])], lines)


def random_voice(seed, frames):
    rng = np.random.default_rng(seed)
    return Choices(rng.uniform(200, 240, (frames, 2)), rng.normal(0, 1, (frames, 2, 2)), rng.integers(-1, 2, frames))


@pytest.mark.parametrize("seed", range(3))
def test_the_discriminative_loss_is_the_true_paths_share_of_all_paths(seed):
    voice, weights = random_voice(seed, 5), np.array([0.7, -0.4])
    frequency, score = (np.pad(table, [(0, 0), (0, 1)]) for table in (voice.frequency, voice.features @ weights))

    def odds(path):
        heard = frequency[range(5), path]
        return np.exp(score[range(5), path].sum() - sum(map(change_cost, heard[:-1], heard[1:])))

    value, slope = conditional_loss(voice, weights, CHAIN)
    assert 5 * value == pytest.approx(np.log(sum(map(odds, itertools.product(range(3), repeat=5))) / odds(voice.truth)))
    numeric = scipy.optimize.approx_fprime(
        [*weights, *CHAIN], lambda x: conditional_loss(voice, x[:2], Chain(*x[2:]))[0], 1e-7
    )
    assert slope == pytest.approx(numeric, abs=1e-4)


def test_discriminative_training_finds_the_feature_that_tells():
    voice = random_voice(0, 600)
    voice.features[..., 0] += 4 * (np.arange(2) == voice.truth[:, None]) - 2
    weights, _ = discriminative([voice], np.zeros(2), CHAIN)
    assert weights[0] > 2 and abs(weights[1]) < 0.5


def test_generative_training_recovers_a_known_chain():
    rng, sounds = np.random.default_rng(0), [False]
    for chance in rng.random(50000):
        sounds.append(chance > 0.1 if sounds[-1] else chance < 0.2)
    pitch = 200 * 2 ** (np.cumsum(rng.normal(0, 0.25, len(sounds))) / 12) * sounds
    assert generative_chain([pitch]) == pytest.approx((np.log(4), np.log(9), 8), rel=0.05)


def test_a_comb_is_the_penalised_least_squares_fit_of_a_smoothing_spline():
    bins, centres = np.arange(0, 2000.0, 10), 210.0 * np.arange(1, 10)
    spectrum = np.random.default_rng(0).random(len(bins))
    bells = np.exp(-0.5 * ((bins[:, None] - centres) / 20) ** 2)
    # The envelope is a line, plus a bend at each of many knots.
    places, knots = centres / bins[-1], (np.arange(400) + 0.5) / 400
    basis = np.column_stack([10 * places**0, 10 * places, np.sqrt(50 / 400) * (places[:, None] - knots).clip(0)])
    design = bells @ basis
    fit = design @ np.linalg.solve(design.T @ design + np.eye(402), design.T @ spectrum)
    combs = Combs(np.array([210.0]), bins, 0.04, freedom=50, rank=9)
    assert combs.fitted(spectrum[None], np.array([0]))[0] == pytest.approx(fit, abs=1e-3)
    assert combs.explained(spectrum[None])[0, 0] == pytest.approx(fit @ spectrum, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_viterbi_pass_gives_the_best_path_through_every_state(seed):
    score, pitches = np.random.default_rng(seed).normal(0.5, 2, (4, 3)), np.array([200.0, 210, 260])
    heard, padded, best = np.append(pitches, 0), np.pad(score, [(0, 0), (0, 1)]), np.full((4, 4), -np.inf)
    for path in map(list, itertools.product(range(4), repeat=4)):
        worth = padded[range(4), path].sum() - sum(map(change_cost, heard[path[:-1]], heard[path[1:]]))
        best[range(4), path] = np.maximum(best[range(4), path], worth)
    assert factorial.best_through(score, CHAIN, pitches) == pytest.approx(best)


def test_a_stack_is_a_convolution_away_from_the_ends_of_its_rows():
    rng = np.random.default_rng(0)
    taps = np.array(list(itertools.product((-1, 0, 1), (-2, 0, 2))))
    picture, inner, outer = (rng.normal(0, 1, shape).astype(np.float32) for shape in ((5, 12, 3), (4, 1), (10, 1)))
    told, weights = np.maximum(picture @ inner[:-1, 0] + inner[-1], 0), np.zeros((3, 5))
    weights[:, ::2] = outer[:-1].reshape(3, 3)
    expected = scipy.signal.correlate2d(told, weights, "same") + outer[-1]
    found = Stack([Block(inner, taps, outer)], []).hidden(picture).reshape(5, 12)
    assert found[:, 2:-2] == pytest.approx(expected[:, 2:-2], abs=1e-4)
