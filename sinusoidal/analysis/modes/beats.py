"""Parting held partials that lie a few hertz apart. A window sees one that beats, and a stretch would slow the beat."""

import numpy as np
import scipy.fft

from sinusoidal.analysis.modes.breakpoints import WINDOW
from sinusoidal.analysis.modes.poles import fit_poles
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.trig import TAU

_RATE = 64  # samples a second of a track's wave, moved down to 0 Hz
_SHORTEST, _TRIM = 0.6, 0.1  # seconds that a track must last, and that are not fitted at each end
_DEPTH = 0.1  # of its level, by which that must vary
_WIDEST = 12.0  # Hz to either side
_LEAST = 0.01  # of the loudest track's energy
_MISFIT, _MATTERS = 0.004, 0.01  # of its energy, which the partials may leave, and each must have
_SWELL = 1.0  # nepers that each may gain or lose meanwhile


def parted(tracks: Tracks) -> Tracks:
    """With each track that is just two or three steady sines replaced by those."""
    firsts, lasts = tracks.ends()
    if not len(firsts):
        return tracks
    weight = tracks.amplitude**2 * np.diff(tracks.time, append=0).clip(0, 0.1) + 1e-30
    energy = np.add.reduceat(weight, firsts)
    level, square, centre, spread = (
        np.add.reduceat(weight * each, firsts) / energy
        for each in (tracks.amplitude, tracks.amplitude**2, tracks.frequency, tracks.frequency**2)
    )
    likely = (tracks.time[lasts] - tracks.time[firsts] > _SHORTEST) & (energy > _LEAST**2 * energy.max())
    likely &= (square > (1 + _DEPTH**2) * level**2) & (spread - centre**2 < (_WIDEST / 2) ** 2)
    whole, parts = np.ones(len(firsts), bool), []
    for index in np.flatnonzero(likely):
        own = Tracks(*(column[firsts[index] : lasts[index] + 1] for column in tracks))
        parts += (sines := _sines_in(own, centre[index]))
        whole[index] = not sines
    return Tracks.join([tracks.whole(whole), *parts]) if parts else tracks


def _sines_in(track: Tracks, centre: float) -> list[Tracks]:
    loud = track.time[track.amplitude > 0.2 * track.amplitude.max()]
    time = np.arange(loud[0] + _TRIM, loud[-1] - _TRIM, 1 / _RATE)
    if (length := len(time) / _RATE) < _SHORTEST - 2 * _TRIM:
        return []
    wave = np.interp(time, track.time, track.amplitude * np.exp(1j * (track.phase - TAU * centre * track.time)))
    spectrum, middle = scipy.fft.fftshift(scipy.fft.fft(wave, norm="forward")), len(time) // 2
    power = np.sort(np.abs(spectrum) ** 2)
    if power[-6:].sum() < 0.8 * power.sum():  # a few sines would lie in as many bins
        return []
    reach = min(round(_WIDEST * length) + 3, middle - 1)
    count, _, pole, residue = (each[0] for each in fit_poles(spectrum, *middle + reach * np.array([[-1], [1]])))
    pole = pole[:count].real - middle + 1j * (pole[:count].imag.clip(-9, 9) + 1e-9)
    value = 1j * TAU * residue[:count] / (1 - np.exp(1j * TAU * pole))
    held = (np.abs(TAU * pole.imag) < _SWELL) & (np.abs(value) ** 2 > _MATTERS * power.sum())
    hertz, value = pole[held] / length, value[held]
    gaps = np.diff(np.sort(hertz.real)) * length
    # Even steps are the sidebands of one partial's own tremolo or vibrato.
    if not 1 < len(hertz) < 4 or gaps.min() < 1 or (len(gaps) == 2 and np.ptp(gaps) < 0.3):
        return []

    def waves(at: np.ndarray) -> np.ndarray:
        return value[:, None] * np.exp(1j * TAU * hertz[:, None] * (at - time[0]))

    if np.mean(np.abs(wave - waves(time).sum(axis=0)) ** 2) > _MISFIT * power.sum():
        return []
    own = waves(track.time)
    together, inside = np.abs(own.sum(axis=0)), (time[0] < track.time) & (track.time < time[-1])
    gain = np.where(inside, 1, np.minimum(blurred(track.amplitude * together, 1) / blurred(together**2 + 1e-30, 1), 1))
    gain[track.amplitude == 0] = 0
    steady = track._replace(window=np.full(len(gain), WINDOW))
    return [
        steady._replace(
            frequency=np.full(len(gain), centre + offset),
            estimate=np.full(len(gain), centre + offset),
            amplitude=np.abs(each) * gain,
            phase=np.angle(each * np.exp(1j * TAU * centre * track.time)),
        )
        for offset, each in zip(hertz.real, own, strict=True)
    ]
