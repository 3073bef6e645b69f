"""Moving notes in time."""

from dataclasses import replace

import numpy as np
import scipy.ndimage

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Amount, as_curve, as_number
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import Partials
from sinusoidal.notation.reading import read, wishes_of
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.joining import joined
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, indices_of
from sinusoidal.primitives.notes import with_notes
from sinusoidal.primitives.taking import only
from sinusoidal.transforms.notes.in_place import with_each
from sinusoidal.transforms.timing import stretch, warped

_TOGETHER = 0.05  # seconds within which notes are one chord, and one leads into the next
_SQUEEZE = 0.25  # of its length, which is always left of the time between two moments
_ALONE = 0.95  # of a solo's energy is its notes'
_NEARBY = 2.5  # beats over which the tempo is evened out
_BY_CHANCE = 2.5  # standard errors within which a grid starts at time 0


@takes_partials
def nudge(
    partials: Partials,
    seconds: float = 0.0,
    *,
    length: float = 1.0,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Start notes earlier or later, or change their length. In a solo, their neighbours give way.

    Args:
        partials: a sound with notes.
        seconds: how much later, or below 0 earlier; 0 by default.
        length: times as long, from 0.05 to 100; 1 by default.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> short = tf.nudge(sung, 0.1, length=0.5, notes=0)
    """
    chosen, later = indices_of(partials.notes, notes, voices), as_number(seconds, "nudge", -3600, 3600, "seconds")
    factor, spans = as_number(length, "length", 0.05, 100, "times"), _spans(partials.notes)[chosen]
    require(
        bool((spans[:, 0] + later > -_TOGETHER).all()),
        "a note would start before the sound does; nudge it less, or delay the sound",
    )
    onset = np.maximum(spans[:, 0] + later, np.minimum(spans[:, 0], 1e-3))
    return placed(partials, chosen, np.column_stack([onset, onset + factor * np.diff(spans)[:, 0]]))


@takes_partials
def quantize(
    partials: Partials,
    parts: int = 4,
    amount: Amount = 1.0,
    *,
    tempo: float | None = None,
    notes: WhichNotes | None = None,
    voices: WhichVoices | None = None,
) -> Partials:
    """Pull onsets towards a grid. The sound bends in time, and attacks stay sharp.

    Args:
        partials: a sound with notes.
        parts: of a beat, from 1 to 16; 4 by default.
        amount: from 0 to 1, the default, which is all the way. It may be a curve.
        tempo: steady beats a minute. By default the beat is the one that is found, evened out over a few bars.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> tight = tf.quantize(sung, 2, tempo=120)
    """
    chosen, count = indices_of(partials.notes, notes, voices), as_number(parts, "quantize", 1, 16, "parts of a beat")
    require(count.is_integer(), f"quantize cannot be {count:g}; give a whole number of parts of a beat")
    far, (onsets, _) = as_curve(amount, "amount", 0, 1), _spans(partials.notes).T
    if tempo is None:
        grid = _found_grid(partials.notes, int(count))
    else:
        grid = _steady_grid(
            onsets, 60 / as_number(tempo, "tempo", 20, 400, "beats a minute") / count, partials.duration
        )
    grid = np.maximum(grid[grid > -_TOGETHER], 1e-3)
    old = chord_times(onsets[chosen])
    new = old + far(old) * (grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, old)] - old)
    return at_onsets(partials, chosen, old, new)


def chord_times(onsets: np.ndarray) -> np.ndarray:
    """For each of some rising onsets, the median of those that are struck with it."""
    chord, start = np.zeros(len(onsets), int), -np.inf
    for index, onset in enumerate(onsets.tolist()):
        start = onset if onset - start > _TOGETHER else start
        chord[index] = np.searchsorted(onsets, start)
    starts = run_starts(chord)
    return np.repeat(
        (onsets[(starts[:-1] + starts[1:] - 1) // 2] + onsets[(starts[:-1] + starts[1:]) // 2]) / 2, np.diff(starts)
    )


def _steady_grid(onsets: np.ndarray, step: float, duration: float) -> np.ndarray:
    pull = np.exp(2j * np.pi * onsets / step).mean()
    error = np.sqrt(-2 * np.log(np.clip(abs(pull), 1e-9, 1)) / len(onsets))
    phase = np.angle(pull) * (abs(np.angle(pull)) > _BY_CHANCE * error) / (2 * np.pi)
    return step * (phase + np.arange(-1, duration / step + 2))


def _found_grid(notes: Notes, parts: int) -> np.ndarray:
    clock, starts, has_pulse, *_ = read(notes, wishes_of(None, None, None, None))
    require(has_pulse, "no beat was found in the notes; give a tempo")
    beats = np.arange(starts.min() // clock.metre.beat, starts.max() // clock.metre.beat + 2)
    seconds = clock.time_at(beats * clock.metre.beat)
    line = np.polyval(np.polyfit(beats, seconds, 1), beats)
    even = line + scipy.ndimage.gaussian_filter1d(seconds - line, _NEARBY)
    return np.interp(np.arange(parts * (len(beats) - 1) + 1) / parts, np.arange(len(beats)), even)


def _spans(notes: Notes) -> np.ndarray:
    return np.array([(note.onset, note.offset) for note in notes])


def at_onsets(partials: Partials, chosen: list[int], old: np.ndarray, new: np.ndarray) -> Partials:
    """With the `chosen` notes' times bent so that `old` ones land on `new` ones. If all are chosen, so is all else."""
    if not chosen:
        return partials
    old, new = _rising(old, new, partials.duration)
    if len(chosen) == len(partials.notes):
        return warped(partials, old, new, True)
    return placed(partials, chosen, np.interp(_spans(partials.notes)[chosen], old, new))


def placed(partials: Partials, chosen: list[int], spans: np.ndarray) -> Partials:
    """With these onsets and offsets for the `chosen` notes."""
    was = _spans(partials.notes)
    moved = np.abs(spans - was[chosen]).max(axis=1, initial=0) > 1e-9
    chosen, spans = np.array(chosen, int)[moved].tolist(), spans[moved]
    if chosen and _is_solo(partials):
        return _warped_nearby(partials, *_rising(*_giving_way(was, chosen, spans), partials.duration))
    wanted = {(round(was[i, 0], 6), partials.notes[i].frequency): span for i, span in zip(chosen, spans, strict=True)}

    def edit(note: Partials, onset: float) -> tuple[Partials, float]:
        own = note.notes[0]
        start, end = min((abs(at - onset), *span) for (at, hertz), span in wanted.items() if hertz == own.frequency)[1:]
        return stretch(note, max((end - start) / (own.offset - own.onset), 0.01)), start - onset

    return with_each(partials, chosen, edit)


def _warped_nearby(partials: Partials, old: np.ndarray, new: np.ndarray) -> Partials:
    """Where time does not bend, the partials and their notes are left alone."""
    needed = np.convolve(np.abs(new - old) > 1e-9, np.ones(3), "same")[: len(old)] > 0
    if needed[-1] or not needed.any():
        return warped(partials, old, new, True)
    (start, end), needed[[0, -1]] = old[needed][[0, -1]] + [-_TOGETHER, _TOGETHER], True
    (births, deaths), (onsets, offsets) = breakpoints.spans(partials), _spans(partials.notes).T
    near, moves = (births < end) & (start < deaths), np.append((onsets < end) & (start < offsets), False)
    moves[partials.note[near]] = True
    near |= moves[partials.note] & (partials.note >= 0)
    part, rest = (
        with_notes(
            only(partials, near == side),
            [n if m == side else None for n, m in zip(partials.notes, moves, strict=False)],
        )
        for side in (True, False)
    )
    rest = replace(rest, noise=(), attacks=(), markers=())
    return joined([rest, warped(part, old[needed], new[needed], True)], new_voices=False)


def _is_solo(partials: Partials) -> bool:
    if len({note.voice for note in partials.notes}) > 1:
        return False
    energy = np.add.reduceat(partials.amplitude**2 * breakpoints.gaps(partials), partials.offsets[:-1])
    return bool(energy[partials.note >= 0].sum() >= _ALONE * energy.sum())


def _giving_way(was: np.ndarray, chosen: list[int], spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Old times and new ones. The other notes stay, but for an end that meets a chosen note, or is in its way."""
    new, is_chosen = was.copy(), np.isin(np.arange(len(was)), chosen)
    new[chosen] = spans
    kept = np.ones(was.shape, bool)
    meet = (was[1:, 0] - was[:-1, 1] < _TOGETHER) | (new[1:, 0] - new[:-1, 1] < _SQUEEZE * (was[1:, 0] - was[:-1, 1]))
    ends_first = is_chosen[:-1] & ~is_chosen[1:]
    kept[:-1, 1], kept[1:, 0] = ~meet | ends_first, ~(meet & ends_first)
    return was[kept], new[kept]


def _rising(old: np.ndarray, new: np.ndarray, duration: float) -> tuple[np.ndarray, np.ndarray]:
    """A map from 0 to the duration, on which nothing runs backwards or is squeezed out."""
    old, first = np.unique(old, return_index=True)
    inside = (old > 1e-6) & (old < duration - 1e-6)
    last, old, new = new[first][-1] - old[-1], np.append(0, old[inside]), np.append(0, new[first][inside])
    least = _SQUEEZE * np.minimum(np.diff(old), np.maximum(np.diff(new), _TOGETHER))
    floor = np.append(0, np.cumsum(np.append(min(least[:1].sum(), 1e-4), least[1:])))[: len(old)]
    new = np.maximum.accumulate(new - floor) + floor
    return np.append(old, duration), np.append(new, max(duration + last, new[-1] + _SQUEEZE * (duration - old[-1])))
