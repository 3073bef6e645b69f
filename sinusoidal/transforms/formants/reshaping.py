"""Putting partials back under their spectral envelope, after they or it have moved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sinusoidal.descriptors.contour import octaves
from sinusoidal.descriptors.envelope import Envelope
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.curve import Curve
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import amplitude_of, decibels
from sinusoidal.primitives import breakpoints
from sinusoidal.primitives.cells import at_rows, power_in_time
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.joining import with_partials_of
from sinusoidal.primitives.notes import handed_on
from sinusoidal.primitives.piecewise import piecewise
from sinusoidal.primitives.taking import changed, without_partials

_MOST_RAISED = 50.0  # dB
_LEEWAY = 4.0  # dB by which a partial may be raised above the envelope, and a moment's loudness may change
_HIGHEST, _MOST_HARMONICS = 20000.0, 400  # that are filled in
_SOURCE = 3.0  # dB by which a fundamental may fall
_SLIGHT = 0.25  # semitones: where less is changed, the loudness is left more and more as it is
_FEW = 2  # harmonics, which are no envelope to fill: a sine stays a sine
_SHORTEST = 3  # cells for which one is


def under_envelope(
    partials: Partials, moved: Callable[[Partials], tuple[Partials, np.ndarray]], pitch: Curve, against: Curve
) -> Partials:
    """`moved` gives a piece transposed by `pitch`, and its old frequencies. On the envelope they move by `against`."""
    envelope = Envelope(partials)

    def reshaped(piece: Partials) -> Partials:
        piece, frequency = moved(piece)
        channel, semitones = piece.channel[breakpoints.owners(piece)], against(piece.time)
        if pitch is against:  # each by its own interval, since one note may ring on under the next
            semitones = 12 * (octaves(piece.frequency) - octaves(frequency))
        old, new = (envelope.level(channel, piece.time, hz) for hz in (frequency, frequency * 2 ** (semitones / 12)))
        # Between the envelope's frames a partial can stand far above it, and must not be raised from there.
        joint = piece.amplitude if not envelope.components.has_twins else _joint_amplitude(piece)
        change = np.minimum(new - old, np.maximum(new + _LEEWAY - decibels(joint), 0)).clip(-200, _MOST_RAISED)
        first = np.abs(frequency - at_rows(piece, envelope.series.pitch, envelope.series.step)) < 0.1 * frequency
        change[first] = change[first].clip(-_SOURCE)  # a strong fundamental is the source's doing, not a formant's
        return changed(piece, amplitude=piece.amplitude * amplitude_of(change + _spacing(semitones)))

    result = piecewise(partials, reshaped, breakpoints.corners(against))
    missing = handed_on(_missing_harmonics(envelope, pitch, against), np.setdiff1d(partials.note, -1).tolist())
    result = with_partials_of(result, [result, missing])
    return _as_loud_as(result, partials, envelope, against)


def _spacing(semitones: np.ndarray) -> np.ndarray:
    """The dB that partials gain as they lie further apart, under an envelope that keeps its power."""
    return semitones * (10 * np.log10(2) / 12)


def _joint_amplitude(piece: Partials) -> np.ndarray:
    components = Components(piece)
    return components.merged.amplitude[components.rows]


def _as_loud_as(result: Partials, partials: Partials, envelope: Envelope, against: Curve) -> Partials:
    """In all, and at each moment to within what a formant might give or take."""
    leader = envelope.components.leader
    before, after = np.zeros((2, partials.channels, len(envelope.time)))
    for power, sound in ((before, partials), (after, result)):
        np.add.at(power, leader, power_in_time(replace(sound, duration=partials.duration), envelope.step))
    if not (before.any() and after.any()):
        return result
    change = 10 * np.log10((blurred(after.T, 1) + 1e-30) / (blurred(before.T, 1) + 1e-30)).T
    gain = amplitude_of(np.minimum(change.clip(-_LEEWAY, _LEEWAY) - change, _MOST_RAISED))
    gain *= np.sqrt(before.sum() / np.sum(after * gain**2)).clip(amplitude_of(-_LEEWAY), amplitude_of(_LEEWAY))
    gain **= np.minimum(np.abs(against(envelope.time)) / _SLIGHT, 1)
    return changed(result, amplitude=result.amplitude * at_rows(result, gain[leader], envelope.step))


def _missing_harmonics(envelope: Envelope, pitch: Curve, against: Curve) -> Partials:
    """Those that the sound lacked, and that now lie where it had some: above its top, after a transposition down."""
    series, time, whole = envelope.series, envelope.time, envelope.components.partials
    ratio, parts = 2 ** (against(time) / 12), []
    count = min(_MOST_HARMONICS, int(series.number.max(initial=0) / min(ratio.min(), 1)) + 2)
    tables, known = (
        np.zeros((series.pitch.shape[0], len(time), count), bool),
        (series.number > 0) & (series.number <= count),
    )
    tables.reshape(-1, count)[series.cells.slot[known], series.number[known] - 1] = series.cells.amplitude[known] > 0
    for leader in np.flatnonzero(envelope.fineness.any(axis=1)).tolist():
        there, old = tables[leader], series.in_cells(series.pitch)[leader]
        stiffness = np.median(series.stiffness[leader][series.sure[leader]])
        fine_time = np.arange(series.pitch.shape[1]) * series.step
        new = series.pitch[leader] * 2 ** (pitch(fine_time) / 12)
        turns = np.interp(time, fine_time, (np.cumsum(new) - new / 2) * series.step)
        new = np.interp(time, fine_time, new)
        for k in range(2, count + 1):
            multiple = k * np.sqrt(1 + stiffness * k * k)
            model = np.rint(k * ratio).astype(int).clip(1, count)
            wanted = ~there[:, k - 1] & there[np.arange(len(time)), model - 1] & (envelope.fineness[leader] > 0.5)
            wanted &= (model > _FEW) & (time < whole.duration)
            sizes = np.diff(run_starts(wanted))
            wanted &= np.repeat(sizes >= _SHORTEST, sizes) & (multiple * new < _HIGHEST)
            if not wanted.any():
                continue
            some, offsets = breakpoints.sounding_rows(np.array([0, len(time)]), wanted)
            level = envelope.level(leader, time[some], (multiple * old * ratio)[some]) + _spacing(against(time[some]))
            phase = TAU * ((multiple * turns[some] + k * k * 0.381966) % 1)  # scattered, so that they make no click
            columns = (
                np.minimum(time[some], whole.duration),
                multiple * new[some],
                amplitude_of(level) * wanted[some],
                phase,
            )
            labels = np.full(len(offsets) - 1, k * bool(whole.label.any()))
            parts.append(Partials(*columns, offsets, label=labels, channel=np.full(len(labels), leader)))
    return envelope.components.placed(with_partials_of(whole, parts or [without_partials(whole)]))
