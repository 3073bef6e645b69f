"""Gathering the blocks of every channel into one `Partials`."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sinusoidal.analysis.attacks.bursts import SHAPE
from sinusoidal.analysis.blocks.pipeline import Block
from sinusoidal.analysis.noise.bands import band_edges
from sinusoidal.analysis.noise.levels import Levels
from sinusoidal.analysis.sketch import frequency_range
from sinusoidal.analysis.survey.windows import REGISTER_EDGES, Plan
from sinusoidal.formats.reading.gathering import Rows
from sinusoidal.model.columns import sealed
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import ATTACK, Marker, Partials
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.analysis import Settings


def assemble(groups: list[list[Signal]], blocks: Iterable[Iterable[list[Block]]], settings: Settings) -> Partials:
    """`blocks` has those of each group; a silent one has none. No block is held once its breakpoints are stored."""
    signals = [signal for group in groups for signal in group]
    rate, leaders = signals[0].recording.rate, np.cumsum([0, *map(len, groups)])
    rows, levels, plans, attacks = Rows(), defaultdict(list), [], []
    for leader, some in zip(leaders.tolist(), blocks, strict=False):
        for channels in some:
            plans.append(channels[0].plan)
            for channel, block in enumerate(channels, leader):
                if signals[channel].scale:
                    rows.add(stream=channel, index=block.track, **block.points._asdict())
                levels[channel].append(block.noise)
                attacks += [replace(attack, channel=channel) for attack in block.attacks]
    edges = band_edges(*frequency_range(settings, rate))
    noise = [_noise(levels.pop(channel), edges, channel) for channel in list(levels)]

    tracks = rows.grouped()
    time, frequency, amplitude, phase = map(sealed, tracks.points)
    struck = np.sort([attack.time for attack in attacks])
    struck = struck[np.diff(struck, prepend=-np.inf) > SHAPE[2]]  # one marker for all channels
    duration = signals[0].length / rate
    cues = [marker for marker in signals[0].recording.markers if 0 <= marker.time <= duration]
    return Partials(
        time,
        frequency,
        amplitude,
        phase,
        tracks.offsets,
        channel=tracks.stream,
        noise=tuple(noise),
        attacks=tuple(attacks),
        markers=(*(Marker(time, ATTACK) for time in struck), *cues),
        duration=duration,
        channels=len(signals),
        rate=rate,
        settings={**settings.recorded(), "chosen": _choices(plans, *frequency_range(settings, rate))},
    )


def _noise(parts: list[Levels], edges: np.ndarray, channel: int) -> Noise:
    def joined(columns: list[np.ndarray]) -> np.ndarray:
        """Each block begins with the frame on which the last one ended."""
        return sealed(np.concatenate([column[index > 0 :] for index, column in enumerate(columns)]))

    time, level, coherence = zip(*parts, strict=True)
    return Noise(
        joined([*time]), edges, joined([*level]), channel, None if coherence[0] is None else joined([*coherence])
    )


def _choices(plans: list[Plan], lowest: float, highest: float) -> dict[str, Any]:
    """The windows and hops that were used, as their least, median and greatest in seconds."""

    def spread(values: np.ndarray, weights: np.ndarray) -> list[float]:
        order = np.argsort(values)
        median = order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
        return [round(float(values[row]), 5) for row in (order[0], median, order[-1])]

    hop = np.concatenate([np.zeros(0), *(np.diff(plan.time) for plan in plans)])
    if not len(hop):
        return {}
    window = np.vstack([plan.window[:-1] for plan in plans])
    edges = np.clip(REGISTER_EDGES, lowest, highest).tolist()
    registers = [
        {"low": edges[r], "high": edges[r + 1], "window": spread(window[:, r], hop)}
        for r in range(window.shape[1])
        if edges[r] < edges[r + 1]
    ]
    return {"registers": registers, "hop": spread(hop, hop)}
