"""A phase vocoder that keeps in step with the partials.

The waveform holds all that the partials missed: beside each one, that is the rest of the same tone. Turned by the
angle that the partial itself has gained, it still completes it. Where there is no partial, each peak of the spectrum
goes on at its own frequency (Laroche and Dolson 1999). For a new pitch, the waveform is first read faster or slower.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import hann, overlap_added
from sinusoidal.dsp.resampling import resampled
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.curve import Curve
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials
from sinusoidal.model.waveform import Waveform
from sinusoidal.primitives import waveforms
from sinusoidal.primitives.noises import delays_in
from sinusoidal.synthesis import Renderer

_WINDOW = 0.043  # seconds
_OVERLAP = 4
_BATCH = 256  # frames
_STEP = 0.005  # seconds for which a moving pitch is taken as steady

_Read = Callable[[int, int], np.ndarray]  # a row of samples for each channel, from a first up to a stop


class Bend(NamedTuple):
    """What was done to a sound."""

    warp: Curve  # the new times of old ones
    semitones: Curve

    def unwarp(self, time: Any) -> Any:
        return np.interp(time, self.warp.value, self.warp.time)


class Vocoder:
    """For the waveforms of channels that belong together. All are turned alike, which keeps the stereo image."""

    def __init__(self, own: list[Waveform], noises: Sequence[Noise], old: Partials, new: Partials, bend: Bend) -> None:
        self.rate = max(waveform.rate for waveform in own)
        self._own, self._noises, self._sounds, self._bend = own, noises, (old, new), bend
        self._channels = [noise.channel for noise in noises]
        self._hop = scipy.fft.next_fast_len(math.ceil(_WINDOW * self.rate / _OVERLAP), real=True)
        self._size = _OVERLAP * self._hop

    @functools.cached_property
    def _sines(self) -> list[Renderer]:
        return [Renderer(sound, self.rate, noise=0) for sound in self._sounds]

    @functools.cached_property
    def _tape(self) -> tuple[np.ndarray, np.ndarray]:
        """Old sample numbers, and where each lies when they are read at the new pitch."""
        semitones, end = self._bend.semitones, self._sounds[0].duration
        moving = np.arange(max(semitones.time[0], 0), min(semitones.time[-1], end), _STEP)
        time = np.unique([-60, 0, *semitones.time.clip(0, end), *moving, end + 60])
        slowness = 2 ** (-semitones((time[1:] + time[:-1]) / 2).clip(-25, 25) / 12)
        place = np.append(0, np.cumsum(np.diff(time) * slowness))
        return time * self.rate, (place - place[1]) * self.rate

    def bent(self, first: int, stop: int) -> Iterator[tuple[int, np.ndarray]]:
        """Overlapping stretches that add up to these new samples, each with the number of its first."""
        hop, size, taper = self._hop, self._size, hann(self._size) / np.float32(0.375 * _OVERLAP)
        centres = np.arange(first // hop - _OVERLAP // 2 + 1, stop // hop + _OVERLAP // 2 + 1) * hop
        last = np.zeros((len(self._own), size // 2 + 1), np.complex64)
        for start in range(0, len(centres), _BATCH):
            new = centres[start : start + _BATCH]
            old = np.rint(np.interp(self._bend.unwarp(new / self.rate) * self.rate, *self._tape)).astype(int)
            jobs: list[tuple[_Read, np.ndarray]] = [
                (self._at_new_pitch(self._read_own), np.array([old, old - hop])),
                (self._at_new_pitch(functools.partial(self._read_sines, 0)), old[None]),
                (functools.partial(self._read_sines, 1), new[None]),
            ]
            own, old_sines, new_sines = in_parallel(lambda job: self._spectra(*job), jobs)
            _turn(own[0], own[1], old_sines[0], new_sines[0], last)
            self._keep_delays(own[0], new / self.rate)
            yield new[0] - size // 2, overlap_added(scipy.fft.irfft(own[0], size) * taper, hop)

    @functools.cached_property
    def _delays(self) -> list[np.ndarray | None]:
        return [delays_in(noise) if self._bend.semitones.value.any() else None for noise in self._noises]

    def _keep_delays(self, spectra: np.ndarray, time: np.ndarray) -> None:
        """Reading faster has shortened those between the channels, which would move a source."""
        for noise, delays, own in zip(self._noises, self._delays, spectra, strict=True):
            if delays is not None:
                new = scipy.fft.rfftfreq(self._size, 1 / self.rate)
                old = new / 2 ** (self._bend.semitones(time)[:, None] / 12)
                cells = np.searchsorted(noise.time[:-1], time)[:, None], np.searchsorted(noise.edges[1:-1], old)
                own *= np.exp(1j * (TAU * delays[cells] * (old - new)).astype(np.float32))

    def _read_own(self, first: int, stop: int) -> np.ndarray:
        return np.array([waveforms.sampled(waveform, self.rate, first, stop) for waveform in self._own])

    def _read_sines(self, side: int, first: int, stop: int) -> np.ndarray:
        samples = np.zeros((len(self._channels), stop - first), np.float32)
        if stop > 0:
            samples[:, max(-first, 0) :] = self._sines[side].render(max(first, 0), stop).T[self._channels]
        return samples

    def _at_new_pitch(self, read: _Read) -> _Read:
        def faster(first: int, stop: int) -> np.ndarray:
            places = np.interp(np.arange(first, stop), *self._tape[::-1])
            return resampled(read, places, round(float(np.diff(places).max()), 2))

        return faster if self._bend.semitones.value.any() else read

    def _spectra(self, read: _Read, centres: np.ndarray) -> np.ndarray:
        """`(sets, channels, frames, bins)`, for each set of `centres`."""
        first, half = int(centres.min()), self._size // 2
        frames = sliding_window_view(read(first - half, int(centres.max()) + half), self._size, axis=1)
        return scipy.fft.rfft(np.array([frames[:, each - first] for each in centres]) * hann(self._size))


@kernel
def _turn(own: np.ndarray, before: np.ndarray, old: np.ndarray, new: np.ndarray, last: np.ndarray) -> None:
    """Turn each peak of `own`, as a whole, by the angle that most of it asks for.

    `before` is `own` as it was a hop earlier, and `last` the frame that was put there. `old` and `new` are the sines.
    """
    channels, frames, bins = own.shape
    power, asked = np.empty(bins, np.float32), np.empty(bins, np.complex64)
    for frame in range(frames):
        for k in range(bins):
            power[k], asked[k] = 0, 0
        for c in range(channels):
            for k in range(bins):
                a, b = own[c, frame, k], old[c, frame, k]
                power[k] += a.real * a.real + a.imag * a.imag + b.real * b.real + b.imag * b.imag
                asked[k] += last[c, k] * before[c, frame, k].conjugate() + new[c, frame, k] * b.conjugate()
        first = 0
        while first < bins:
            stop = first + 1
            while stop < bins and power[stop] >= power[stop - 1]:
                stop += 1
            drifts = stop == 1  # an offset has no phase to turn
            while stop < bins and power[stop] < power[stop - 1]:
                stop += 1
            total = 0j
            for k in range(first, stop):
                total += asked[k]
            size = np.sqrt(total.real**2 + total.imag**2)
            turn = np.complex64(total * (1 / size) if 0 < size < np.inf and not drifts else 1)
            for c in range(channels):
                for k in range(first, stop):
                    last[c, k] = own[c, frame, k] = own[c, frame, k] * turn
            first = stop
