"""A note of an instrument that is held for no one knows how long."""

import numpy as np

from sinusoidal.instruments.instrument import Instrument
from sinusoidal.instruments.performing import LETTING_GO, release_gains
from sinusoidal.instruments.points import HOP
from sinusoidal.instruments.tables import route
from sinusoidal.model.units import key_to_hertz

CYCLE = 40.0  # seconds before a held note goes the same way again


class HeldNote:
    def __init__(self, instrument: Instrument, key: float, velocity: float) -> None:
        (self._table, self._gain), self._hertz = instrument._table(key, velocity), float(key_to_hertz(key))
        (self._route, self._again), self._damping = route(self._table, CYCLE), instrument.damping
        self.age, self.let_go = 0.0, np.inf  # seconds

    @property
    def has_ended(self) -> bool:
        table, since = self._table, self.age - self.let_go
        if len(table.turns):
            return since > max((len(table.ratio) - table.release) * HOP, LETTING_GO)
        return since > self._damping or self.age > len(table.ratio) * HOP

    def read(self, later: float = 0.0) -> list[np.ndarray]:
        """Each oscillator's Hz and amplitude, and each band's RMS."""
        table, since = self._table, max(self.age + later - self.let_go, 0)
        row, gains = self._row(self.age + later), np.array([self._hertz, self._gain, self._gain])
        values = [column[row] for column in (table.ratio, table.amplitude, table.noise)]
        if since and len(table.turns):
            tail, share = min(table.release + int(since / HOP), len(table.ratio) - 1), min(since / LETTING_GO, 1)
            raised = release_gains(table)[self._row(self.let_go)]
            after = table.ratio[tail], raised * table.amplitude[tail], raised * table.noise[tail]
            values = [old + share * (new - old) for old, new in zip(values, after, strict=True)]
        elif since:
            gains[1:] *= max(1 - since / self._damping, 0) ** 2
        return [value * gain for value, gain in zip(values, gains, strict=True)]

    def _row(self, age: float) -> int:
        step = int(age / HOP)
        return self._route[min(step, self._again + (step - self._again) % (len(self._route) - self._again))]
