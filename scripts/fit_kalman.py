"""Fit the Kalman tracker's models, by maximum likelihood in each frequency band.

    python scripts/fit_kalman.py --sustained SOUND... --decaying SOUND... [-o TABLE.py]

The mixed model is fitted on both sets. The tracks to fit are those that the default tracker finds in the frames
that the Kalman tracker would use. docs/training.md names the sounds that the shipped table was fitted on.
"""

import argparse
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import scipy.optimize

import sinusoidal
from sinusoidal import tracking
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.peaks import Peaks
from sinusoidal.settings.analysis import Settings
from sinusoidal.tracking import kalman
from sinusoidal.tracking.chains import chains
from sinusoidal.tracking.kalman import fitted
from sinusoidal.tracking.kalman.filter import innovation, predict, update
from sinusoidal.tracking.kalman.models import BAND_EDGES, FREQUENCY, LEVEL, Evolution, dynamics

RUN = 16  # frames in each stretch of track that is fitted
MOST_RUNS = 60  # from one sound in one band, so that no sound outweighs the others
LEAST_RUNS = 100  # a band with fewer takes in those of the nearest bands
GUESS = Evolution(memory=1, drive=1, slope=1, error=1)
LIMITS = (0.01, 100)  # of every parameter, so that the filter stays sound where the data say little
HEADER = '''"""Written by scripts/fit_kalman.py: for each model and band, the parameters of frequency and of level."""

from sinusoidal.tracking.kalman.models import Evolution

'''


def runs_of(sound):
    """Stretches of track without a missing frame, as pairs of their peaks and their hop."""
    runs = []

    def collect(observed, options, progress):
        linked = tracking.link(observed, Settings().tracker_options, progress)
        rows, offsets = chains(linked.successor)
        track = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        unbroken = run_starts(track, linked.peaks.frame[rows] - np.arange(len(rows)))
        for start, stop in pairwise(unbroken):
            for at in range(start, stop - RUN + 1, RUN):
                runs.append((linked.peaks.take(rows[at : at + RUN]), observed.times[1] - observed.times[0]))
        return linked

    with mock.patch.object(kalman, "link", collect):
        sinusoidal.analyze(sound, tracker="kalman")
    return runs


def in_band(sounds, band):
    """An even sample of each sound's runs in the band."""
    for width in range(len(BAND_EDGES) + 1):
        chosen = []
        for runs in sounds:
            own = [run for run in runs if abs(np.searchsorted(BAND_EDGES, run[0].frequency[0]) - band) <= width]
            chosen += own[:: len(own) // MOST_RUNS + 1]
        if len(chosen) >= LEAST_RUNS:
            break
    if not chosen:
        raise SystemExit("the sounds hold no lasting partials; give longer or other sounds")
    return chosen


@numba.njit
def surprise(model, states, axis):
    """Minus twice the log likelihood of the runs, but for a constant."""
    total = 0.0
    for peak in range(len(states)):
        if peak % RUN:
            state, kind = states[peak - 1, axis], model.kind[peak - 1]
            predict(state, model.transition[kind, axis], model.disturbance[kind, axis])
            miss, variance = innovation(state, model.observed[peak, axis], model.noise[peak, axis])
            update(state, model.observed[peak, axis], model.noise[peak, axis], states[peak, axis])
            total += miss**2 / variance + np.log(variance)
    return total


def fit(runs, axis, has_velocity):
    groups = {hop: Peaks.join([peaks for peaks, own in runs if own == hop]) for _, hop in runs}

    def evolution(logs):
        return Evolution(*np.exp(logs))._replace(**({} if has_velocity else {"slope": 0}))

    def cost(logs):
        bands = [(evolution(logs),) * 2] * (len(BAND_EDGES) + 1)
        models = [dynamics(peaks, hop, bands) for hop, peaks in groups.items()]
        return sum(surprise(model, model.first_states(), axis) for model in models) / len(runs)

    best = scipy.optimize.minimize(cost, np.log(GUESS), bounds=[np.log(LIMITS)] * len(GUESS), tol=1e-6)
    return evolution(best.x)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sustained", type=Path, nargs="+", required=True, help="blown, bowed or sung sounds")
    parser.add_argument("--decaying", type=Path, nargs="+", required=True, help="struck or plucked sounds")
    parser.add_argument("-o", "--output", type=Path, default=Path(fitted.__file__))
    arguments = parser.parse_args()
    sustained, decaying = ([runs_of(sound) for sound in sounds] for sounds in (arguments.sustained, arguments.decaying))

    lines = ["MODELS = {"]
    for name, sounds in (("sustained", sustained), ("decaying", decaying), ("mixed", sustained + decaying)):
        lines.append(f'    "{name}": [')
        for band in range(len(BAND_EDGES) + 1):
            runs = in_band(sounds, band)
            pair = fit(runs, FREQUENCY, False), fit(runs, LEVEL, name != "sustained")
            cells = ", ".join(f"Evolution({', '.join(f'{value:.3g}' for value in each)})" for each in pair)
            lines.append(f"        ({cells}),  # {len(runs)} runs")
        lines.append("    ],")
    arguments.output.write_text(HEADER + "\n".join([*lines, "}", ""]))
    print(arguments.output)


if __name__ == "__main__":
    try:
        main()
    except sinusoidal.SinusoidalError as error:
        raise SystemExit(error) from None
