"""Running the later stages of analysis on a made-up sound, only so that their kernels are compiled and cached.

numba compiles one kernel at a time in a process. So a first run has a second process run this file.
"""

import gc
import tempfile
from pathlib import Path

import numpy as np

from sinusoidal.analysis.channels.directions import Directions
from sinusoidal.analysis.modes import find_modes
from sinusoidal.analysis.noise.levels import noise_levels
from sinusoidal.analysis.refinement.fitting import fit
from sinusoidal.analysis.refinement.residual import Residual, subtract
from sinusoidal.analysis.tracks.smoothing import smoothed_tracks
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.trig import TAU
from sinusoidal.formats import load
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partial, Partials
from sinusoidal.settings.analysis import Settings

_RATE, _HERTZ = 8000.0, 440.0


def _fit_tracks() -> None:
    t, time, attacks = np.arange(_RATE) / _RATE, np.linspace(0, 1, 101), np.zeros(1)
    sound, ones = Excerpt((np.exp(-4 * t) * np.cos(TAU * _HERTZ * t)).astype(np.float32), _RATE), np.ones(len(time))
    curves = _HERTZ * ones, np.exp(-4 * time), TAU * _HERTZ * time, _HERTZ * ones, 0.04 * ones, 1e-12 * ones
    tracks = Tracks(np.zeros(len(time), np.int64), time, *curves)
    subtract(tracks, sound)  # the first that analysis will want
    find_modes(sound, attacks, 20, 3900, 1e-5)
    tracks = smoothed_tracks(tracks)
    _, residual = fit(tracks.take(tracks.time <= sound.end), Residual.of(sound), Settings(), 0.1, -np.inf, np.inf)
    noise_levels([residual], Directions(np.ones((1, 1)), np.zeros((1, 1))), (20, 3900), (0, 1), attacks)


def _save_and_play() -> None:
    time, ones = np.linspace(0, 1, 1001), np.ones(1001)
    harmonics = [Partial(time + k / 1e5, 99 * k * ones, 0.1 * ones, 0 * ones) for k in range(1, 20)]
    with tempfile.TemporaryDirectory() as folder:
        path, hiss = Path(folder, "a.sdif"), Noise(time[:2], np.array([100, 200]), np.ones((2, 1)))
        Partials.of(harmonics, noise=(hiss,)).save(path)
        load(path).synthesize(_RATE)


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and this process is short
    _fit_tracks()
    _save_and_play()
