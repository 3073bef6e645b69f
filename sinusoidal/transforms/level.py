"""Transforms of level."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sinusoidal.descriptors.contour import octaves
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Amount, Curve, as_curve, as_number, read
from sinusoidal.model.noise import fresh, waveform_of
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import amplitude_of
from sinusoidal.primitives import attacks, breakpoints, noises, waveforms
from sinusoidal.primitives.notes import with_loudness
from sinusoidal.primitives.piecewise import scaled_piecewise
from sinusoidal.synthesis import USUAL_RATE, Renderer

_SILENT, _LOUDEST = -200.0, 120.0  # dB
_TILT_CENTRE = 1000.0  # Hz

_Gain = Callable[[np.ndarray], Any]  # of times


@takes_partials
def gain(partials: Partials, db: Amount) -> Partials:
    """Make the sound louder or softer.

    Args:
        partials: the sound.
        db: from -200 to 120. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> dying = tf.gain(voice, "0:0,1:-40")
    """
    curve = as_curve(db, "gain", _SILENT, _LOUDEST, "dB")
    return amplified(partials, lambda time: amplitude_of(read(curve, time)), curve)


@takes_partials
def fade(partials: Partials, fade_in: float = 0.0, fade_out: float = 0.0) -> Partials:
    """Rise from silence, and fall to it.

    Args:
        partials: the sound.
        fade_in: seconds at the start; 0 by default.
        fade_out: seconds at the end; 0 by default.

    Returns:
        The changed sound.

    Example:
        >>> bowed = tf.fade(bell, 0.3)
    """
    end, ramps = partials.duration, []
    if rise := as_number(fade_in, "fade in", 0, end, "seconds"):
        ramps.append(Curve(np.array([0, rise]), np.array([0, 1])))
    if (fall := end - as_number(fade_out, "fade out", 0, end, "seconds")) < end:
        ramps.append(Curve(np.array([fall, end]), np.array([1, 0])))
    if fall < rise:  # the fade out is then drawn over the faded sound
        partials = _enveloped(partials, ramps.pop(0))
    return _enveloped(partials, *ramps) if ramps else partials


@takes_partials
def normalize(partials: Partials, peak: float = -1.0) -> Partials:
    """Set the loudest sample, as synthesised with the defaults. Silence stays silent.

    Args:
        partials: the sound.
        peak: dB of full scale; -1 by default.

    Returns:
        The changed sound.

    Example:
        >>> round(float(abs(tf.normalize(voice, -6).synthesize()).max()), 2)
        0.5
    """
    wanted = amplitude_of(as_number(peak, "peak", _SILENT, 0, "dB"))
    blocks = Renderer(partials, partials.rate or USUAL_RATE).blocks()
    loudest = max((float(np.abs(block).max()) for block in blocks), default=0)
    return amplified(partials, lambda _: wanted / loudest) if loudest else partials


@takes_partials
def equalize(partials: Partials, curve: Amount, amount: Amount = 1.0) -> Partials:
    """Filter the sound.

    Args:
        partials: the sound.
        curve: points of Hz and dB, joined by straight lines on a scale of octaves.
        amount: from 0 to 1, the default. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> dark = tf.equalize(voice, "200:0,2000:-18")
    """
    shape, depth = as_curve(curve, "equalize", _SILENT, _LOUDEST, "dB"), as_curve(amount, "amount", 0, 1)
    require(shape.time[0] >= 0, "equalize: a frequency cannot be negative; give points of Hz:dB")

    def response(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        return amplitude_of(read(depth, time) * np.interp(octaves(frequency), octaves(shape.time), shape.value))

    return _filtered(replace(partials, noise=noises.cut_at(partials.noise, shape.time)), response, depth)


@takes_partials
def tilt(partials: Partials, db_per_octave: Amount) -> Partials:
    """Brighten or darken the sound. 1 kHz stays as it is.

    Args:
        partials: the sound.
        db_per_octave: from -24 to 24; above 0 is brighter. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> bright = tf.tilt(voice, 3)
    """
    slope = as_curve(db_per_octave, "tilt", -24, 24, "dB an octave")

    def response(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        return amplitude_of(read(slope, time) * np.log2(np.clip(frequency, 20, 20000) / _TILT_CENTRE))

    return _filtered(partials, response, slope)


@takes_partials
def balance(partials: Partials, amount: Amount) -> Partials:
    """Set the sines against the rest.

    Args:
        partials: the sound.
        amount: 0 is the sines alone, 0.5 the sound as it is, and 1 the noise and attacks alone. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> len(tf.balance(voice, 1))
        0
    """
    curve = as_curve(amount, "balance", 0, 1)
    rest = _rest_amplified(partials, lambda time: np.minimum(2 * read(curve, time), 1), curve)
    return _scaled(partials, lambda time, _: np.minimum(2 - 2 * read(curve, time), 1), [curve], **rest)


@takes_partials
def fresh_noise(partials: Partials) -> Partials:
    """Leave out the noise's own waveform. Fresh noise is played at its levels, and a file is smaller.

    Args:
        partials: the sound.

    Returns:
        The changed sound.

    Example:
        >>> tf.fresh_noise(voice).save("small.sdif")
    """
    return replace(partials, noise=fresh(partials.noise))


def amplified(partials: Partials, gain: _Gain, *curves: Curve) -> Partials:
    """Everything times `gain(time)`, which may follow `curves`."""
    return _scaled(partials, lambda time, _: gain(time), curves, **_rest_amplified(partials, gain, *curves))


def _rest_amplified(partials: Partials, gain: _Gain, *curves: Curve) -> dict[str, Any]:
    samples = partial(waveforms.scaled, gain=gain)
    noise = noises.scaled(partials.noise, lambda time, _: gain(time), *curves, waveform=samples)
    return {"noise": noise, "attacks": attacks.scaled(partials.attacks, gain)}


def _filtered(partials: Partials, response: noises.Map, curve: Curve) -> Partials:
    """Everything times `response(time, frequency)`, which may follow `curve`."""
    noise = noises.scaled(partials.noise, response, curve, waveform=lambda own: waveforms.filtered(own, response))
    bursts = attacks.filtered(partials.attacks, response, in_phase=any(map(waveform_of, partials.noise)))
    return _scaled(partials, response, [curve], glides=True, noise=noise, attacks=bursts)


def _scaled(
    partials: Partials, response: noises.Map, curves: Sequence[Curve], glides: bool = False, **rest: Any
) -> Partials:
    def gains(piece: Partials) -> tuple[Partials, Any]:
        piece = breakpoints.following(_following_glides(piece) if glides else piece, *curves)
        return piece, response(piece.time, piece.frequency)

    return with_loudness(scaled_piecewise(partials, gains, breakpoints.corners(*curves), **rest), partials)


def _enveloped(partials: Partials, *curves: Curve) -> Partials:
    return amplified(partials, lambda time: math.prod(curve(time) for curve in curves), *curves)


def _following_glides(partials: Partials) -> Partials:
    """With steps along any segment that moves by more than a semitone, so that it passes through a filter's shape."""
    return breakpoints.with_steps(
        partials, where=np.abs(np.diff(partials.frequency, append=0)) > 0.06 * partials.frequency
    )
