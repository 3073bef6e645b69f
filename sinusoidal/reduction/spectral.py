"""Partials as material for instruments: chords, or a note for each partial."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.curve import Curve, as_number
from sinusoidal.model.limits import check_workable
from sinusoidal.model.notes import Chord, Note, Notes, velocity_of
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.primitives.components import Components
from sinusoidal.reduction.audible import DEPTH, PLAYABLE, SHORTEST, Levels, Names, step_of, stretches_of
from sinusoidal.settings.hearing import range_of
from sinusoidal.transforms import select

_MISTUNED = 0.3  # semitones by which a chord's pitch may miss a harmonic of its virtual fundamental
_LOWEST_HARMONIC = 64  # that a chord's bass can be; by then any chord fits
_STIFFNESS = np.array([0, 1e-4, 2e-4, 4e-4])  # of a piano's strings, which stretches their harmonics
_SAME = 0.2  # semitones within which a pitch that is not rounded goes on


class _Chords(Notes):
    _layout = "chords"


class _Glides(Notes):
    _layout = "proportional"


@takes_partials
def chords(
    partials: Partials,
    *,
    at: str | float | Sequence[float] = "onsets",
    count: int = 6,
    rounding: str = "semitone",
    lowest: float | str | None = None,
    highest: float | str | None = None,
    fold: bool = False,
) -> list[Chord]:
    """The most audible partials of each stretch of the sound. A silent stretch has no chord.

    Args:
        partials: the sound.
        at: where chords change: "onsets", by default, for attacks and wherever new pitches enter; "markers" (those not
            named "attack"); or every so many seconds. A list of times gives the chord that sounds at each.
        count: the most pitches in a chord; 6 by default.
        rounding: "semitone", by default; "quarter" (tones), "eighth" (tones) or "none".
        lowest: the lowest pitch to take, as Hz or as a name such as "E2".
        highest: the same for the highest.
        fold: whether a pitch beyond those is moved by octaves. By default it is left out.

    Returns:
        A list of `Chord`s, in order.

    Example:
        >>> sinusoidal.chords(bell, count=3)[-1].frequency.round().tolist()
        [220.0, 440.0, 659.0]
    """
    check_workable(partials)
    names, (low, high) = Names(step_of(rounding)), range_of(lowest, highest)
    most, partials = int(as_number(count, "count", 1, 128, "pitches")), Components(partials).merged
    found, levels = list[Chord](), Levels(partials)
    for stretch in stretches_of(partials, at, 8 * most + 64):
        pitches = dict[float, list[float]]()  # for each name: its exact key, its power, and the octaves it was moved by
        for i in np.argsort(-stretch.heard):
            name = names.of(float(stretch.key[i]))
            shift = 12 * fold * (np.ceil(max(low - name, 0) / 12) - np.ceil(max(name - high, 0) / 12))
            if low <= name + shift <= high and (name + shift in pitches or len(pitches) < most):
                pitches.setdefault(name + shift, [stretch.key[i], 0, shift])[1] += stretch.power[i]
        if pitches:
            keys, exact, power, shifts = np.transpose(sorted((name, *rest) for name, rest in pitches.items()))
            before = hertz_to_key(found[-1].frequency) if found and found[-1].offset == stretch.onset else np.zeros(0)
            held = (np.abs(keys[:, None] - before) < _SAME).any(axis=1) & [
                not levels.is_struck(k, stretch) for k in exact
            ]
            root, measured = virtual_fundamental(key_to_hertz(exact)), key_to_hertz(exact + shifts)
            found.append(Chord(*stretch[:2], key_to_hertz(keys), np.sqrt(power), root, measured=measured, held=held))
    return found


def virtual_fundamental(frequency: np.ndarray) -> float:
    """The highest frequency of which all these are nearly harmonics, or a stiff string's."""
    for number, stiffness in product(range(1, _LOWEST_HARMONIC + 1), _STIFFNESS):
        series = np.arange(1, 2 + number * frequency.max() / frequency.min())
        series = series * np.sqrt(1 + stiffness * series**2)
        nearest = np.abs(frequency[:, None] / frequency.min() * series[number - 1] - series).argmin(axis=1)
        misses = hertz_to_key(frequency) - hertz_to_key(series[nearest])
        if np.ptp(misses) < 2 * _MISTUNED / (1 + bool(stiffness)):
            break
    return float(2 ** (np.mean(misses) / 12))


def chord_notes(sequence: Iterable[Chord], *, fundamental: bool = False) -> Notes:
    """Turn chords into notes of one voice.

    Args:
        sequence: `Chord`s, as `chords` gives them.
        fundamental: whether their virtual fundamentals are a second voice; not by default.

    Returns:
        `Notes`, as loud as the amplitudes. A held pitch is one note. As a score, each chord is a whole note.

    Example:
        >>> sinusoidal.chord_notes(sinusoidal.chords(bell, rounding="quarter")).save("bell.mid", style="microtonal")
    """
    sequence, notes, sounding = list(sequence), list[Note](), list[int]()
    loudest = max((chord.amplitude.max() for chord in sequence), default=0)
    for chord in sequence:
        velocities = np.rint(velocity_of(chord.amplitude, loudest)).astype(int).tolist()
        held = [False] * len(velocities) if chord.held is None else chord.held.tolist()
        rows = list(zip(chord.frequency.tolist(), velocities, [0] * len(held), held, strict=True))
        if fundamental and chord.fundamental > PLAYABLE[0] / 2:
            rows.append((chord.fundamental, max(velocities), 1, any(held)))
        before, sounding = [i for i in sounding if notes[i].offset == chord.onset], []
        for hertz, velocity, voice, is_held in rows:
            same = [
                i for i in before if notes[i].voice == voice and abs(12 * np.log2(notes[i].frequency / hertz)) < _SAME
            ]
            if is_held and same and same[0] not in sounding:
                notes[same[0]] = _held_on(notes[same[0]], chord, velocity)
            else:
                notes.append(Note(chord.onset, chord.offset, hertz, velocity, voice))
                same = [len(notes) - 1]
            sounding.append(same[0])
    result = _Chords(tuple(notes))
    result.__dict__["measured"] = {
        (chord.onset, rounded): exact
        for chord in sequence
        if chord.measured is not None
        for rounded, exact in zip(chord.frequency.tolist(), chord.measured.tolist(), strict=True)
    }
    return result


def _held_on(note: Note, chord: Chord, velocity: int) -> Note:
    so_far = note.loudness or Curve(np.array([note.onset]), np.array([note.velocity]))
    loudness = Curve(np.append(so_far.time, chord.onset), np.append(so_far.value, velocity))
    return replace(note, offset=chord.offset, velocity=max(note.velocity, velocity), loudness=loudness)


@takes_partials
def partial_notes(
    partials: Partials, *, count: int = 15, lowest: float | str | None = None, highest: float | str | None = None
) -> Notes:
    """Make a note of each loud partial.

    Args:
        partials: the sound.
        count: the most at any moment; 15 by default.
        lowest: the lowest pitch to take, as Hz or as a name such as "E2".
        highest: the same for the highest.

    Returns:
        `Notes`, with their glides and their loudness as curves.

    Example:
        >>> sinusoidal.partial_notes(voice, count=4).save("glides.mid", style="mpe")
    """
    partials = Components(partials).merged
    loudest, count = partials.amplitude.max(initial=0), int(as_number(count, "count", 1, 128, "pitches"))
    within = tuple(key_to_hertz(np.add(range_of(lowest, highest), [-0.5, 0.5])).clip(*PLAYABLE))
    lasting = select(
        partials, frequency=within, duration=(SHORTEST, None), where=lambda p: p.amplitude.max() > DEPTH * loudest
    )
    notes = []
    for p in select(replace(lasting, channel=np.zeros(0), noise=(), channels=1), loudest=count):
        if p.time[-1] - max(p.time[0], 0) >= SHORTEST and p.amplitude.any():
            mean = np.trapezoid(p.frequency * p.amplitude, p.time) / np.trapezoid(p.amplitude, p.time)
            velocity = velocity_of(p.amplitude, loudest)
            note = Note(max(p.time[0], 0), p.time[-1], max(mean, 1), round(velocity.max()))
            notes.append(replace(note, pitch=Curve(p.time, p.frequency), loudness=Curve(p.time, velocity)))
    return _Glides(tuple(notes))
