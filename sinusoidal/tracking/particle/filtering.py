"""The filter of the paper's section 3, from magnitude spectra to the components that sound in each."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sinusoidal.methods import Particle
from sinusoidal.tracking.particle.swarm import SILENCE, Swarm, bear, count_moves, faintest_tone, kill, prune
from sinusoidal.tracking.particle.unscented import AMPLITUDE, FREQUENCY, WIDEST, main_lobe, propose
from sinusoidal.tracking.particle.variances import drifted

PEDESTALS = {"hamming": 0.54, "hann": 0.5}
_PAPERS_STEPS = 63  # a window: the drifts are given for a step of the paper's length
# Left alone, a steady tone's variances would sink so far that it could never move again.
_LEAST_GLIDE = 0.01  # bins a step
_LEAST_SWELL = 0.01  # of the amplitude, a step


class Estimate(NamedTuple):
    """The components at one step."""

    label: np.ndarray
    frequency: np.ndarray  # bins
    amplitude: np.ndarray


def follow(
    spectra: Iterable[np.ndarray], bins: slice, steps_a_window: float, options: Particle, rng: np.random.Generator
) -> Iterator[Estimate]:
    """In `spectra`, which are not zero-padded, a sinusoid peaks at its amplitude. Only `bins` are fitted, and
    frequencies are counted from the first of them."""
    fewest, most, lobe = options.min_components, options.max_components, main_lobe(PEDESTALS[options.taper])
    stride = np.sqrt(_PAPERS_STEPS / steps_a_window)
    drifts = stride * np.array([options.frequency_drift, options.amplitude_drift])
    for step, whole in enumerate(spectra):
        spectrum, faintest = whole[bins], faintest_tone(whole)
        if not step:
            swarm = Swarm.empty(options.particles, most, spectrum)
        prune(swarm, faintest)
        moves = count_moves(swarm.alive.sum(axis=1), fewest, most, rng)
        kill(swarm, np.flatnonzero(moves < 0), rng)
        grown = bear(swarm, np.flatnonzero(moves > 0), spectrum, faintest, step * len(spectrum))
        swarm, log_weight = advanced(swarm, spectrum, lobe, drifts, stride * options.noise_drift, rng)
        log_weight[grown] -= np.log(len(spectrum))  # before the spectrum was seen, any bin was as likely

        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()
        yield consensus(swarm, weight)
        swarm = swarm.take(survivors(weight, rng))


def advanced(
    swarm: Swarm,
    spectrum: np.ndarray,
    lobe: np.ndarray,
    drifts: np.ndarray,
    noise_drift: float,
    rng: np.random.Generator,
) -> tuple[Swarm, np.ndarray]:
    """The swarm with new states and variances, and its log importance weights."""
    alive, normals = swarm.alive, rng.standard_normal((2, *swarm.state.shape))
    before = _bounded(swarm.log_variance, swarm.state[..., AMPLITUDE])
    log_noise = np.maximum(swarm.log_noise, 2 * np.log(SILENCE))
    draw = propose(swarm.state, np.exp(before / 2), alive, np.exp(log_noise), spectrum, lobe, normals[0])

    log_variance, walks = drifted(before, (draw.state - swarm.state) ** 2, 1, drifts, normals[1])
    log_noise, fit = drifted(log_noise, draw.misfit, len(spectrum), noise_drift, rng.standard_normal(len(alive)))
    log_weight = fit + walks.sum(axis=(1, 2), where=alive[..., None]) - draw.log_density

    state = np.abs(draw.state)
    np.minimum(state[..., FREQUENCY], len(spectrum) - 1, out=state[..., FREQUENCY])
    return Swarm(swarm.label, state, log_variance, log_noise), log_weight


def _bounded(log_variance: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    glide = np.clip(log_variance[..., FREQUENCY], 2 * np.log(_LEAST_GLIDE), 2 * np.log(WIDEST))
    swell = np.clip(log_variance[..., AMPLITUDE], 2 * np.log(_LEAST_SWELL * amplitude + SILENCE), 0)
    return np.stack([glide, swell], axis=-1)


def consensus(swarm: Swarm, weight: np.ndarray) -> Estimate:
    """The components that over half of the weight holds, each as its mean over the particles that hold it."""
    rows, slots = np.nonzero(swarm.alive)
    labels, which = np.unique(swarm.label[rows, slots], return_inverse=True)
    support = np.bincount(which, weight[rows])
    held = np.argsort(-support, kind="stable")[: min(np.sum(support > 0.5), swarm.label.shape[1])]
    sums = (np.bincount(which, weight[rows] * column) for column in swarm.state[rows, slots].T)
    return Estimate(labels[held], *(total[held] / support[held] for total in sums))


def survivors(weight: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling: each particle is copied as often as its weight says, to within one."""
    return np.searchsorted(np.cumsum(weight)[:-1], (rng.random() + np.arange(len(weight))) / len(weight), "right")
