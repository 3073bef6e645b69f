"""What a user waits for: whole commands, each as a process of its own.

    python benchmarks/waiting.py RECORDING... [--runs 5]

The recordings are strung into a minute of stereo, as in scale.py, and stretched to twice the length. Rubber Band takes
turns with us, and needs to be on the path. Then the demo runs with no kernels compiled, as it does after installing.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scale import string_together

OURS = [sys.executable, "-m", "bridges.cli"]
STRETCHES = {
    "rubberband -3": ["rubberband", "-3", "--time", "2", "in.wav", "out.wav"],
    "in stereo": [*OURS, "transform", "in.wav", "-o", "out.wav", "--stretch", "2", "--channels", "all"],
    "mixed to mono": [*OURS, "transform", "in.wav", "-o", "out.wav", "--stretch", "2"],
}


def seconds(command, folder, **environment):
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        string_together(arguments.recordings, 1, Path(folder, "in.wav"), stereo=True)
        runs = [[seconds(command, folder) for command in STRETCHES.values()] for _ in range(arguments.runs + 1)]
        times = np.array(runs[1:])  # the first may compile
        for name, own, ratio in zip(STRETCHES, times.T, (times[:, :1] / times).T, strict=True):
            print(f"{name:16}{min(own):5.1f} to {max(own):4.1f} s, {min(ratio):.2f} to {max(ratio):.2f} times as fast")
        first, again = (seconds([*OURS, "demo", "-o", "demo"], folder, NUMBA_CACHE_DIR=folder) for _ in range(2))
        print(f"the demo takes {first:.1f} s the first time, and {again:.1f} s after that")


if __name__ == "__main__":
    main()
