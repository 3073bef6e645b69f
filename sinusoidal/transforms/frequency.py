"""Transforms of frequency. Whatever is moved to 0 Hz or below falls silent."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sinusoidal.descriptors.contour import centre_pitch, octaves
from sinusoidal.descriptors.fundamental import fundamental_of
from sinusoidal.dsp.compiler import kernel
from sinusoidal.formats.cues import with_root_moved
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Amount, Curve, as_curve, read
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import note_key
from sinusoidal.primitives import attacks, breakpoints, noises
from sinusoidal.primitives.naming import WhichNotes, WhichVoices, indices_of
from sinusoidal.primitives.notes import by_voice, with_fundamentals, with_pitches
from sinusoidal.primitives.piecewise import piecewise, place_of, scaled_piecewise
from sinusoidal.primitives.placement import delays_of, lag
from sinusoidal.primitives.taking import changed
from sinusoidal.transforms.formants.reshaping import under_envelope
from sinusoidal.transforms.notes.pitch import with_vibrato_scaled
from sinusoidal.transforms.phases import carried, pulse_of
from sinusoidal.transforms.tuning import Tuning, hertz
from sinusoidal.transforms.waveform.spans import COPIED, FRESH, Spans, kind_of, with_waveforms
from sinusoidal.transforms.waveform.vocoder import Bend

_HIGHEST = 1e6  # Hz: far above any Nyquist frequency, and low enough for phases to stay exact
_LOYALTY = 0.15  # of the gap between two pitches: how far past halfway a partial must stray to change over


@takes_partials
def transpose(partials: Partials, semitones: Amount, *, keep_formants: bool = False) -> Partials:
    """Change the pitch.

    Args:
        partials: the sound.
        semitones: from -120 to 120. It may be a curve.
        keep_formants: whether the spectral envelope, the noise and the attacks stay, so that a voice keeps its vowel.
            By default they move too.

    Returns:
        The changed sound.

    Example:
        >>> fifth = tf.transpose(voice, 7, keep_formants=True)
        >>> fall = tf.transpose(voice, [(0.5, 0), (1, -12)])
    """
    curve = as_curve(semitones, "transpose", -120, 120, "semitones")
    move = _transposing(curve)

    def line(notes: Partials) -> Partials:
        notes = breakpoints.following(notes, curve)
        return changed(notes, frequency=move(notes.time, notes.frequency))

    if keep_formants and not curve.value.any():
        return partials
    usual = float(np.median(curve(np.linspace(0, partials.duration, 101))))
    partials = changed(
        partials, markers=tuple(m._replace(name=with_root_moved(m.name, usual)) for m in partials.markers)
    )
    if keep_formants:
        result = by_voice(partials, lambda voice: under_envelope(voice, _transposer(voice, curve), curve, curve))
        return with_pitches(result, line)
    transposed, rest = _transposer(partials, curve), _rest_moved(partials, move, curve)
    result = piecewise(partials, lambda piece: transposed(piece)[0], breakpoints.corners(curve), **rest)
    return with_pitches(_with_waveforms(result, partials, move, [curve], curve), line)


def _transposer(partials: Partials, semitones: Curve) -> Callable[[Partials], tuple[Partials, np.ndarray]]:
    """What transposes a piece of the sound, and also returns its frequencies as they were."""
    pulse = pulse_of(partials, Curve(*np.tile([0, 2 * partials.duration + 1], (2, 1))), semitones)
    delays = delays_of(partials)

    def transposed(piece: Partials) -> tuple[Partials, np.ndarray]:
        piece = breakpoints.following(piece, semitones)
        frequency = _transposing(semitones)(piece.time, piece.frequency).clip(0, _HIGHEST)
        phase = carried(piece, piece.time, frequency, pulse) + lag(piece, delays[place_of(piece)], frequency)
        return changed(piece, frequency=frequency, phase=phase), piece.frequency

    return transposed


@takes_partials
def move_formants(partials: Partials, semitones: Amount) -> Partials:
    """Move the spectral envelope, the noise and the attacks, but not the pitch: as if the body had another size.

    Args:
        partials: the sound.
        semitones: from -48 to 48. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> child = tf.move_formants(voice, 4)
    """
    curve = as_curve(semitones, "formants", -48, 48, "semitones")
    if not curve.value.any():
        return partials

    def unmoved(piece: Partials) -> tuple[Partials, np.ndarray]:
        piece = breakpoints.following(breakpoints.with_steps(piece), curve)
        return piece, piece.frequency

    pitch, against = Curve(np.zeros(1), np.zeros(1)), Curve(curve.time, -curve.value)
    result = by_voice(partials, lambda voice: under_envelope(voice, unmoved, pitch, against))
    move = _transposing(curve)
    return _with_waveforms(replace(result, **_rest_moved(partials, move, curve)), partials, move, [curve])


@takes_partials
def shift(partials: Partials, hz: Amount) -> Partials:
    """Add to every frequency, which makes a harmonic sound inharmonic. What goes below 0 Hz falls silent.

    Args:
        partials: the sound.
        hz: what is added. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> metal = tf.shift(voice, 37)
    """
    curve = as_curve(hz, "shift", -100000, 100000, "Hz")
    return _moved(partials, lambda time, frequency: frequency + read(curve, time), curve)


@takes_partials
def stretch_spectrum(partials: Partials, factor: Amount, centre: Amount | None = None) -> Partials:
    """Widen or narrow every interval.

    Args:
        partials: the sound.
        factor: times as wide, from 0.01 to 10. It may be a curve.
        centre: what stays in place: Hz, a note's name or a curve. By default the fundamental, or each note's own.

    Returns:
        The changed sound.

    Example:
        >>> wide = tf.stretch_spectrum(voice, 1.05)
    """
    curve = as_curve(factor, "stretch_spectrum", 0.01, 10, "times")
    if centre is None and partials.notes:
        own = np.array([note.frequency for note in partials.notes])
        return _pivoted(partials, curve, _as_centre(float(np.median(own).clip(1, 20000))), own)
    if centre is None:
        pitch = fundamental_of(partials).frequency
        centre = min(np.median(pitch[pitch > 0]), 20000.0) if np.mean(pitch > 0) > 0.2 else _centre_of_gravity(partials)
    return _pivoted(partials, curve, _as_centre(centre))


@takes_partials
def invert(partials: Partials, centre: Amount | None = None) -> Partials:
    """Turn the spectrum upside down: what was an octave above the centre goes an octave below it.

    Args:
        partials: the sound.
        centre: Hz, a note's name or a curve. By default the sound's own centre of gravity.

    Returns:
        The changed sound.

    Example:
        >>> mirror = tf.invert(bell, "A4")
    """
    return _pivoted(
        partials,
        Curve(np.zeros(1), -np.ones(1)),
        _as_centre(_centre_of_gravity(partials) if centre is None else centre),
    )


@takes_partials
def retune(partials: Partials, tuning: Tuning, amount: Amount = 1.0) -> Partials:
    """Pull each partial towards the nearest pitch of a tuning. Its vibrato is kept, and the noise stays.

    Args:
        partials: the sound.
        tuning: the pitches.
        amount: from 0 to 1, the default, which is all the way. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> dorian = tf.retune(bell, tf.Tuning.scale("D dorian"), "0:0,1:1")
    """
    require(isinstance(tuning, Tuning), "retune needs a Tuning; make one with Tuning.scale, .chord, .equal or .scala")
    curve = as_curve(amount, "amount", 0, 1)
    if not curve.value.any():
        return partials
    pitches = np.log2(tuning.frequencies)

    def retuned(piece: Partials) -> tuple[Partials, np.ndarray]:
        piece = breakpoints.following(breakpoints.with_steps(piece), curve)
        centre = centre_pitch(piece)
        chosen = np.searchsorted((pitches[1:] + pitches[:-1]) / 2, centre)
        _hold_choices(centre, pitches, piece.offsets, chosen)
        return piece, piece.frequency * 2 ** (read(curve, piece.time) * (pitches[chosen] - centre))

    return with_fundamentals(_with_frequencies(partials, retuned, curve))


@takes_partials
def vibrato(
    partials: Partials, depth: Amount, *, notes: WhichNotes | None = None, voices: WhichVoices | None = None
) -> Partials:
    """Scale the vibrato. Glides and leaps stay as they are. Quick notes stay apart only if the sound has notes.

    Args:
        partials: the sound.
        depth: times as deep, up to 10: 0 removes it, and 1 leaves it. It may be a curve.
        notes: which, as in `select`. By default all.
        voices: likewise.

    Returns:
        The changed sound.

    Example:
        >>> straight = tf.vibrato(voice, 0)
    """
    curve = as_curve(depth, "vibrato", 0, 10, "times")
    if partials.notes or notes is not None or voices is not None:
        return with_vibrato_scaled(partials, curve, indices_of(partials.notes, notes, voices))

    def swung(piece: Partials) -> tuple[Partials, np.ndarray]:
        piece = breakpoints.following(piece, curve)
        swing = octaves(piece.frequency) - centre_pitch(piece)
        return piece, piece.frequency * 2 ** ((read(curve, piece.time) - 1) * swing)

    return _with_frequencies(partials, swung, curve)


def _transposing(semitones: Curve) -> noises.Map:
    return lambda time, frequency: frequency * 2 ** (read(semitones, time) / 12)


def _as_centre(centre: Amount) -> Curve:
    return as_curve(
        hertz(centre) if isinstance(centre, str) and note_key(centre) else centre, "centre", 1, 200000, "Hz"
    )


def _centre_of_gravity(partials: Partials) -> float:
    """The mean pitch, weighted by power, in Hz."""
    weight = partials.amplitude**2 * breakpoints.gaps(partials)
    return (
        float(np.clip(2 ** np.average(octaves(partials.frequency), weights=weight), 20, 20000))
        if weight.any()
        else 1000.0
    )


def _pivoted(partials: Partials, power: Curve, centre: Curve, own: np.ndarray | None = None) -> Partials:
    """Each note may have its `own` centre."""

    def around(hertz: Any, time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        return np.exp2(np.log2(hertz) + read(power, time) * (octaves(frequency) - np.log2(hertz)))

    def move(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        return around(read(centre, time), time, frequency)

    def by_note(piece: Partials) -> np.ndarray:
        centres = np.append(own if own is not None else [], centre.value[0])[piece.note]
        return around(np.repeat(centres, np.diff(piece.offsets)), piece.time, piece.frequency)

    return _moved(partials, move, power, centre, sines=None if own is None else by_note)


def _moved(
    partials: Partials, move: noises.Map, *curves: Curve, sines: Callable[[Partials], np.ndarray] | None = None
) -> Partials:
    """`sines` gives a piece's new frequencies, if they are not those of `move`."""

    def moved(piece: Partials) -> tuple[Partials, np.ndarray]:
        piece = breakpoints.following(piece, *curves)
        return piece, sines(piece) if sines else move(piece.time, piece.frequency)

    result = _with_frequencies(partials, moved, *curves, **_rest_moved(partials, move, *curves))
    return _with_waveforms(result, partials, move, curves)


def _with_waveforms(
    new: Partials, old: Partials, move: noises.Map, curves: Sequence[Curve], semitones: Curve | None = None
) -> Partials:
    """A waveform stays where nothing moves, and follows a transposition by `semitones`. No other change suits it."""
    time = np.unique(np.concatenate([[0, old.duration], *(curve.time for curve in curves)]).clip(0, old.duration))
    probes = np.array([100.0, 10000.0])
    kind = kind_of(np.broadcast_to(move(time[:, None], probes) / probes, (len(time), 2)).clip(1e-9, 1e9)).max(axis=1)
    kind = np.maximum(kind[1:], kind[:-1])
    if semitones is None:
        kind, semitones = np.where(kind == COPIED, COPIED, FRESH), Curve(np.zeros(1), np.zeros(1))
    unwarped = Curve(*np.tile([-1, old.duration + 1], (2, 1)))
    return with_waveforms(new, old, Spans(time, kind), Bend(unwarped, semitones))


def _rest_moved(partials: Partials, move: noises.Map, *curves: Curve) -> dict[str, Any]:
    return {
        "noise": noises.moved(partials.noise, move, _HIGHEST, *curves),
        "attacks": attacks.moved(partials.attacks, move),
    }


def _with_frequencies(
    partials: Partials, tune: Callable[[Partials], tuple[Partials, np.ndarray]], *curves: Curve, **attributes: Any
) -> Partials:
    """`tune` gives a piece with breakpoints enough to follow `curves`, and a new frequency for each."""
    delays = delays_of(partials)

    def tuned(piece: Partials) -> tuple[Partials, np.ndarray]:
        own = delays[place_of(piece)]
        piece, frequency = tune(piece)
        frequency = frequency.clip(0, _HIGHEST)
        phase = carried(piece, piece.time, frequency) + lag(piece, own, frequency)
        return changed(piece, phase=phase, frequency=frequency), frequency > 0

    def line(notes: Partials) -> Partials:
        notes, frequency = tune(notes)
        return changed(notes, frequency=frequency.clip(0, _HIGHEST))

    result = scaled_piecewise(partials, tuned, breakpoints.corners(*curves), **attributes)
    return with_pitches(result, line)


@kernel
def _hold_choices(centre: np.ndarray, pitches: np.ndarray, offsets: np.ndarray, chosen: np.ndarray) -> None:
    """Keep a partial that wavers halfway between two pitches from trilling."""
    for partial in range(len(offsets) - 1):
        for row in range(offsets[partial] + 1, offsets[partial + 1]):
            held, nearest = pitches[chosen[row - 1]], pitches[chosen[row]]
            if abs(centre[row] - held) < (0.5 + _LOYALTY) * abs(nearest - held):
                chosen[row] = chosen[row - 1]
