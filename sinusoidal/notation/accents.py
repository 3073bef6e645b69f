"""How hard each note was played, as against how loud it came out."""

from itertools import product

import numpy as np

_SPOKEN = 0.4  # seconds in which a bowed or blown note reaches its level
_BY_KEY, _BY_LENGTH = (0.0, 0.3, 1.0, 3.0), (0.0, 3.0)  # variances that are tried, in that of the player's own accents
_DOUBT = 2.0  # log odds against each cause


def as_meant(velocity: np.ndarray, key: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """An instrument and its room make some keys louder than others, and a short note has no time to swell.

    That is taken out by ridge regression, as far as the marginal likelihood bears it out: a keyboard's velocities stay.
    """
    if not np.ptp(velocity):
        return velocity
    length, spread = np.log(np.clip(seconds, 0.01, _SPOKEN)), velocity - velocity.mean()
    causes = np.column_stack([key[:, None] == np.unique(key), length])
    causes -= causes.mean(axis=0)
    fits = []
    for by_key, by_length in product(_BY_KEY, _BY_LENGTH):
        scaled = causes * np.sqrt([by_key] * (causes.shape[1] - 1) + [by_length])
        precision = scaled.T @ scaled + np.eye(causes.shape[1])
        explained = scaled @ np.linalg.solve(precision, scaled.T @ spread)
        cost = (len(key) - 1) * np.log(spread @ (spread - explained)) + np.linalg.slogdet(precision)[1]
        fits.append((cost / 2 + _DOUBT * (bool(by_key) + bool(by_length)), explained))
    return velocity - min(fits, key=lambda fit: fit[0])[1]
