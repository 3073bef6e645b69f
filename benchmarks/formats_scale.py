"""How the time and memory of saving and loading grow with the length of a sound.

    python benchmarks/formats_scale.py [FORMAT...] [--breakpoints N...] [--scattered] [--folder DIR]

Times are CPU nanoseconds a breakpoint, which stay level if the work is linear. Each job has a process of its own, whose
peak memory includes the partials. It is also shown as a share of the limit: 600 MB and three times 32 bytes a
breakpoint. A format of frames gives back more breakpoints than were saved.
The files take up to 200 bytes a breakpoint. For Linux and macOS.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import sinusoidal
from sinusoidal.model.columns import sealed

A_SECOND = 5555  # breakpoints, which makes 20 million in an hour
LENGTH = 20  # breakpoints a partial
STEP = 0.005  # seconds between frames; a partial has a breakpoint in every fourth


def made_up(breakpoints, scattered=False):
    """Partials and noise as dense as an analysis of music."""
    rng, count, seconds = np.random.default_rng(0), breakpoints // LENGTH, breakpoints / A_SECOND
    births = np.sort(rng.uniform(0, seconds / STEP, (count, 1)), axis=0)
    time = (births if scattered else births.round()) + 4.0 * np.arange(LENGTH)
    frequency = rng.uniform(100, 9000, (count, 1)) + rng.random((count, LENGTH))
    amplitude, phase = rng.uniform(0, 0.01, time.shape), rng.uniform(-3, 3, time.shape)
    time *= STEP
    columns = [sealed(column.ravel()) for column in (time, frequency, amplitude, phase)]
    noise_time = np.arange(0, seconds, 2 * STEP)
    level = sealed(rng.random((len(noise_time), 40), np.float32) / 1000)
    noise = sinusoidal.Noise(noise_time, np.geomspace(25, 20000, 41), level)
    label = np.arange(count) % 200 + 1
    return sinusoidal.Partials(*columns, np.arange(count + 1) * LENGTH, label=label, noise=[noise], rate=48000)


def measure(path, format, breakpoints, scattered):
    """The figures of saving so many breakpoints, or of loading the file if there are none."""
    warnings.simplefilter("ignore")
    made_up(200, scattered).save(path.with_name("warm"), format=format)
    sinusoidal.load(path.with_name("warm"))
    partials = breakpoints and made_up(breakpoints, scattered)
    began = time.process_time()
    if breakpoints:
        partials.save(path, format=format)
    else:
        partials = sinusoidal.load(path)
    import resource  # Unix alone has it, and formats_speed.py imports this file anywhere

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    count = len(partials.time)
    return count, (time.process_time() - began) * 1e9 / count, peak / 1e6, 100 * peak / (600e6 + 3 * 32 * count)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("formats", nargs="*", default=["1trc", "rbep"])
    parser.add_argument("--breakpoints", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--scattered", action="store_true", help="no two partials share a time")
    parser.add_argument("--folder", help="for the files")
    arguments = parser.parse_args()

    headings = "saved", "ns each", "peak MB", "% of limit", "loaded", "ns each", "peak MB", "% of limit"
    print(f"{'':15}", *(f"{heading:>11}" for heading in headings))
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for format in arguments.formats:
            for count in arguments.breakpoints:
                with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
                    path = Path(folder, "partials")
                    saving, loading = (pool.apply(measure, (path, format, n, arguments.scattered)) for n in (count, 0))
                print(f"{format:15}", *(f"{figure:11,.0f}" for figure in (*saving, *loading)), flush=True)


if __name__ == "__main__":
    main()
