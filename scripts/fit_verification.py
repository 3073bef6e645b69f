"""Fit the network that tells partials from noise, on sounds whose two parts are known.

python scripts/fit_verification.py [--seeds 30]

The sounds are those of benchmarks/takes.py, alone and in pairs, at random speeds and over random noise. Their seeds
start at 100; the benchmarks use lower ones. A fifth of them is held out, for the figures that this prints.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import soxr
from scipy.optimize import minimize
from scipy.signal import stft
from scipy.special import expit

from sinusoidal.analysis.sketch import candidates, surroundings
from sinusoidal.analysis.verification import MODEL, Network
from sinusoidal.analysis.verification.features import features
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.settings.analysis import Settings

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
from takes import KINDS, RATE, Take, layers, orchestra, speaker, whisperer, wind

HARD = (wind, whisperer, speaker, orchestra)  # twice as many of these, on which a wrong verdict is soonest heard
UNITS, DECAY = 16, 5e-5
NETWORKS = 4  # from different starts, and averaged: on sounds unlike these, each one alone has its whims


def example(kind, seed):
    """The sines and the rest of one sound."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    both = layers(kind, seed)
    if rng.random() < 0.3:
        both = both + layers(rng.choice(KINDS), 100 + seed % 8) * 10 ** rng.uniform(-1.2, 0)
    if rng.random() < 0.4:  # breath, through resonances of its own
        take = Take(seed + 1000 * KINDS.index(kind))
        both[1] += take.hiss(take.body(5, take.between(50, 300), 0.03, 3000)) * 0.05 * take.below(15, 45)
    both = soxr.resample(both.T.copy(), RATE * 2 ** rng.uniform(-0.6, 0.6), RATE).T
    if rng.random() < 0.5:
        hiss = np.fft.rfft(rng.standard_normal(both.shape[1]))
        hiss = np.fft.irfft(hiss * (np.arange(len(hiss)) + 100.0) ** -rng.uniform(0, 1), both.shape[1])
        both[1] += hiss * 0.05 / hiss.std() * 10 ** rng.uniform(-3, -0.3)
    return both / np.abs(both.sum(axis=0)).max()


def seen(sound, tracks):
    """The sound's magnitude at each breakpoint, through about the window that found it."""
    sizes, magnitude = 2 ** np.rint(np.log2(tracks.window * RATE)).astype(int), np.zeros(len(tracks.time))
    for size in np.unique(sizes):
        rows, spectra = sizes == size, stft(sound, nperseg=size, noverlap=size * 3 // 4)[2]
        cells = np.rint([tracks.frequency[rows] * size / RATE, tracks.time[rows] * RATE * 4 / size]).astype(int)
        magnitude[rows] = np.abs(spectra[tuple(cells)])
    return magnitude


def labelled(tone, noise, quality):
    """For each track: its features, the share of its course on which the sines are the louder, and its weight."""
    sound, settings = Excerpt(np.float32(tone + noise), float(RATE)), Settings(quality=quality)
    found = candidates(sound, settings, lambda done: None)
    tracks = found.others
    if not len(tracks.time):
        return []
    firsts, lasts = tracks.ends()
    tonal, noisy = (seen(np.float32(part), tracks) for part in (tone, noise))
    share, level = (np.add.reduceat(each, firsts) / (lasts + 1 - firsts) for each in (tonal > noisy, tracks.amplitude))
    weight = (tracks.time[lasts] - tracks.time[firsts] + 0.01) ** 0.7 * level**0.3
    table = features(tracks, surroundings(found, sound, settings)[1], found.survey, found.attacks)
    return [np.column_stack([table, share, weight / np.sqrt(weight.sum() + 5)])]


def tracks_in(job):
    return labelled(*example(*job), "standard" if job[1] % 4 else "draft")


def fitted(table, seed):
    inputs, truth, weight = table[:, :-2], table[:, -2], table[:, -1] / table[:, -1].sum()
    centre, scale, count = inputs.mean(axis=0), inputs.std(axis=0), inputs.shape[1]
    inputs = np.float32(np.column_stack([(inputs - centre) / scale, np.ones(len(inputs))]))

    def loss(flat):
        weights, votes = flat[: -UNITS - 1].reshape(-1, UNITS), flat[-UNITS - 1 : -1]
        units = np.tanh(inputs @ np.float32(weights))
        odds = units @ votes + flat[-1]
        error = weight * (expit(odds) - truth)
        slopes = (
            (inputs.T @ (np.float32(error)[:, None] * np.float32(votes) * (1 - units**2))).ravel(),
            error @ units,
            [error.sum()],
        )
        value = weight @ (np.logaddexp(0, odds) - truth * odds) + DECAY * flat @ flat
        return value, np.concatenate(slopes) + 2 * DECAY * flat

    start = np.random.default_rng(seed).normal(0, 0.3, (count + 2) * UNITS + 1)
    flat = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 400}).x
    weights = flat[: -UNITS - 1].reshape(-1, UNITS)
    unscaled = weights[:-1] / scale[:, None]
    return Network(unscaled, weights[-1] - centre @ unscaled, flat[-UNITS - 1 : -1], flat[-1])


def averaged(networks):
    weights, biases, votes, priors = zip(*networks, strict=True)
    return Network(np.hstack(weights), np.hstack(biases), np.hstack(votes) / len(networks), np.mean(priors))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=30)
    fitting, held_out = [], {kind: [] for kind in KINDS}
    seeds = range(100, 100 + parser.parse_args().seeds)
    jobs = [(kind, seed) for kind in KINDS for seed in seeds] + [(kind, seed + 100) for kind in HARD for seed in seeds]
    with ProcessPoolExecutor() as pool:
        for (kind, seed), rows in zip(jobs, pool.map(tracks_in, jobs), strict=True):
            (fitting if seed % 5 else held_out[kind]).extend(rows)
        network = averaged(list(pool.map(partial(fitted, np.vstack(fitting)), range(NETWORKS))))
    np.savez(MODEL, **network._asdict())
    print(f"{'Held out':20}{'noise kept':>12}{'partials lost':>15}   (shares of all tracks, by weight)")
    for kind, rows in held_out.items():
        table = np.vstack(rows)
        kept, real = network.log_odds(table[:, :-2]) > 0, table[:, -2] > 0.5
        wrong = (np.average(each, weights=table[:, -1]) for each in (kept & ~real, real & ~kept))
        print(f"{kind.__name__:20}{next(wrong):12.3f}{next(wrong):15.3f}")


if __name__ == "__main__":
    main()
