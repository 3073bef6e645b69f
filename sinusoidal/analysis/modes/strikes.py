"""The modes that one strike sets ringing, found in what the earlier ones do not foretell."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.modes.bands import RATE, SPACING, gain_at, spectrum_of
from sinusoidal.analysis.modes.poles import Fits, fit_poles, values_of
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU

_EARLY = 32  # samples: a second look, for modes that are soon gone
_AROUND, _PROMINENCE = 512, 40.0  # a peak is tried if it stands so far above the lower third of so many hertz
_REACH, _REACH_HERTZ = 1.2, 3.0  # bins from a peak at which its modes may lie, or hertz if that is more
_MARGIN = 4  # bins that are fitted beyond that
_CROWD = 3  # peaks that are fitted together, beside their neighbours' skirts
_MISFIT = 0.02  # of their energy, which modes may leave over,
_CHANCE = 2.0  # beyond this many times the noise
_MATTERS = 0.003  # of their energy
_SLOWEST = 0.15  # nepers a second: what lasts longer is sustained, and its sidebands are vibrato
_GROWTH = 0.3  # nepers that a room may add at first, and so hide from a short fit
_AGREEMENT = 0.5  # of all the peaks' amplitude must prove to be modes, or those that seem so do by chance
_SAMPLE = 6  # loudest clusters, which are tried first
_MOMENT = 6  # samples, 23 ms
_FRESH = 0.8  # of a mode must differ from what sounded there before the strike
_PROMPT, _SOLE = 0.5, 2.0  # of its band's energy just after it, which all the modes may leave, and one may have
_DRIFT = 0.4  # of an old mode's amplitude: what is fainter, and beside it, is only its wandering


class Ringing(NamedTuple):
    pole: np.ndarray  # Hz, and the decay in nepers a second over two pi
    value: np.ndarray  # complex amplitude

    def take(self, which: np.ndarray) -> "Ringing":
        return Ringing(self.pole[which], self.value[which])


def struck(unforetold: np.ndarray, before: np.ndarray, gap: int, old: Ringing, least: float) -> Ringing:
    """`unforetold` is the bands from just after the strike until the next. They were `before`, `gap` samples ago."""
    length, nothing = unforetold.shape[1] / RATE, Ringing(*np.zeros((2, 0), complex))
    if unforetold.shape[1] < 8:
        return nothing
    spectrum = spectrum_of(unforetold)
    peaks, noise = _peaks(spectrum, length, least)
    reach = np.full(len(peaks), max(_REACH, _REACH_HERTZ * length))
    if unforetold.shape[1] > 1.5 * _EARLY:
        scale = unforetold.shape[1] / _EARLY
        brief = _peaks(spectrum_of(unforetold[:, :_EARLY]), _EARLY / RATE, least)[0] * scale
        brief = brief[np.equal(*np.searchsorted(peaks, [brief - scale, brief + scale]))]
        order = np.argsort(np.append(peaks, brief))
        peaks, reach = np.append(peaks, brief)[order], np.append(reach, np.full(len(brief), _REACH * scale))[order]
    if not len(peaks):
        return nothing
    bottom, top = _clusters(peaks, reach)
    low, high = (np.rint(edge).astype(int).clip(0, len(spectrum)) for edge in (bottom - _MARGIN, top + _MARGIN + 1))
    so_far = np.append(0, np.cumsum(np.abs(np.diff(spectrum)) ** 2))
    say = np.sqrt(np.diff(so_far.take(np.rint([bottom, top]).astype(int), mode="clip"), axis=0)[0]) + 1e-30
    chance = _CHANCE * (high - low) * noise[np.minimum(low * len(noise) // len(spectrum), len(noise) - 1)]
    inside = (low[:, None] <= old.pole.real * length) & (old.pole.real * length < high[:, None])
    wander = inside @ np.abs(_DRIFT * old.value) ** 2
    say *= say**2 / (say**2 + wander)

    def fitted(some: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        fits = fit_poles(spectrum, low[some], high[some])
        return _judged(fits, bottom[some], top[some], chance[some], wander[some], length)

    loudest = np.argsort(-say, kind="stable")[:_SAMPLE]
    if np.average(fitted(loudest)[0], weights=say[loudest]) < _AGREEMENT / 2:
        return nothing
    good, pole, value = fitted(np.arange(len(say)))
    if np.average(good, weights=say) < _AGREEMENT:
        return nothing
    kept = np.abs(value) * good[:, None] > least
    new = Ringing(pole[kept] / length, value[kept])
    fresh, prompt = _is_fresh(new, old, length) & ~_was_there(new, before, gap), _is_prompt(new, unforetold)
    is_strike = np.abs(new.value[fresh & prompt]).sum() > _AGREEMENT * np.abs(new.value[fresh]).sum()
    return new.take(fresh & prompt & is_strike)


def _in_own_bands(new: Ringing, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each one's band, and its wave there over some samples, at an amplitude of 1."""
    band = np.rint(new.pole.real / SPACING).astype(int)
    return band, np.exp(1j * TAU / RATE * (new.pole - band * SPACING)[:, None] * np.arange(count))


def _was_there(new: Ringing, before: np.ndarray, gap: int) -> np.ndarray:
    """A held tone goes on through a strike, and is none of its modes."""
    before = before[:, -_MOMENT * 2 :]
    band, wave = _in_own_bands(new._replace(pole=new.pole.real), before.shape[1] + gap + 1)
    going_on = np.sum(before.take(band, 0, mode="clip") * wave[:, : before.shape[1]].conj(), axis=1) / (2 * _MOMENT)
    going_on *= wave[:, -1]
    return np.abs(new.value - going_on) < _FRESH * np.abs(new.value)


def _is_prompt(new: Ringing, unforetold: np.ndarray) -> np.ndarray:
    """Whether the modes of its band are there at once. Some that cancel at first can fit a note that swells."""
    band, wave = _in_own_bands(new, _MOMENT)
    offset = new.pole.real - band[:, None] * SPACING
    values = new.value * gain_at(offset)
    model = np.einsum("bm,bmn->bn", values, wave * (-1.0) ** ((band - band[:, None])[..., None] * np.arange(_MOMENT)))
    there = unforetold[:, :_MOMENT].take(band, 0, mode="clip")
    energy, left = (np.sum(np.abs(each) ** 2, axis=1) for each in (there, there - model))
    return (left < _PROMPT * energy) & (np.sum(np.abs(new.value[:, None] * wave) ** 2, axis=1) < _SOLE * energy)


def _is_fresh(new: Ringing, old: Ringing, length: float) -> np.ndarray:
    """Not merely an old mode that drifts, or that is damped."""
    apart = np.abs(new.pole.real[:, None] - old.pole.real) * length
    near = (np.abs(old.value) / (1 + apart**2)).max(axis=1, initial=0)
    same, size = (apart < 0.5) @ old.value, np.abs(new.value)
    return (size > _DRIFT * near) & ((np.abs(same + new.value) > 1.15 * np.abs(same)) | (size > 2 * np.abs(same)))


def _peaks(spectrum: np.ndarray, length: float, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The bins of those that stand out under a Hann window, and the noise in a bin of each block."""
    hann = np.abs(spectrum[1:-1] - (spectrum[2:] + spectrum[:-2]) / 2) ** 2
    size = min(round(_AROUND * length), 128, max(len(hann), 1))
    blocks = hann[: len(hann) // size * size].reshape(-1, size)
    floor = np.partition(blocks, size // 3)[:, size // 3, None]
    high = np.flatnonzero(blocks > np.maximum(_PROMINENCE * floor, least**2)).clip(1, len(hann) - 2)
    return high[(hann[high] > hann[high - 1]) & (hann[high] > hann[high + 1])] + 1.0, floor[:, 0] / 0.6


def _clusters(peaks: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges of bands that do not overlap. A crowded one is divided at its widest gaps."""
    low, high, gaps = peaks - reach, peaks + reach, np.diff(peaks)
    cut = low[1:] > high[:-1] + _MARGIN
    while len(crowded := np.flatnonzero(np.diff(starts := run_starts(np.append(0, np.cumsum(cut)))) > _CROWD)):
        for first, stop in zip(starts[crowded], starts[crowded + 1], strict=True):
            cut[first + gaps[first : stop - 1].argmax()] = True
    middles = np.concatenate([[0], peaks[1:] - gaps / 2, [np.inf]])
    return np.maximum(low, middles[:-1])[starts[:-1]], np.minimum(high, middles[1:])[starts[1:] - 1]


def _judged(
    fits: Fits, bottom: np.ndarray, top: np.ndarray, chance: np.ndarray, wander: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether each cluster is modes; their poles; and their complex amplitudes, or 0 where there is none."""
    pole = fits.pole.real + 1j * (fits.pole.imag.clip(-3, 1e3) + 1e-7)
    own = (bottom[:, None] <= pole.real) & (pole.real <= top[:, None])
    own &= pole.imag < (top - bottom)[:, None]  # a broader one is part of the burst
    value = own * values_of(pole, fits.residue)
    power = -np.expm1(-2 * TAU * pole.imag) / (2 * TAU * pole.imag)
    energy = np.abs(value) ** 2 * power
    dying = TAU * pole.imag > _SLOWEST * length - _GROWTH * max(1 - 2 * length, 0)
    whole, all_of_it = (energy * dying).sum(axis=1), energy.sum(axis=1)
    good = (fits.misfit < _MISFIT * (whole + 4 * wander) + chance) & (whole > 4 * fits.misfit)
    good &= whole > 0.6 * (all_of_it - wander)
    # In doubt a mode is taken to die sooner. It can be kept up as it is followed, but two that cancel cannot be seen.
    doubt = np.minimum(10 * np.sqrt(fits.misfit[:, None] / (energy + 1e-30)), _GROWTH)
    pole.imag = np.maximum(pole.imag, np.maximum(doubt, _SLOWEST * length) / TAU)
    return good, pole, value * (dying & (energy > _MATTERS * whole[:, None]))
