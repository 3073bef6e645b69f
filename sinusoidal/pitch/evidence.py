"""What the networks are told about each candidate: first about the sound, and then about its rivals and neighbours.

Everything is read at multiples of the candidate's own frequency, so one small network serves every pitch.
"""

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.compiler import kernel
from sinusoidal.pitch.grid import PITCHES, RATE, STEPS_AN_OCTAVE, step_of
from sinusoidal.pitch.pool import Pool
from sinusoidal.pitch.spectra import Spectra

_DEPTH = 3.5  # decades under a frame's loudest peak at which readings stop


def _probes(multiples: object, offsets: object = (0,)) -> np.ndarray:
    """Rows of a multiple of the frequency and an offset in frames."""
    return np.array(
        [(m, o) for o in np.atleast_1d(np.array(offsets)) for m in np.atleast_1d(np.array(multiples))], float
    )


_HARMONICS, _HALFWAY, _THIRDS = np.arange(1, 13), np.arange(8) + 0.5, np.array([1, 2, 4, 5]) / 3
_BESIDE = np.outer([1, 2, 3], [0.965, 1.035]).ravel()
_BRIEF = _probes([1, 2, 3], [-3, -2, -1, 0, 1, 2, 3])
_SHORT = np.vstack([_probes([*_HARMONICS, *_HALFWAY, *_THIRDS]), _probes([1, 2, 3, 4, 5], [-7, -4, -2, 2, 4, 7])])
_LONG = np.vstack([_probes([*_HARMONICS, *_HALFWAY, *_THIRDS, 0.25, *_BESIDE]), _probes([1, 2, 3], [-10, -5, 5, 10])])
_PERIODS = np.vstack([_probes([1, 1 / 2, 1 / 3, 2, 3]), _probes(1, [-3, -2, -1, 1, 2, 3])])
_MOMENTS = np.arange(-2, 3) * 80  # samples from a frame's centre at which one period is compared with the next
_AROUND = np.array([-12, -6, -3, -2, -1, 1, 2, 3, 6, 12])  # frames
_RELATED = np.rint(STEPS_AN_OCTAVE * np.log2([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3])).astype(int)


def shifted(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """`(frames, offsets)`: a value a frame, read at each offset."""
    return values[np.clip(np.arange(len(values))[:, None] + offsets, 0, len(values) - 1)]


def _read(
    table: np.ndarray, position: np.ndarray, probes: np.ndarray, reference: np.ndarray, least: float
) -> np.ndarray:
    out = np.empty((*position.shape, len(probes)), np.float32)
    _interpolate(table, position, probes, reference, least, out)
    return out


@kernel
def _interpolate(
    table: np.ndarray, position: np.ndarray, probes: np.ndarray, reference: np.ndarray, least: float, out: np.ndarray
) -> None:
    for frame in range(len(position)):
        for probe in range(len(probes)):
            row = table[min(max(frame + int(probes[probe, 1]), 0), len(table) - 1)]
            for place in range(position.shape[1]):
                at = position[frame, place] * probes[probe, 0]
                k = int(at)
                value = row[k] + (at - k) * (row[k + 1] - row[k]) - reference[frame] if k + 1 < len(row) else least
                out[frame, place, probe] = max(value, least)


@kernel
def _compare_periods(
    wave: np.ndarray, centres: np.ndarray, periods: np.ndarray, top: np.ndarray, out: np.ndarray
) -> None:
    """The correlation of about 10 ms with the same a period later, and its level: this dates voicing closely."""
    for frame in range(len(periods)):
        for place in range(periods.shape[1]):
            period = periods[frame, place]
            lag = int(np.ceil(40 / period) * period + 0.5)  # whole periods, enough for rounding not to matter
            length = max(lag, 160)
            for moment in range(len(_MOMENTS)):
                first = centres[frame] + _MOMENTS[moment] - (lag + length) // 2
                one, other = wave[first : first + length], wave[first + lag : first + lag + length]
                product = power = np.float32(0)
                for n in range(len(one)):
                    product, power = product + one[n] * other[n], power + one[n] * one[n] + other[n] * other[n]
                out[frame, place, 2 * moment] = 3 * product / (power + 1e-12)
                out[frame, place, 2 * moment + 1] = (
                    min(max(np.log10(power / length + 1e-9) / 2 - top[frame], -1), 1) * 2
                )


def of_the_sound(spectra: Spectra, pool: Pool, voices: int) -> np.ndarray:
    """`(frames, places, features)`."""
    frequency, top = np.maximum(pool.frequency, PITCHES[0]), spectra.short[:, 4:].max(axis=1)
    parts = [
        _read(log, frequency * (2 * (log.shape[1] - 1) / RATE), probes, top, -_DEPTH) / 2 + 0.8
        for log, probes in ((spectra.brief, _BRIEF), (spectra.short, _SHORT), (spectra.long, _LONG))
    ]
    parts.append(2 * _read(spectra.correlation, RATE / frequency, _PERIODS, 0 * top, -0.5))
    parts.append(np.empty((*frequency.shape, 2 * len(_MOMENTS)), np.float32))
    _compare_periods(spectra.wave, spectra.centres, RATE / frequency, top, parts[-1])
    frame, steps = np.arange(len(top))[:, None, None], step_of(frequency)[..., None]
    for shares in pool.shares:
        parts.append(2 * np.sqrt(shares[frame, (steps + np.array([0, -48, 48])).clip(0, len(PITCHES) - 1)]))
    octaves = np.log2(frequency / 250)[..., None]
    parts += [octaves / 2, np.abs(octaves) / 2]

    bands = np.add.reduceat(spectra.brief, [1, 8, 16, 32, 64, 128], axis=1) / np.array([7, 8, 16, 32, 64, 129])
    rising = np.maximum(
        np.diff(np.maximum(spectra.brief[:, :128], -3), axis=0, prepend=spectra.brief[:1, :128]), 0
    ).mean(axis=1)
    nearby = scipy.ndimage.maximum_filter1d(top, 101)
    shared = [
        np.column_stack([top, top - nearby, np.full(len(top), voices == 1), np.full(len(top), np.log(min(voices, 6)))]),
        (bands - top[:, None]).clip(-_DEPTH) / 2 + 0.8,
        2 * (shifted(top, _AROUND) - top[:, None]).clip(-1, 1),
        4 * shifted(rising, np.arange(-3, 4)).clip(0, 1),
        2 * np.sqrt(pool.shares[:2].max(axis=2).T),
    ]
    everywhere = np.hstack(shared)[:, None]
    parts.append(np.broadcast_to(everywhere, (*frequency.shape, everywhere.shape[2])))
    return np.concatenate(parts, axis=2, dtype=np.float32)


def painted(frequency: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`(frames, pitches)`: each candidate's value on its step of the grid and the two beside it."""
    picture = np.zeros((len(frequency), len(PITCHES)), np.float32)
    for steps, column in zip(step_of(frequency).T, (values * (frequency > 0)).T, strict=True):
        for side in (-1, 0, 1):
            at = np.arange(len(picture)), (steps + side).clip(0, len(PITCHES) - 1)
            picture[at] = np.maximum(picture[at], column)
    return picture


def of_the_neighbours(frequency: np.ndarray, belief: np.ndarray) -> np.ndarray:
    """`(frames, places, features)`, from the first network's `(frames, places, 2)` belief in each pitch and onset."""
    belief = belief * (frequency > 0)[..., None]
    heard, struck = (painted(frequency, belief[..., i]) for i in range(2))
    loosely = scipy.ndimage.maximum_filter1d(heard, 9, axis=1)
    lately = scipy.ndimage.uniform_filter1d(heard, 9, axis=0)
    frames, steps = np.arange(len(frequency))[:, None, None], step_of(frequency)[..., None]
    around, related = (frames + _AROUND).clip(0, len(heard) - 1), (steps + _RELATED).clip(0, len(PITCHES) - 1)
    own, total = belief[..., 0], belief[..., 0].sum(axis=1)
    stronger = np.einsum("fq,fpq->fp", own, (own[:, None, :] > own[:, :, None]).astype(np.float32))
    counts = (
        np.column_stack([total, shifted(total, _AROUND), shifted(belief[..., 1].max(axis=1), np.arange(-4, 5, 2))]) / 2
    )
    parts = [
        belief,
        heard[around, steps],
        loosely[around, steps],
        struck[around, steps],
        heard[frames, related],
        lately[frames, related],
    ]
    parts += [stronger[..., None], np.broadcast_to(counts[:, None], (*own.shape, counts.shape[1]))]
    return 2 * np.concatenate(parts, axis=2, dtype=np.float32)
