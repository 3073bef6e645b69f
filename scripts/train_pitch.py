"""Fit the shipped pitch model from scratch.

    python scripts/train_pitch.py CORPUS [-o MODEL.npz] [--leave-out PATTERN]

CORPUS holds annotated sounds, as for `sinusoidal train-pitch`, in any subfolders. Sounds in one folder whose names
start with the same word count as one data set. docs/pitch.md names the data that the shipped model was fitted on.
"""

import argparse
import multiprocessing
import os
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from sinusoidal.pitch.examples import annotations_of, read_example
from sinusoidal.pitch.model import SHIPPED, save_model
from sinusoidal.pitch.training import fit, varied_lessons

JOBS = 8  # fixed, so that the result does not depend on the number of cores


def make_lessons(groups, count, seed):
    return list(varied_lessons(groups, count, np.random.default_rng(seed)))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED)
    parser.add_argument("--leave-out", default="^$", help="sounds whose names match this are kept for validation")
    parser.add_argument("--lessons", type=int, default=1600, help="of six seconds each")
    parser.add_argument("--steps", type=int, default=64000)
    arguments = parser.parse_args()

    sets = defaultdict(list)
    for sound in sorted(arguments.corpus.rglob("*.flac")):
        if any(path.exists() for path in annotations_of(sound)) and not re.search(arguments.leave_out, sound.stem):
            sets[sound.parent, sound.stem.split("_")[0]].append(read_example(sound))
    # A data set is drawn on by the root of its length: a small one is heard, but not learnt by heart.
    groups = [g for g in sets.values() for _ in range(round(np.sqrt(sum(len(e.pitch) for e in g) / 1000)) or 1)]
    os.environ |= {"SINUSOIDAL_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # for the workers
    with multiprocessing.get_context("spawn").Pool() as pool:
        parts = pool.starmap(make_lessons, [(groups, arguments.lessons // JOBS, seed) for seed in range(JOBS)])
    model = fit([lesson for part in parts for lesson in part], arguments.steps, np.random.default_rng(0))
    save_model(model, arguments.output)
    print(arguments.output, model.weights, model.chain)


if __name__ == "__main__":
    main()
