"""Bach and Jordan's experiments, with their tracker as published and with the default.

    python benchmarks/bach_jordan.py KEELE [--test PATTERN] [--model MODEL.npz]

KEELE holds keele_f1a.flac and the like (sex, speaker, part), each with its .f0.csv. Speakers whose names match PATTERN
are tested, and the others train the published tracker. The shipped model has heard them all: for a fair figure, fit
one with scripts/train_pitch.py --leave-out and give it as --model.

The pitch error is the paper's: 1 - exp(-(error / sigma)^2), with sigma the spread of pitch in the training set.
"""

import argparse
import itertools
import re
from pathlib import Path

import numpy as np
import scipy.signal
import soxr

import sinusoidal
from sinusoidal.pitch import published
from sinusoidal.pitch.examples import example_of, mixed, read_example
from sinusoidal.pitch.grid import RATE


def spectrogram(example):
    spectra = published.spectrogram(soxr.resample(example.samples, RATE, published.RATE))
    return np.pad(spectra, [(0, 1), (0, 0)], "edge")[: len(example.pitch)]


def errors(examples, find, sigma):
    """The share of frames with the wrong number of voices, and the pitch error where that number is right."""
    truth, found = np.vstack([e.pitch for e in examples]), np.vstack([find(e)[: len(e.pitch)] for e in examples])
    truth, found = (np.sort(table[~np.isnan(truth).any(axis=1)], axis=1) for table in (truth, found))
    right = (truth > 0).sum(axis=1) == (found > 0).sum(axis=1)
    return 1 - right.mean(), np.mean(1 - np.exp(-(((truth - found)[right[:, None] & (truth > 0)] / sigma) ** 2)))


def duets(examples, sexes=None):
    pairs = [(a, b) for a, b in itertools.permutations(examples, 2) if a[:2] != b[:2] and (a[2], b[2]) == ("a", "b")]
    return [
        mixed([examples[a], examples[b]], np.ones(2)) for a, b in pairs if sexes in (None, "".join(sorted(a[0] + b[0])))
    ]


def noisy(example, snr, pole):
    noise = scipy.signal.lfilter([1], [1, -pole], np.random.default_rng(0).standard_normal(len(example.samples)))
    return example_of(example.samples + noise / noise.std() * 10 ** (-snr / 20), example.pitch, None)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("keele", type=Path)
    parser.add_argument("--test", default="[fm]3")
    parser.add_argument("--model", type=Path)
    arguments = parser.parse_args()
    everyone = {path.stem[-3:]: read_example(path) for path in sorted(arguments.keele.glob("keele_*.flac"))}
    test = {name: e for name, e in everyone.items() if re.search(arguments.test, name)}
    training = {name: e for name, e in everyone.items() if name not in test}
    sigma = np.std(np.concatenate([e.pitch[e.pitch > 0] for e in training.values()]))

    def trained(examples, discriminative):
        parameters = published.train(
            [spectrogram(e) for e in examples], [e.pitch for e in examples], discriminative=discriminative
        )
        return lambda e: published.track(spectrogram(e), parameters, e.pitch.shape[1])

    def default(example):
        voices = example.pitch.shape[1]
        return sinusoidal.track_pitch(example.samples, RATE, voices=voices, model=arguments.model).frequency

    def row(name, examples, *trackers):
        print(
            f"{name:34}", *("{:12.1%}{:7.3f}".format(*errors(examples, find, sigma)) for find in trackers), flush=True
        )

    print(f"{'voicing error, pitch error':34}{'as published':>20}{'default':>20}")
    for name, smooth in (("with", True), ("without", False)):

        def alone(example, smooth=smooth):
            return published.frame_by_frame(spectrogram(example), smooth=smooth)[:, None] * (example.pitch > 0)

        row(f"frame by frame, {name} the prior", test.values(), alone)
    row("generative training", test.values(), trained(training.values(), False))
    row("discriminative training", test.values(), single := trained(training.values(), True), default)
    for (colour, pole), snr in itertools.product((("white", 0), ("coloured", 0.9)), (10, 0)):
        row(f"{colour} noise, {snr} dB", [noisy(e, snr, pole) for e in test.values()], single, default)
    double = trained(duets(training)[::2], True)
    # Two of one sex must take a speaker from the training set.
    for sexes in ("fm", "ff", "mm"):
        speakers = test if sexes == "fm" else {n: e for n, e in everyone.items() if (n in test) == n.endswith("a")}
        row(f"two speakers, {sexes}", duets(speakers, sexes), double, default)


if __name__ == "__main__":
    main()
