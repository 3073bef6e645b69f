"""Any stretch of what the page can play, so that playing starts without waiting for the whole."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridges.editor.selection import Selection
from sinusoidal import Partials, SinusoidalError
from sinusoidal import transforms as tf
from sinusoidal.model.noise import Noise
from sinusoidal.primitives import breakpoints, noises, waveforms
from sinusoidal.primitives.taking import only
from sinusoidal.recording.residual import Comparison
from sinusoidal.synthesis import USUAL_RATE, Renderer

SOURCES = "everything", "selection", "original", "residual"
_AROUND = 0.7  # seconds on either side of a stretch that bear on its notes' share of the noise
_PROBES, _PROBE = 8, 0.25  # places at which sines are set against their recording, and their seconds


class Heard(NamedTuple):
    """What the page says is playing."""

    source: str
    selection: Selection  # for that source
    muted: tuple[int, ...] = ()  # voices, for "everything"
    soloed: tuple[int, ...] = ()

    @property
    def is_recording(self) -> bool:
        """Then its times are the recording's."""
        return self.source in SOURCES[2:]

    @property
    def goes_by_notes(self) -> bool:
        return bool(self.selection.notes or self.muted or self.soloed)

    def notes_of(self, sound: Partials) -> Partials:
        if self.selection.notes:
            return tf.split(sound, notes=self.selection.notes)[0]
        named = [index for index, note in enumerate(sound.notes) if note.voice in (self.soloed or self.muted)]
        return tf.split(sound, notes=named)[not self.soloed]


class Playable(NamedTuple):
    rate: float
    length: int
    render: Callable[[int, int], np.ndarray]  # from a first sample up to a last, `(n, channels)`

    @classmethod
    def of(cls, sound: Partials, rate: float) -> "Playable":
        renderer = Renderer(sound, rate)
        return cls(rate, renderer.length, renderer.render)

    @classmethod
    def by_notes(cls, sound: Partials, rate: float, heard: Heard) -> "Playable":
        """Parting the noise takes long, so it is done for each stretch as that is wanted."""

        def render(first: int, stop: int) -> np.ndarray:
            part = heard.notes_of(_near(sound, first / rate - _AROUND, stop / rate + _AROUND))
            return Renderer(part, rate).render(first, stop)

        return cls(rate, round(sound.duration * rate), render)

    def stereo(self, first: int, count: int) -> np.ndarray:
        """`(2, count)`, silent beyond the ends. More channels than two go left and right in turn."""
        low, high = (min(max(place, 0), self.length) for place in (first, first + count))
        result = np.zeros((2, count), "<f4")
        if low < high:
            samples = self.render(low, high).T
            sides = (samples, samples) if len(samples) == 1 else (samples[::2], samples[1::2])
            result[:, low - first : high - first] = [side.sum(axis=0) for side in sides]
        return result


def _near(sound: Partials, start: float, end: float) -> Partials:
    """What sounds in these seconds, where it is."""

    def some_of(noise: Noise) -> Noise:
        return noises.like(noises.around(noise, start, end), noise, lambda own: waveforms.cropped(own, start, end))

    births, deaths = breakpoints.spans(sound)
    attacks = tuple(attack for attack in sound.attacks if attack.start < end and start < attack.end)
    sound = replace(sound, noise=tuple(map(some_of, sound.noise)), attacks=attacks, markers=())
    return only(sound, (births < end) & (start < deaths))


class Reference:
    """The sound before any edit: its partials, and the recording that they came from if that is known."""

    def __init__(self, unedited: Partials, recording: Path | None) -> None:
        self.unedited = unedited
        self._comparison = Comparison(unedited, recording) if recording else None
        self.rate = self._comparison.recording.rate if self._comparison else unedited.rate or USUAL_RATE

    @functools.cached_property
    def samples(self) -> np.ndarray:
        """The recording as it was analysed, `(n, channels)`. With none, the partials' own sound stands in."""
        blocks = self._comparison.originals() if self._comparison else Renderer(self.unedited, self.rate).blocks()
        empty = np.zeros((0, self.unedited.channels), np.float32)
        return np.concatenate([empty, *(block.astype(np.float32) for block in blocks)])

    @functools.cached_property
    def original(self) -> Playable:
        return Playable(self.rate, len(self.samples), lambda first, stop: self.samples[first:stop])

    @functools.cached_property
    def residual(self) -> Playable:
        sines, size = Renderer(self.unedited, self.rate, noise=0), min(round(_PROBE * self.rate), len(self.samples))
        firsts = np.linspace(0, len(self.samples) - size, _PROBES, dtype=int).tolist()
        pairs = [(self.samples[first : first + size], sines.render(first, first + size)) for first in firsts]
        if sum(np.sum(own * (2 * recorded - own), dtype=float) for recorded, own in pairs) < 0:
            raise SinusoidalError(
                "these partials have no residual: their phases are not the recording's; press Analyse for some"
            )
        return Playable(self.rate, len(self.samples), lambda a, b: self.samples[a:b] - sines.render(a, b))
