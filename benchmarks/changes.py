"""How a stretch or a transposition comes out, against the same sound played slower or higher. Needs zimtohrli.

python benchmarks/changes.py [--seeds N] [--quality NAME] [--only PATTERN]

Zimtohrli, a model of hearing, gives an opinion from 1 to 5. It hears any two runs of a noise as different, so each
figure is how far the result falls short of a second true take; 0 is as good as that. With Rubber Band's program
installed, its finer engine is judged too.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import zimtohrli
from takes import KINDS, RATE, layers

import sinusoidal
from sinusoidal import transforms

CHANGES = {"2 times as long": (2, 0), "5 times as long": (5, 0), "a fifth up": (1, 7)}


def opinion(truth, heard):
    heard = np.pad(heard, (0, len(truth)))[: len(truth)]
    both = (np.float32(0.05 * sound / sound.std()) for sound in (truth, heard))
    return zimtohrli.mos_from_zimtohrli(zimtohrli.Pyohrli().distance(*both))


def rubber_band(sound, slower, semitones):
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "in.wav"), Path(folder, "out.wav")
        soundfile.write(given, sound, RATE, "FLOAT")
        command = ["rubberband", "-3", "-t", str(slower), "-p", str(semitones), given, made]
        subprocess.run(command, check=True, capture_output=True)
        return soundfile.read(made)[0]


def shortfalls(kind, seed, quality):
    """A row for each change: ours, and Rubber Band's."""
    sound = layers(kind, seed).sum(axis=0)
    partials = sinusoidal.analyze(sound, RATE, quality=quality)
    for slower, semitones in CHANGES.values():
        truth, again = (
            layers(kind, seed, air=air, slower=slower, higher=2 ** (semitones / 12)).sum(axis=0) for air in (0, 1)
        )
        changed = transforms.transpose(partials, semitones) if semitones else transforms.stretch(partials, slower)
        theirs = opinion(truth, rubber_band(sound, slower, semitones)) if shutil.which("rubberband") else np.nan
        yield np.maximum(opinion(truth, again) - np.array([opinion(truth, changed.synthesize()), theirs]), 0)


def show(name, table):
    print(f"{name:20}", *(f"{ours:12.2f} ({theirs:.2f})" for ours, theirs in table), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--quality", default="standard")
    parser.add_argument("--only", default="")
    options, tables = parser.parse_args(), []
    print(f"{'Ours (Rubber Band)':20}", *(f"{name:>19}" for name in CHANGES))
    for kind in (kind for kind in KINDS if re.search(options.only, kind.__name__)):
        tables.append([list(shortfalls(kind, seed, options.quality)) for seed in range(options.seeds)])
        show(kind.__name__, np.mean(tables[-1], axis=0))
    for seed, table in enumerate(np.mean(tables, axis=0)):
        show(f"mean, seed {seed}", table)
