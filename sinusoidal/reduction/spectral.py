"""Partials as material for instruments: chords, or a note for each partial."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sinusoidal.dsp.ranges import groups
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve, as_number
from sinusoidal.model.limits import check_workable
from sinusoidal.model.notes import Chord, Note, Notes, velocity_of
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.model.units import audibility, hertz_to_key, key_to_hertz
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.components import Components
from sinusoidal.reduction.changes import changes_of
from sinusoidal.transforms import select

_PLAYABLE = 26.0, 12900.0  # Hz: from the piano's lowest note to MIDI's highest
_SHORTEST = 0.05  # seconds, of a chord or a note
_DEPTH = 10 ** (-60 / 20)  # of the sound's loudest partial: anything fainter is left out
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
_MISTUNED = 0.3  # semitones by which a chord's pitch may miss a harmonic of its virtual fundamental
_LOWEST_HARMONIC = 64  # that a chord's bass can be; by then any chord fits
ROUNDINGS = {"semitone": 1.0, "quarter": 0.5, "eighth": 0.25, "none": 0.0}


class _Chords(Notes):
    _layout = "chords"


class _Glides(Notes):
    _layout = "proportional"


@takes_partials
def chords(
    partials: Partials, *, at: str | float | Sequence[float] = "onsets", count: int = 6, rounding: str = "semitone"
) -> list[Chord]:
    """The most audible partials of each stretch of the sound. A silent stretch has no chord.

    Args:
        partials: the sound.
        at: where chords change: "onsets", by default, for attacks and wherever new pitches enter; "markers" (those not
            named "attack"); or every so many seconds. A list of times gives the chord that sounds at each.
        count: the most pitches in a chord; 6 by default.
        rounding: "semitone", by default; "quarter" (tones), "eighth" (tones) or "none".

    Returns:
        A list of `Chord`s, in order.

    Example:
        >>> sinusoidal.chords(bell, count=3)[-1].frequency.round().tolist()
        [220.0, 440.0, 659.0]
    """
    check_workable(partials)
    require(rounding in ROUNDINGS, f"rounding cannot be {rounding!r}; choose from {', '.join(ROUNDINGS)}")
    most, partials = int(as_number(count, "count", 1, 128, "pitches")), Components(partials).merged
    onsets, ends = _stretches(partials, at)
    if partials.duration < _SHORTEST:
        return []
    stretch, frequency, power = _spectra(partials, onsets, ends)
    heard = power * audibility(frequency) ** 2 * (_PLAYABLE[0] < frequency) * (frequency < _PLAYABLE[1])
    loudest, offsets = np.zeros(len(onsets) + 1), [*onsets[1:].tolist(), max(partials.duration, ends[-1])]
    np.maximum.at(loudest, stretch, heard)
    # What precedes a strike is the room, or the analysis window hearing ahead.
    is_prelude = isinstance(at, str) and at == "onsets" and loudest[0] < _PRELUDE**2 * loudest[1]
    kept = (heard > _DEPTH**2 * loudest.max()) & (heard > _CHORD_DEPTH**2 * loudest[stretch]) & (stretch >= is_prelude)

    found = []
    for onset, offset, members in zip(onsets.tolist(), offsets, groups(stretch, len(onsets)), strict=True):
        if len(members := members[kept[members]]):
            keys = hertz_to_key(frequency[members])
            exact, keys, strength = _most_audible(keys, power[members], most, ROUNDINGS[rounding])
            root, measured = virtual_fundamental(key_to_hertz(exact)), key_to_hertz(exact)
            found.append(Chord(onset, offset, key_to_hertz(keys), np.sqrt(strength), root, measured=measured))
    return found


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
        step = as_number(at, "the time between chords", _SHORTEST, 86400, "seconds")
        inner = np.arange(0, partials.duration, step).tolist()
    times = [0.0]
    for time in inner:
        if times[-1] + _SHORTEST <= time + 1e-9 and time < partials.duration - _SHORTEST / 2:
            times.append(time)
    ends = np.array([*times[1:], max(partials.duration, 1e-6)])
    return np.array(times), ends - np.minimum(_AHEAD, (ends - times) / 2) * (at == "onsets")


def _spectra(partials: Partials, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each partial in each stretch: the stretch's number, and the partial's mean frequency and power in it."""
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
    stretch, total = pairs // max(len(partials), 1), np.bincount(index, energy)
    return stretch, np.bincount(index, energy * hertz) / (total + 1e-300), total / (ends - starts)[stretch]


def _heard(hertz: np.ndarray) -> np.ndarray:
    """The share of the power. A-weighting is for faint sound; in music half its dB will do, but for rumble."""
    return audibility(hertz) ** np.interp(hertz, _RUMBLE, [2, 1])


def _most_audible(keys: np.ndarray, power: np.ndarray, most: int, step: float) -> np.ndarray:
    """Rows of exact keys, rounded keys and power, from low to high. Partials that come to one pitch add up."""
    pitches: list[list[float]] = []
    for index in np.argsort(-power * _heard(key_to_hertz(keys)))[: 8 * most + 32]:
        key = np.rint(keys[index] / step) * step if step else keys[index]
        if same := [pitch for pitch in pitches if pitch[1] == key or abs(pitch[0] - keys[index]) < _UNISON]:
            same[0][2] += power[index]
        else:
            pitches.append([keys[index], key, power[index]])
    table = np.array(sorted(pitches)).T
    hertz = key_to_hertz(table[0])
    # Traunmueller's Bark scale, on which a tone hides a weaker one further above it than below.
    above = np.subtract.outer(*[26.81 * hertz / (1960 + hertz)] * 2)
    hiding = 10 ** ((_MASKING[0] - np.maximum(_MASKING[1] * above, -_MASKING[2] * above)) / 10) @ table[2]
    heard = np.maximum(table[2] - hiding, 0) * _heard(hertz)
    return table[:, np.sort(np.argsort(-heard)[: min(most, np.count_nonzero(heard))])]


def virtual_fundamental(frequency: np.ndarray) -> float:
    """The highest frequency of which all these are nearly harmonics."""
    for number in range(1, _LOWEST_HARMONIC + 1):
        misses = hertz_to_key(frequency) - hertz_to_key(np.rint(frequency / frequency.min() * number))
        if np.ptp(misses) < 2 * _MISTUNED:
            break
    return float(2 ** (np.mean(misses) / 12))


def chord_notes(sequence: Iterable[Chord], *, fundamental: bool = False) -> Notes:
    """Turn chords into notes of one voice.

    Args:
        sequence: `Chord`s, as `chords` gives them.
        fundamental: whether their virtual fundamentals are a second voice; not by default.

    Returns:
        `Notes`, whose velocities follow the amplitudes. As a score, each chord is a whole note.

    Example:
        >>> sinusoidal.chord_notes(sinusoidal.chords(bell, rounding="quarter")).save("bell.mid", style="microtonal")
    """
    sequence, notes = list(sequence), []
    loudest = max((chord.amplitude.max() for chord in sequence), default=0)
    for chord in sequence:
        velocities = np.rint(velocity_of(chord.amplitude, loudest)).astype(int).tolist()
        notes += [
            Note(chord.onset, chord.offset, *pair) for pair in zip(chord.frequency.tolist(), velocities, strict=True)
        ]
        if fundamental and chord.fundamental > _PLAYABLE[0] / 2:
            notes.append(Note(chord.onset, chord.offset, chord.fundamental, max(velocities), 1))
    result = _Chords(tuple(notes))
    result.__dict__["measured"] = {
        (chord.onset, rounded): exact
        for chord in sequence
        if chord.measured is not None
        for rounded, exact in zip(chord.frequency.tolist(), chord.measured.tolist(), strict=True)
    }
    return result


@takes_partials
def partial_notes(partials: Partials, *, count: int = 15) -> Notes:
    """Make a note of each loud partial.

    Args:
        partials: the sound.
        count: the most at any moment; 15 by default.

    Returns:
        `Notes`, with their glides and their loudness as curves.

    Example:
        >>> sinusoidal.partial_notes(voice, count=4).save("glides.mid", style="mpe")
    """
    partials = Components(partials).merged
    loudest, count = partials.amplitude.max(initial=0), int(as_number(count, "count", 1, 128, "pitches"))
    lasting = select(
        partials, frequency=_PLAYABLE, duration=(_SHORTEST, None), where=lambda p: p.amplitude.max() > _DEPTH * loudest
    )
    notes = []
    for p in select(replace(lasting, channel=np.zeros(0), noise=(), channels=1), loudest=count):
        if p.time[-1] - max(p.time[0], 0) >= _SHORTEST and p.amplitude.any():
            mean = np.trapezoid(p.frequency * p.amplitude, p.time) / np.trapezoid(p.amplitude, p.time)
            velocity = velocity_of(p.amplitude, loudest)
            note = Note(max(p.time[0], 0), p.time[-1], max(mean, 1), round(velocity.max()))
            notes.append(replace(note, pitch=Curve(p.time, p.frequency), loudness=Curve(p.time, velocity)))
    return _Glides(tuple(notes))
