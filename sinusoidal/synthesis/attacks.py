"""The attacks' share of the sound."""

import math
from collections.abc import Sequence

import numpy as np

from sinusoidal.dsp.framing import padded
from sinusoidal.dsp.resampling import resampled, ringing
from sinusoidal.model.attack import Attack
from sinusoidal.model.waveform import nearest_sample


class AttackBank:
    def __init__(self, attacks: Sequence[Attack], rate: float, gain: float) -> None:
        self._attacks, self._rate, self._gain = sorted(attacks, key=lambda attack: attack.start), rate, gain
        firsts, stops = np.reshape([extent(attack, rate) for attack in self._attacks], (-1, 2)).T
        self._firsts, self._stops = np.minimum.accumulate(firsts[::-1])[::-1], np.maximum.accumulate(stops)

    def add(self, out: np.ndarray, origin: int) -> None:
        """Add the attacks to `out`, which is `(channels, n)` and starts at sample number `origin`."""
        end = origin + out.shape[1]
        for attack in self._attacks[np.searchsorted(self._stops, origin, "right") : np.searchsorted(self._firsts, end)]:
            first, stop = extent(attack, self._rate)
            if (first := max(first, origin)) < (stop := min(stop, end)):
                out[attack.channel, first - origin : stop - origin] += self._gain * sampled(
                    attack, self._rate, first, stop
                )


def extent(attack: Attack, rate: float) -> tuple[int, int]:
    """The numbers of its first sample at `rate`, and of the one after its last."""
    if attack.rate == rate:
        first = nearest_sample(attack.start, rate)
        return first, first + len(attack.samples)
    margin = ringing(attack.rate / rate) / attack.rate
    return math.ceil((attack.start - margin) * rate), math.ceil((attack.end + margin) * rate)


def sampled(attack: Attack, rate: float, first: int, stop: int) -> np.ndarray:
    """Samples within its `extent`. At its own rate they are its own, moved to the nearest whole sample."""
    if attack.rate == rate:
        return attack.samples[first - nearest_sample(attack.start, rate) :][: stop - first]
    places = (np.arange(first, stop) / rate - attack.start) * attack.rate
    return resampled(lambda low, high: padded(attack.samples, low, high), places, attack.rate / rate)
