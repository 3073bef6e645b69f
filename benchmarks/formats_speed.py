"""Reading and writing SDIF beside loristrck, in one process, on your own sounds or on made-up partials.

    python benchmarks/formats_speed.py [SOUND...] [--breakpoints N]

Needs loristrck. Both sides write the same partials, and read the file that Sinusoidal wrote. loristrck writes through
pysdif3 where that is installed and with Loris's own code otherwise; the faster is shown. Times are CPU seconds.
"""

import argparse
import sys
import tempfile
import time
import timeit
import warnings
from pathlib import Path

import loristrck
import numpy as np
from formats_scale import made_up

import sinusoidal

TIMER = time.perf_counter if sys.platform == "win32" else time.process_time  # there it ticks every 16 ms


def fastest(work):
    """A slow job is run once."""
    first = timeit.timeit(work, timer=TIMER, number=1)
    return first if first > 3 else min(timeit.repeat(work, timer=TIMER, number=1, repeat=3))


def compare(partials, kind, folder):
    """Our time and theirs to write, then to read."""
    ours, theirs = folder / "ours.sdif", str(folder / "theirs.sdif")
    tracks = [np.column_stack([p.time, p.frequency, p.amplitude, p.phase, 0 * p.time]) for p in partials]
    writers = [lambda: loristrck._core._write_sdif(tracks, theirs, rbep=kind == "rbep")]
    if kind == "rbep":  # its other 1TRC writer is slower by far
        writers.append(lambda: loristrck.write_sdif(tracks, theirs))
    yield "write", fastest(lambda: partials.save(ours, format=kind)), min(map(fastest, writers))
    yield "read", fastest(lambda: sinusoidal.load(ours)), fastest(lambda: loristrck.read_sdif(str(ours)))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", nargs="*", type=Path)
    parser.add_argument("--breakpoints", type=int, default=200_000, help="of the made-up partials")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    print(f"{'':32}{'breakpoints':>12}{'ours':>9}{'loristrck':>10}{'faster x':>10}")
    for path in arguments.sounds or [None]:
        partials = sinusoidal.analyze(path) if path else made_up(arguments.breakpoints)
        with tempfile.TemporaryDirectory() as folder:
            for kind in ("1trc", "rbep"):
                made_up(100).save(Path(folder, "warm.sdif"), format=kind)
                sinusoidal.load(Path(folder, "warm.sdif"))
                for job, ours, theirs in compare(partials, kind, Path(folder)):
                    name = f"{path.stem[:20] if path else 'made up'} {job} {kind}"
                    print(f"{name:32}{len(partials.time):12,}{ours:9.4f}{theirs:10.4f}{theirs / ours:10.1f}")


if __name__ == "__main__":
    main()
