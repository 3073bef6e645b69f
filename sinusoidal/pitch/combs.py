"""Harmonic combs under a smooth-envelope prior (Bach and Jordan 2005, section 2.2).

A voiced spectrum is B h: a bell at each harmonic, times amplitudes h that sample a cubic smoothing spline. That prior
is Gaussian, so the best h for a pitch is linear in the spectrum, and every pitch is scored by one matrix product.
"""

import numpy as np

_MOST_HARMONICS = 60
_TREND = 100.0  # prior variance of the envelope's level and slope, over that of the noise: next to free


class Combs:
    def __init__(
        self,
        pitches: np.ndarray,
        bins: np.ndarray,
        window: float,
        *,
        freedom: float,
        rank: int,
        blur: float = 0.0,
    ) -> None:
        """`bins` are Hz, under a Hann window of `window` seconds.

        `freedom` is the prior variance of the envelope's bending. Only the `rank` likeliest shapes of envelope are
        kept. `blur` widens each bell by this share of its frequency.
        """
        self._shapes = np.zeros((len(pitches), rank, len(bins)), np.float32)
        for shapes, pitch in zip(self._shapes, pitches, strict=True):
            centres = pitch * np.arange(1, max(2, min(_MOST_HARMONICS, int(bins[-1] / pitch)) + 1))
            width = np.hypot(0.8 / window, blur * centres)  # of the Gaussian that is closest to Hann's main lobe
            bells = np.exp(-0.5 * np.minimum(((bins[:, None] - centres) / width) ** 2, 50))
            variances, axes = np.linalg.eigh(_covariance(centres / bins[-1], freedom))
            design = bells @ (axes * np.sqrt(variances.clip(0)))
            powers, directions = np.linalg.eigh(design.T @ design)
            # With these rows W, the fit is W'W s, and it lowers the penalised squared error by |W s|^2.
            kept = (design @ (directions / np.sqrt(1 + powers.clip(0)))[:, ::-1][:, :rank]).T
            shapes[: len(kept)] = kept

    def explained(self, spectra: np.ndarray) -> np.ndarray:
        """`(frames, pitches)`: by how much each comb lowers the squared error, less what the prior charges for it."""
        pitches, rank, bins = self._shapes.shape
        weights = (spectra @ self._shapes.reshape(-1, bins).T).reshape(len(spectra), pitches, rank)
        return np.einsum("fpr,fpr->fp", weights, weights)

    def fitted(self, spectra: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The spectrum that the comb at each frame's step makes."""
        shapes = self._shapes[steps]
        return np.einsum("frb,fr->fb", shapes, np.einsum("frb,fb->fr", shapes, spectra))


def _covariance(places: np.ndarray, freedom: float) -> np.ndarray:
    """Of the envelope at `places` from 0 to 1: a straight line, plus twice-integrated white noise (Wahba 1990)."""
    product, least = np.outer(places, places), np.minimum.outer(places, places)
    return _TREND * (1 + product) + freedom * (product * least / 2 - least**3 / 6)
