"""Reading notes against the beat of the band that they were heard with."""

import numpy as np

from sinusoidal.model.backing import Backing
from sinusoidal.model.score import Clock, Key, Metre

# Places in a beat, in 24ths, and what each costs: the simpler, the less.
_SIMPLE = {0: 0.0, 12: 0.7, 6: 2.6, 18: 2.2, 8: 3.6, 16: 3.6}
_COMPOUND = {0: 0.0, 8: 1.0, 16: 0.8, 4: 3.0, 12: 3.0, 20: 3.0}
_LOOSE = 0.045  # seconds by which a singer misses
_MIXED = 3.0  # what it costs to have thirds and quarters of one beat
_SAME_TEMPO = 0.15  # in its logarithm


def read_to(
    backing: Backing,
    times: np.ndarray,
    key: Key,
    metre: Metre | None,
    upbeat: float | None,
    tempo: float | None,
) -> tuple[Clock, np.ndarray] | None:
    """The clock, and the tick of each of the rising `times`; or `None` if the band has no beat near this `tempo`."""
    counted = _at_tempo(backing, tempo) if len(backing.beats) else None
    if counted is None:
        return None
    backing = counted
    metre = metre or Metre(backing.in_a_bar, 4)
    clock = Clock(metre, key, backing.beats)
    whole, part = np.divmod(clock.ticks_at(times) / metre.beat, 1)
    part = part if metre.compound else np.interp(part, [0, backing.swing, 1], [0, 0.5, 1])
    costs = _COMPOUND if metre.compound else _SIMPLE
    places = _placed(24 * (whole + part), costs, 24 * _LOOSE * clock.tempo / 60)
    first = backing.downbeat(metre.beats)[0] if upbeat is None else round(places[0] / 24 + upbeat)
    first += (places[0] // 24 - first) // metre.beats * metre.beats
    seconds = clock.time_at(metre.beat * np.arange(first, max(len(backing.beats), first + 2)))
    return clock._replace(seconds=seconds), (places - 24 * first) * metre.beat // 24


def _at_tempo(backing: Backing, tempo: float | None) -> Backing | None:
    """In beats that are twice as long, or half, if the user counts so."""
    ratio = np.log(tempo * np.median(np.diff(backing.beats)) / 60) if tempo else 0
    if abs(ratio + np.log(2)) < _SAME_TEMPO:
        some = slice(backing.downbeat(2)[0], None, 2)
        return backing._replace(beats=backing.beats[some], accents=backing.accents[some], swing=0.5)
    if abs(ratio - np.log(2)) < _SAME_TEMPO:
        halves = np.arange(2 * len(backing.beats) - 1) / 2
        accents = np.where(halves % 1, backing.accents.min(), backing.accents[halves.astype(int)])
        return backing._replace(beats=np.interp(halves, halves[::2], backing.beats), accents=accents, swing=0.5)
    return backing if abs(ratio) < _SAME_TEMPO else None


def _placed(exact: np.ndarray, costs: dict[int, float], loose: float) -> np.ndarray:
    """The cheapest places that keep their order. A singer who is behind the beat throughout is allowed for."""
    lags = np.linspace(-loose, 1.5 * loose, 11)
    exact = exact - lags[np.argmax(np.cos(np.pi / 6 * (exact - lags[:, None])).sum(axis=1))]
    steps = np.array(sorted(place + 24 * beat for place in costs for beat in (-1, 0, 1, 2)))
    places = (24 * (exact // 24)).astype(int)[:, None] + steps
    own = 0.5 * ((places - exact[:, None]) / loose) ** 2 + [costs[step % 24] for step in steps]
    total, came_from = own[0], []
    for before, here, cost in zip(places, places[1:], own[1:], strict=False):
        mixed = (
            (before[:, None] // 24 == here // 24)
            & (before[:, None] % 24 > 0)
            & ((before[:, None] % 3 > 0) != (here % 3 > 0))
        )
        ways = (
            total[:, None]
            + _MIXED * mixed * (8 in costs and 6 in costs)
            + 1e3 * (before[:, None] >= here)
            + 1e6 * (before[:, None] > here)
        )
        came_from.append(ways.argmin(axis=0))
        total = ways.min(axis=0) + cost
    path = [int(total.argmin())]
    for row in reversed(came_from):
        path.append(row[path[-1]])
    return places[np.arange(len(places)), path[::-1]]
