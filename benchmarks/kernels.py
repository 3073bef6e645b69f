"""How near the oscillator, refinement and the FFT come to this machine's limit, on one thread.

python benchmarks/kernels.py

The limit is the rate of float32 multiply-adds in a loop that does nothing else. The kernels' multiplications are
counted from their source, and an FFT's as half of the usual 2.5 N log2 N operations. The last column is read from the
generated code: its packed float32 multiplications, by the registers that they use (x86 and ARM only).
"""

import collections
import os
import re
import timeit

import numba
import numpy as np
import scipy.fft

from sinusoidal.analysis.refinement import steps
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp import oscillator
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.lanes import LANES, counting, total

RATE, PARTIALS = 48000.0, 40
OSCILLATOR = {0.02: 6, 0.002: 11}  # multiplications a sample, by the segment's length: a long, calm one needs fewer
REFINEMENT = 40


@numba.njit(fastmath={"contract"})
def multiply_adds(rounds, x):
    """Seven chains: as many as AVX2 has registers for, to hide the latency of two pipelines."""
    n = counting()
    a, b, c, d, e, f, g = n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6
    for _ in range(rounds):
        a, b, c, d, e, f, g = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x, f * x + x, g * x + x
    return total(a + b + c + d + e + f + g)


def seconds(work):
    work()
    return min(timeit.repeat(work, number=1, repeat=15))


def second_of_sound(segment):
    knots = np.arange(0, 1 + segment / 2, segment)
    track, time = np.repeat(np.arange(PARTIALS), len(knots)), np.tile(knots, PARTIALS)
    hertz, ones = 200.0 * (track + 1), np.ones(len(time))
    return Tracks(track, time, hertz, 0.01 * ones, 2 * np.pi * hertz * time, hertz.copy(), 0.04 * ones, 1e-12 * ones)


def registers(kernel):
    """A cached kernel keeps no assembly, so it is compiled again."""
    fresh = numba.jit(kernel.signatures[0], **kernel.targetoptions)(kernel.py_func)
    packed = r"(?:fn?m(?:add|sub)\d*|mul)ps\s.*%([xyz]mm)|fm(?:ul|la)\s+v\d+\.(4s)"
    found = collections.Counter("".join(match) for match in re.findall(packed, fresh.inspect_asm(fresh.signatures[0])))
    return ", ".join(f"{count} {name}" for name, count in found.most_common())


def main():
    os.environ["SINUSOIDAL_THREADS"] = "1"
    limit = 7 * LANES * 10**6 / seconds(lambda: multiply_adds(10**6, np.float32(0.5)))
    print(f"limit: {limit / 1e9:.0f} billion multiply-adds a second")

    def report(name, elapsed, samples, multiplications, code=""):
        share = multiplications * samples / elapsed / limit
        print(f"{name:30}{1e9 * elapsed / samples:6.2f} ns a sample{share:6.0%} of the limit  {code}")

    noise = np.random.default_rng(0).normal(0, 1e-3, int(RATE)).astype(np.float32)
    for segment in (0.02, 0.002):
        tracks, out = second_of_sound(segment), np.zeros(int(RATE) + LANES, np.float32)
        arguments = out, 0, RATE, tracks.points, *tracks.ends(), True
        elapsed = seconds(lambda: oscillator.add_partials(*arguments))  # noqa: B023
        code = registers(oscillator.add_partials) if segment == 0.02 else ""
        report(f"oscillator, {1000 * segment:g} ms segments", elapsed, PARTIALS * RATE, OSCILLATOR[segment], code)

        def one_pass(segment=segment):
            fresh, rest = second_of_sound(segment), Excerpt(noise, RATE)
            rests, every = steps.Rests.of(rest, fresh, low_too=False), fresh.time >= 0
            steps.refine(fresh, rests, every, every, 20.0, 20000.0)

        elapsed = seconds(one_pass)
        code = registers(steps._refine_pieces) if segment == 0.02 else ""
        report(f"refinement, {1000 * segment:g} ms segments", elapsed, PARTIALS * RATE, REFINEMENT, code)

    frames = np.resize(noise, (128, 2048))
    report("FFT of 2048", seconds(lambda: scipy.fft.rfft(frames)), frames.size, 1.25 * np.log2(2048))


if __name__ == "__main__":
    main()
