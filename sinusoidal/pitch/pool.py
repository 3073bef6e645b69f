"""The pool of candidate pitches in each frame (Bach and Jordan 2005, section 3.2).

The best comb is taken, subtracted, and the search repeated, once for each voice. The local maxima of every search go
in the pool, with those of the autocorrelation.
"""

import functools
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.pitch.combs import Combs
from sinusoidal.pitch.grid import PITCHES, RATE
from sinusoidal.pitch.harmonics import refined
from sinusoidal.pitch.spectra import LONG, SHORT, Spectra, peaks_only

_TOP = 5000.0  # Hz: the combs' reach
_MOST_SEARCHES = 6  # by then little is left of the spectrum
_RUNNERS = 6  # maxima taken from each search
_SAME = 1.02  # two candidates within this ratio are one
_SHORTEST_WINDOWED = 62.0  # Hz: the short window cannot resolve the harmonics of a lower pitch


class Pool(NamedTuple):
    frequency: np.ndarray  # (frames, places), 0 where a place is empty
    shares: (
        np.ndarray
    )  # (3, frames, pitches): of the spectrum that each comb explains; short, long, and after subtraction


@functools.cache
def _combs(size: int, fft_size: int) -> Combs:
    bins = np.arange(0, _TOP, 2 * RATE / fft_size)
    return Combs(PITCHES, bins, size / RATE, freedom=3e4, rank=5, blur=0.004)


def pool_size(voices: int) -> int:
    return 8 if voices == 1 else 10 if voices == 2 else 13


def pool_of(spectra: Spectra, voices: int, lowest: float = 0.0, highest: float = np.inf) -> Pool:
    """Candidates are sought from `lowest` to `highest` Hz."""
    searches = []
    for log, size, width in ((spectra.short, SHORT, 21), (spectra.long, LONG, 31)):
        combs, rest = _combs(*size), peaks_only(log[:, : round(_TOP * size[1] / RATE) : 2], width)
        energy = np.einsum("fb,fb->f", rest, rest)[:, None] + 1e-12
        rounds = []
        for left in range(min(voices, _MOST_SEARCHES) if size == LONG else min(voices, 2), 0, -1):
            rounds.append(combs.explained(rest) / energy)
            if size == SHORT:
                rounds[-1][:, PITCHES < _SHORTEST_WINDOWED] = 0
            if left > 1:
                rest = np.maximum(rest - 1.5 * combs.fitted(rest, rounds[-1].argmax(axis=1)), 0)
        searches.append(rounds)
    short, long = searches
    lag = np.minimum(RATE / PITCHES, spectra.correlation.shape[1] - 2)
    whole, part = lag.astype(int), (lag % 1).astype(np.float32)
    # A little in favour of the shorter period, since every multiple of it correlates as well.
    periodic = (spectra.correlation[:, whole] * (1 - part) + spectra.correlation[:, whole + 1] * part) * PITCHES**0.05

    # Each source's best come first, so that a full pool loses only runners-up.
    sources = [(short[0], 0), (long[0], 1), (periodic, 0), *((s, 1) for s in long[1:]), *((s, 0) for s in short[1:])]
    # A bar has no harmonics, and a note in a chord may share all of its own, but either shows by its fundamental.
    plain = 10 ** spectra.long[:, np.rint(PITCHES * LONG[1] / RATE).astype(int)]
    if voices > 2:
        sources = [*(source for source in sources if source[1]), (plain * PITCHES**-0.5, 1), (short[0], 0)]
    elif voices == 1:
        sources.append((plain, 1))
    tops = np.zeros((len(sources), len(energy), _RUNNERS), np.int64)
    first, stop = np.searchsorted(PITCHES, [lowest, highest])
    for (scores, _), top in zip(sources, tops, strict=True):
        _best_maxima(np.ascontiguousarray(scores, np.float32), first, stop, top)
    guesses = np.where(tops >= 0, PITCHES[tops], 0).transpose(1, 2, 0).reshape(len(energy), -1)
    frequency = np.zeros((len(energy), pool_size(voices)))
    _fill(guesses, np.tile([is_long for _, is_long in sources], _RUNNERS), spectra.short, spectra.long, frequency)
    return Pool(frequency, np.stack([short[0], long[0], np.max([*long[1:], *short[1:], 0 * long[0]], axis=0)]))


@kernel
def _best_maxima(scores: np.ndarray, first: int, stop: int, top: np.ndarray) -> None:
    """Each row's highest local maxima from `first` up to `stop`, best first; -1 where it has too few."""
    for frame in range(len(scores)):
        row, best = scores[frame], top[frame]
        for place in range(len(best)):
            best[place] = -1
        for step in range(max(first, 1), min(stop, len(row) - 1)):
            if row[step] > max(row[step - 1], 0) and row[step] >= row[step + 1]:
                entering = step
                for place in range(len(best)):
                    if entering >= 0 and (best[place] < 0 or row[entering] > row[best[place]]):
                        best[place], entering = entering, best[place]


@kernel
def _fill(guesses: np.ndarray, is_long: np.ndarray, short: np.ndarray, long: np.ndarray, pool: np.ndarray) -> None:
    for frame in range(len(pool)):
        count = 0
        for index in range(guesses.shape[1]):
            guess = guesses[frame, index]
            if guess and count < pool.shape[1]:
                log = long[frame] if is_long[index] or guess < 1.3 * _SHORTEST_WINDOWED else short[frame]
                bins_a_hertz = 2 * (len(log) - 1) / RATE
                pitch, new = refined(log, guess * bins_a_hertz) / bins_a_hertz, True
                for place in range(count):
                    new = new and not 1 / _SAME < pitch / pool[frame, place] < _SAME
                if new:
                    pool[frame, count] = pitch
                    count += 1
