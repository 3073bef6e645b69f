"""Dynamics and hairpins, from how loud the notes are."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from sinusoidal.model.notes import Note
from sinusoidal.model.score import Clock, Mark

_UNDER = {"ppp": 24, "pp": 40, "p": 56, "mp": 72, "mf": 88, "f": 104, "ff": 128}  # the velocity that each is under
_NARROWER = 0.7  # than that of partials is the range of players, in dB
_NEW, _HAIRPIN = 10, 11  # changes of velocity that are worth a mark
_ROOM = 2  # beats that a hairpin needs


def dynamic_of(velocity: float) -> str:
    return next(name for name, under in _UNDER.items() if velocity < under)


def dynamics_of(notes: Sequence[Note], spans: Sequence[tuple[int, int]], clock: Clock) -> tuple[Mark, ...]:
    """For one player. Each phrase is read at its notes' starts and on its beats, and has a hairpin up and one down."""
    marks, beat, level = list[Mark](), clock.metre.beat, -99.0
    starts = sorted({start for start, _ in spans})
    onsets, offsets = np.reshape(spans, (-1, 2)).T
    for start, following in pairwise([*starts, offsets.max(initial=0)]):
        sounding = np.flatnonzero((onsets <= start) & (start < offsets))
        stop = min(offsets[sounding].max(), following)
        ticks = np.array([start, *range(start - start % -beat + beat, stop - beat // 2, beat)])
        within = clock.time_at(ticks[:, None] + np.array([0.1, 0.4]) * min(beat, stop - start))
        levels = np.max(
            [
                n.loudness(within) if n.loudness else n.velocity + 0 * within
                for n in (notes[i] for i in sounding.tolist())
            ],
            axis=(0, 2),
        )
        levels = 110 * (levels / 110) ** _NARROWER
        is_crowded = marks and start - marks[-1].tick < beat
        if not marks or (
            abs(levels[0] - level) > _NEW and dynamic_of(levels[0]) != dynamic_of(level) and not is_crowded
        ):
            marks.append(Mark(start, "dynamic", dynamic_of(level := levels[0])))
        for first, last in pairwise(_turns(levels)):
            is_plain = abs(levels[last] - levels[first]) > _HAIRPIN and dynamic_of(levels[last]) != dynamic_of(level)
            if (
                is_plain
                and ticks[last] - ticks[first] >= _ROOM * beat
                and (levels[last] > level) == (levels[last] > levels[first])
            ):
                marks.append(Mark(int(ticks[first]), "wedge", "crescendo" if levels[last] > level else "diminuendo"))
                level = levels[last]
                marks += [Mark(int(ticks[last]), "wedge", "stop"), Mark(int(ticks[last]), "dynamic", dynamic_of(level))]
    return tuple(marks)


def _turns(levels: np.ndarray) -> list[int]:
    """The first, and then the place at which each long rise or fall comes to its last dynamic."""
    turns, way, extreme = [0], 0.0, 0
    for i, level in enumerate(levels):
        if (level - levels[extreme]) * way > 0:
            extreme = i
        elif abs(level - levels[extreme]) > _HAIRPIN:
            turns, way, extreme = turns + [extreme] * bool(way), np.sign(level - levels[extreme]), i
    runs = [len(list(some)) for _, some in groupby(map(dynamic_of, levels[turns[-1] : extreme + 1]))]
    return [*turns, extreme - max(runs[-1] - 2, 0)] if way else turns
