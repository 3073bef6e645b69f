"""The burst with which a sound is struck, plucked or spoken."""

from dataclasses import dataclass

import numpy as np

from sinusoidal.model.columns import frozen, require
from sinusoidal.model.rates import checked_rate

_FARTHEST = 1e9  # seconds: beyond this a float could not tell one sample's time from the next


@dataclass(frozen=True, eq=False)
class Attack:
    """A short burst that is neither sine nor steady noise. It is kept as samples, and a stretch moves it whole.

    It also has `start` and `end` in seconds, and `energy`. At its own rate it is played sample for sample, from the
    nearest whole sample. What lies outside the sound's duration is not played.

    Attributes:
        time: the instant of the strike, in seconds.
        samples: `(n,)`, to be added to the sines and the noise.
        rate: their sample rate in Hz.
        lead: seconds from the first sample to `time`; 0 by default.
        channel: the output channel, from 0, the default.

    Example:
        >>> sinusoidal.Attack(0.5, [1.0, -0.5], 48000).start
        0.5
    """

    time: float
    samples: np.ndarray
    rate: float
    lead: float = 0.0
    channel: int = 0

    def __post_init__(self) -> None:
        samples = frozen("attack samples", self.samples, np.float32)
        time, rate, lead = frozen("an attack's time, rate or lead", [self.time, self.rate, self.lead]).tolist()
        require(len(samples) > 0, "an attack needs at least one sample")
        require(max(abs(time), abs(lead)) < _FARTHEST, "an attack's time or lead is impossibly far; give seconds")
        checked_rate(rate, "an attack's rate")
        require(self.channel >= 0, "an attack's channel cannot be negative; the first is 0")
        self.__dict__.update(time=time, samples=samples, rate=rate, lead=lead, channel=int(self.channel))

    @property
    def start(self) -> float:
        """The time of the first sample."""
        return self.time - self.lead

    @property
    def end(self) -> float:
        """The time just after the last sample."""
        return self.start + len(self.samples) / self.rate

    @property
    def energy(self) -> float:
        """The integral of its square over time."""
        return float(np.sum(self.samples.astype(float) ** 2)) / self.rate
