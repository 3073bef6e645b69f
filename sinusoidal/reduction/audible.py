"""The pitches that can be heard in each stretch of a sound."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.ranges import groups
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.model.units import audibility, hertz_to_key, key_to_hertz
from sinusoidal.primitives import breakpoints
from sinusoidal.reduction.changes import changes_of

PLAYABLE = 26.0, 12900.0  # Hz: from the piano's lowest note to MIDI's highest
SHORTEST = 0.05  # seconds, of a chord or a note
DEPTH = 10 ** (-60 / 20)  # of the sound's loudest partial: anything fainter is left out
ROUNDINGS = {"semitone": 1.0, "quarter": 0.5, "eighth": 0.25, "none": 0.0}
_CHORD_DEPTH, _PRELUDE = 10 ** (-40 / 20), 10 ** (-20 / 20)  # of the loudest in its own chord, and in the next
_RUMBLE = 50, 100  # Hz
_MASKING = (
    -16.0,
    15.0,
    27.0,
)  # dB under a tone that it hides at its own pitch, and dB less for each Bark above and below
_SAME_CHANGE = 0.12  # seconds from an attack
_AHEAD = 0.04  # seconds before a change at which the next chord may show
_MOMENT = 0.1  # seconds over which a chosen moment is measured
_UNISON = 0.2  # semitones within which partials are one pitch
_STEADY, _STICKY = (
    0.3,
    0.2,
)  # semitones: within which a pitch is the same, and by which it may pass the edge of its name
_NEAR = 0.5  # semitones within which partials add to a pitch's level
_STRUCK = 2.0  # times the power that a pitch has after an attack, if that struck it


class Stretch(NamedTuple):
    """Its pitches go from low to high."""

    onset: float
    offset: float
    key: np.ndarray
    power: np.ndarray
    heard: np.ndarray  # what is left of that by masking and by the ear
    partial: np.ndarray  # the strongest at each


class Names:
    """Rounds keys to a step. A steady pitch keeps the name that it had, though it wavers over the edge."""

    def __init__(self, step: float) -> None:
        self._step, self._last = step, dict[float, float]()

    def of(self, key: float) -> float:
        if not self._step:
            return key
        nearest = round(key / self._step) * self._step
        other = nearest + float(np.copysign(self._step, key - nearest))
        was_other = abs(self._last.get(other, np.inf) - key) < min(_STEADY, abs(self._last.get(nearest, np.inf) - key))
        name = other if was_other and abs(key - other) < self._step * (0.5 + _STICKY) else nearest
        self._last[name] = key
        return name


class Levels:
    """The power at any pitch, at every moment."""

    def __init__(self, partials: Partials) -> None:
        starts = np.arange(0, partials.duration + SHORTEST, SHORTEST)
        self._step, _, hertz, self._power = _spectra(partials, starts, starts + SHORTEST)
        self._key = hertz_to_key(hertz)
        self._attacks = np.array([marker.time for marker in partials.markers if marker.name == ATTACK])

    def along(self, first: int, keys: np.ndarray) -> np.ndarray:
        """For a key at each step from the `first`."""
        rows = slice(*np.searchsorted(self._step, [first, first + len(keys)]))
        steps = self._step[rows] - first
        return np.bincount(steps, self._power[rows] * (np.abs(self._key[rows] - keys[steps]) < _NEAR), len(keys))

    def is_struck(self, key: float, stretch: Stretch) -> bool:
        within = (stretch.onset - SHORTEST <= self._attacks) & (self._attacks < stretch.offset - SHORTEST)
        powers = (self.along(round(time / SHORTEST) - 2, np.full(4, key)) for time in self._attacks[within])
        return any(power[2:].max() > _STRUCK * power[:2].min() for power in powers)


def step_of(rounding: str) -> float:
    require(rounding in ROUNDINGS, f"rounding cannot be {rounding!r}; choose from {', '.join(ROUNDINGS)}")
    return ROUNDINGS[rounding]


def stretches_of(partials: Partials, at: str | float | Sequence[float], most: int) -> Iterator[Stretch]:
    """Those that are not silent, each with so many of its strongest pitches at `most`."""
    onsets, ends = _stretches(partials, at)
    if partials.duration < SHORTEST:
        return
    stretch, owner, frequency, power = _spectra(partials, onsets, ends)
    heard = power * audibility(frequency) ** 2 * (PLAYABLE[0] < frequency) * (frequency < PLAYABLE[1])
    loudest, offsets = np.zeros(len(onsets) + 1), [*onsets[1:].tolist(), max(partials.duration, ends[-1])]
    np.maximum.at(loudest, stretch, heard)
    # What precedes a strike is the room, or the analysis window hearing ahead.
    is_prelude = isinstance(at, str) and at == "onsets" and loudest[0] < _PRELUDE**2 * loudest[1]
    kept = (heard > DEPTH**2 * loudest.max()) & (heard > _CHORD_DEPTH**2 * loudest[stretch]) & (stretch >= is_prelude)
    for onset, offset, members in zip(onsets.tolist(), offsets, groups(stretch, len(onsets)), strict=True):
        if len(members := members[kept[members]]):
            leaders, strength, audible = _audible(hertz_to_key(frequency[members]), power[members], most)
            yield Stretch(
                onset, offset, hertz_to_key(frequency[members[leaders]]), strength, audible, owner[members[leaders]]
            )


def _stretches(partials: Partials, at: str | float | Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """Where each chord starts, and up to where it is measured."""
    if isinstance(at, str):
        require(
            at in ("onsets", "markers"),
            f"chords cannot change at {at!r}; give onsets, markers, a number of seconds, or times such as 0.3,1,2.5",
        )
        inner = [marker.time for marker in partials.markers if (marker.name == ATTACK) == (at == "onsets")]
        require(
            bool(inner) or at == "onsets",
            "the sound has no markers but attacks; add some with sinusoidal transform --mark",
        )
        if at == "onsets":
            attacks = np.array([-np.inf, *inner])
            inner = sorted(
                inner + [time for time in changes_of(partials) if np.abs(attacks - time).min() > _SAME_CHANGE]
            )
    elif np.ndim(at):
        moments = np.unique(
            [as_number(time, "a chord's time", 0, partials.duration, "seconds") for time in np.ravel(at)]
        )
        require(len(moments) > 0, "there are no times to take chords at; give at least one")
        return moments, np.minimum(moments + _MOMENT, np.append(moments[1:], np.inf))
    else:
        step = as_number(at, "the time between chords", SHORTEST, 86400, "seconds")
        inner = np.arange(0, partials.duration, step).tolist()
    times = [0.0]
    for time in inner:
        if times[-1] + SHORTEST <= time + 1e-9 and time < partials.duration - SHORTEST / 2:
            times.append(time)
    ends = np.array([*times[1:], max(partials.duration, 1e-6)])
    return np.array(times), ends - np.minimum(_AHEAD, (ends - times) / 2) * (at == "onsets")


def _spectra(partials: Partials, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each partial in each stretch: the numbers of the two, and the partial's mean frequency and power there."""
    partials = breakpoints.with_times(partials, np.union1d(starts, ends))
    gap = breakpoints.gaps(partials)
    middle = partials.time + gap / 2
    stretch = np.searchsorted(starts, middle) - 1
    segments = np.flatnonzero((gap > 0) & (stretch >= 0) & (middle < ends[stretch]))
    a, b = partials.amplitude[segments], partials.amplitude[segments + 1]
    energy, hertz = (
        (a * a + a * b + b * b) / 3 * gap[segments],
        partials.frequency[[segments, segments + 1]].mean(axis=0),
    )
    pairs = stretch[segments] * len(partials) + breakpoints.owners(partials)[segments]
    pairs, index = np.unique(pairs, return_inverse=True)
    (stretch, owner), total = np.divmod(pairs, max(len(partials), 1)), np.bincount(index, energy)
    return stretch, owner, np.bincount(index, energy * hertz) / (total + 1e-300), total / (ends - starts)[stretch]


def _heard(hertz: np.ndarray) -> np.ndarray:
    """The share of the power. A-weighting is for faint sound; in music half its dB will do, but for rumble."""
    return audibility(hertz) ** np.interp(hertz, _RUMBLE, [2, 1])


def _audible(keys: np.ndarray, power: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each pitch that is not masked: its strongest partial, the power of all that come to it, and what is heard."""
    totals = dict[int, float]()
    for index in np.argsort(-power * _heard(key_to_hertz(keys)))[:most].tolist():
        leader = next((other for other in totals if abs(keys[other] - keys[index]) < _UNISON), index)
        totals[leader] = totals.get(leader, 0) + power[index]
    leaders = np.array(sorted(totals, key=keys.__getitem__))
    hertz, total = key_to_hertz(keys[leaders]), np.array([totals[leader] for leader in leaders])
    # Traunmueller's Bark scale, on which a tone hides a weaker one further above it than below.
    above = np.subtract.outer(*[26.81 * hertz / (1960 + hertz)] * 2)
    hiding = 10 ** ((_MASKING[0] - np.maximum(_MASKING[1] * above, -_MASKING[2] * above)) / 10) @ total
    heard = (total - hiding) * _heard(hertz)
    return leaders[heard > 0], total[heard > 0], heard[heard > 0]
