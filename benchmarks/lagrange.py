"""Lagrange, Marchand and Rault's experiment: into how many partials is a harmonic under vibrato broken, at what cost?

    python benchmarks/lagrange.py SOUND... [--notes 32] [--harmonics 10]

The paper shows the third harmonic of one violin note. On one note either tracker may win, so here the figures are means
over many, which are taken from annotated solos as in satar_boroujeni.py.

The paper's settings are a hop of 360 samples at 44.1 kHz, a gate of 100 Hz, 3 zombie frames and 12 future frames. It
names no window for this test, so the two long ones of its figure 1 are tried, with an estimator that takes peaks to be
steady, as its own does. As there, a partial counts if its mean amplitude times its number of frames reaches 0.02.
A harmonic is whole if one partial follows it for 90% of the note. The cost is the CPU time of linking alone.

Measured on 32 violin notes of Bach10, with a window of 46 ms: what the paper reports; its method here; our default.

  The share of the third harmonic that one partial follows: all, where MQ gives several; 96%, and MQ 91%; 100%
  Of the first ten harmonics, those kept whole: not given; 7.8, and MQ 6.6; 9.5
  Time to link, over MQ's: 3 to 20; 25; 5
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import numpy as np
from satar_boroujeni import chosen_notes

import sinusoidal
from sinusoidal.analysis import sketch
from sinusoidal.methods import MQ, Trajectories

RATE = 44100
HOP, LEAST, WHOLE, REPEATS = 360 / RATE, 0.02, 0.9, 2
PUBLISHED = {"mq": MQ(max_glide=0), "trajectories": Trajectories(max_glide=0), "default": "assignment"}
TRIALS = {
    "46 ms": ({"window": 2048 / RATE, "hop": HOP, "estimator": "parabolic"}, PUBLISHED),
    "93 ms": ({"window": 4096 / RATE, "hop": HOP, "estimator": "parabolic"}, PUBLISHED),
    "chosen": ({}, {"mq": "mq", "trajectories": "trajectories", "default": "assignment"}),
}


def analysed(samples, rate, **settings):
    """The partials, and the least time that linking their peaks took."""
    with mock.patch.object(sketch, "link", wraps=sketch.link) as link:
        partials = sinusoidal.analyze(samples, rate, **settings)
    costs = []
    for _ in range(REPEATS):
        start = time.process_time()
        for call in link.call_args_list:
            sketch.link(*call.args, **call.kwargs)
        costs.append(max(time.process_time() - start, 1e-6))  # on Windows it ticks every 16 ms
    return partials, min(costs)


def pieces(partials, note, harmonic):
    """The number of partials around a harmonic, and the share of the note for which the longest stays there."""
    frames, shares = np.arange(0, len(note.samples) / note.rate, HOP), []
    pitch = np.interp(frames, note.time, note.pitch)
    for partial in partials:
        amplitude = np.interp(frames, partial.time, partial.amplitude, 0, 0)
        near = np.abs(np.interp(frames, partial.time, partial.frequency) / pitch - harmonic) < 0.5
        if amplitude[near].sum() >= LEAST:
            shares.append(np.mean(near & (amplitude > 0)))
    return len(shares), max(shares, default=0)


def figures(note, count, **settings):
    """The third harmonic's partials and longest share; the partials of all, and how many are whole; and the cost."""
    partials, cost = analysed(note.samples / np.abs(note.samples).max(), note.rate, **settings)
    found = [pieces(partials, note, k) for k in (3, *range(1, count + 1))]
    (third, *numbers), (longest, *shares) = zip(*found, strict=True)
    return third, longest, sum(numbers), sum(share >= WHOLE for share in shares), cost


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", type=Path, nargs="+")
    parser.add_argument("--notes", type=int, default=32)
    parser.add_argument("--harmonics", type=int, default=10)
    arguments = parser.parse_args()
    notes, count = chosen_notes(arguments.sounds, arguments.notes), arguments.harmonics

    print(f"{f'{len(notes)} notes':22}{'third harmonic':>20}{f'harmonics 1 to {count}':>20}{'cost':>10}")
    print(f"{'window':8}{'tracker':14}{'partials':>10}{'longest':>10}{'partials':>10}{'whole':>10}{'/ mq':>10}")
    for window, (settings, trackers) in TRIALS.items():
        means = {
            name: np.mean([figures(note, count, tracker=tracker, **settings) for note in notes], axis=0)
            for name, tracker in trackers.items()
        }
        for name, (*counts, cost) in means.items():
            cells = "{:10.1f}{:10.0%}{:10.1f}{:10.1f}{:10.1f}".format(*counts, cost / means["mq"][-1])
            print(f"{window:8}{name:14}{cells}", flush=True)


if __name__ == "__main__":
    main()
