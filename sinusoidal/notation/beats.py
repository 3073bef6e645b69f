"""Following the beat: an HMM over the place in the bar, with a Kalman filter for the time and the tempo.

This is Cemgil and Kappen's model (2003), searched with a beam. Each path also learns how exact its player is. It may
take any onset as coming after a breath or a fermata, and any beat as starting a new tempo.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.notation.events import Events
from sinusoidal.notation.rhythms import HALF, Pattern, chances, opening

_BEAM, _WIDTH, _ROOM = 400, 16.0, 6000  # paths that are kept, at most so far behind the best, of so many
# A sequencer, a player in time, and a loose one: the seconds by which an onset misses its place; the shares by which
# the tempo changes in a second, and a note's length is off; and how often they breathe.
_MANNERS = np.array(
    [(0.006, 0.002, 0.002, 0.02), (0.02, 0.04, 0.012, 0.5), (0.035, 0.06, 0.012, 3.0)],
    [("stray", "f8"), ("sway", "f8"), ("slip", "f8"), ("breaths", "f8")],
)
_NEW_MANNER = 0.001  # its chance at each onset
_EXPERIENCE, _MEMORY = 8.0, 20.0  # onsets that those guesses are worth, and that a player is judged by
_EXACTEST, _OUTLIER = 0.3, 6.0  # of those variances; beyond the second, an onset is believed less
_BREATH = 0.004, 0.08  # its chance after a short note, and after one of a second
_FERMATA = 0.002, 0.05  # its chance on a beat of a tune, and of a chord
_CUED = 5.0  # times that chance, that players come in out of time after a long chord
_TOGETHER = 0.15, -0.2, -1.2  # log odds for each further voice: on a beat, halfway, and elsewhere
_NEW_TEMPO, _LEAP = (0.0003, 0.003), 0.25  # its chance on a beat and on a barline, and the share by which it differs
_ROLLED, _SPREAD_CHORD = 0.1, 0.07  # the chance that another voice's onset is of the same chord, and its seconds
_USUAL, _SPREAD = 0.6, 0.45  # seconds in a beat, and the spread of their logarithm
_PULL = 25.0  # seconds for which a tempo must last to be charged for again
_TEMPOS = 128  # that are told apart, 3% from each other

_STATE = np.dtype(
    [(name, "f8") for name in ("worth", "time", "pace", "pause", "roughness")]  # the time is as it was meant
    + [(name, "f8") for name in ("time_variance", "covariance", "pace_variance")]  # all scaled by the roughness
    + [(name, "i8") for name in ("place", "manner", "parent", "seat")]
)


class Path(NamedTuple):
    worth: float  # the log of the joint density of the rhythm and the times
    places: np.ndarray  # steps from the barline at or before the first onset
    pattern: Pattern
    paces: np.ndarray  # seconds a step, at each onset
    pauses: np.ndarray  # seconds that were added after it


class _Onset(NamedTuple):
    time: float
    gap: float  # since the last
    silence: float  # seconds of that
    joins: float  # the chance that it belongs to the last
    fermata: float  # and that the last had one
    others: float  # voices that start with it
    freedom: float  # of Student's t
    usual: float  # seconds a step
    spread: float


def follow(
    events: Events,
    pattern: Pattern,
    *,
    beat: float | None = None,
    first: int | None = None,
    table: np.ndarray | None = None,
    joining: bool = False,
) -> Path:
    """The likeliest places of the events.

    `beat` is about its length in seconds, and `first` the first one's place. `table` takes the place of the usual
    chances of rhythms. If they are `joining`, several may get one place.
    """
    odds, times = np.log((chances(pattern) if table is None else table) + 1e-300), events.time.tolist()
    usual, spread = (beat, 0.1) if beat else (_USUAL * (pattern.beat / 24) ** 0.5, _SPREAD)
    paths, later = _beginnings(times[0], pattern, usual, spread, first), np.zeros(_ROOM, _STATE)
    seats, kept = np.full(2 * len(_MANNERS) * _TEMPOS * pattern.bar, -1, np.int16), ["place", "pace", "pause", "parent"]
    small = np.dtype([("place", "i4"), ("pace", "f4"), ("pause", "f4"), ("parent", "i2")])
    history = [paths[kept].astype(small)]
    for i in range(1, len(times)):
        gap, freedom = times[i] - times[i - 1], min(_EXPERIENCE + i, _MEMORY)
        silence, joins = gap * float(events.rest[i - 1]), _ROLLED * joining * float(events.joins[i])
        fermata, others = _FERMATA[bool(events.classes[i - 1].sum() > 2)], float(min(events.size[i] - 1, 2))
        onset = _Onset(times[i], gap, silence, joins, fermata, others, freedom, float(usual / pattern.beat), spread)
        count = _onward(paths, onset, odds, pattern.beat, _MANNERS, seats, later)
        paths = later[np.argsort(-later["worth"][:count])[:_BEAM]]
        history.append(paths[kept].astype(small))
    chosen, steps = int(paths["worth"].argmax()), np.zeros(len(times), small)
    for i in reversed(range(len(times))):
        steps[i] = history[i][chosen]
        chosen = steps[i]["parent"]
    places, paces, pauses = steps["place"].astype(int), steps["pace"].astype(float), np.append(steps["pause"][1:], 0)
    return Path(float(paths["worth"].max()), places, pattern, paces, pauses)


def _beginnings(time: float, pattern: Pattern, usual: float, spread: float, first: int | None) -> np.ndarray:
    chance = opening(pattern) if first is None else np.eye(pattern.bar)[first]
    choices = np.flatnonzero(chance > 0.002), np.arange(-2.5 * spread, 2.6 * spread, 0.125), range(len(_MANNERS))
    place, offset, manner = (each.ravel() for each in np.meshgrid(*choices))
    paths = np.zeros(len(place), _STATE)
    paths["place"], paths["manner"], paths["time"], paths["roughness"] = place, manner, time, 1
    paths["pace"] = usual * np.exp(offset) / pattern.beat
    density = 0.125 / spread / np.sqrt(2 * np.pi) * np.exp(-((offset / spread) ** 2) / 2)
    paths["worth"] = np.log(chance[place] * density / len(_MANNERS))
    paths["time_variance"], paths["pace_variance"] = _MANNERS["stray"][manner] ** 2, (0.07 * paths["pace"]) ** 2
    return paths[np.argsort(-paths["worth"])]


@kernel
def _onward(
    paths: np.ndarray,
    onset: _Onset,
    odds: np.ndarray,
    beat: int,
    manners: np.ndarray,
    seats: np.ndarray,
    later: np.ndarray,
) -> int:
    """Fills `later` with the paths after one more onset, and returns how many there are."""
    bar, count, best, freedom = len(odds), 0, -np.inf, onset.freedom
    student = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - math.log(freedom * math.pi) / 2
    for parent in range(len(paths)):
        path = paths[parent]
        place, pace, rough = path.place % bar, path.pace, path.roughness
        worth = path.worth - (math.log(pace / onset.usual) / onset.spread) ** 2 * min(onset.gap, 2) / _PULL / 2
        rests = bar * max(int(onset.gap / pace / bar - 0.75), 0)
        if onset.joins:
            new = later[-1]
            later[-1] = path
            new.parent, new.pause = parent, 0.0
            new.worth = worth + math.log(onset.joins / _SPREAD_CHORD) - abs(onset.time - path.time) / _SPREAD_CHORD
            count = _seated(later, count, seats, bar)
        for change in range(-1, 3):  # to a stricter manner, none, to a looser one, and to a new tempo
            number = path.manner + change * (change < 2)
            if not 0 <= number < len(manners) or (change == 2 and place % beat):
                continue
            chance = 1.0 if change == 0 else _NEW_MANNER if change < 2 else _NEW_TEMPO[int(place == 0)]
            manner, before, is_first = manners[number], worth + math.log(chance), True
            pace_variance = path.pace_variance + (change == 2) * (_LEAP * pace) ** 2 / rough
            drift, noise = (manner.sway * pace) ** 2 * min(onset.gap, 3), manner.stray**2
            for move in range(1, odds.shape[1]):
                steps = move + rests
                length = steps * pace
                if before + 4 < best - _WIDTH or (length > 1.8 * onset.gap + 0.15 and not is_first):
                    break
                if odds[place, move] < -100 or before + odds[place, move] + 4 < best - _WIDTH:
                    continue
                is_first, miss = False, onset.time - path.time - length
                time_variance = path.time_variance + (manner.slip * length) ** 2
                time_variance += steps * (2 * path.covariance + steps * (pace_variance + drift / 3))
                variance = (time_variance + noise) * rough
                in_time = (
                    student - math.log(variance) / 2 - (freedom + 1) / 2 * math.log1p(miss**2 / variance / freedom)
                )
                can_hold = steps >= beat and (place + steps) % (beat // 2) == 0
                paused = _paused(miss, length, beat * pace, onset, manner.breaths, can_hold)
                new, is_pause = later[-1], paused > in_time
                depth = int((place + steps) % beat > 0) + int((place + steps) % HALF > 0)
                new.worth = before + odds[place, move] + max(in_time, paused) + onset.others * _TOGETHER[depth]
                if new.worth < best - _WIDTH:
                    continue
                best = max(best, new.worth)
                new.place, new.manner, new.parent, new.pause = path.place + steps, number, parent, miss * is_pause
                covariance = path.covariance + steps * (pace_variance + drift / 2)
                time_variance += is_pause * (0.04 + 4 * miss**2) / rough
                surprise = miss**2 / (time_variance + noise)
                doubt = noise * max(surprise / rough / _OUTLIER, 1)
                total = time_variance + doubt
                new.time = onset.time - miss * doubt / total
                new.pace = pace * min(max(1 + covariance / total * miss / pace, 0.6), 1.7)
                new.time_variance, new.covariance = time_variance * doubt / total, covariance * doubt / total
                new.pace_variance = pace_variance + drift - covariance**2 / total
                learnt = (not is_pause) * (min(surprise, _OUTLIER * rough) - rough) / (freedom + 1)
                new.roughness = max(rough + learnt, _EXACTEST)
                count = _seated(later, count, seats, bar)
    for i in range(count):
        seats[later[i].seat] = -1
    return count


@helper
def _paused(miss: float, length: float, beat: float, onset: Any, breaths: float, can_hold: bool) -> float:
    """The log density of being so late after a breath, which is mostly silent, or after a fermata."""
    reach, chance = 0.12 + 0.12 * length, breaths * (_BREATH[0] + _BREATH[1] * min(length, 1) ** 2)
    chance *= 2.0 if miss < onset.silence + 0.06 else 0.2
    breath = math.log(chance / (1.2 * reach)) - max(miss, -5 * miss) / reach
    if not can_hold:
        return breath
    unit, is_long = math.sqrt(length * beat), length > 1.9 * beat and onset.others > 0
    least, chance = (-0.2, _CUED * onset.fermata) if is_long else (0.35, onset.fermata)
    return max(breath, math.log(chance / (1.5 * unit)) - max(least - miss / unit, miss / unit - 1.7, 0) * 8)


@helper
def _seated(later: np.ndarray, count: int, seats: np.ndarray, bar: int) -> int:
    """Keeps the last of `later`, unless a better path has the same future: its place, its tempo and its manner."""
    new = later[-1]
    tempo = int(math.log(new.pace) / 0.03 + 1e4) % _TEMPOS
    new.seat = ((2 * new.manner + (new.pause != 0)) * _TEMPOS + tempo) * bar + new.place % bar
    if seats[new.seat] < 0 and count < len(later) - 1:
        seats[new.seat], later[count] = count, new
        return count + 1
    if seats[new.seat] >= 0 and later[seats[new.seat]].worth < new.worth:
        later[seats[new.seat]] = new
    return count
