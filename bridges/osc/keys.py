"""Notes that are held on an instrument, read as a playhead is."""

import itertools

import numpy as np

from bridges.osc.playhead import NOISE_EDGES, Reading
from sinusoidal import Instrument
from sinusoidal.instruments.live import HeldNote
from sinusoidal.instruments.tables import EDGES
from sinusoidal.model.curve import as_number

_MOST_NOTES, _A_NOTE = 32, 1024  # at once; and identities that each has for its partials
_HIGHEST = 20000.0  # Hz


class Keys:
    """Of the `controls`, it obeys transpose, sines, noise, gain, pan and speakers."""

    def __init__(self, instrument: Instrument, controls: dict[str, float]) -> None:
        self._instrument, self.controls, self._serial = instrument, controls, itertools.count()
        self._notes: dict[int, tuple[float, HeldNote]] = {}

    def press(self, key: float, velocity: float) -> None:
        """With a velocity of 0, it is let go. When too many sound, the oldest gives way."""
        key, velocity = as_number(key, "a key", 0, 127), as_number(velocity, "a velocity", 0, 127)
        for own, note in self._notes.values():
            note.let_go = min(note.let_go, note.age) if own == key else note.let_go
        if velocity:
            self._notes = dict(list(self._notes.items())[1 - _MOST_NOTES :])
            self._notes[next(self._serial) % 10**6] = key, HeldNote(self._instrument, key, velocity)

    def clear(self) -> None:
        self._notes = {}

    @property
    def at_end(self) -> bool:
        return not self._notes

    def advance(self, seconds: float) -> None:
        for _, note in self._notes.values():
            note.age += seconds
        self._notes = {serial: pair for serial, pair in self._notes.items() if not pair[1].has_ended}

    def read(self, step: float) -> tuple[Reading, np.ndarray]:
        c, columns, power = self.controls, [(np.zeros(0, int), *np.zeros((3, 0)))], np.zeros(len(EDGES) - 1)
        ratio, gain = 2 ** (c["transpose"] / 12), 10 ** (c["gain"] / 20)
        for serial, (_, note) in self._notes.items():
            (hertz, amplitude, noise), soon = note.read(), note.read(step)[1]
            columns.append(
                (serial * _A_NOTE + np.arange(len(hertz)), hertz * ratio, amplitude, np.maximum(amplitude, soon))
            )
            power += noise**2
        identity, hertz, amplitude, level = map(np.concatenate, zip(*columns, strict=True))
        gains = gain * c["sines"] * (hertz < _HIGHEST)
        bands = np.diff(np.interp(NOISE_EDGES / ratio, EDGES, np.append(0, np.cumsum(power)))).clip(0)
        return Reading(identity, hertz, amplitude * gains, level * gains, 0 * hertz), gain * c["noise"] * np.sqrt(bands)
