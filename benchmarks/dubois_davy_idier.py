"""Dubois, Davy and Idier's five-component signal, with their particle filter and with the default tracker.

    python benchmarks/dubois_davy_idier.py [--seeds N] [--particles N] [--picture OUT.png] [--sounds FILE...]

As in the paper: 1,000 samples at 17 dB SNR, a Hamming window of 63 samples, and a step of one sample. It does not give
the amplitudes, the modulation or the chirp: here the amplitudes are equal, and the chirp crosses the steady tone.

The count is right when it is that of the true tones. The paper excuses the half window on either side of a birth or a
death, and the crossing, and so does the column "elsewhere". The frequency error is the RMS distance from each true
tone to the nearest one found, in those same samples, in cycles a sample. "as published" is the paper's own filter,
and "pruned" has our rule by which idle tones die. The other rows are partials from `analyze`, which chooses its own
window for the default tracker.

With --sounds, it also times the filter on recordings, in seconds of CPU for a second of sound.

As measured, the count is right 40% of the time, away from births, deaths and the crossing; in the paper it is right
throughout, and with our default 34%. The particle filter reaches 95% with our rule by which idle tones die, and 98%
as `analyze` runs it.
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import numpy as np

import sinusoidal
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.methods import Particle
from sinusoidal.recording.residual import Comparison
from sinusoidal.tracking.particle import filtering, spectra

RATE, LENGTH, WINDOW, SNR = 8000, 1000, 63, 17
SAMPLE = np.arange(1, LENGTH + 1)
TRUTH = np.array(  # cycles a sample, and NaN where a tone is silent
    [
        np.full(LENGTH, 0.18),
        np.where(SAMPLE <= 219, 0.3, np.nan),
        np.where(SAMPLE >= 569, 0.27, np.nan),
        0.4 + 0.03 * np.sin(2 * np.pi * 3 * SAMPLE / LENGTH),
        0.05 + 0.18 * SAMPLE / LENGTH,
    ]
)
COUNT = np.isfinite(TRUTH).sum(axis=0)
CROSSING = np.abs(TRUTH[0] - TRUTH[4]) < 2 / WINDOW  # one tone is within the other's main lobe
CLEAR = ~CROSSING & (np.abs(SAMPLE[:, None] - [1, 219, 569, LENGTH]).min(axis=1) > WINDOW / 2)


def signal(seed):
    rng = np.random.default_rng(seed)
    turns = np.nancumsum(TRUTH, axis=1) + rng.random((len(TRUTH), 1))
    clean = 0.1 * np.sum(np.cos(2 * np.pi * turns), axis=0, where=np.isfinite(TRUTH))
    return clean + rng.standard_normal(LENGTH) * clean.std() * 10 ** (-SNR / 20)


def filtered(samples, options):
    """The frequencies found at each sample."""
    magnitudes = np.abs(spectra(Excerpt(samples, RATE), (SAMPLE - 1) / RATE, WINDOW, options.taper)[0])
    estimates = filtering.follow(magnitudes, slice(None), WINDOW, options, np.random.default_rng(options.seed))
    return [estimate.frequency / WINDOW for estimate in estimates]


def analysed(samples, **settings):
    partials = sinusoidal.analyze(samples, RATE, **settings)
    table = np.array([np.interp(SAMPLE / RATE, p.time, p.frequency / RATE, np.nan, np.nan) for p in partials])
    return [column[np.isfinite(column)] for column in table.reshape(-1, LENGTH).T]


def figures(found):
    right = np.array([len(tones) for tones in found]) == COUNT
    errors = [np.abs(TRUTH[:, n, None] - found[n]).min(axis=1, initial=0.5) for n in np.flatnonzero(CLEAR)]
    return right.mean(), right[CLEAR].mean(), np.sqrt(np.nanmean(np.square(errors)))


def draw(runs, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(runs), 7), layout="constrained")
    panels = figure.subplots(2, len(runs), sharex=True, sharey="row", height_ratios=[3, 1])
    for (name, found), (above, below) in zip(runs.items(), panels.T, strict=True):
        counts = [len(tones) for tones in found]
        above.plot(SAMPLE, TRUTH.T, color="0.75", linewidth=4)
        above.plot(np.repeat(SAMPLE, counts), np.concatenate(found), ".", markersize=2)
        above.set(title=name, ylabel="cycles a sample")
        below.plot(SAMPLE, COUNT, color="0.75", linewidth=4)
        below.plot(SAMPLE, counts)
        below.set(xlabel="sample", ylabel="count")
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--particles", type=int, default=250)
    parser.add_argument("--picture", type=Path)
    parser.add_argument("--sounds", type=Path, nargs="+", default=[])
    arguments = parser.parse_args()
    runs = []
    for seed in range(arguments.seeds):
        samples = signal(seed)
        options = Particle(particles=arguments.particles, taper="hamming", step=1 / RATE, seed=seed)
        with mock.patch.object(filtering, "prune", lambda *_: None):
            published = filtered(samples, options)
        runs.append(
            {
                "as published": published,
                "pruned": filtered(samples, options),
                "particle": analysed(samples, tracker=options, window=WINDOW / RATE),
                "default": analysed(samples),
                "default, window 63": analysed(samples, window=WINDOW / RATE),
            }
        )

    print(f"{'':20}{'count right':>12}{'elsewhere':>11}{'frequency error':>17}   median count in each 50 samples")
    print(f"{'truth':63}{_counts(COUNT)}")
    for name in runs[0]:
        means = np.mean([figures(run[name]) for run in runs], axis=0)
        counts = [[len(tones) for tones in run[name]] for run in runs]
        print("{:20}{:12.1%}{:11.1%}{:17.4f}   {}".format(name, *means, _counts(counts)))
    if arguments.picture:
        draw(runs[0], arguments.picture)

    for path in arguments.sounds:
        began = time.process_time()
        partials = sinusoidal.analyze(path, tracker=Particle(particles=arguments.particles))
        cost = (time.process_time() - began) / partials.duration
        print(f"{path.stem:28}{cost:5.1f} s a second, R-SNR {Comparison(partials, path).rsnr():.1f} dB", flush=True)


def _counts(counts):
    return " ".join(f"{count:.0f}" for count in np.median(np.reshape(counts, (-1, LENGTH // 50, 50)), axis=(0, 2)))


if __name__ == "__main__":
    main()
