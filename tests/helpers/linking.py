"""Made-up peaks for the tests of trackers."""

import runpy
import sys
from unittest import mock

import numpy as np
from folders import ROOT
from sounds import RATE

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking import link
from sinusoidal.tracking.observed import Observed

HOP, WINDOW = 0.01, 0.04


def observed(frames, samples=None):
    """`frames` lists each frame's peaks from the lowest up, each as Hz or as Hz and dB."""
    rows = [(n, *(p if isinstance(p, tuple) else (p, -20))) for n, peaks in enumerate(frames) for p in peaks]
    frame, frequency, level = np.array(rows, float).reshape(-1, 3).T.copy()
    zero, count = np.zeros(len(frame)), len(frames)
    peaks = Peaks(frame.astype(np.int64), frequency, 10 ** (level / 20), zero, zero, zero, zero + WINDOW, zero + 100)
    sound = Excerpt(np.zeros(round(count * HOP * RATE), np.float32) if samples is None else samples, RATE)
    times, windows = HOP * np.arange(count), np.full((count, 3), WINDOW)
    return Observed(peaks, times, windows, sound, np.ones((count, 1)), np.array([0, 20000.0]), 20.0, 20000.0)


def random_frames(seed, count, most=4):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(0, most + 1, count)
    return [sorted(zip(rng.uniform(500, 800, n), rng.uniform(-40, -20, n), strict=True)) for n in sizes]


def tracks(frames, method):
    """The frequencies along each track, in order of birth. Fails if the links are not ones that a tracker may give."""
    peaks, successor = link(observed(frames), method, lambda done: None)
    linked = np.flatnonzero(successor >= 0)
    assert len(set(successor[linked])) == len(linked)
    assert (peaks.frame[successor[linked]] > peaks.frame[linked]).all()

    def onward(row):
        return [peaks.frequency[row], *onward(successor[row])] if row >= 0 else []

    return [onward(row) for row in range(len(successor)) if row not in successor]


def run_script(path, *arguments):
    """In this process, which has the kernels loaded."""
    folders = [str((ROOT / path).parent), *sys.path]
    with mock.patch.object(sys, "argv", [path, *map(str, arguments)]), mock.patch.object(sys, "path", folders):
        runpy.run_path(str(ROOT / path), run_name="__main__")
