"""Keeping a source in its place as its frequencies change.

Where a source reaches one channel later than another, the phase between them is that delay times the frequency. It must
follow the frequency, or an octave up would halve the delay. A phase that no shared delay explains is left as it is.
"""

import numpy as np

from sinusoidal.dsp.delays import nearest_delays, shared_delays
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.components import Components


def delays_of(partials: Partials) -> np.ndarray:
    """For each partial, the seconds by which it lags its twin in the group's first channel."""
    delays, components = np.zeros(len(partials)), Components(partials)
    if not components.has_twins:
        return delays
    leads, starts = components.leader[partials.channel] == partials.channel, partials.offsets[:-1]
    leader = np.full(components.count, -1)
    leader[components.number[leads]] = np.flatnonzero(leads)
    leader = np.where(leads, -1, leader[components.number])
    # Each partial's loudest breakpoint speaks for it, as loudly as the partial is long.
    peaks = np.repeat(np.maximum.reduceat(partials.amplitude, starts), np.diff(partials.offsets))
    loudest = np.flatnonzero(partials.amplitude == peaks)
    loudest = loudest[np.searchsorted(loudest, starts)]
    births, deaths = breakpoints.spans(partials)
    for channel in np.unique(partials.channel[leader >= 0]):
        some = np.flatnonzero((leader >= 0) & (partials.channel == channel))
        own, other = loudest[some], loudest[some] - starts[some] + starts[leader[some]]
        weight = partials.amplitude[own] * partials.amplitude[other] * (deaths - births)[some] ** 2
        cross, frequency = weight * np.exp(1j * (partials.phase[own] - partials.phase[other])), partials.frequency[own]
        delays[some] = nearest_delays(shared_delays(frequency, cross), frequency, cross)
    return delays


def lag(piece: Partials, delays: np.ndarray, frequency: np.ndarray) -> np.ndarray | float:
    """The radians to add to each phase, as a piece with these `delays` takes a new `frequency`."""
    return TAU * np.repeat(delays, np.diff(piece.offsets)) * (piece.frequency - frequency) if delays.any() else 0.0
