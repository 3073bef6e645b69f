"""A first course for each note: its exact pitch, the stretch of its harmonics, and how it moves."""

from collections.abc import Sequence

import numpy as np
import scipy.fft
import scipy.ndimage

from sinusoidal.analysis.notes.envelopes import HOP, RATE, SIZE, Course
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.framing import hann, padded
from sinusoidal.dsp.viterbi import cheapest_path
from sinusoidal.model.notes import Note

LEAD, TAIL = 0.1, 1.0  # seconds before its onset, and after its offset, in which a note may sound
HARMONICS, _TOP = 48, 14000.0  # the most that a note has, and the Hz under which they lie
_UNISON = 0.035  # octaves within which the next note takes over from this one's ring

_LOWEST, _CELL = 20.0, 2.0  # Hz, and cents: spectra are laid along a grid of pitch
_GRID = _LOWEST * 2 ** (np.arange(5800) * _CELL / 1200)
_STEADY = 0.7  # seconds of a note from which its centre is read
_OFF = np.arange(-30, 31)  # cells by which that may differ from what was said
_STIFFNESS = np.append(0, np.geomspace(1e-5, 0.02, 68))
_PROOF = 1.06  # times as well as plain harmonics, which a stiff string must fit
_SWING = np.arange(-75, 76, 3)  # cells by which the pitch may stray
_MOVES = np.abs(_SWING[:, None] - _SWING)
_MOVING = 0.004 * _MOVES + 0.0008 * _MOVES**2  # in units of a clear note's salience
_STRAYING = 5e-5 * _SWING**2
_SHARED = 0.25  # what a harmonic counts for, when another note has one there


def courses_of(sound: np.ndarray, notes: Sequence[Note], start: float) -> list[Course]:
    """`sound` has a row for each channel, from the time `start`. Each note must reach into it."""
    onset, offset, hertz = np.reshape([(n.onset - start, n.offset - start, n.frequency) for n in notes], (-1, 3)).T
    frames, salience, courses = sound.shape[1] // SIZE + 1, _salience(sound), []
    for i, note in enumerate(notes):
        again = onset[(onset > onset[i]) & (np.abs(np.log2(hertz / hertz[i])) < _UNISON)].min(initial=np.inf)
        first = min(max(int((onset[i] - LEAD) / HOP), 0), frames - 2)
        stop = int(np.clip(min(offset[i] + TAIL, max(again, offset[i]) + LEAD) / HOP, first + 2, frames))
        time = np.arange(first, stop) * HOP
        centre, ratio = _steady_fit(sound, onset[i], offset[i], hertz[i])
        pitch = np.full(len(time), centre) if note.pitch is None else note.pitch(start + time)
        within = (onset[i] < time) & (time < offset[i])
        others = np.flatnonzero((onset < offset[i]) & (offset > onset[i]) & (np.arange(len(notes)) != i))
        number = np.outer(centre / hertz[others], ratio[:16])
        near = np.abs(number - np.rint(number).clip(1)) < 0.012 * number
        sounding = (onset[others] < time[:, None]) & (time[:, None] < offset[others] + 2 * LEAD)
        weight = np.where(sounding @ near, _SHARED, 1) / np.sqrt(ratio[:16])
        courses.append(Course(first, _followed(salience[first:stop], pitch, ratio[:16], weight, within), ratio))
    return courses


def _cells(hertz: np.ndarray) -> np.ndarray:
    return np.rint(np.log2(hertz / _LOWEST) * (1200 / _CELL)).astype(int)


def _standing_out(frames: np.ndarray, size: int, width: float) -> np.ndarray:
    """Along the grid, how far each place rises over the `width` Hz around it. Channels are on the first axis."""
    spectra = scipy.fft.rfft(frames * hann(frames.shape[-1]), size)
    level = np.sqrt(np.sqrt(np.mean(spectra.real**2 + spectra.imag**2, axis=0)))
    around = scipy.ndimage.uniform_filter1d(level, round(width * size / RATE) | 1, mode="mirror")
    level /= around + 0.02 * level.max(axis=-1, keepdims=True) + np.float32(1e-20)
    place = np.minimum(_GRID * size / RATE, size // 2 - 1)
    below, share = place.astype(int), (place % 1).astype(np.float32)
    return level[..., below] * (1 - share) + level[..., below + 1] * share


def _salience(sound: np.ndarray) -> np.ndarray:
    wide = np.pad(sound, [(0, 0), (2 * SIZE, 2 * SIZE)])
    frames = np.lib.stride_tricks.sliding_window_view(wide, 4 * SIZE, axis=1)[:, ::SIZE]
    some = range(0, frames.shape[1], 64)
    return np.vstack([_standing_out(frames[:, i : i + 64], 8 * SIZE, 400).astype(np.float16) for i in some])


def _steady_fit(sound: np.ndarray, onset: float, offset: float, hertz: float) -> tuple[float, np.ndarray]:
    """The pitch, and the harmonics' ratios to it, that best fit the note's spectrum."""
    length = round(np.clip(offset - max(onset, 0), 0.1, _STEADY) * RATE / SIZE) * SIZE
    first = max(min(round(onset * RATE), sound.shape[1] - length), 0)
    samples = np.array([padded(row, first, first + length) for row in sound])
    level = blurred(_standing_out(samples, 2 ** (2 * length).bit_length(), max(hertz, 200)), 1)
    number = np.arange(1, np.clip(_TOP // hertz, 1, HARMONICS) + 1)
    stiffness = _STIFFNESS[1e-3 * max((hertz / 260) ** 1.5, 1) >= _STIFFNESS, None]
    ratios = number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
    fit = level.take(_cells(hertz * ratios)[:, None] + _OFF[:, None], mode="clip") ** 2 @ number**-0.5
    fit *= 1 - 0.15 * (_OFF / _OFF[-1]) ** 2
    fit[0] *= _PROOF
    which, off = np.unravel_index(fit.argmax(), fit.shape)
    ratio = ratios[which]
    return hertz * 2 ** (_OFF[off] * _CELL / 1200), ratio[: max(np.searchsorted(hertz * ratio, _TOP), 1)]


def _followed(
    salience: np.ndarray, pitch: np.ndarray, ratio: np.ndarray, weight: np.ndarray, within: np.ndarray
) -> np.ndarray:
    """The best path near `pitch`. Outside the note it holds."""
    if not len(rows := np.flatnonzero(within)):
        return pitch
    cells = (_cells(np.outer(pitch[rows], ratio))[..., None] + _SWING).clip(0, len(_GRID) - 1)
    weight = (weight / weight.sum(axis=1, keepdims=True))[rows].astype(np.float32)
    fit = np.einsum("tks,tk->ts", salience[rows[:, None, None], cells].astype(np.float32), weight)
    path = pitch[rows] * 2 ** (_SWING[cheapest_path(_STRAYING - fit, _MOVING)] * _CELL / 1200)
    return blurred(np.interp(np.arange(len(pitch)), rows, path), 1)
