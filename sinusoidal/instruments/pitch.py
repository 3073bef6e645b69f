"""The pitch that is heard in a single note. In a bell or a drum it need be none of the partials."""

from typing import NamedTuple

import numpy as np

from sinusoidal.descriptors.fundamental import fundamental_of
from sinusoidal.instruments.points import HOP, Points, power_of, sampled
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import audibility

_STRIKE = 1.0  # seconds of a struck sound that give its pitch
_MIDDLE_C = 440 * 2 ** (-9 / 12)  # for a sound with no partials
_PEAKS, _APART = 14, 0.025  # the strongest that count, and the share by which two differ
_HARMONIC, _FULL = 0.75, 4  # a harmonic sound has this share of its peaks' strength, and so many, on its harmonics
_LOWEST, _SINGS = 26.0, 1500.0  # Hz: of a pitch, and above which a lone mode is heard as a colour
_CLEAR = 0.2  # of the strongest peak's strength, which a peak needs to have a say in the pitch
_TWELFTH, _OCTAVE = (1.44, 1.53), (1.95, 2.08)  # over a bell's nominal


class Heard(NamedTuple):
    pitch: float  # Hz
    is_harmonic: bool
    stiffness: float


def heard_in(sound: Partials, points: Points, pitch: float | None) -> Heard:
    """If the `pitch` is given, only whether the sound is its harmonics."""
    first, last = points[1:3] if points.sustains else (points.onset + 2 * HOP, points.onset + _STRIKE)
    times = np.arange(first, max(min(last, points.end), first + HOP), HOP)
    hertz, strength = _peaks(sound, times)
    if not len(hertz):
        return Heard(pitch or _MIDDLE_C, False, 0.0)
    found = fundamental_of(sound)
    cells = np.rint(times / found.step).astype(int).clip(0, len(found.time) - 1)
    own, weight = found.frequency[0, cells], np.sqrt(power_of(sound, times))
    if np.sum(weight * (own > 0)) > 0.4 * weight.sum():
        usual = np.quantile(own[own > 0], 0.5, weights=weight[own > 0] + 1e-30, method="inverted_cdf")
        near = np.abs(own / usual - 1) < 0.08  # a vibrato's middle
        fundamental, stiffness = (
            np.average(own[near], weights=weight[near] + 1e-30),
            np.median(found.stiffness[0, cells][near]),
        )
        number = np.maximum(np.rint(hertz / fundamental / np.sqrt(1 + stiffness * (hertz / fundamental) ** 2)), 1)
        fits = np.abs(hertz / fundamental / np.sqrt(1 + stiffness * number**2) - number) < 0.06 + 0.005 * number
        is_full = len(set(number[fits & (number < 9)])) >= _FULL and (1 in number[fits] or len(set(number[fits])) > 9)
        share = strength @ fits / strength.sum()
        if share > 0.6 if points.sustains else is_full and share > _HARMONIC:
            return Heard(
                pitch or float(fundamental), abs(np.log2((pitch or fundamental) / fundamental)) < 0.1, float(stiffness)
            )
    return Heard(pitch or _strike_note(hertz, strength), False, 0.0)


def _peaks(sound: Partials, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their Hz, and their strength to the ear: loudness, for as long as it lasts."""
    which, _, frequency, amplitude, _ = sampled(sound, times)
    loudness = (amplitude * audibility(frequency) ** 0.5) ** 0.6
    total, peaks = np.bincount(which, loudness), dict[float, float]()
    hertz = np.bincount(which, loudness * frequency) / (total + 1e-300)
    for i in np.argsort(-total)[:200]:
        if total[i] > 0.01 * total.max() and hertz[i] > _LOWEST:
            peak = next((peak for peak in peaks if abs(hertz[i] / peak - 1) < _APART), hertz[i])
            peaks[peak] = np.cbrt(peaks.get(peak, 0) ** 3 + total[i] ** 3)
    hertz, strength = np.reshape(sorted(peaks.items(), key=lambda pair: -pair[1])[:_PEAKS], (-1, 2)).T
    return hertz, strength


def _strike_note(hertz: np.ndarray, strength: np.ndarray) -> float:
    """A bell's lies an octave under three strong modes in the ratio 2:3:4. Any other's is its lowest strong mode,
    unless one stands out.
    """
    above, share = hertz / hertz[:, None], strength / strength.max()
    twelfth, octave = (np.max(share * ((low < above) & (above < high)), axis=1) for low, high in (_TWELFTH, _OCTAVE))
    if np.sort(share)[:-1].max(initial=0) < 2 / 3 and hertz[0] < _SINGS:
        return float(hertz[0])
    weaker = np.minimum(twelfth, octave)
    is_bell = (share > _CLEAR / 2) & (weaker > np.maximum(_CLEAR / 2, share / 3)) & (share + twelfth + octave > 1.2)
    lowest, nominal = hertz[share > 2 * _CLEAR].min(), hertz[np.argmax((share + twelfth + octave) * is_bell)]
    return float(nominal / 2 if is_bell.any() and lowest > 0.24 * nominal else lowest)
