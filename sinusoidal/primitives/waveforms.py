"""What is done to a noise's waveform just as it would be to a recording."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from sinusoidal.dsp.framing import hann, overlap_added
from sinusoidal.dsp.resampling import resampled, ringing
from sinusoidal.model.partials import Partials
from sinusoidal.model.waveform import PIECE, Waveform, nearest_sample, stretches

_FRAME = 0.08  # seconds, at least: a filter's corners are placed to within 12 Hz
BLOCK = 4096  # samples that are rounded alike
_DEPTH = 61.0  # dB under the sound at which rounding's noise lies, at least
_ROWS = 1 << 18


def sampled(waveform: Waveform, rate: float, first: int, stop: int) -> np.ndarray:
    """Samples counted from time 0. At its own rate they are its own, moved to the nearest whole sample."""
    if rate == waveform.rate:
        lag = nearest_sample(waveform.start, rate)
        return waveform.read(first - lag, stop - lag)
    places = (np.arange(first, stop) / rate - waveform.start) * waveform.rate
    return resampled(waveform.read, places, waveform.rate / rate)


def scaled(waveform: Waveform, gain: Callable[[np.ndarray], Any]) -> Waveform:
    """Each sample times the `gain` at its time."""
    result = waveform.emptied()
    for number, piece in waveform.pieces.items():
        if np.all((gains := gain(waveform.times(number * PIECE, (number + 1) * PIECE))) == 1):
            result.pieces[number] = piece
        else:
            result.add(number * PIECE, piece * np.asarray(gains, float).reshape(-1))
    return result


def filtered(waveform: Waveform, response: Callable[[np.ndarray, np.ndarray], Any]) -> Waveform:
    """Through the `response` of a column of times and a row of frequencies. Phases stay, as the partials' do."""
    size = min(2 ** math.ceil(math.log2(_FRAME * waveform.rate)), PIECE)
    result, hop, taper = waveform.emptied(), size // 2, np.sqrt(hann(size))
    for first, stop in stretches([*waveform.pieces, *(number + 1 for number in waveform.pieces)]):
        frames = sliding_window_view(waveform.read(first - hop, stop), size)[::hop] * taper
        gains = response(waveform.times(first, stop)[::hop, None], scipy.fft.rfftfreq(size, 1 / waveform.rate))
        result.add(first - hop, overlap_added(scipy.fft.irfft(scipy.fft.rfft(frames) * gains) * taper, hop))
    return result


def cropped(waveform: Waveform, start: float, end: float) -> Waveform:
    first, stop = (-nearest_sample(waveform.start - time, waveform.rate) for time in (start, end))
    result = waveform.emptied()
    for number, piece in waveform.pieces.items():
        low, high = max(first, number * PIECE), min(stop, (number + 1) * PIECE)
        if high - low == PIECE:
            result.pieces[number] = piece
        elif low < high:
            result.add(low, waveform.read(low, high))
    return result


def backwards(waveform: Waveform) -> Waveform:
    """Turned round its `start`."""
    result = waveform.emptied()
    for number, piece in waveform.pieces.items():
        result.add(1 - (number + 1) * PIECE, piece[::-1])
    return result


def summed(waveforms: Sequence[Waveform]) -> Waveform:
    """At the highest of their rates."""
    base = max(waveforms, key=lambda waveform: (waveform.rate, len(waveform.pieces)))
    total, rate, others = base._replace(pieces=dict(base.pieces)), base.rate, list(waveforms)
    del others[[other is base for other in others].index(True)]
    origin = nearest_sample(base.start, rate)
    for other in others:
        margin = 0 if other.rate == rate else math.ceil(ringing(1))
        for first, stop in stretches(other.pieces):
            part = other._replace(pieces={k: other.pieces[k] for k in range(first // PIECE, stop // PIECE)})
            low, high = (nearest_sample(other.start + n / other.rate, rate) for n in (first - margin, stop + margin))
            total.add(low - origin, sampled(part, rate, low, high))
    return total


def steps_of(waveform: Waveform, partials: Partials, channel: int) -> dict[int, np.ndarray]:
    """For each `BLOCK` of each piece, the power of 2 to which it can be rounded unheard beside the partials."""
    numbers = sorted(waveform.pieces)
    if not numbers:
        return {}
    own = np.array([np.square(waveform.pieces[k].reshape(-1, BLOCK), dtype=float).mean(axis=1) for k in numbers])
    places = np.add.outer(np.multiply(numbers, PIECE), np.arange(0, PIECE, BLOCK))
    power = own + _sines_power(partials, channel, waveform.start + places.ravel() / waveform.rate).reshape(own.shape)
    # Halfway in dB between the local and the overall power, so that quiet passages keep their detail.
    allowed = np.sqrt(power * power.mean()) * 10 ** (-_DEPTH / 10)
    return dict(zip(numbers, np.floor(np.log2(12 * allowed + 1e-60) / 2).astype(np.int32), strict=True))


def _sines_power(partials: Partials, channel: int, times: np.ndarray) -> np.ndarray:
    """From each of the rising `times` to the next, roughly."""
    energy = np.zeros(len(times) + 1)
    for first in range(0, len(partials.time) - 1, _ROWS):
        time, level = partials.time[first : first + _ROWS + 1], partials.amplitude[first : first + _ROWS + 1]
        owner = np.searchsorted(partials.offsets, np.arange(first, first + len(time)), "right") - 1
        counts = (np.diff(owner) == 0) & (partials.channel[owner[1:]] == channel)
        # A long segment counts for one block at most, so that this is never too high.
        seconds = np.minimum(np.diff(time), times[1] - times[0]) * counts
        cell = np.searchsorted(times, (time[1:] + time[:-1]) / 2)
        energy += np.bincount(cell, level[1:] * level[:-1] / 2 * seconds, len(energy))
    return energy[1:] / np.diff(times, append=np.inf)


def rounded(waveform: Waveform, steps: dict[int, np.ndarray]) -> Waveform:
    """In place, so only while it is being made."""
    for number, exponents in steps.items():
        blocks, step = waveform.pieces.pop(number).reshape(-1, BLOCK), np.ldexp(1.0, exponents)[:, None]
        waveform.add(number * PIECE, (np.rint(blocks / step) * step).ravel())
    return waveform
