"""How a stretch or a transposition comes out, against the same sound played slower or higher. Needs zimtohrli.

python benchmarks/changes.py [SUITE] [--uniform] [--seeds N] [--quality NAME] [--only PATTERN]

Zimtohrli, a model of hearing, gives an opinion from 1 to 5. It hears any two runs of a noise as different, so each
figure is how far the result falls short of a second true take; 0 is as good as that. With Rubber Band's program
installed, its finer engine is judged too. The suites are of the sounds in takes.py:

  trained   the 20 kinds that the analysis was fitted and tuned on; the default
  struck    five of those, only stretched
  held-out  eight kinds that it was not
  together  four more that it was not, whose tones overlap
  formants  the four held-out kinds that have a body, transposed with their formants kept
  stereo    those four, each beside one of the other four; the worse of the mid and the side counts

A true stretch keeps each strike's first 25 ms at their own speed, as ours does. With --uniform it slows them too.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from takes import HELD_OUT, HELD_OUT_TOGETHER, KINDS, RATE, STRUCK, layers

import sinusoidal
from sinusoidal import transforms


class Change(NamedTuple):
    slower: float = 1
    semitones: float = 0
    keep_formants: bool = False


LONGER = {"2 times as long": Change(2), "5 times as long": Change(5)}
HIGHER = {"a fifth up": Change(1, 7)}
FORMANTS = {"a fifth up": Change(1, 7, True), "a fourth down": Change(1, -5, True)}
# Each case is the kinds that play together.
SUITES = {
    "trained": (list(zip(KINDS)), LONGER | HIGHER),
    "struck": (list(zip(STRUCK)), LONGER),
    "held-out": (list(zip(HELD_OUT)), LONGER | HIGHER),
    "together": (list(zip(HELD_OUT_TOGETHER)), {"2 times as long": Change(2)} | HIGHER),
    "formants": (list(zip(HELD_OUT[:4])), FORMANTS),
    "stereo": (list(zip(HELD_OUT[:4], HELD_OUT[4:], strict=True)), {"2 times as long": Change(2)} | HIGHER),
}


def played(kinds, seed, **changes):
    """One kind in mono, or two in stereo: to the left by level, and to the right by level and half a millisecond."""
    left, *right = (layers(kind, seed, **changes).sum(axis=0) for kind in kinds)
    if not right:
        return left
    return np.column_stack([left + 0.6 * np.roll(right[0], RATE // 2000), 0.4 * left + right[0]])


def opinions(truth, heard):
    """Of a mono sound, or of the mid and the side."""
    if truth.ndim > 1:
        return np.concatenate([opinions(truth @ mix, heard @ mix) for mix in ([1, 1], [1, -1])])
    import zimtohrli

    heard = np.pad(heard, (0, len(truth)))[: len(truth)]
    both = (np.float32(0.05 * sound / sound.std()) for sound in (truth, heard))
    return np.array([zimtohrli.mos_from_zimtohrli(zimtohrli.Pyohrli().distance(*both))])


def ours(partials, change):
    if change.semitones:
        return transforms.transpose(partials, change.semitones, keep_formants=change.keep_formants).synthesize()
    return transforms.stretch(partials, change.slower).synthesize()


def rubber_band(sound, change):
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "in.wav"), Path(folder, "out.wav")
        soundfile.write(given, sound, RATE, "FLOAT")
        options = ["-t", str(change.slower), "-p", str(change.semitones)] + ["--formant"] * change.keep_formants
        options += ["--centre-focus"] * (sound.ndim > 1)  # with which it scores better here
        subprocess.run(["rubberband", "-3", *options, given, made], check=True, capture_output=True)
        return soundfile.read(made)[0]


def shortfalls(kinds, seed, changes, quality, uniform):
    """A row for each change: ours, and Rubber Band's."""
    sound = played(kinds, seed)
    partials = sinusoidal.analyze(sound, RATE, quality=quality, channels="all" if sound.ndim > 1 else "mix")
    for change in changes:
        manner = {"slower": change.slower, "higher": 2 ** (change.semitones / 12), "uniform": uniform}
        truth, again = (played(kinds, seed, air=air, keep_formants=change.keep_formants, **manner) for air in (0, 1))
        theirs = opinions(truth, rubber_band(sound, change)) if shutil.which("rubberband") else np.nan
        best = opinions(truth, again)
        yield [np.max(best - result, initial=0) for result in (opinions(truth, ours(partials, change)), theirs)]


def show(name, table):
    print(f"{name:28}", *(f"{ours:12.2f} ({theirs:.2f})" for ours, theirs in table), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", nargs="?", choices=SUITES, default="trained")
    parser.add_argument("--uniform", action="store_true")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--quality", choices=("draft", "standard", "best", "waveform"), default="standard")
    parser.add_argument("--only", default="")
    options, tables = parser.parse_args(), []
    cases, changes = SUITES[options.suite]
    cases = {"+".join(kind.__name__ for kind in kinds): kinds for kinds in cases}
    try:
        chosen = [name for name in cases if re.search(options.only, name)]
    except re.error:
        chosen = []
    if not chosen or options.seeds < 1:
        raise SystemExit(f"give at least one seed, and a pattern that matches one of {', '.join(cases)}")
    if not find_spec("zimtohrli"):
        raise SystemExit("this needs the model of hearing; run: pip install zimtohrli")
    print(f"{'Ours (Rubber Band)':28}", *(f"{name:>19}" for name in changes))
    for name in chosen:
        job = changes.values(), options.quality, options.uniform
        tables.append([list(shortfalls(cases[name], seed, *job)) for seed in range(options.seeds)])
        show(name, np.mean(tables[-1], axis=0))
    for seed, table in enumerate(np.mean(tables, axis=0)):
        show(f"mean, seed {seed}", table)
    show("mean", np.mean(tables, axis=(0, 1)))


if __name__ == "__main__":
    main()
