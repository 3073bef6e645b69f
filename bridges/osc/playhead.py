"""Reading a sound at a moving position, under the live controls."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bridges.osc.options import StreamOptions
from bridges.playing.controls import DEFAULTS, attacks_gain, checked
from bridges.playing.sides import components_of, sides_of
from bridges.playing.traits import Traits
from sinusoidal import Partials, SinusoidalError
from sinusoidal.bursts.folding import folded
from sinusoidal.dsp.ranges import expand
from sinusoidal.primitives import breakpoints, noises

NOISE_CENTRES = 80 * 2 ** (np.arange(24) / 3)  # Hz: thirds of an octave
NOISE_EDGES = 80 * 2 ** ((np.arange(25) - 0.5) / 3)
_HIGHEST = 20000.0  # Hz: the receiver's sample rate is not known, so nothing above this is sent
_BUCKETS = 4096  # into which the sound's length is divided, at most, so that a frame does not search every partial


class Reading(NamedTuple):
    identity: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    level: np.ndarray  # the greater of the amplitude now and a moment on, so that a birth can be prepared
    place: np.ndarray  # from -1 at the left to 1 at the right


class Sound:
    """A sound, with its partner in a morph if it has one, ready to be read at any time.

    Each component is one partial, with a place. The channels' noise is mixed, and the attacks become noise that lasts
    for a frame, so that none falls between two.
    """

    def __init__(
        self, partials: Partials, morph_to: Partials | None = None, frame_rate: float = StreamOptions.frame_rate
    ) -> None:
        whole = sides_of(partials, morph_to)
        self.sides, layers = components_of(whole)
        self._halves = [_left_and_right(side, own) for side, own in zip(self.sides, layers, strict=True)]
        self.channels = whole[0].channels
        self.duration, self._spans = self.sides[0].duration, breakpoints.spans(self.sides[0])
        self._bucket = max(self.duration / _BUCKETS, 0.25)
        first, last = (np.maximum(self._spans, 0) / self._bucket).astype(int)
        partial, bucket = expand(first, last + 1)
        order = np.argsort(bucket, kind="stable")
        self._partials, self._starts = partial[order], np.searchsorted(bucket[order], np.arange(_BUCKETS + 3))
        bursts = [folded(replace(side, noise=()), 1 / frame_rate) for side in whole]
        self._noises, self._bursts = (
            [noises.summed(replace(n, channel=0, coherence=None) for n in side.noise) for side in sides]
            for sides in (whole, bursts)
        )
        self.duration = max(self.duration, bursts[0].duration)
        self.traits = Traits(self.sides)
        self.read(0, 0, 0)  # compiles now, and not in the middle of a stream
        self.traits.kept_formants(np.zeros(0, int), 0.0, np.zeros(0), 1.0, 0.0)

    def read(self, time: float, next_time: float, morph: float) -> Reading:
        buckets = {int(at / self._bucket) for at in (time, next_time)}
        near = np.unique(np.concatenate([self._partials[self._starts[b] : self._starts[b + 1]] for b in buckets]))
        now, soon = ((self._spans[0][near] <= at) & (at <= self._spans[1][near]) for at in (time, next_time))
        near, now, soon = near[now | soon], now[now | soon], soon[now | soon]
        which, times = np.tile(near, 2), np.repeat([time, next_time], len(near))
        frequency, amplitude = breakpoints.values_at(self.sides[0], which, times)
        if morph and len(self.sides) > 1:
            other_frequency, other_amplitude = breakpoints.values_at(self.sides[1], which, times)
            frequency, amplitude = (
                frequency ** (1 - morph) * other_frequency**morph,
                amplitude + morph * (other_amplitude - amplitude),
            )
        amplitude = amplitude.reshape(2, -1) * [now, soon]
        place = np.zeros(len(near))
        if self.channels > 1:
            now_or_soon = np.where(amplitude[0] > 0, time, next_time)
            amplitude, place = amplitude / np.sqrt(2), self.places(near, now_or_soon, morph)
        return Reading(near, frequency[: len(near)], amplitude[0], amplitude.max(axis=0), place)

    def places(self, which: np.ndarray, times: np.ndarray, morph: float) -> np.ndarray:
        """From -1 to 1, in a sound of several channels."""
        levels = np.array([[breakpoints.values_at(half, which, times)[1] for half in each] for each in self._halves])
        left, right = (levels[0] + morph * (levels[-1] - levels[0])) ** 2
        return (right - left) / (right + left + 1e-100)

    def noise_power(self, time: float, morph: float, edges: np.ndarray, of_attacks: bool) -> np.ndarray:
        """The power between rising `edges`, in the sound's own hertz."""
        below, sides = np.zeros(len(edges)), self._bursts if of_attacks else self._noises
        for share, some in zip((1 - morph, morph) if len(self.sides) > 1 else (1,), sides, strict=True):
            for noise in some:
                if noise.time[0] <= time <= noise.time[-1]:
                    after = min(int(np.searchsorted(noise.time, time)), len(noise.time) - 1)
                    before = max(after - 1, 0)
                    part = (time - noise.time[before]) / (noise.time[after] - noise.time[before] or 1)
                    level = (1 - part) * noise.level[before].astype(float) + part * noise.level[after]
                    below += share * np.interp(edges, noise.edges, np.append(0, np.cumsum(level**2)))
        return np.diff(below).clip(0) / min(self.channels, 2)


def _left_and_right(merged: Partials, layers: list[Partials]) -> list[Partials]:
    """More channels than two go left and right in turn."""
    if merged.channels == 1:
        return []
    power, side = np.zeros((2, len(merged.time))), np.repeat(merged.channel, np.diff(merged.offsets))
    for offset, layer in enumerate(layers or [merged]):
        power[(side + offset) % 2, np.arange(len(side))] += layer.amplitude**2
    return [replace(merged, amplitude=np.sqrt(half)) for half in power]


class Playhead:
    def __init__(self, sound: Sound, **controls: float) -> None:
        self.sound, self.controls = sound, dict(DEFAULTS)
        self.set(**controls)
        if "position" not in controls:
            self.rewind()

    def set(self, **controls: float) -> None:
        if checked(controls).get("out"):
            raise SinusoidalError("out is for SuperCollider's buses; a stream's receiver does its own routing")
        self.controls |= checked(controls)
        self.controls["position"] = min(self.controls["position"], self.sound.duration)

    def rewind(self) -> None:
        self.controls["position"] = self.sound.duration if self.controls["rate"] < 0 else 0.0

    @property
    def at_end(self) -> bool:
        position, rate = self.controls["position"], self.controls["rate"]
        return not self.controls["loop"] and (
            (rate > 0 and position >= self.sound.duration) or (rate < 0 and position <= 0)
        )

    def advance(self, seconds: float) -> None:
        self.controls["position"] = self._after(seconds)

    def read(self, step: float) -> tuple[Reading, np.ndarray]:
        """The partials under the controls, and the noise's RMS in each band. Frames are `step` seconds apart."""
        c = self.controls
        ratio, gain = 2 ** (c["transpose"] / 12), 10 ** (c["gain"] / 20)

        def tilted(frequency: np.ndarray) -> np.ndarray:
            return gain * (frequency.clip(20, 20000) / 1000) ** (c["tilt"] / (20 * np.log10(2)))

        identity, frequency, amplitude, level, place = self.sound.read(c["position"], self._after(step), c["morph"])
        gains = c["sines"] * self._chosen(identity, frequency, level)
        traits = self.sound.traits
        if c["keep_formants"]:
            gains *= np.exp(
                c["keep_formants"] * traits.kept_formants(identity, c["position"], frequency, ratio, c["morph"])
            )
        frequency = self._widened(frequency, c["stretch_spectrum"])
        if c["vibrato"] != 1:
            now = np.full(len(identity), c["position"])
            first, last = (traits.swing(side, identity, now) for side in (0, -1))
            frequency = frequency * np.exp((c["vibrato"] - 1) * (first + c["morph"] * (last - first)))
        frequency = frequency * ratio + c["shift"]
        gains *= tilted(frequency) * ((frequency > max(c["low"], 0)) & (frequency < min(c["high"], _HIGHEST)))

        edges = (NOISE_EDGES.clip(c["low"], c["high"]) - c["shift"]) / ratio ** (1 - c["keep_formants"])
        edges = self._widened(edges, 1 / c["stretch_spectrum"])
        hiss, bursts = (self.sound.noise_power(c["position"], c["morph"], edges, kind) for kind in (False, True))
        noise = tilted(NOISE_CENTRES) * np.sqrt(c["noise"] ** 2 * hiss + attacks_gain(c) ** 2 * bursts)
        return Reading(identity, frequency, amplitude * gains, level * gains, place), noise

    def _chosen(self, identity: np.ndarray, frequency: np.ndarray, level: np.ndarray) -> np.ndarray:
        c, traits = self.controls, self.sound.traits
        too_many = len(identity) > c["count"]
        strong = np.clip(c["count"] - traits.rank(identity, frequency, level), 0, 1) if too_many else 1.0
        return strong * traits.chosen(c["every"], c["offset"], identity)

    def _widened(self, frequency: np.ndarray, factor: float) -> np.ndarray:
        pitch = self.sound.traits.pitch
        return frequency if factor == 1 else pitch * (frequency.clip(0) / pitch) ** factor

    def _after(self, seconds: float) -> float:
        position, end = self.controls["position"] + seconds * self.controls["rate"], self.sound.duration
        return position % end if self.controls["loop"] and end else min(max(position, 0.0), end)
