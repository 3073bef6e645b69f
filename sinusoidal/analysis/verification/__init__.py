"""Telling a partial from noise that happened to ring.

Noise through a resonance gives peaks as high as a partial's, and they can be linked for as long. What gives it away is
how its level and frequency wander, and what is left around it. A small network weighs that evidence for each whole
track. scripts/fit_verification.py fits it, on sounds made by formula.

What it keeps is smoothed as harmonics are. A track that swells at an attack steps up there, and none may be louder than
the sound around it.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.survey.views import Survey
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.analysis.verification.features import beyond_doubt, features, neighbourly
from sinusoidal.analysis.verification.surroundings import Surroundings

MODEL = Path(__file__).with_name("model.npz")
_CONSENSUS = 3.0  # log odds that a track gains if all those around it are partials, or loses if all are noise


class Network(NamedTuple):
    weights: np.ndarray  # (features, units)
    biases: np.ndarray
    votes: np.ndarray  # (units,)
    prior: np.ndarray

    def log_odds(self, features: np.ndarray) -> np.ndarray:
        """That each track is a partial."""
        inputs, weights, biases, votes = (each.astype(np.float32) for each in (features, *self[:3]))
        return np.einsum("tu,u->t", np.tanh(np.einsum("tf,fu->tu", inputs, weights) + biases), votes) + self.prior


def verified(tracks: Tracks, around: Surroundings, survey: Survey, attacks: np.ndarray) -> Tracks:
    """The tracks that are partials."""
    if not len(tracks.time):
        return tracks
    table = features(tracks, around, survey, attacks)
    odds = _network().log_odds(table)
    verdicts = np.mean(neighbourly(np.tanh(odds / 2)[:, None], tracks), axis=0)[:, 0]
    return tracks.whole((odds + _CONSENSUS * verdicts > 0) | beyond_doubt(table))


@functools.cache
def _network() -> Network:
    with np.load(MODEL) as arrays:
        return Network(**arrays)
