"""Notes from one voice or instrument, as it plays."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.notes import velocity_of
from sinusoidal.model.units import amplitude_of, key_to_hertz
from sinusoidal.pitch import present
from sinusoidal.pitch.model import shipped
from sinusoidal.settings.hearing import hints_of

_STRUCK, _SURE, _HELD = 0.55, 0.6, 0.15  # beliefs: in an onset, in a key that begins, and in one that goes on
_SAME = 0.7  # semitones
# Frames: for which an onset waits for its pitch; that a pitch with no onset must last; that a note may seem to stop.
_WAIT, _SETTLE, _LAPSE = 6, 4, 4
_APART = 6  # frames between onsets, at least
_LOUD = 0.5  # the amplitude that gets the velocity of a recording's loudest note


class NoteEvent(NamedTuple):
    """The start or the end of a live note.

    Attributes:
        time: the seconds of sound that had arrived when it was found.
        key: MIDI's, the nearest.
        frequency: Hz.
        velocity: from 1 to 127 at the start, and 0 at the end.

    Example:
        >>> sinusoidal.NoteEvent(0.5, 69, 440.0, 0).velocity
        0
    """

    time: float
    key: int
    frequency: float
    velocity: int


class LiveTranscriber:
    """Finds the notes of one voice or instrument, about 50 ms after they start.

    Args:
        rate: the sample rate in Hz.
        lowest: the lowest note that there can be, as Hz or as a name such as "E2".
        highest: the same for the highest.
        shortest: seconds that a note must have lasted before it is given, which makes every note that much later.
        sensitivity: from 0, for sure notes alone, to 1, for faint ones too; 0.5 by default.
        floor: the quietest note, in dB relative to full scale; -60 by default.

    Example:
        >>> live = sinusoidal.LiveTranscriber(16000)
        >>> [event.key for event in live.process(0.3 * np.sin(2 * np.pi * 440 * np.arange(8000) / 16000))]
        [69]
    """

    def __init__(
        self,
        rate: float,
        *,
        lowest: float | str | None = None,
        highest: float | str | None = None,
        shortest: float = 0.0,
        sensitivity: float = 0.5,
        floor: float = -60.0,
    ) -> None:
        self._rate = as_number(rate, "rate", 4000, 768000, "Hz")
        self._hints = hints_of(lowest, highest, sensitivity)
        self._shortest = round(as_number(shortest, "shortest", 0, 60, "seconds") / present.HOP)
        self._floor = float(amplitude_of(as_number(floor, "floor", -200, 0, "dB")))
        self._ear, self._stack = present.Ear(self._rate), shipped().stack("live")
        self._hop = round(present.HOP * self._rate)
        self._samples = np.zeros(self._ear.size - self._hop, np.float32)
        self._levels: deque[float] = deque(maxlen=present.MEMORY)
        self._reach = -sum(int(block.taps.min()) for block in self._stack.blocks)
        self._pictures = np.zeros((1, 0, len(self._stack.blocks[0].inner) - 1), np.float32)
        frequency = key_to_hertz(present.KEYS)
        self._allowed = (self._hints.lowest <= frequency) & (frequency <= self._hints.highest)
        self._frame = self._steady = self._lapse = 0
        self._struck_at = self._began_at = -_WAIT - _APART
        self._starts = self._heard = self._bent = 0.0  # the last frame's belief in an onset, and its key
        self._key: float | None = None

    def process(self, block: ArrayLike) -> list[NoteEvent]:
        """Hear some more sound.

        Args:
            block: any number of mono samples, with full scale at 1.

        Returns:
            The `NoteEvent`s that it brings. A note always ends before the next starts.

        Example:
            >>> sinusoidal.LiveTranscriber(16000).process(np.zeros(1000))
            []
        """
        samples = np.asarray(block, np.float32)
        require(samples.ndim == 1, "live sound must be mono; mix its channels")
        self._samples = np.append(self._samples, np.nan_to_num(samples, posinf=0, neginf=0).clip(-1e3, 1e3))
        events: list[NoteEvent] = []
        while len(self._samples) >= self._ear.size:
            frames = sliding_window_view(self._samples, self._ear.size)[:: self._hop][: present.MEMORY]
            self._samples = self._samples[len(frames) * self._hop :]
            for amplitude, beliefs in zip(*self._judged(frames), strict=True):
                self._frame += 1
                events += self._decide(amplitude, beliefs[0], beliefs[1:] * self._allowed * (amplitude > self._floor))
        return events

    @property
    def frequency(self) -> float | None:
        """The Hz of the sounding note just now, with its scoops and its vibrato; or `None` in a rest."""
        about = float(key_to_hertz(self._bent))
        return None if self._key is None else present.exact(self._samples, self._rate, about)

    def _judged(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        power, periodicity, amplitude = self._ear.read(frames)
        loudest = np.zeros(len(frames), np.float32)
        for frame, level in enumerate(amplitude.tolist()):
            self._levels.append(level)
            loudest[frame] = max(self._levels)
        picture = present.picture_of(power, periodicity, amplitude, loudest)
        self._pictures = np.hstack([self._pictures[:, -self._reach :], picture])
        return amplitude, self._stack.beliefs(self._pictures, self._hints.benefit)[0, -len(frames) :]

    def _decide(self, amplitude: float, starts: float, sounds: np.ndarray) -> list[NoteEvent]:
        if starts > _STRUCK >= self._starts and self._frame - self._began_at > _APART + self._shortest:
            self._struck_at = self._frame
        near = slice(max(sounds.argmax() - 2, 0), sounds.argmax() + 3)
        key = float(np.average(present.KEYS[near], weights=sounds[near] + 1e-12))
        self._steady = (sounds.max() > _SURE) * (1 + self._steady * (abs(key - self._heard) < _SAME / 2))
        is_past, self._starts, self._heard = starts < self._starts, starts, key
        goes_on = self._key is not None and sounds[np.abs(present.KEYS - self._key) < 2 * _SAME].max() > _HELD
        self._lapse = 0 if goes_on else self._lapse + 1

        struck = self._shortest <= self._frame - self._struck_at <= _WAIT + self._shortest
        moved = self._key is None or (abs(key - self._key) > _SAME and round(key) != round(self._key))
        # An onset is heard a little before its pitch, so the same key is not struck again until that is past.
        begins = self._steady > self._shortest + (0 if struck else _SETTLE) and (moved or (struck and is_past))
        events = []
        if self._key is not None and (begins or self._lapse > _LAPSE):
            events.append(self._event(self._key, 0))
            self._key = None
        if begins:
            self._key, self._began_at, self._struck_at = key, self._frame, -_WAIT - self._shortest - 1
            events.append(self._event(key, round(float(velocity_of(amplitude, _LOUD)))))
        if begins or (self._key is not None and sounds.max() > _HELD and abs(key - self._key) < 2 * _SAME):
            self._bent = key
        return events

    def _event(self, key: float, velocity: int) -> NoteEvent:
        return NoteEvent(self._frame * self._hop / self._rate, round(key), float(key_to_hertz(key)), velocity)
