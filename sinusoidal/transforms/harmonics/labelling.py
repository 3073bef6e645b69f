"""Numbering partials as harmonics."""

import numpy as np

from sinusoidal.descriptors.fundamental import NEAR, Fundamental, fundamental_of, harmonic_position
from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.curve import Amount, as_curve
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import note_key
from sinusoidal.primitives.cells import cells_of
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.notes import by_voice
from sinusoidal.primitives.taking import changed
from sinusoidal.transforms.tuning import hertz

_MAJORITY = 0.5  # of a partial's amplitude, over its life, must lie on one harmonic
_IN_A_CHORD = 0.035  # a little over a quarter tone
_MOST = 1000  # harmonics


@takes_partials
def label_harmonics(partials: Partials, fundamental: Amount | None = None) -> Partials:
    """Label each partial with its harmonic number, or 0 if it is no harmonic.

    Args:
        partials: the sound.
        fundamental: Hz, a note's name or a curve, to pick one note out of a chord. By default it is followed from
            moment to moment, with the stretch of a stiff string such as a piano's. The harmonics of notes are
            numbered already, each from its own note, and stay so.

    Returns:
        The sound, with new labels.

    Example:
        >>> sorted(set(tf.label_harmonics(bell).label.tolist()) & {1, 2, 3})
        [1, 2, 3]
    """
    if fundamental is None and partials.notes:
        is_known = partials.label[partials.note >= 0].any()
        return partials if is_known else by_voice(partials, _labelled)
    return _labelled(partials, fundamental)


def _labelled(partials: Partials, fundamental: Amount | None = None) -> Partials:
    found, near = fundamental_of(partials), np.inf
    if fundamental is not None:
        given = hertz(fundamental) if isinstance(fundamental, str) and note_key(fundamental) else fundamental
        pitch = np.tile(as_curve(given, "fundamental", 1, 20000, "Hz")(found.time), (partials.channels, 1))
        # Where the sound agrees, what was found is the more exact, and knows the stretch.
        agrees = np.abs(found.frequency / pitch - 1) < 0.03
        found, near = (
            Fundamental(found.step, np.where(agrees, found.frequency, pitch), found.stiffness * agrees),
            _IN_A_CHORD,
        )
        if partials.notes:  # which knows the harmonics that it shares
            hertz_there = [
                np.interp(n.onset / 2 + n.offset / 2, found.time, pitch[0]) / n.frequency for n in partials.notes
            ]
            if (own := np.append(np.abs(np.log(hertz_there)) < _IN_A_CHORD, False)[partials.note]).any():
                return changed(partials, label=label_harmonics(partials).label * own)
    return changed(partials, label=harmonic_numbers(partials, found, near))


def harmonic_numbers(partials: Partials, fundamental: Fundamental, near: float = np.inf) -> np.ndarray:
    """`near` is the share of its frequency by which a harmonic may miss its place, if that is less than usual."""
    components = Components(partials)
    partials = components.merged
    cells, numbers = cells_of(partials, 2 * fundamental.step), np.zeros(len(partials), np.int32)
    at = partials.channel[cells.partial], np.minimum(2 * cells.cell, fundamental.frequency.shape[1] - 1)
    starts = np.searchsorted(cells.partial, np.arange(len(partials) + 1))
    _vote(
        starts,
        cells.frequency,
        cells.amplitude,
        fundamental.frequency[at],
        fundamental.stiffness[at],
        near,
        np.zeros(_MOST + 1),
        numbers,
    )
    return numbers[components.number]


@kernel
def _vote(
    starts: np.ndarray,
    frequency: np.ndarray,
    amplitude: np.ndarray,
    fundamental: np.ndarray,
    stiffness: np.ndarray,
    near: float,
    votes: np.ndarray,
    numbers: np.ndarray,
) -> None:
    for partial in range(len(numbers)):
        total, best, lowest, highest = 0.0, 0, _MOST, 0
        for row in range(starts[partial], starts[partial + 1]):
            total += amplitude[row]
            position = harmonic_position(frequency[row], fundamental[row], stiffness[row]) if fundamental[row] else 0.0
            number = int(min(position, _MOST) + 0.5)
            if number and abs(position - number) < min(NEAR, near * number):
                votes[number] += amplitude[row]
                best, lowest, highest = (
                    number if votes[number] > votes[best] else best,
                    min(lowest, number),
                    max(highest, number),
                )
        numbers[partial] = best if votes[best] > _MAJORITY * total else 0
        for number in range(lowest, highest + 1):
            votes[number] = 0
