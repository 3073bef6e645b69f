"""Gathering the blocks of every channel into one `Partials`."""

from typing import Any

import numpy as np

from sinusoidal.analysis.block import frequency_range
from sinusoidal.analysis.noise import band_bins, band_edges
from sinusoidal.analysis.pipeline import Block
from sinusoidal.analysis.settings import Settings
from sinusoidal.analysis.source import Signal
from sinusoidal.analysis.windows import REGISTER_EDGES
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.columns import sealed
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import ATTACK, Marker, Partials

_SAME_ATTACK = 0.02  # seconds between attacks in different channels


def assemble(signals: list[Signal], blocks: list[list[Block]], settings: Settings) -> Partials:
    """`blocks` has a list for each signal, which is empty for a silent one."""
    rate = signals[0].recording.rate
    parts = [_breakpoints(some) for some in blocks]
    sizes = [np.diff(run_starts(track)) for track, _ in parts]
    columns = zip(*(points for _, points in parts), strict=True)
    time, frequency, amplitude, phase = (sealed(c[0] if len(c) == 1 else np.concatenate(c)) for c in columns)

    edges = band_edges(band_bins(*frequency_range(settings, rate)))
    noise = tuple(
        Noise(np.concatenate([b.noise_time for b in some]), edges, np.vstack([b.noise_level for b in some]), channel)
        for channel, some in enumerate(blocks)
        if some
    )
    everything = [block for some in blocks for block in some]
    attacks = np.sort(np.concatenate([np.zeros(0), *(block.attacks for block in everything)]))
    attacks = attacks[np.diff(attacks, prepend=-np.inf) > _SAME_ATTACK]
    return Partials(
        time,
        frequency,
        amplitude,
        phase,
        np.concatenate([[0], np.cumsum(np.concatenate(sizes))]),
        channel=np.repeat(np.arange(len(sizes)), [len(size) for size in sizes]),
        noise=noise,
        markers=tuple(Marker(attack, ATTACK) for attack in attacks),
        duration=signals[0].length / rate,
        channels=len(signals),
        rate=rate,
        settings={**settings.recorded(), "chosen": _choices(everything, *frequency_range(settings, rate))},
    )


def _breakpoints(blocks: list[Block]) -> tuple[np.ndarray, Breakpoints]:
    """One channel's breakpoints, a partial after another in order of birth, and the number of each one's track."""
    track = np.concatenate([np.zeros(0, np.int64), *(block.track for block in blocks)])
    order = np.argsort(track, kind="stable")
    columns = (np.concatenate([np.zeros(0), *(block.points[i] for block in blocks)])[order] for i in range(4))
    return track[order], Breakpoints(*columns)


def _choices(blocks: list[Block], lowest: float, highest: float) -> dict[str, Any]:
    """The windows and hops that were used, as their least, median and greatest in seconds."""

    def spread(values: np.ndarray, weights: np.ndarray) -> list[float]:
        order = np.argsort(values)
        median = order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
        return [round(float(values[row]), 5) for row in (order[0], median, order[-1])]

    hop = np.concatenate([np.zeros(0), *(np.diff(block.plan.time) for block in blocks)])
    if not len(hop):
        return {}
    window = np.vstack([block.plan.window[:-1] for block in blocks])
    edges = np.clip(REGISTER_EDGES, lowest, highest).tolist()
    registers = [
        {"low": edges[r], "high": edges[r + 1], "window": spread(window[:, r], hop)}
        for r in range(window.shape[1])
        if edges[r] < edges[r + 1]
    ]
    return {"registers": registers, "hop": spread(hop, hop)}
