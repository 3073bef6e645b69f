"""Bach and Jordan's experiments, with their tracker and with the standard one.

    python benchmarks/bach_jordan.py KEELE [--test PATTERN] [--save]

KEELE holds keele_f1a.flac and the like (sex, speaker, part), each with its .f0.csv. Speakers whose names match PATTERN
are tested, and the others train their tracker. The standard one has not heard the default test speakers either.
--save makes the fitted parameters the shipped ones.

The pitch error is the paper's: 1 - exp(-(error / sigma)^2), with sigma the spread of pitch in the training set. It is
taken over the frames in which the number of voices is right.

As measured on the training corpus: the share of frames with the wrong number of voices, then the paper's pitch error.
Ours counts the pitch error ONLY IN FRAMES WITH THE RIGHT NUMBER OF VOICES, so it falls as noise hides the hard ones.
The paper trains on six Keele speakers and tests on four. Ours are trained on four and tested on two others, and a
pair of one sex includes a speaker from the training.

                                              The paper     bach-jordan     standard
  Each frame alone, with the envelope prior   0.28          0.109           -
  Each frame alone, without it                0.57          0.682           -
  Generative training                         27.4%         19.9%, 0.107    -
  Discriminative training                     5%, 0.016     2.7%, 0.008     3.5%, 0.007
  White noise at 10 dB SNR                    -             7.0%, 0.005     4.3%, 0.007
  White noise at 0 dB                         -             25.7%, 0.001    7.0%, 0.007
  Coloured noise at 10 dB                     -             10.3%, 0.004    6.0%, 0.008
  Coloured noise at 0 dB                      -             34.7%, 0.001    20.7%, 0.017
  A woman and a man                           22%, 0.03     15.0%, 0.016    11.9%, 0.008
  Two women                                   32%, 0.08     14.8%, 0.018    12.8%, 0.014
  Two men                                     31%, 0.07     21.1%, 0.020    14.8%, 0.006
"""

import argparse
import itertools
import json
import re
from pathlib import Path

import numpy as np
import scipy.signal

import sinusoidal
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.pitch.bach_jordan import factorial, fitting, likelihood
from sinusoidal.pitch.examples import example_of, mixed, read_example
from sinusoidal.pitch.grid import HOP, RATE


def spectrogram(example):
    sound = Excerpt(example.samples, RATE).resampled(likelihood.RATE)
    return likelihood.spectrogram(sound, np.arange(len(example.pitch)) * HOP)


def labelled(examples):
    return [spectrogram(e) for e in examples], [e.pitch for e in examples]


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
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    everyone = {path.stem[-3:]: read_example(path) for path in sorted(arguments.keele.glob("keele_*.flac"))}
    test = {name: e for name, e in everyone.items() if re.search(arguments.test, name)}
    training = {name: e for name, e in everyone.items() if name not in test}
    if not (test and training):
        raise SystemExit(f"{arguments.keele} needs Keele speakers to train and to test on; see docs/training.md")
    sigma = np.std(np.concatenate([e.pitch[e.pitch > 0] for e in training.values()]))

    spectrograms, pitches = labelled(training.values())
    observation = fitting.likeliest_observation(spectrograms, pitches)
    single = fitting.discriminative(observation, spectrograms, pitches)
    double = fitting.discriminative(observation, *labelled(duets(training)[::2]))
    if arguments.save:
        factorial.SHIPPED.write_text(
            json.dumps([[[*map(float, part)] for part in each] for each in (single, double)]) + "\n"
        )

    def theirs(parameters):
        return lambda e: factorial.track(spectrogram(e), parameters, e.pitch.shape[1])

    def standard(example):
        return sinusoidal.track_pitch(example.samples, RATE, voices=example.pitch.shape[1]).frequency

    def with_prior(example):
        best = likelihood.voiced(spectrogram(example), observation).argmax(axis=1)
        return likelihood.PITCHES[best, None] * (example.pitch > 0)

    def without_prior(example):
        combs = [np.linalg.qr(likelihood.bells(pitch))[0] for pitch in likelihood.PITCHES]
        spectra = spectrogram(example)
        best = np.argmax([np.sum((spectra @ comb) ** 2, axis=1) for comb in combs], axis=0)
        return likelihood.PITCHES[best, None] * (example.pitch > 0)

    def row(name, examples, *trackers):
        print(
            f"{name:34}", *("{:12.1%}{:7.3f}".format(*errors(examples, find, sigma)) for find in trackers), flush=True
        )

    print(f"{'voicing error, pitch error':34}{'bach-jordan':>20}{'standard':>20}")
    row("frame by frame, with the prior", test.values(), with_prior)
    row("frame by frame, without it", test.values(), without_prior)
    row("generative training", test.values(), theirs(fitting.generative(observation, pitches)))
    row("discriminative training", test.values(), theirs(single), standard)
    for (colour, pole), snr in itertools.product((("white", 0), ("coloured", 0.9)), (10, 0)):
        row(f"{colour} noise, {snr} dB", [noisy(e, snr, pole) for e in test.values()], theirs(single), standard)
    # Two of one sex must take a speaker from the training set.
    for sexes in ("fm", "ff", "mm"):
        speakers = test if sexes == "fm" else {n: e for n, e in everyone.items() if (n in test) == n.endswith("a")}
        row(f"two speakers, {sexes}", duets(speakers, sexes), theirs(double), standard)


if __name__ == "__main__":
    main()
