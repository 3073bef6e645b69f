"""Choosing the metre and the barlines for a rhythm, by a log-linear model of what marks the start of a bar."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sinusoidal.notation.events import Events
from sinusoidal.notation.parameters import fitted
from sinusoidal.notation.rhythms import Pattern, log_chance, opening, simplicity

PATTERNS = [Pattern(beats, beat) for beat in (24, 36) for beats in (2, 3, 4)]
_SCALES = (1, 1), (1, 2), (2, 1), (2, 3), (3, 2), (1, 3), (3, 1)
_ODDER = 1.2  # than the plainest way to write it, in log chance a note: such a way is not considered
_COMMON = 0.6  # log odds: 4/4 is commoner than in the folk tunes that the model learnt from
_LEANS = np.array([0.0, 0.3, 0.6, 1.0, 1.5])  # by which a player may stress a bar, in the spread of their loudness
TRIADS = np.array([np.roll(np.isin(np.arange(12), (0, third, 7)), root) for third in (3, 4) for root in range(12)])

_First = Callable[[Pattern], int | None]


class Barring(NamedTuple):
    pattern: Pattern
    places: np.ndarray


def barrings(
    places: np.ndarray,
    patterns: Sequence[Pattern] = PATTERNS,
    first: _First = lambda _: None,
    allowed: Callable[[Barring], bool] = lambda _: True,
) -> list[Barring]:
    """The plausible ways to write a rhythm: in longer or shorter values, from any place in the bar or the `first`."""
    found = list(filter(allowed, _all_barrings(places - places[0], patterns, first)))
    plainness = [log_chance(each.places, each.pattern).mean() for each in found]
    return [each for each, plain in zip(found, plainness, strict=True) if plain > max(plainness) - _ODDER]


def _all_barrings(places: np.ndarray, patterns: Sequence[Pattern], first: _First) -> Iterator[Barring]:
    for longer, shorter in _SCALES:
        scaled = np.rint(places * longer / shorter).astype(int)
        for pattern in patterns if 4 <= np.median(np.diff(scaled)) <= 48 else ():
            for start in np.flatnonzero(opening(pattern) > 0.0005) if (only := first(pattern)) is None else [only]:
                if np.mean(simplicity(scaled + start, pattern.beat) > 0) > 0.9:
                    yield Barring(pattern, scaled + start)


def with_chords_on_beats(events: Events, choices: Sequence[Barring]) -> list[Barring]:
    """Of those with the same values, the ones that have about the most notes on beats."""
    scales = np.array([np.ptp(each.places) / each.pattern.beat for each in choices])
    on_beats = np.array([events.size @ (each.places % each.pattern.beat == 0) for each in choices])
    return [
        each
        for each, own, scale in zip(choices, on_beats, scales, strict=True)
        if own > 0.9 * on_beats[scales == scale].max()
    ]


def likeliest(events: Events, choices: Sequence[Barring]) -> Barring:
    """The one whose barlines the others most agree with, by their chances. So 2/4 and 4/4 do not split their vote."""
    odds = cues_of(events, choices) @ fitted()["barring"] + [_COMMON * (each.pattern == (4, 24)) for each in choices]
    chance, down = np.exp(odds - odds.max()), np.array([each.places % each.pattern.bar == 0 for each in choices], float)
    agreement = 2 * down @ down.T / (down.sum(axis=1) + down.sum(axis=1)[:, None] + 1e-9)
    return choices[int(np.argmax(agreement @ chance + 0.1 * chance))]


def cues_of(events: Events, choices: Sequence[Barring], whole: bool = True) -> np.ndarray:
    """`(choices, cues)`. Unless the events are the `whole` piece, their start and their end say nothing."""
    marks = marks_of(events, choices[0].places)
    return np.array([_cues(events, marks, *choice, whole) for choice in choices])


def marks_of(events: Events, places: np.ndarray) -> np.ndarray:
    """`(events, marks)`: ways in which a note stands out, each with a mean of 0 and a spread of 1."""
    gaps = np.diff(places)
    length, leap = np.log(np.append(gaps, gaps.max())), np.diff(events.key, prepend=events.key[0])
    longer, onward = np.diff(length, prepend=length[0]), np.roll(leap, -1)
    share = np.bincount(events.key % 12, np.exp(length), 12)
    home = TRIADS[np.argmax(TRIADS @ share)]
    marks = [events.weight, length, longer > 0, longer < 0, np.roll(longer, -1) < 0, length > np.median(length) + 0.8]
    marks += [leap == 0, onward == 0, leap > 2, leap < -2, leap == 5, (onward < 0) & (onward > -3), onward > 2]
    marks += [events.key, share[events.key % 12], home[events.key % 12], events.rest > 0.4]
    table = np.array(marks, float).T
    return (table - table.mean(axis=0)) / (table.std(axis=0) + 1e-9)


def _cues(events: Events, marks: np.ndarray, pattern: Pattern, places: np.ndarray, whole: bool) -> np.ndarray:
    bar, count = pattern.bar, len(places)
    within, root, bars = places % bar, np.sqrt(min(count, 100)), np.ptp(places) / bar
    down, middle = within == 0, (within == bar // 2) & (pattern.beats % 2 == 0)
    stress = marks[down].sum(axis=0)
    over_middle = marks[down].sum(axis=0) - marks[middle].sum(axis=0) if middle.any() else 0 * stress
    leaning = np.logaddexp.reduce(_LEANS * stress[0] - _LEANS**2 * down.sum() * (1 - down.mean()) / 2)
    crowd, seconds = np.log(count / bars / 4), np.log(np.ptp(events.time) / bars / pattern.beats / 0.6)
    upbeat = -within[0] % bar
    ends = [np.log(opening(pattern)[within[0]] + 1e-4), upbeat == 0, 0 < upbeat <= bar / 3, upbeat > bar / 2, down[-1]]
    cues = [
        *stress[1:] / np.sqrt(down.sum() + 1),
        *over_middle[[1, 5, 6]] / np.sqrt(down.sum() + middle.sum() + 1),
        leaning,
        root * log_chance(places, pattern).clip(-9).mean(),
        root * min(down.sum() / bars, 1),
        root * np.mean(within % 3 > 0),
        *(root * _likeness(events.key, places, round(lag * bar)) for lag in (0.5, 1, 2, 3, 4, 8)),
        root
        * (
            _harmony(events.key, places, bar)
            - np.mean([_harmony(events.key, places + k * pattern.beat, bar) for k in range(pattern.beats)])
        ),
        *np.multiply(ends, whole),
        *(crowd, crowd**2, seconds, seconds**2),
        *(pattern == each for each in PATTERNS),
    ]
    return np.array(cues, float)


def _likeness(keys: np.ndarray, places: np.ndarray, lag: int) -> float:
    """The share of moves that come again, in rhythm and direction, so many steps later."""
    later = np.searchsorted(places, places[:-1] + lag)
    tried = np.flatnonzero(later < len(places) - 1)
    later, gaps, leaps = later[tried], np.diff(places), np.diff(keys)
    same = (places[later] == places[tried] + lag) & (gaps[later] == gaps[tried])
    return float(np.sum(same * (1 + (np.sign(leaps[later]) == np.sign(leaps[tried])))) / (2 * len(tried) + 8))


def _harmony(keys: np.ndarray, places: np.ndarray, bar: int) -> float:
    """The share of the time in which the tune keeps to each bar's best triad."""
    lengths = np.minimum(np.diff(places, append=places[-1] + 24), bar - places % bar)
    shares = np.bincount(places // bar * 12 + keys % 12, lengths, 12 * (places[-1] // bar + 1)).reshape(-1, 12)
    return float((shares @ TRIADS.T).max(axis=1).sum() / lengths.sum())
