"""The modes that ring from one attack on."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.analysis.modes.poles import MOST, Fits, fit_poles
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU

EDGE = 0.001  # seconds that a mode takes to start or stop
_REACH, _REACH_BINS = 12.0, 1.0  # Hz, and bins of its window: how far from a track its modes may lie
_MARGIN = 5  # bins of the whole stretch that are fitted beyond that
_BLOCK, _PROMINENCE = 64, 50.0  # a peak that no track covers is tried if it stands so far above so many bins' median
_MISFIT = 0.002  # of their energy, which modes may leave over,
_CHANCE = 2.0  # beyond this many times the noise
_SLOWEST = 0.15  # nepers a second: what lasts longer is sustained, and its sidebands are vibrato
_ALIKE = 0.85  # two modes whose waveforms correlate more than this stand for one that drifts
_AGREEMENT = 0.5  # of all the tracks must prove to be modes, or those that seem so do by chance
_PURE = 0.9  # of the energy: if so much lies in sharp peaks, tracks that waver are beats of several modes
_CROWD = 3  # peaks that are then fitted together, beside their neighbours' skirts
_SAMPLE = 6  # loudest clusters, which are tried first


class Ringing(NamedTuple):
    frequency: np.ndarray
    decay: np.ndarray  # nepers a second
    value: np.ndarray  # complex amplitude at the attack
    noise: np.ndarray  # power a hertz


class _Clusters(NamedTuple):
    """Bands that do not overlap, each around some steady tracks or a peak."""

    bottom: np.ndarray
    top: np.ndarray
    noise: np.ndarray
    say: np.ndarray  # their share of all the tracks' amplitude


def ringing(tracks: Tracks, sound: Excerpt, start: float, end: float, least: float) -> tuple[Ringing, np.ndarray]:
    """The modes that ring freely from `start` to `end`, and flags for the rows of `tracks` that they replace."""
    first = int(np.ceil((start + EDGE) * sound.rate)) - sound.origin
    size = scipy.fft.prev_fast_len(int((end - EDGE) * sound.rate) - sound.origin - first, real=True)
    length, lag = size / sound.rate, (first + sound.origin) / sound.rate - start
    nothing = Ringing(*np.zeros((4, 0))), np.zeros(len(tracks.time), bool)
    if not len(tracks.time):
        return nothing
    spectrum = scipy.fft.rfft(sound.samples[first : first + size]).astype(complex) * (2 / size)
    peaks, share = _peaks(spectrum, least)
    clusters, member = _clusters(tracks, peaks / length, share > _PURE and len(peaks) > MOST)
    if clusters.say.sum() < _AGREEMENT:
        return nothing

    def fitted(some: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        bottom, top, noise, _ = (column[some] for column in clusters)
        edges = bottom * length - _MARGIN, top * length + _MARGIN + 1
        low, high = (np.rint(edge).astype(int).clip(0, len(spectrum)) for edge in edges)
        fits = fit_poles(spectrum, low, high)
        return _judged(fits, bottom * length, top * length, _CHANCE * (high - low) * 2 * noise / length, length)

    loudest = np.argsort(-clusters.say, kind="stable")[:_SAMPLE]
    if np.average(fitted(loudest)[0], weights=clusters.say[loudest]) < _AGREEMENT / 2:
        return nothing
    good, pole, value = fitted(np.arange(len(clusters.say)))
    if clusters.say[good].sum() < _AGREEMENT:
        return nothing
    cluster, mode = np.nonzero(value * good[:, None])
    pole = pole[cluster, mode] / length
    modes = Ringing(
        pole.real, TAU * pole.imag, value[cluster, mode] * np.exp(-1j * TAU * pole * lag), clusters.noise[cluster]
    )
    return modes, np.append(good, False)[member]


def _peaks(spectrum: np.ndarray, least: float) -> tuple[np.ndarray, float]:
    """The bins of those that stand out under a Hann window, and their share of the energy."""
    hann = np.abs(spectrum[1:-1] - (spectrum[2:] + spectrum[:-2]) / 2) ** 2
    blocks = hann[: len(hann) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    floor = np.partition(blocks, _BLOCK // 2)[:, _BLOCK // 2, None]
    high = np.flatnonzero(blocks > np.maximum(_PROMINENCE * floor, least**2)).clip(1, len(hann) - 2)
    peaks = high[(hann[high] > hann[high - 1]) & (hann[high] > hann[high + 1])]
    return peaks + 1, hann.take(np.unique(peaks[:, None] + np.arange(-2, 3)), mode="clip").sum() / (hann.sum() + 1e-100)


def _clusters(tracks: Tracks, peaks: np.ndarray, pure: bool) -> tuple[_Clusters, np.ndarray]:
    """Also returns each row's cluster, or -1 if its track is not steady. In a `pure` sound, it only seems not to be."""
    offsets, weight = run_starts(tracks.track), tracks.amplitude**2 + 1e-30
    total = np.add.reduceat(weight, offsets[:-1])
    columns = tracks.frequency, tracks.frequency**2, tracks.window, np.log(tracks.noise)
    centre, square, window, noise = (np.add.reduceat(weight * column, offsets[:-1]) / total for column in columns)
    reach = np.maximum(_REACH, _REACH_BINS / window)
    steady, by_frequency = np.flatnonzero(pure | (square - centre**2 < (reach / 2) ** 2)), np.argsort(centre)
    span = np.diff(tracks.time, append=0) * (np.diff(tracks.track, append=-1) == 0)
    say = np.sqrt(np.add.reduceat(weight * span, offsets[:-1])) + 1e-30

    low, high = (np.concatenate([(centre + side * reach)[steady], peaks + side * _REACH / 2]) for side in (-1, 1))
    order = np.argsort(low, kind="stable")
    low, high = low[order], np.maximum.accumulate(high[order])
    opens = low > np.append(-np.inf, high[:-1])
    bottom, top = low[opens], high[np.roll(opens, -1)]
    cuts = _cuts(peaks, np.searchsorted(bottom, peaks)) if pure else np.zeros(0)
    bottom, top = np.sort(np.append(bottom, cuts)), np.sort(np.append(top, cuts))
    member = np.full(len(centre), -1)
    member[steady] = np.searchsorted(bottom, centre[steady]) - 1
    noise = np.exp(np.interp((bottom + top) / 2, centre[by_frequency], noise[by_frequency]))
    clusters = _Clusters(bottom, top, noise, np.bincount(member[steady], say[steady], len(bottom)) / say.sum())
    return clusters, np.repeat(member, np.diff(offsets))


def _cuts(peaks: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """Frequencies that divide crowded clusters at their widest gaps."""
    cuts, waiting = [], np.split(peaks, run_starts(cluster)[1:-1])
    while waiting:
        if len(some := waiting.pop()) > _CROWD:
            gap = np.diff(some).argmax() + 1
            cuts.append((some[gap - 1] + some[gap]) / 2)
            waiting += some[:gap], some[gap:]
    return np.array(cuts)


def _judged(
    fits: Fits, bottom: np.ndarray, top: np.ndarray, chance: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether each cluster is modes; their poles; and their complex amplitudes, or 0 where there is none."""
    pole = fits.pole.real + 1j * fits.pole.imag.clip(1e-4, 1e3)
    own = (np.arange(MOST) < fits.size[:, None]) & (bottom[:, None] <= pole.real) & (pole.real <= top[:, None])
    own &= pole.imag < (top - bottom)[:, None]  # a broader one is part of the burst
    value = own * 1j * TAU * fits.residue / (1 - np.exp(1j * TAU * pole))
    exponent = 1j * TAU * (pole[:, :, None] - pole[:, None].conj())
    products = np.abs(np.expm1(exponent) / exponent)  # the mean of each two modes' waveforms multiplied
    power = np.einsum("cmm->cm", products)
    energy = np.abs(value) ** 2 * power
    whole = energy.sum(axis=1)
    matters = energy > _MISFIT * whole[:, None]
    alike = (products**2 > _ALIKE**2 * power[:, :, None] * power[:, None]) & matters[:, :, None] & matters[:, None]
    dying = TAU * fits.pole.imag / length > _SLOWEST
    good = (fits.misfit < _MISFIT * whole + chance) & (whole > 4 * fits.misfit)
    good &= (alike.sum(axis=(1, 2)) == matters.sum(axis=1)) & (dying | ~matters).all(axis=1)
    return good, pole, value * (dying & (energy > 0.1 * _MISFIT * whole[:, None]))
