"""Fitting the parameters, generatively or discriminatively (their section 4).

`pitches` are `(frames, voices)` Hz, one table for each spectrogram; 0 is silence, and NaN not known.
"""

from collections.abc import Sequence

import numpy as np
import scipy.optimize

from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch import chain_training
from sinusoidal.pitch.bach_jordan.factorial import POOL, SILENT, Parameters, features, local_maxima, steps_of
from sinusoidal.pitch.bach_jordan.likelihood import PITCHES, Observation, log_likelihood, shapes_of, unvoiced
from sinusoidal.pitch.decoding import Chain

_LIKELIHOOD = np.array([1.0, 0, 0, 0, 0])  # the weights under which a candidate's score is its log likelihood ratio
_START = Observation(1.0, 1e-4, 0.1, 0.0, 1e-4, 1e-7, 1e-2)


def likeliest_observation(spectrograms: Sequence[np.ndarray], pitches: Sequence[np.ndarray]) -> Observation:
    """The envelope's prior, the flat term's, and the range of the noise, by maximum likelihood on single voices."""
    spectra, truth = np.vstack(spectrograms).astype(float), np.concatenate(pitches)[:, 0]
    flat, steps = spectra[truth == 0], steps_of(truth)
    combs = [(PITCHES[step], spectra[steps == step]) for step in np.unique(steps[steps < SILENT])]
    start = _START._replace(flat_mean=float(flat.mean()), flat_variance=float(flat.mean(axis=1).var()))

    def observation_at(x: np.ndarray) -> Observation:
        return Observation(*(np.exp(x) * start).tolist())

    def loss(x: np.ndarray) -> float:
        observation = observation_at(x)
        total = unvoiced(flat, observation).sum()
        for pitch, rows in combs:
            shapes, variances = shapes_of(float(pitch), observation)
            each = log_likelihood(np.sum(rows**2, axis=1), rows @ shapes, variances, observation.noises)
            total += each.max(axis=1).sum()
        return float(-total / len(spectra))

    found = scipy.optimize.minimize(loss, np.zeros(len(start)), bounds=[(-15, 15)] * len(start), tol=1e-6)
    return observation_at(found.x)


def generative(observation: Observation, pitches: Sequence[np.ndarray]) -> Parameters:
    tracks = [np.nan_to_num(column) for table in pitches for column in table.T]
    return Parameters(observation, _LIKELIHOOD, chain_training.generative_chain(tracks))


def discriminative(
    observation: Observation, spectrograms: Sequence[np.ndarray], pitches: Sequence[np.ndarray]
) -> Parameters:
    """By pseudo-likelihood: each voice is predicted with the other held at its true pitch."""
    voices = []
    for spectra, table in zip(spectrograms, pitches, strict=True):
        for own, truth in enumerate(table.T):
            given = features(spectra, observation, None if table.shape[1] == 1 else steps_of(table[:, 1 - own]))
            steps = local_maxima(given @ _LIKELIHOOD, POOL)
            distance = np.abs(hertz_to_key(PITCHES[steps]) - hertz_to_key(np.nan_to_num(truth))[:, None])
            place = np.where(truth == 0, -1, np.where(distance.min(axis=1) < 1, distance.argmin(axis=1), -2))
            voices.append(chain_training.Choices(PITCHES[steps], given[np.arange(len(steps))[:, None], steps], place))
    return Parameters(observation, *chain_training.discriminative(voices, 0.01 * _LIKELIHOOD, Chain(2, 2, 0.1)))
