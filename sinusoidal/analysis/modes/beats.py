"""Parting held partials that lie a few hertz apart. A window sees one that beats, and a stretch would slow the beat."""

import numpy as np
import scipy.fft

from sinusoidal.analysis.modes.breakpoints import WINDOW
from sinusoidal.analysis.modes.poles import fit_poles, values_of
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.trig import TAU

_RATE = 64  # samples a second of a track's wave, moved down to 0 Hz
_SHORTEST, _TRIM = 0.6, 0.1  # seconds that a track must last, and that are not fitted at each end
_TRAVEL = 3.0  # times its height, by which its level must rise and fall in all
_WIDEST = 12.0  # Hz to either side
_LEAST = 0.001  # of the loudest track's energy
_MISFIT, _MATTERS = 0.004, 0.01  # of its energy, which the partials may leave, and each must have
_SWELL = 1.0  # nepers that each may gain or lose meanwhile


def parted(tracks: Tracks, sound: Excerpt) -> Tracks:
    """With each track that is just two or three steady sines replaced by those."""
    firsts, lasts = tracks.ends()
    if not len(firsts):
        return tracks
    weight = tracks.amplitude**2 * np.diff(tracks.time, append=0).clip(0, 0.1) + 1e-30
    energy = np.add.reduceat(weight, firsts)
    centre, square = (np.add.reduceat(weight * tracks.frequency**power, firsts) / energy for power in (1, 2))
    travel = np.add.reduceat(np.abs(np.diff(tracks.amplitude, prepend=0)), firsts)
    likely = (tracks.time[lasts] - tracks.time[firsts] > _SHORTEST) & (energy > _LEAST * energy.max())
    likely &= (travel > _TRAVEL * np.maximum.reduceat(tracks.amplitude, firsts)) & (
        square - centre**2 < (_WIDEST / 2) ** 2
    )
    whole, parts = np.ones(len(firsts), bool), []
    for index in np.flatnonzero(likely):
        sines = _sines_in(tracks.take(np.arange(firsts[index], lasts[index] + 1)), centre[index], sound)
        parts += sines
        whole[index] = not sines
    return Tracks.join([tracks.whole(whole), *parts]) if parts else tracks


def _sines_in(track: Tracks, centre: float, sound: Excerpt) -> list[Tracks]:
    start, end = track.time[track.amplitude > 0.2 * track.amplitude.max()][[0, -1]] + [_TRIM, -_TRIM]
    if end - start < _SHORTEST - 2 * _TRIM or not _has_few_lines(track, centre, start, end):
        return []
    first, size = round(start * sound.rate), scipy.fft.prev_fast_len(int((end - start) * sound.rate), real=True)
    spectrum = scipy.fft.rfft(sound.samples[first - sound.origin :][:size], size).astype(complex) * (2 / size)
    start, length = first / sound.rate, size / sound.rate
    edges = (centre * length + (_WIDEST * length + 3) * np.array([[-1], [1]])).astype(int).clip(0, len(spectrum))
    count, misfit, pole, residue = (each[0] for each in fit_poles(spectrum, *edges))
    pole = pole[:count].real + 1j * (pole[:count].imag.clip(-9, 9) + 1e-9)
    value = values_of(pole, residue[:count])
    matters = np.abs(value) ** 2 > _MATTERS * np.sum(np.abs(value) ** 2)
    pole, value = pole[matters], value[matters]
    gaps, is_held = np.diff(np.sort(pole.real)), (np.abs(TAU * pole.imag) < _SWELL).all()
    if not (1 < len(pole) < 4 and is_held and gaps.min() > 1 and misfit < _MISFIT * np.sum(np.abs(value) ** 2)):
        return []
    if len(gaps) == 2 and np.ptp(gaps) < 0.3:  # the sidebands of one partial's own tremolo or vibrato
        return []
    waves = value[:, None] * np.exp(1j * TAU * pole[:, None] * (track.time - start) / length)
    together, inside = np.abs(waves.sum(axis=0)), (start < track.time) & (track.time < end)
    gain = np.where(inside, 1, np.minimum(blurred(track.amplitude * together, 1) / blurred(together**2 + 1e-30, 1), 1))
    amplitudes, ones = np.abs(waves) * gain * (track.amplitude > 0), np.ones(len(gain))
    return [
        Tracks(track.track, track.time, hertz * ones, amplitude, phase, hertz * ones, WINDOW * ones, track.noise)
        for hertz, amplitude, phase in zip(pole.real / length, amplitudes, np.angle(waves), strict=True)
    ]


def _has_few_lines(track: Tracks, centre: float, start: float, end: float) -> bool:
    """A quick look at the spectrum of its own breakpoints: two or three peaks, and little else."""
    time = np.arange(start, end, 1 / _RATE)
    wave = np.interp(time, track.time, track.amplitude * np.exp(1j * (track.phase - TAU * centre * track.time)))
    power = np.abs(scipy.fft.fft(wave * np.hanning(len(wave)))) ** 2
    peaks = (power > np.maximum(np.roll(power, 1), np.roll(power, -1))) & (power > _MATTERS / 3 * power.sum())
    return bool(
        1 < peaks.sum() < 5 and power[peaks | np.roll(peaks, 1) | np.roll(peaks, -1)].sum() > 0.93 * power.sum()
    )
