"""Transforms of frequency. Whatever is moved to 0 Hz or below falls silent."""

from dataclasses import replace

import numpy as np

from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Amount, Curve, as_curve, read
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import amplitude_of, decibels, note_key
from sinusoidal.transforms.parts import noises, rows
from sinusoidal.transforms.parts.contour import centre_pitch, octaves
from sinusoidal.transforms.parts.envelope import Envelope
from sinusoidal.transforms.parts.fundamental import fundamental_of
from sinusoidal.transforms.parts.phases import carried, carried_in_step
from sinusoidal.transforms.tuning import Tuning, hertz

_HIGHEST = 1e6  # Hz: far above any Nyquist frequency, and low enough for phases to stay exact
_MOST_RAISED = 40.0  # dB by which keeping formants may raise a partial
_LEEWAY = 3.0  # dB by which that may take it above the envelope
_LOYALTY = 0.15  # of the gap between two pitches: how far past halfway a partial must stray to change over


def transpose(partials: Partials, semitones: Amount, *, keep_formants: bool = False) -> Partials:
    """Change the pitch. With `keep_formants` the spectral envelope and the noise stay, so a voice keeps its vowel."""
    curve = as_curve(semitones, "transpose", -120, 120, "semitones")

    def move(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        return frequency * 2 ** (read(curve, time) / 12)

    partials = rows.following(partials, curve, exact=False)
    frequency = move(partials.time, partials.frequency).clip(0, _HIGHEST)
    unwarped = Curve(*np.tile([0, 2 * partials.duration + 1], (2, 1)))
    phase = carried_in_step(partials, partials.time, frequency, unwarped, curve)
    if not keep_formants:
        return rows.changed(
            partials, frequency=frequency, phase=phase, noise=noises.moved(partials.noise, move, _HIGHEST, curve)
        )
    return rows.changed(partials, frequency=frequency, amplitude=_under_own_envelope(partials, frequency), phase=phase)


def _under_own_envelope(partials: Partials, frequency: np.ndarray) -> np.ndarray:
    """The amplitudes that keep the spectral envelope's shape, and the sound's energy, at the new frequencies."""
    envelope, channel = Envelope(partials), partials.channel[rows.owners(partials)]
    old, new = (envelope.level(channel, partials.time, hz) for hz in (partials.frequency, frequency))
    # Between the envelope's frames a partial can stand far above it, and must not be raised from there.
    headroom = np.maximum(new + _LEEWAY - decibels(partials.amplitude), 0)
    amplitude = partials.amplitude * amplitude_of(
        np.nan_to_num(np.minimum(new - old, headroom)).clip(-200, _MOST_RAISED)
    )
    before, after = (np.sum(levels**2 * rows.gaps(partials)) for levels in (partials.amplitude, amplitude))
    return amplitude * np.minimum(np.sqrt(before / after), amplitude_of(_MOST_RAISED)) if after else amplitude


def shift(partials: Partials, hz: Amount) -> Partials:
    """Add `hz` to every frequency, which makes a harmonic sound inharmonic."""
    curve = as_curve(hz, "shift", -100000, 100000, "Hz")
    return _moved(partials, lambda time, frequency: frequency + read(curve, time), curve)


def stretch_spectrum(partials: Partials, factor: Amount, centre: Amount | None = None) -> Partials:
    """Make every interval from `centre` `factor` times as wide. By default the fundamental stays where it is."""
    curve = as_curve(factor, "stretch_spectrum", 0.01, 10, "times")
    if centre is None:
        pitch = fundamental_of(partials).frequency
        centre = min(np.median(pitch[pitch > 0]), 20000.0) if np.mean(pitch > 0) > 0.2 else _centre_of_gravity(partials)
    return _pivoted(partials, curve, _as_centre(centre))


def invert(partials: Partials, centre: Amount | None = None) -> Partials:
    """Turn the spectrum upside down: what was an octave above `centre` goes an octave below it.

    `centre` is Hz or a note's name; by default it is the sound's own centre of gravity.
    """
    return _pivoted(
        partials,
        Curve(np.zeros(1), -np.ones(1)),
        _as_centre(_centre_of_gravity(partials) if centre is None else centre),
    )


def retune(partials: Partials, tuning: Tuning, amount: Amount = 1.0) -> Partials:
    """Pull each partial towards the nearest pitch of `tuning`, all the way at `amount` 1. Its vibrato is kept."""
    require(isinstance(tuning, Tuning), "retune needs a Tuning; make one with Tuning.scale, .chord, .equal or .scala")
    curve = as_curve(amount, "amount", 0, 1)
    if not curve.value.any():
        return partials
    partials = rows.following(rows.with_steps(partials, exact=False), curve, exact=False)
    centre, pitches = centre_pitch(partials), np.log2(tuning.frequencies)
    chosen = np.searchsorted((pitches[1:] + pitches[:-1]) / 2, centre)
    _hold_choices(centre, pitches, partials.offsets, chosen)
    return _with_frequencies(
        partials, partials.frequency * 2 ** (read(curve, partials.time) * (pitches[chosen] - centre))
    )


def vibrato(partials: Partials, depth: Amount) -> Partials:
    """Scale the vibrato: 0 removes it, 1 leaves it, 2 doubles it. Glides and leaps stay as they are."""
    curve = as_curve(depth, "vibrato", 0, 10, "times")
    partials = rows.following(partials, curve, exact=False)
    swing = octaves(partials.frequency) - centre_pitch(partials)
    return _with_frequencies(partials, partials.frequency * 2 ** ((read(curve, partials.time) - 1) * swing))


def _as_centre(centre: Amount) -> Curve:
    return as_curve(
        hertz(centre) if isinstance(centre, str) and note_key(centre) else centre, "centre", 1, 200000, "Hz"
    )


def _centre_of_gravity(partials: Partials) -> float:
    """The mean pitch, weighted by power, in Hz."""
    weight = partials.amplitude**2 * rows.gaps(partials)
    return (
        float(np.clip(2 ** np.average(octaves(partials.frequency), weights=weight), 20, 20000))
        if weight.any()
        else 1000.0
    )


def _pivoted(partials: Partials, power: Curve, centre: Curve) -> Partials:
    def move(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        pivot = np.log2(read(centre, time))
        return np.exp2(pivot + read(power, time) * (octaves(frequency) - pivot))

    return _moved(partials, move, power, centre)


def _moved(partials: Partials, move: noises.Map, *curves: Curve) -> Partials:
    partials = rows.following(partials, *curves, exact=False)
    noise = noises.moved(partials.noise, move, _HIGHEST, *curves)
    return replace(_with_frequencies(partials, move(partials.time, partials.frequency)), noise=noise)


def _with_frequencies(partials: Partials, frequency: np.ndarray) -> Partials:
    audible = frequency > 0
    frequency = frequency.clip(0, _HIGHEST)
    moved = rows.changed(partials, phase=carried(partials, partials.time, frequency), frequency=frequency)
    return moved if audible.all() else rows.scaled(moved, audible)


@kernel
def _hold_choices(centre: np.ndarray, pitches: np.ndarray, offsets: np.ndarray, chosen: np.ndarray) -> None:
    """Keep a partial that wavers halfway between two pitches from trilling."""
    for partial in range(len(offsets) - 1):
        for row in range(offsets[partial] + 1, offsets[partial + 1]):
            held, nearest = pitches[chosen[row - 1]], pitches[chosen[row]]
            if abs(centre[row] - held) < (0.5 + _LOYALTY) * abs(nearest - held):
                chosen[row] = chosen[row - 1]
