"""Giving one sound the spectral envelope of another."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sinusoidal.descriptors.envelope import Envelope
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.curve import Amount, Curve, as_curve, read
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials
from sinusoidal.model.units import amplitude_of
from sinusoidal.primitives import attacks, breakpoints, noises, waveforms
from sinusoidal.primitives.notes import with_loudness
from sinusoidal.primitives.piecewise import piecewise
from sinusoidal.primitives.taking import changed

_DEPTH = 50.0  # dB under an envelope's top: further down there is only noise, which is not raised to the other's level


@takes_partials
def imprint(partials: Partials, other: Partials, amount: Amount = 1.0) -> Partials:
    """Give the sound another's spectral envelope, moment by moment. Its own loudness is kept.

    Args:
        partials: the sound.
        other: whose envelope it takes. Its length is fitted to the sound.
        amount: from 0 to 1, the default. It may be a curve.

    Returns:
        The changed sound.

    Example:
        >>> talking = tf.imprint(bell, voice)
    """
    depth = as_curve(amount, "amount", 0, 1)
    if not depth.value.any():
        return partials
    partials = piecewise(
        partials, lambda piece: breakpoints.following(breakpoints.with_steps(piece), depth), breakpoints.corners(depth)
    )
    own, theirs = Envelope(partials).with_rest(), Envelope(other).with_rest()
    cells, leader, pace = own.series.cells, own.components.leader, other.duration / (partials.duration or 1)

    def shape(channel: Any, time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        wanted = np.maximum(theirs.level(leader[channel] % other.channels, time * pace, frequency), -2 * _DEPTH)
        present = np.maximum(own.level(channel, time, frequency), -_DEPTH)
        return amplitude_of(read(depth, time) * np.nan_to_num(wanted - present))

    bursts = tuple(
        attacks.at_energy_of(shaped, attack)
        for attack in partials.attacks
        for shaped in attacks.filtered([attack], partial(shape, attack.channel))
    )
    shaping = shape(cells.slot // cells.per_channel, cells.cell * cells.step, cells.frequency)
    before, after = np.zeros((2, partials.channels, cells.per_channel))
    for power, amplitude in ((before, cells.amplitude), (after, cells.amplitude * shaping)):
        np.add.at(power.reshape(-1), cells.slot, amplitude**2 / 2)
    for noise in partials.noise:
        if noise.level.size:
            level = noises.levels_at(noise, own.time).astype(float)
            before[leader[noise.channel]] += np.sum(level**2, axis=1)
            after[leader[noise.channel]] += np.sum(
                (level * shape(noise.channel, own.time[:, None], noises.centres(noise))) ** 2, axis=1
            )
    if not len(sounding := np.flatnonzero(after)):
        return replace(partials, attacks=bursts)
    power, restoring = before.ravel()[sounding], np.log(before.ravel()[sounding] / after.ravel()[sounding]) / 2

    def imprinted(channel: Any, time: np.ndarray, frequency: np.ndarray, level: np.ndarray, crest: float) -> np.ndarray:
        # Loudness is matched only once a cell. In between, power is crossfaded, since a hurried envelope may leap.
        cell, share = np.divmod(np.clip(time / cells.step, 0, cells.per_channel - 1), 1)
        slot = cell + leader[channel] * cells.per_channel
        early, late = (
            shape(channel, (cell + i) * cells.step, frequency) * np.exp(np.interp(slot + i, sounding, restoring))
            for i in (0, 1)
        )
        gain, slot = np.sqrt((1 - share) * early**2 + share * late**2), slot + share
        # Nor may any one part outgrow the whole.
        return np.minimum(level * gain, np.maximum(level, crest * np.sqrt(np.interp(slot, sounding, power))))

    def shaped_noise(old: Noise) -> Noise:
        noise = noises.following(old, depth, Curve(own.time[[0, -1]], np.arange(2)))
        level = noise.level + 1e-30
        gain = imprinted(noise.channel, noise.time[:, None], noises.centres(noise), level, 1) / level
        gains = Noise(noise.time, noise.edges, gain.clip(0, 1e30))

        def response(time: np.ndarray, frequency: np.ndarray) -> np.ndarray:
            return noises.levels_at(gains, time[:, 0])[:, np.searchsorted(noise.edges[1:-1], frequency)]

        return noises.like(replace(noise, level=noise.level * gain), old, lambda own: waveforms.filtered(own, response))

    def shaped(piece: Partials) -> Partials:
        channel = piece.channel[breakpoints.owners(piece)]
        amplitude = imprinted(channel, piece.time, piece.frequency, piece.amplitude, np.sqrt(2))
        return changed(piece, amplitude=amplitude)

    result = piecewise(partials, shaped, noise=tuple(map(shaped_noise, partials.noise)), attacks=bursts)
    return with_loudness(result, partials)
