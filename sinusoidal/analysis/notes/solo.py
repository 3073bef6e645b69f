"""The notes of one player alone. There the ordinary analysis is truer, and its partials have only to be shared out."""

import numpy as np

from sinusoidal.analysis.notes.tracing import TAIL
from sinusoidal.descriptors.fundamental import NEAR, Fundamental, fundamental_of, harmonic_positions
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.cells import Cells, cells_of
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.notes import in_pieces
from sinusoidal.primitives.taking import changed

_EARLY = 0.06  # seconds before its onset at which a note's partials may begin
_AGREES = 0.04  # octaves between the partials' own fundamental and the note's pitch
_HELD, _SWELL = 0.008, 1.3  # octaves, and times its amplitude: a partial that changes less at an onset rings on
_IN_TUNE = 0.6  # of a stretch's power must lie on one harmonic
_ALONE = 0.96  # of the sines' power must be the notes'


def as_solo(partials: Partials, notes: Notes) -> tuple[Partials, list[Curve | None]] | None:
    """With the notes, and each one's pitch; or `None` if much of the sound is something else."""
    components = Components(partials)
    if not (notes and len(partials)) or components.leader.any():
        return None
    found = fundamental_of(partials)
    cells, pitches = cells_of(components.merged, found.step), _pitches(notes, found)
    time, onsets = cells.cell * cells.step, np.array([note.onset for note in notes])
    turn = np.maximum(np.searchsorted(onsets, time, "right") - 1, 0)
    starts = run_starts(cells.partial, turn)[:-1]  # a stretch is one partial from one onset to the next
    owner, label = _owners(cells, starts, turn, notes, pitches, found)
    power = np.add.reduceat(cells.amplitude**2, starts)
    if power[label > 0].sum() < _ALONE * power.sum():
        return None

    runs = run_starts(cells.partial[starts], owner)[:-1]
    which, loudest = (
        cells.partial[starts][runs],
        np.lexsort((-power, np.searchsorted(runs, np.arange(len(starts)), "right")))[runs],
    )
    begins = np.where(np.diff(which, prepend=-1) > 0, -np.inf, onsets[turn[starts][runs]])
    pieces, run = in_pieces(partials, components.number, which, begins)
    return changed(pieces, notes=notes, note=owner[runs][run], label=label[loudest][run]), [*pitches]


def _pitches(notes: Notes, found: Fundamental) -> list[Curve]:
    """The partials' own fundamental is the more exact, wherever it is the note's."""
    curves = []
    for note in notes:
        cells = np.arange(round(note.onset / found.step), round(note.offset / found.step) + 1)
        time, own = cells * found.step, found.frequency[0].take(cells, mode="clip")
        heard = note.pitch(time) if note.pitch else np.full(len(time), note.frequency)
        ratio = np.log2(own / heard + 1e-9)
        agrees = np.abs(ratio) < (_AGREES if note.pitch else 3 * _AGREES)
        curves.append(Curve(time, heard * 2 ** np.interp(time, time[agrees], ratio[agrees]) if agrees.any() else heard))
    return curves


def _owners(
    cells: Cells, starts: np.ndarray, turn: np.ndarray, notes: Notes, pitches: list[Curve], found: Fundamental
) -> tuple[np.ndarray, np.ndarray]:
    """For each stretch, its note or -1, and its harmonic or 0."""
    onset, offset = np.array([(note.onset, note.offset) for note in notes]).T
    time, power, sizes = cells.cell * cells.step, cells.amplitude**2 + 1e-60, np.diff(starts, append=len(turn))
    known = (
        np.concatenate([curve.time + 1e6 * i for i, curve in enumerate(pitches)]),
        np.concatenate([c.value for c in pitches]),
    )
    first, last = np.array([curve.time[[0, -1]] for curve in pitches]).T
    stiffness = np.array(
        [np.median(found.stiffness[0].take(np.rint(c.time / found.step).astype(int), mode="clip")) for c in pitches]
    )

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * power, starts) / np.add.reduceat(power, starts)

    def harmonic_of(note: np.ndarray) -> np.ndarray:
        each = np.repeat(note, sizes)
        pitch = np.interp(time.clip(first[each], last[each]) + 1e6 * each, *known)
        position = harmonic_positions(cells.frequency, pitch, stiffness[each])
        number = np.rint(mean(position))
        near = np.abs(position - np.repeat(number, sizes)) < NEAR + 0.004 * position
        sounds = (onset[note] - 3 * _EARLY < mean(time)) & (time[starts] < offset[note] + TAIL)
        return (number * ((mean(near) > _IN_TUNE) & sounds)).astype(int)

    owner, begins, partial = turn[starts], time[starts], cells.partial[starts]
    goes_on = np.diff(partial, prepend=-1) == 0
    after = np.minimum(owner + 1, len(notes) - 1)
    owner = np.where(
        ~goes_on & (after > owner) & (mean(time) > onset[after] - _EARLY) & (begins > onset[after] - 2 * _EARLY),
        after,
        owner,
    )
    label, before = harmonic_of(owner), np.maximum(owner - 1, 0)
    octaves, peak = mean(np.log2(cells.frequency + 1e-9)), np.maximum.reduceat(cells.amplitude, starts)
    keys, echo = np.log2([note.frequency for note in notes]), harmonic_of(before)
    held = np.abs(np.diff(octaves, prepend=0)) < _HELD
    steady = goes_on & held & (peak < _SWELL * np.roll(cells.amplitude, 1)[starts])
    for i in np.flatnonzero(goes_on).tolist():
        if steady[i] and label[i - 1] and abs(keys[owner[i - 1]] - keys[owner[i]]) > _AGREES:
            owner[i], label[i] = owner[i - 1], label[i - 1]
        elif not (label[i] or held[i]):  # in a glide, the pitch is not known well enough to tell
            label[i] = label[i - 1]
    for i in np.flatnonzero(goes_on & ~held)[::-1].tolist():
        label[i - 1] = label[i - 1] or label[i]
    echo *= label == 0  # of the last note, in a room
    owner, label = np.where(echo > 0, before, owner), label + echo
    # What is brief, and lies in a slur or a strike, goes with the note.
    brief = (sizes * cells.step < 2 * _EARLY) & (np.abs(mean(time) - onset[owner]) < _EARLY)
    owner[(label == 0) & ~brief & (goes_on | (np.abs(begins - onset[owner]) > _EARLY))] = -1
    return owner, label
