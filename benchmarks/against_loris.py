"""Speed and faithfulness beside Loris, in one process, on your own sounds or on the demo piece.

    python benchmarks/against_loris.py [SOUND...] [--quality Q] [--resolution HZ] [--runs 5]

Needs loristrck. Speeds are how many times faster than Loris; synthesis is of the sines alone, a partial-second at a
time. For R-SNR both sets of breakpoints go through our synthesiser, because Loris's does not keep phases.
Rows give the median of the runs. The last lines give the range, over the runs, of the geometric mean of the sounds.
Set SINUSOIDAL_THREADS=1 for one thread, and NUMBA_CPU_NAME=znver2 NUMBA_CPU_FEATURES=+avx2,+fma for AVX2 alone.
"""

import argparse
import timeit
from pathlib import Path

import loristrck
import numpy as np
import soundfile

import sinusoidal
from bridges.cli.demo_piece import RATE, demo_sound


def fastest(work):
    return min(timeit.repeat(work, number=1, repeat=5))


def rsnr(samples, again):
    again = np.pad(again, (0, len(samples)))[: len(samples)]
    return 10 * np.log10(np.sum(samples**2) / np.sum((samples - again) ** 2))


def compare(samples, rate, quality, resolution):
    def ours():
        return sinusoidal.analyze(samples, rate, quality=quality)

    def theirs():
        return loristrck.analyze(samples, rate, resolution, windowsize=2 * resolution)

    partials, tracks = ours(), theirs()
    for rows in tracks:
        rows[:, 4] = 0  # Loris's noise share
    our_cost = fastest(lambda: partials.synthesize(noise=0)) / sum(np.ptp(p.time) for p in partials)
    their_cost = fastest(lambda: loristrck.synthesize(tracks, rate)) / sum(np.ptp(rows[:, 0]) for rows in tracks)
    seconds = len(samples) / rate
    return (
        fastest(theirs) / fastest(ours),
        their_cost / our_cost,
        rsnr(samples, partials.synthesize(noise=0)),
        rsnr(samples, sinusoidal.Partials.of(sinusoidal.Partial(*rows.T[:4]) for rows in tracks).synthesize(rate)),
        len(partials.time) / seconds,
        sum(map(len, tracks)) / seconds,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", nargs="*", type=Path)
    parser.add_argument("--quality", default="standard", choices=["draft", "standard", "best"])
    parser.add_argument("--resolution", type=float, default=80, help="Loris's, in Hz; its window width is twice this")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()

    headings = "analysis x", "synthesis x", "R-SNR dB", "Loris's", "points/s", "Loris's"
    print(f"{'':24}", *(f"{heading:>11}" for heading in headings))
    tables = []
    for path in arguments.sounds or [None]:
        samples, rate = soundfile.read(path, always_2d=True) if path else (demo_sound()[:, None], RATE)
        case = samples.mean(axis=1), rate, arguments.quality, arguments.resolution
        tables.append([compare(*case) for _ in range(arguments.runs)])
        figures = np.median(tables[-1], axis=0)
        print(f"{path.stem[:24] if path else 'demo':24}", *(f"{figure:11.1f}" for figure in figures))
    for name, means in zip(headings, np.exp(np.log(np.array(tables)[..., :2]).mean(axis=0)).T, strict=False):
        print(f"{name}: {min(means):.1f} to {max(means):.1f}")


if __name__ == "__main__":
    main()
