"""Kereliuk and Depalle's experiments, with their method, with its partials joined, with the default and with MQ.

    python benchmarks/kereliuk_depalle.py [--glissando SOUND] [--voice SOUND] [--seeds 10]

The paper gives the noise levels of its synthetic sounds and no other number, so the rest are drawn at random.
Identity is that of scenes.py: 1 if each partial is followed whole, and about 0.5 if two are broken or swapped midway.
The two criteria are compared without joining, each at the best of several frequency deviations.

The glissando and the voice stand in for the paper's violin and falsetto, and the glissando mixed with itself reversed
for its two violins. R-SNR is that of the sines alone. The paper's is to be set beside the unrefined one: refinement is
ours, and follows every tracker here.

Measured with --seeds 5, and other recordings than the paper's: what it reports; its method here; our default.

  Crossing chirps in a noise burst, identity: tracked; 0.99, and MQ 0.49; 1.00
  Crossing FM tones: tracked; 0.95, and MQ 0.44; 1.00. The 2008 criterion is no better here than the 1993 one.
  A trill of four semitones, by the 2008 and 1993 criteria: 2008 is better; 0.93 and 0.84; 1.00
  RMS radians of phase error at a crossing, by least squares and the STFT: least squares is better; 0.04 and 0.84;
    0.55
  R-SNR on a recorded glissando: 39.5 dB; 21.4; 29.1
  On a high voice with vibrato, which has a DC offset: 60.7 dB; 20.3; 22.6
  On that glissando mixed with itself reversed: 10.2 dB; 21.1; 16.1

The R-SNRs and phase errors are without our refinement, which `analyze` adds to every tracker. With it, the method
reaches 42, 30 and 46 dB, and plain MQ does as well.
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
from scenes import RATE, T, crossing_chirps, crossing_fm, mirrored, note, score, sound_of, vibrato

import sinusoidal
from sinusoidal.analysis.blocks import pipeline
from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.estimation import estimator
from sinusoidal.estimation.frames import Frames
from sinusoidal.methods import HMM, WignerHough
from sinusoidal.methods._table import DDM

METHODS = {
    "published": {"estimator": "wigner-hough", "tracker": "hmm"},
    "joined": {"estimator": "wigner-hough", "tracker": HMM(joining="bridges")},
    "default": {},
    "mq": {"tracker": "mq"},
}
DEVIATIONS = (20, 40, 80, 160)  # Hz
SIZE = 2048  # of the frames in which phase is measured


def fast_modulation(rng):
    """Figure 10: harmonics that move from frame to frame by much of the distance between them."""
    partials = note(vibrato(rng, rng.uniform(250, 350), 2, (7, 9)), 12)
    return partials, sound_of(partials, rng, 30)


def phase_errors(rng):
    """Figure 5: radians, in the frames whose window holds a crossing. Each method is read at the nearest peak."""
    hertz = np.array(mirrored(rng))
    chirp_rates = np.gradient(hertz, T, axis=1)
    phases = 2 * np.pi * ((hertz.cumsum(axis=1) - hertz / 2) / RATE + rng.random((2, 1)))
    crossings = np.flatnonzero(np.diff(hertz[0] > hertz[1]))
    crossings = crossings[(crossings > SIZE) & (crossings < len(T) - SIZE)]
    centres = (crossings[:, None] + np.arange(-3, 4) * SIZE // 8).ravel()
    samples, _ = Excerpt(np.cos(phases).sum(axis=0).astype(np.float32), RATE).frames(T[centres], SIZE)
    noise, edges = np.full((len(centres), 1), 1e-9), np.array([0, RATE / 2])
    frames = Frames(samples, RATE, noise, edges, 500, 5000, 0.1, np.array([4.0]))

    def nearest(method):
        peaks = estimator(method)(frames)
        miss = abs(peaks.frequency - hertz[:, centres, None])
        miss += abs(peaks.chirp_rate - chirp_rates[:, centres, None]) * frames.window / 4
        return peaks.phase[np.where(peaks.frame == np.arange(len(centres))[:, None], miss, np.inf).argmin(axis=2)]

    waves = np.exp(-2j * np.pi * hertz[:, centres, None] * (np.arange(SIZE) - SIZE // 2) / RATE)
    found = nearest(WignerHough()), np.angle((samples * hann(SIZE) * waves).sum(axis=2)), nearest(DDM())
    return np.array([np.angle(np.exp(1j * (phase - phases[:, centres]))).ravel() for phase in found])


def reconstruction(samples, rate, settings):
    """R-SNR (equation 17), and CPU seconds for each second of sound."""
    start = time.process_time()
    partials = sinusoidal.analyze(samples, rate, **settings)
    cost = (time.process_time() - start) * rate / len(samples)
    error = samples - partials.synthesize(rate, noise=0)[: len(samples)]
    return 10 * np.log10(np.sum(samples**2) / np.sum(error**2)), cost


def recordings(glissando, voice):
    """The name, the paper's R-SNR, the samples and their rate."""
    for name, published, path in (("glissando", 39.5, glissando), ("vibrato voice", 60.7, voice)):
        if path:
            samples, rate = soundfile.read(path, always_2d=True)
            mono = samples.mean(axis=1)
            yield name, published, mono, rate
            if name == "glissando":
                yield "two glissandi", 10.2, mono + mono[::-1], rate


def row(name, cells, style=".3f"):
    print(f"{name:36}", *(f"{cell:>14{style}}" for cell in cells), flush=True)


def heading(name, columns):
    print()
    row(name, columns, "")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--glissando", type=Path)
    parser.add_argument("--voice", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    seeds = arguments.seeds

    heading("identity", METHODS)
    for scene, window in ((crossing_chirps, None), (crossing_chirps, 0.1), (crossing_fm, None)):
        name = scene.__name__ + (f", {window} s window" if window else "")
        row(name, [score(scene, seeds, window=window, **settings) for settings in METHODS.values()])

    heading("identity by criterion", ("2008", "1993", "default"))
    for scene in (crossing_fm, fast_modulation):
        trackers = [[HMM(criterion=c, frequency_deviation=d) for d in DEVIATIONS] for c in ("2008", "1993")]
        best = [max(score(scene, seeds, estimator="wigner-hough", tracker=t) for t in some) for some in trackers]
        row(f"{scene.__name__}, at best", [*best, score(scene, seeds)])

    heading("phase error at a crossing", ("least squares", "STFT", "default peaks"))
    errors = np.hstack([phase_errors(np.random.default_rng(seed)) for seed in range(seeds)])
    row("median, radians", np.median(abs(errors), axis=1))
    row("RMS, radians", np.sqrt(np.mean(errors**2, axis=1)))

    for name, published, samples, rate in recordings(arguments.glissando, arguments.voice):
        ratios, costs = zip(*(reconstruction(samples, rate, settings) for settings in METHODS.values()), strict=True)
        heading(name, [*METHODS, "paper"])
        with mock.patch.object(pipeline, "fit", lambda tracks, residual, *_: (tracks, residual.sound)):
            unrefined = [reconstruction(samples, rate, settings)[0] for settings in METHODS.values()]
        row("R-SNR, dB", [*unrefined, published], ".1f")
        row("R-SNR after refinement", ratios, ".1f")
        row("CPU seconds a second", costs, ".2f")


if __name__ == "__main__":
    main()
