"""How whole the partials of synthetic scenes come out: identity, from 0 to 1, as a mean over seeds.

python benchmarks/scenes.py [--seeds N] [--tracker NAME...] [--estimator NAME]

Each true partial is paired with one found partial at most, so a break or a swap costs. Identity is the F-measure of
the instants at which the pairs agree within 30 cents or 10 Hz.

Every tracker is run, unless some are named. `hmm` has its paper's estimator, unless one is named. `loris` needs
loristrck, and has the best of its settings for each case.
"""

import argparse
import itertools
from types import SimpleNamespace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.signal import fftconvolve

import sinusoidal

RATE = 44100
T = np.arange(2 * RATE) / RATE
TRACKERS = ("assignment", "loris", "mq", "trajectories", "kalman", "hmm", "particle")
LORIS_WINDOWS = (30, 80, 160, 320, 640)  # Hz, the main lobe's width
LORIS_FLOORS = (-60, -40, -25)  # dB; the higher ones keep out noise


def note(pitch, harmonics, level=0.2, start=0.1, end=1.9):
    """Partials as pairs of frequency and amplitude, a value a sample."""
    envelope = level * np.interp(T, [start, start + 0.01, end - 0.01, end], [0, 1, 1, 0])
    return [(np.broadcast_to(k * pitch, T.shape), envelope / k) for k in range(1, harmonics + 1)]


def vibrato(rng, pitch, semitones, hertz=(5, 7)):
    return pitch * 2 ** (semitones / 12 * np.sin(2 * np.pi * (rng.uniform(*hertz) * T + rng.random())))


def sound_of(partials, rng, snr):
    clean = sum(level * np.cos(2 * np.pi * (rng.random() + hz.cumsum() / RATE)) for hz, level in partials)
    return clean + rng.normal(0, clean.std() * 10 ** (-snr / 20), len(T))


def crossing_chirps(rng):
    """Kereliuk and Depalle's figure 8: for the 0.2 s in which they cross, noise is 10 dB louder than they are."""
    centre, glide = rng.uniform(1500, 4000), rng.uniform(800, 1600) * (T - 1)
    partials = note(centre + glide, 1) + note(centre - glide, 1)
    clean = sound_of(partials, rng, 200)
    return partials, clean + rng.normal(0, clean.std() * 10**0.5, len(T)) * (abs(T - 1) < 0.1)


def mirrored(rng):
    centre, swing = rng.uniform(1500, 4000), rng.uniform(300, 500) * np.sin(2 * np.pi * rng.uniform(1.5, 2.5) * T)
    return centre + swing, centre - swing


def crossing_fm(rng):
    """Their figure 9."""
    partials = [partial for hertz in mirrored(rng) for partial in note(hertz, 1)]
    return partials, sound_of(partials, rng, 2)


def beating_pairs(rng):
    pitch = rng.uniform(200, 400)
    partials = note(pitch, 6) + note(pitch + rng.uniform(12, 18), 6)
    return partials, sound_of(partials, rng, 45)


def tremolo(rng):
    partials = note(rng.uniform(200, 500), 10, 0.2 * np.sin(np.pi * rng.uniform(6, 11) * T) ** 2)
    return partials, sound_of(partials, rng, 35)


def bass_and_soprano(rng):
    partials = note(rng.uniform(50, 70), 9) + note(vibrato(rng, rng.uniform(600, 900), 0.7), 6)
    return partials, sound_of(partials, rng, 45)


def siren_through_a_chord(rng):
    centre = rng.uniform(800, 1500)
    partials = note(vibrato(rng, centre, 6, (0.7, 1.3)), 1)
    partials += [partial for ratio in (0.8, 1, 1.25) for partial in note(centre * ratio, 1, 0.1)]
    return partials, sound_of(partials, rng, 12)


def under_noise(rng):
    partials = note(vibrato(rng, rng.uniform(300, 500), 0.2), 6, 0.1)
    return partials, sound_of(partials, rng, -2)


def two_vibratos(rng):
    pitch = rng.uniform(220, 330)
    partials = note(vibrato(rng, pitch, 0.5), 6) + note(vibrato(rng, pitch * rng.uniform(1.27, 1.45), 0.5), 6)
    return partials, sound_of(partials, rng, 40)


def trill(rng):
    """A semitone to a minor third, 12 to 16 notes a second, with about 15 ms between them."""
    swing = np.tanh(4 * np.sin(2 * np.pi * (rng.uniform(6, 8) * T + rng.random())))
    partials = note(rng.uniform(250, 600) * 2 ** (rng.integers(1, 4) * swing / 24), 12)
    return partials, sound_of(partials, rng, 40)


def fast_run(rng):
    pitches, starts = 260 * 2 ** (rng.choice([1, 2, 2], 15).cumsum() / 12), 0.1 + 0.12 * np.arange(15)
    partials = [p for hz, at in zip(pitches, starts, strict=True) for p in note(hz, 5, start=at, end=at + 0.13)]
    return partials, sound_of(partials, rng, 45)


def reverberation(rng):
    """The truth is the dry notes, so their ringing on counts against a tracker."""
    partials = [p for at in (0.1, 0.55, 1, 1.45) for p in note(rng.uniform(200, 600), 6, start=at, end=at + 0.45)]
    room = rng.standard_normal(RATE) * 1e-3 ** (T[:RATE] / 0.8)
    room = np.concatenate([[1], 0.4 * room / np.linalg.norm(room)])
    return partials, fftconvolve(sound_of(partials, rng, 50), room)[: len(T)]


SCENES = (
    crossing_chirps,
    crossing_fm,
    beating_pairs,
    tremolo,
    bass_and_soprano,
    siren_through_a_chord,
    under_noise,
    two_vibratos,
    trill,
    fast_run,
    reverberation,
)


def identity(truth, found):
    every = slice(0, None, RATE // 200)
    audible = min(np.median(level[level > 0]) for _, level in truth) / 10
    true = [np.where(level > audible, hz, np.nan)[every] for hz, level in truth]
    heard = np.array([np.interp(T[every], p.time, p.amplitude, 0, 0) > audible for p in found])
    hertz = np.array([np.interp(T[every], p.time, p.frequency) for p in found])
    agreement = np.array([(heard & (abs(hertz - hz) < np.maximum(10, hz * 0.0175))).sum(axis=1) for hz in true])
    return (
        2 * agreement[linear_sum_assignment(agreement, maximize=True)].sum() / (heard.sum() + np.isfinite(true).sum())
    )


def score(scene, seeds, **settings):
    cases = (scene(np.random.default_rng(seed)) for seed in range(seeds))
    return np.mean([identity(truth, sinusoidal.analyze(sound, RATE, **settings)) for truth, sound in cases])


def loris_score(scene, seeds):
    import loristrck

    def best(truth, sound):
        settings = itertools.product(LORIS_WINDOWS, LORIS_FLOORS)
        tried = (loristrck.analyze(sound, RATE, width / 2, windowsize=width, ampfloor=db) for width, db in settings)
        return max(
            identity(truth, [SimpleNamespace(time=p[:, 0], frequency=p[:, 1], amplitude=p[:, 2]) for p in found])
            for found in tried
            if found
        )

    return np.mean([best(*scene(np.random.default_rng(seed))) for seed in range(seeds)])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--tracker", nargs="+", choices=TRACKERS, default=TRACKERS)
    parser.add_argument("--estimator")
    options, rows = parser.parse_args(), []
    if options.seeds < 1:
        raise SystemExit("give at least one seed")

    def cell(scene, tracker):
        if tracker == "loris":
            return loris_score(scene, options.seeds)
        estimator = options.estimator or ("wigner-hough" if tracker == "hmm" else "ddm")
        return score(scene, options.seeds, tracker=tracker, estimator=estimator)

    print(" " * 24, *(f"{tracker:>12}" for tracker in options.tracker))
    for scene in SCENES:
        rows.append([cell(scene, tracker) for tracker in options.tracker])
        print(f"{scene.__name__:24}", *(f"{value:12.2f}" for value in rows[-1]), flush=True)
    print(f"{'mean':24}", *(f"{value:12.2f}" for value in np.mean(rows, axis=0)))


if __name__ == "__main__":
    try:
        main()
    except (sinusoidal.SinusoidalError, ModuleNotFoundError) as error:
        raise SystemExit(error) from None
