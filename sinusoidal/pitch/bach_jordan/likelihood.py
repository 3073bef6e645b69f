"""How likely a spectrum is, as a comb or as a flat term, plus noise (their section 2).

The paper maximises over the harmonics' heights; here they are integrated out. That adds a term which depends on the
pitch and the noise level alone, and without which the likeliest prior would have no variance.
"""

import functools
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.pitch.spectra import magnitudes, padded

RATE = 5500.0
_WINDOW, _FFT = 220, 512  # samples: 40 ms
BINS = np.arange(_FFT // 2) * RATE / _FFT
PITCHES = np.linspace(60, 420, 300)


class Observation(NamedTuple):
    """For a sound with an RMS of 1. The envelope is K a + T b, where K is the spline's kernel and T a straight line."""

    stiffness: float  # the paper's alpha 4: the precision of a is this times K,
    ridge: float  # plus this, its alpha 5
    trend: float  # the variance of b, its alpha 6
    flat_mean: float  # of an unvoiced frame's level
    flat_variance: float
    least_noise: float  # the ends of the ten variances
    most_noise: float

    @property
    def noises(self) -> np.ndarray:
        return np.geomspace(self.least_noise, self.most_noise, 10)


def spectrogram(sound: Excerpt, times: np.ndarray) -> np.ndarray:
    """`sound` is at `RATE`."""
    return magnitudes(padded(sound, _WINDOW), times, _WINDOW, _FFT)[:, :-1]


def bells(pitch: float) -> np.ndarray:
    """`(bins, harmonics)`: the Gaussians that are closest to the window's main lobe."""
    centres = pitch * np.arange(1, int(BINS[-1] / pitch) + 1)
    return np.exp(-0.5 * np.minimum(((BINS[:, None] - centres) * _WINDOW / RATE / 0.8) ** 2, 50))


def shapes_of(pitch: float, observation: Observation) -> tuple[np.ndarray, np.ndarray]:
    """The orthonormal spectra that a comb is a sum of, and the prior variance of each."""
    comb = bells(pitch)
    places = pitch * np.arange(1, comb.shape[1] + 1) / BINS[-1]
    product, least = np.outer(places, places), np.minimum.outer(places, places)
    bending, axes = np.linalg.eigh(product * least / 2 - least**3 / 6)
    bends = axes * bending / np.sqrt(observation.stiffness * bending.clip(0) + observation.ridge)
    line = np.sqrt(observation.trend) * np.column_stack([places**0, places])
    shapes, spread, _ = np.linalg.svd(comb @ np.hstack([bends, line]), full_matrices=False)
    return shapes[:, : len(places)], spread[: len(places)] ** 2


def log_likelihood(energy: np.ndarray, weights: np.ndarray, variances: np.ndarray, noises: np.ndarray) -> np.ndarray:
    """`(frames, noises)`, of spectra with this `energy`, and these `weights` on shapes with these `variances`."""
    error = energy[:, None] - weights**2 @ (variances[:, None] / (variances[:, None] + noises))
    return -0.5 * (error / noises + len(BINS) * np.log(noises) + np.log1p(variances[:, None] / noises).sum(axis=0))


def unvoiced(spectra: np.ndarray, observation: Observation) -> np.ndarray:
    """The log likelihood of a flat term, at the best noise level."""
    rest = spectra.astype(float) - observation.flat_mean
    weight, variance = rest.sum(axis=1, keepdims=True) / np.sqrt(len(BINS)), len(BINS) * observation.flat_variance
    return log_likelihood(np.sum(rest**2, axis=1), weight, np.array([variance]), observation.noises).max(axis=1)


@functools.lru_cache(maxsize=4)
def _all_shapes(observation: Observation) -> list[tuple[np.ndarray, np.ndarray]]:
    return [shapes_of(pitch, observation) for pitch in PITCHES]


def voiced(spectra: np.ndarray, observation: Observation, steps: np.ndarray | None = None) -> np.ndarray:
    """`(frames, pitches)`: the same for each comb, or for those at each frame's `(frames, places)` steps alone."""
    spectra, noises = spectra.astype(float), observation.noises
    energy, result = np.sum(spectra**2, axis=1), np.zeros((len(spectra), len(PITCHES)))
    for step, (shapes, variances) in enumerate(_all_shapes(observation)):
        rows = slice(None) if steps is None else (steps == step).any(axis=1)
        result[rows, step] = log_likelihood(energy[rows], spectra[rows] @ shapes, variances, noises).max(axis=1)
    return result if steps is None else np.take_along_axis(result, steps, axis=1)


def likeliest_combs(spectra: np.ndarray, observation: Observation, steps: np.ndarray) -> np.ndarray:
    """The spectrum of the comb at each frame's step, or zeros where that is past the last."""
    combs, noises = np.zeros(spectra.shape), observation.noises
    for step in np.unique(steps[steps < len(PITCHES)]):
        (shapes, variances), rows = _all_shapes(observation)[step], spectra[steps == step].astype(float)
        weights = rows @ shapes
        noise = noises[log_likelihood(np.sum(rows**2, axis=1), weights, variances, noises).argmax(axis=1), None]
        combs[steps == step] = (weights * variances / (variances + noise)) @ shapes.T
    return combs
