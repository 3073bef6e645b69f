"""Bars that change their length, and fermatas that would shift them: an HMM over each event's beat in its bar."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from sinusoidal.notation import barring
from sinusoidal.notation.barring import TRIADS, Barring, marks_of
from sinusoidal.notation.beats import Path
from sinusoidal.notation.events import Events
from sinusoidal.notation.parameters import fitted
from sinusoidal.notation.rhythms import Pattern, chances, opening

# What each of these costs, in log chance.
_NEW_METRE = 6.5
_OTHER_START = 4.0, 1.0  # than the one that suits the piece as a whole: in a tune, and in chords
_IN_TIME = 9.0, 1.0  # a fermata that happens to last whole beats: in a tune, and among chords that have others
_HELD = 1.3, 3.2  # times its written length, which a fermata lasts
_FIGURE, _RECALLED, _AGAIN = 4, 16, 5.0  # moves that make one, bars within which it may come again, and its log odds
_PASSAGE = 28  # events
_PAUSE = 0.25  # beats, under which one is no sign of a fermata
_LEANS = np.array([0.0, 0.4, 0.8, 1.3, 1.8, 2.1])  # by which a player may stress a bar, in the spread of their loudness


class Rebarred(NamedTuple):
    places: np.ndarray  # steps from the first barline
    metres: list[tuple[int, int]]  # the step from which each holds, and its beats


def rebarred(events: Events, path: Path, lengths: list[int], start_is_known: bool) -> Rebarred:
    """In bars of these `lengths` in beats, of which the path's is the first."""
    beat, chords = path.pattern.beat, events.has_chords
    weights, is_held = fitted()["chorales" if chords else "bars"], path.pauses > _PAUSE * beat * path.paces
    states = [(length, number) for length in lengths for number in range(length)]
    own = np.hstack([cues_of(events, path.places, is_held, Pattern(n, beat)) @ weights[:-1] for n in lengths])
    if not chords and len(lengths) > 1:
        own += np.hstack([_by_passages(events, path.places, Pattern(n, beat)) for n in lengths])
    own = own[..., None] + _stress(events, path, np.array([number == 0 for _, number in states]))
    whole, part = np.divmod(path.places, beat)
    start = np.array([np.log(opening(Pattern(n, beat))[k * beat + part[0]] + 1e-4) for n, k in states]) / 2
    start -= (np.arange(len(states)) != whole[0]) * (1e6 if start_is_known else _OTHER_START[chords])
    worth, trail, in_time = own[0] + start[:, None], [], _IN_TIME[chords and bool(is_held.any())]
    repeats = _repeats_across(events, path)
    for i in range(len(whole) - 1):
        ways = list(_ways(events, path, i, 0 if is_held[i] else in_time, repeats[i], states, weights[-1]))
        before, after, slip, gain = map(np.array, zip(*ways, strict=True))
        table = np.where((after == np.arange(len(states))[:, None])[..., None], worth[before] + gain[:, None], -np.inf)
        worth, best = table.max(axis=1) + own[i + 1], table.argmax(axis=1)
        trail.append((before[best], slip[best]))
    state, lean = np.unravel_index(worth.argmax(), worth.shape)
    chosen, slips = [states[state]], [0] * len(whole)
    for i in reversed(range(len(trail))):
        state, slips[i + 1] = (each[state, lean] for each in trail[i])
        chosen.append(states[state])
    chosen.reverse()
    beats = whole - whole[0] + chosen[0][1] + np.cumsum(slips)
    metres = [(0, chosen[0][0])] + [
        (int(beats[i] + length - number) * beat, chosen[i + 1][0])
        for i, (length, number) in enumerate(chosen[:-1])
        if chosen[i + 1][0] != length
    ]
    if len(metres) == 1 and not chords and not any(slips) and not is_held[events.rest < 0.3].any():
        return Rebarred(path.places, [(0, lengths[0])])  # the model of whole tunes knows better
    return Rebarred(beats * beat + part, metres)


def _ways(
    events: Events, path: Path, i: int, doubt: float, repeats: np.ndarray, states: list[tuple[int, int]], weight: float
) -> Iterator[tuple[int, int, int, float]]:
    """From an event to the next: the two states, the beats that are added to the move, and what that gains.

    `doubt` is what a fermata costs here, unless the `repeats` across it speak for one.
    """
    beat, (here, there) = path.pattern.beat, path.places[i : i + 2].tolist()
    played, slips = (events.time[i + 1] - events.time[i]) / path.paces[i], {0: 0.0}
    for slip in range(-3, 2):
        written = there - here + slip * beat
        if slip and written >= beat and _HELD[0] - 0.15 * (not doubt) < played / written < _HELD[1]:
            slips[slip] = 0.4 * abs(slip) + doubt - min(repeats[-slip % len(repeats)] - repeats[0], doubt)
    for (slip, cost), (before, (length, number)) in product(slips.items(), enumerate(states)):
        place, reached = number * beat + here % beat, number + there // beat - here // beat + slip
        move = min(there - here + slip * beat, 2 * length * beat)
        gain = weight * math.log(chances(Pattern(length, beat))[place, move] + 1e-4) - cost
        yield before, states.index((length, reached % length)), slip, gain
        for other in {n for n, _ in states} - {length} if reached >= length else ():
            yield before, states.index((other, (reached - length) % other)), slip, gain - _NEW_METRE


def _repeats_across(events: Events, path: Path) -> np.ndarray:
    """`(events, beats)`: log odds that the move after each is so many beats too long, since a figure from before it
    comes again so much late. Music repeats itself after whole bars."""
    (beats, beat), places = path.pattern, path.places
    moves = np.column_stack([np.diff(places), np.diff(events.key)])
    votes, last = np.zeros((len(places), beats)), dict[bytes, int]()
    for now in range(len(moves) - _FIGURE + 1):
        before = last.get(figure := moves[now : now + _FIGURE].tobytes(), now)
        late, odd = divmod(places[now] - places[before], beat)
        if not odd and late < (_RECALLED + 1) * beats:
            votes[before + _FIGURE : now, late % beats] += 1
        last[figure] = now
    votes[:, 1:] *= votes[:, 1:] > 0.8 * votes[:, 1:].max(initial=0)  # one fermata is not to be found twice
    return _AGAIN * np.sqrt(votes)


def _by_passages(events: Events, places: np.ndarray, pattern: Pattern) -> np.ndarray:
    """`(events, beats)`: each one's share of what the model of whole tunes says of the passages that it is in."""
    table, shifts = np.zeros((len(places), pattern.beats)), pattern.beat * np.arange(pattern.beats)
    for first in range(-_PASSAGE // 2, len(places) - _PASSAGE // 3, _PASSAGE // 2):
        rows = np.arange(max(first, 0), min(first + _PASSAGE, len(places)))
        choices = [Barring(pattern, places[rows] + shift) for shift in shifts]
        odds = barring.cues_of(Events(*(column[rows] for column in events)), choices, whole=False) @ fitted()["barring"]
        for choice, each in zip(choices, odds, strict=True):
            table[rows, choice.places // pattern.beat % pattern.beats] += each / len(rows)
    return table


def _stress(events: Events, path: Path, is_first: np.ndarray) -> np.ndarray:
    """`(events, states, leans)`: the log density of each one's loudness."""
    loudness, on_beat = events.weight / np.sqrt(events.size), path.places % path.pattern.beat == 0
    loudness = (loudness - loudness.mean()) / (loudness.std() + 1)
    share = min(np.mean(path.places % path.pattern.bar == 0), on_beat.mean() / 3)
    variance = np.maximum(1 - _LEANS**2 * share * (1 - share), 0.1)
    expected = _LEANS * ((on_beat[:, None] & is_first)[..., None] - share)
    return -((loudness[:, None, None] - expected) ** 2 / variance + np.log(variance)) / 2


def cues_of(events: Events, places: np.ndarray, is_held: np.ndarray, pattern: Pattern) -> np.ndarray:
    """`(events, beats, cues)`: what speaks for each one's being in each beat of the bar. No cue depends on the rest."""
    beat, bar, ones = pattern.beat, pattern.bar, np.ones(len(places))
    marks = [*marks_of(events, places + beat * np.cumsum(np.append(0, is_held[:-1])))[:, 1:].T, ones]
    marks += _harmonic_marks(events, places, is_held, beat) if events.has_chords else []
    marks.append(_one_triad(events, places, bar))
    number = np.arange(pattern.beats)
    roles = [number == 0, (2 * number == pattern.beats) & (number > 1), (number == pattern.beats - 1) & (number > 1)]
    placed = np.einsum("me,e,rb->ebrm", marks, places % beat == 0, roles).reshape(len(places), pattern.beats, -1)
    anywhere = [*(_comes_again(events, places, lag * bar) for lag in (1, 2, 4)), ones * (pattern.beats == 3)]
    return np.dstack([placed, np.repeat(np.transpose(anywhere)[:, None], pattern.beats, axis=1)])


def _harmonic_marks(events: Events, places: np.ndarray, is_held: np.ndarray, beat: int) -> list[np.ndarray]:
    classes, bass = events.classes, events.bass
    before, after = (np.searchsorted(places, places + way * beat, "right").clip(1) - 1 for way in (-1, 1))
    is_triad = (classes @ ~TRIADS.T == 0).any(axis=1)
    marks = [(classes & ~classes[before]).sum(axis=1) / 2, (classes[after] & ~classes).sum(axis=1) / 2, is_triad]
    marks += [
        is_triad[after],
        is_triad[before],
        events.size / classes.sum(axis=1),
        classes[np.arange(len(bass)), (bass + 7) % 12],
    ]
    marks += [(bass - bass[before]) % 12 == 5, (bass[after] - bass) % 12 == 5, bass % 12 == bass[before] % 12]
    marks += [bass[after] % 12 == bass % 12, np.sign(bass - bass[before])]
    rests = is_held | (np.diff(places, append=places[-1] + 2 * beat) >= 2 * beat)
    return [*marks, rests, np.append(True, rests[:-1]), rests[after] & ~rests, rests[after][after] & ~rests[after]]


def _one_triad(events: Events, places: np.ndarray, bar: int) -> np.ndarray:
    """The share of the next bar's length in which the sound keeps to its best triad."""
    lengths = np.minimum(np.diff(places, append=places[-1] + bar // 2), bar // 2)
    so_far = np.vstack([np.zeros(12), np.cumsum(events.classes * lengths[:, None], axis=0)])
    shares = so_far[np.searchsorted(places, places + bar)] - so_far[:-1]
    return 4 * ((shares @ TRIADS.T).max(axis=1) / shares.sum(axis=1) - 0.75)


def _comes_again(events: Events, places: np.ndarray, lag: int) -> np.ndarray:
    """Whether each move is made in the same rhythm so many steps later, and whether in the same direction."""
    later, gaps = np.searchsorted(places, places + lag).clip(max=len(places) - 1), np.diff(places, append=0)
    leaps = np.sign(np.diff(events.key, append=0))
    same = ((places[later] == places + lag) & (gaps[later] == gaps)) * (1 + (leaps[later] == leaps))
    return (same - 0.9) * (places + lag < places[-1])
