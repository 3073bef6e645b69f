"""The directions from which a group of channels is listened to.

Usually they are the mix, in which the tracks are found, and the differences. But where two sources each stand at one
place, by level and by delay, two channels can be solved for the two. Each is then analysed without the other.
The places are found as in DUET (Yilmaz and Rickard 2004): most cells of a spectrogram hold one source only.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.dsp.delays import likely_delays, refined
from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.recording.grouping import Group

_CANCELLED = 2.0  # times the mix's power: a difference that has more is listened to first
_CELLS = 8000  # the loudest, which decide
_TRIED = 4  # delays
_AT_A_PLACE = 0.003  # of a cell's power: how much may lie off it
_A_SOURCE = 0.04  # of the cells, by weight, must lie there
_APART = 0.3  # the sine of the angle between two places, at least; or solving for them would magnify every error
_UNHEARD, _A_PART = 100.0, 0.1  # a direction has sounds of its own if this much of it is so many times the first one
_RINGING = 0.1  # seconds


class Directions(NamedTuple):
    """How a sound from each direction reaches each channel: `(directions, channels)`."""

    gain: np.ndarray
    delay: np.ndarray

    def response(self, frequency: np.ndarray) -> np.ndarray:
        """`(frequencies, directions, channels)`."""
        return self.gain * np.exp(-2j * np.pi * frequency[:, None, None] * self.delay)

    def parted(self, channels: list[Excerpt]) -> list[Excerpt]:
        return self._mixed(channels, inverse=True)

    def in_channels(self, parts: list[Excerpt]) -> list[Excerpt]:
        return self._mixed(parts, inverse=False)

    def _mixed(self, sounds: list[Excerpt], inverse: bool) -> list[Excerpt]:
        if len(sounds) == 1:
            return sounds
        samples, rate = np.array([sound.samples for sound in sounds]), sounds[0].rate
        if self.delay.any():
            size = scipy.fft.next_fast_len(samples.shape[1] + round(_RINGING * rate), real=True)
            (a, b), (c, d) = self.response(scipy.fft.rfftfreq(size, 1 / rate)).transpose(1, 2, 0)
            matrix = np.array([[d, -b], [-c, a]]) / (a * d - b * c) if inverse else np.array([[a, b], [c, d]])
            mixed = scipy.fft.irfft(np.einsum("ijf,if->jf", matrix, scipy.fft.rfft(samples, size)), size)
        else:
            mixed = np.einsum("ij,in->jn", np.linalg.inv(self.gain) if inverse else self.gain, samples)
        return [sounds[0]._replace(samples=row[: samples.shape[1]].astype(np.float32)) for row in mixed]


def has_its_own(sound: Excerpt, first: Excerpt) -> bool:
    """Whether a direction needs tracks of its own. In a room, or between panned players, the first one's will do."""
    size = round(_RINGING * sound.rate)
    times = np.arange(sound.start, sound.end, 2 * _RINGING)
    own, other = (np.abs(scipy.fft.rfft(one.frames(times, size, hann(size))[0])) ** 2 for one in (sound, first))
    return bool(own[own > _UNHEARD * other].sum() > _A_PART * own.sum())


def directions_of(group: Group) -> Directions:
    count = len(group.signals)
    if count == 2 and (found := _two_sources(group)):
        return found
    basis = scipy.fft.dct(np.eye(count), norm="ortho", axis=0)
    power = np.sum(np.abs(np.einsum("dc,tfc->dtf", basis, group.spectra)) ** 2, axis=(1, 2))
    power[0] *= _CANCELLED
    return Directions(basis[np.argsort(-power, kind="stable")], np.zeros((count, count)))


class _Cells(NamedTuple):
    frequency: np.ndarray
    along: np.ndarray  # the cosine of twice an angle that runs from 0 at the left to a right angle at the right,
    across: np.ndarray  # and its sine
    phase: np.ndarray  # the right's against the left's,
    turn: np.ndarray  # and as a unit complex number
    weight: np.ndarray

    def off(self, angle: float, delay: float) -> np.ndarray:
        """The share of each one's power that does not come from this place. A negative angle inverts the right."""
        agreement = self.across * np.cos(self.lead(delay))
        return (1 - np.cos(2 * angle) * self.along - np.sin(2 * angle) * agreement) / 2

    def lead(self, delay: float) -> np.ndarray:
        """The right's phase, less that delay. In float32, whose cosines are ten times as quick."""
        return (self.phase + 2 * np.pi * self.frequency * delay).astype(np.float32)


def _two_sources(group: Group) -> Directions | None:
    left, right = group.spectra.reshape(-1, 2).T
    weight = np.hypot(np.abs(left), np.abs(right)) ** 0.5
    chosen = np.argsort(-weight, kind="stable")[: min(_CELLS, np.count_nonzero(weight))]
    left, right, frequency = left[chosen], right[chosen], np.resize(group.frequency, len(weight))[chosen]
    angle, phase = 2 * np.arctan2(np.abs(right), np.abs(left)), np.angle(right * left.conj())
    turn, places = np.exp(1j * phase), list[list[float]]()
    cells = _Cells(frequency, np.cos(angle), np.sin(angle), phase, turn, weight[chosen] / weight[chosen].sum())
    while len(places) < 2:
        tried = [_place(cells, delay) for delay in (0.0, *likely_delays(frequency, turn, cells.weight, _TRIED))]
        share, *place = max(tried) if cells.weight.any() else (0.0, 0.0, 0.0)
        if share < _A_SOURCE:
            return None
        places.append(place)
        cells = cells._replace(weight=cells.weight * (cells.off(*place) > _APART**2 / 2))
    angles, delays = np.array(places).T
    if np.abs(np.sin(np.diff(np.abs(angles) if delays.any() else angles))) < _APART:
        return None
    return Directions(np.column_stack([np.cos(angles), np.sin(angles)]), np.column_stack([[0, 0], delays]))


def _place(cells: _Cells, delay: float) -> tuple[float, float, float]:
    """The share of the cells that lie at the best place with about this delay, and its angle and delay."""
    lead = cells.lead(delay)
    own = np.arctan2(cells.across * np.cos(lead), cells.along) / 2
    agrees, doubled = cells.weight * ((cells.across * np.sin(lead)) ** 2 < 4 * _AT_A_PLACE), np.exp(2j * own)
    counts, edges = np.histogram(own, 90, (-np.pi / 2, np.pi / 2), weights=agrees)
    angle = edges[counts.argmax()] + np.pi / 180
    for _ in range(3):
        near = cells.weight / (1 + cells.off(angle, delay) / (0.1 * _AT_A_PLACE)) ** 2
        angle = np.angle(np.sum(near * doubled)) / 2
        delay = delay and refined(delay, cells.frequency, cells.turn, near)
    # A source that moves leaves as many cells just beside any place as at it.
    at, around = (np.sum(cells.weight * (cells.off(angle, delay) < reach * _AT_A_PLACE)) for reach in (1, 4))
    return float(2 * at - around), angle, delay
