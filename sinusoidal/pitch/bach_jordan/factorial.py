"""Decoding one voice or two (their section 3)."""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.special

from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch.bach_jordan.likelihood import (
    PITCHES,
    RATE,
    Observation,
    likeliest_combs,
    spectrogram,
    unvoiced,
    voiced,
)
from sinusoidal.pitch.blocks import blocks_of, frame_count, level_of
from sinusoidal.pitch.decoding import Chain
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.hearing import Hints

SHIPPED = Path(__file__).with_name("parameters.json")
SILENT = len(PITCHES)  # the step of a voice that has no pitch
POOL = 10
_UNISON = 0.5  # semitones within which two voices would be one
_NEVER = -1e9


class Parameters(NamedTuple):
    observation: Observation
    weights: np.ndarray  # of the log likelihood ratio, the log likelihood without the voice, 1, the pitch and 1 over it
    chain: Chain


@functools.cache
def shipped(voices: int) -> Parameters:
    observation, weights, chain = json.loads(SHIPPED.read_text())[voices - 1]
    return Parameters(Observation(*observation), np.array(weights), Chain(*chain))


def pitches_in(signal: Signal, voices: int, hints: Hints, progress: Progress) -> np.ndarray:
    """The table that the standard tracker gives, but with no belief in onsets."""
    table, parameters = np.zeros((frame_count(signal), voices, 4)), shipped(voices)
    bias = np.where((hints.lowest <= PITCHES) & (hints.highest >= PITCHES), hints.benefit, _NEVER)
    for block in blocks_of(signal, progress, to_rate=RATE):
        spectra = spectrogram(block.sound, block.times)
        frequency, spectra = track(spectra, parameters, voices, bias)[block.own], spectra[block.own]
        steps = steps_of(frequency)
        for voice, own in enumerate(steps.T):
            other = steps[:, 1 - voice] if voices == 2 else None
            score = features(spectra, parameters.observation, other, own[:, None] % SILENT)[:, 0] @ parameters.weights
            comb = likeliest_combs(spectra, parameters.observation, own)
            amplitude = level_of(signal) * np.sqrt(np.sum(comb**2, axis=1) / 3.5)  # a bell's squares add up to that
            columns = frequency[:, voice], scipy.special.expit(score) * (own < SILENT), amplitude
            table[block.rows, voice, :3] = np.column_stack(columns)
    return table


def steps_of(frequency: np.ndarray) -> np.ndarray:
    """Silence, and a pitch that is not known, are `SILENT`."""
    steps = np.rint(np.interp(np.nan_to_num(frequency), PITCHES, np.arange(SILENT))).astype(int)
    return np.where(frequency > 0, steps, SILENT)


def features(
    spectra: np.ndarray, observation: Observation, other: np.ndarray | None = None, steps: np.ndarray | None = None
) -> np.ndarray:
    """`(frames, pitches, weights)`: what a voice adds, at each pitch or at `steps`, once `other`'s comb is taken."""
    rest = spectra if other is None else spectra - likeliest_combs(spectra, observation, other)
    without, pitch = unvoiced(rest, observation)[:, None], PITCHES if steps is None else PITCHES[steps]
    gain = voiced(rest, observation, steps) - without
    return np.stack(np.broadcast_arrays(gain, without, 1, pitch / 200, 200 / pitch), axis=2)


def track(spectra: np.ndarray, parameters: Parameters, voices: int, bias: np.ndarray | float = 0.0) -> np.ndarray:
    """`(frames, voices)` Hz. `bias` is added to the log odds of each pitch.

    Each voice in turn is decoded on the whole grid, and its comb subtracted. For two voices, the local optima of both
    passes are then the pool on which they are decoded together.
    """
    observation, weights, chain = parameters
    bias, score = np.broadcast_to(bias, SILENT), features(spectra, observation) @ weights + bias
    first = best_through(score, chain)
    if voices == 1:
        return np.append(PITCHES, 0)[first.argmax(axis=1), None]
    second = best_through(features(spectra, observation, first.argmax(axis=1)) @ weights + bias, chain)
    steps = np.hstack([local_maxima(each[:, :SILENT], POOL // 2) for each in (first, second)])
    alone, pitch = np.take_along_axis(score, steps, axis=1), hertz_to_key(PITCHES[steps])
    added = [features(spectra, observation, other, steps) @ weights + bias[steps] - alone for other in steps.T]
    together = np.stack(added, axis=1)
    together = (together + together.mT) / 2 + _NEVER * (np.abs(pitch[:, :, None] - pitch[:, None]) < _UNISON)
    return np.sort(likeliest_pitches(PITCHES[steps], alone, together, chain, voices), axis=1)[:, ::-1]


def local_maxima(score: np.ndarray, count: int) -> np.ndarray:
    is_top = score == scipy.ndimage.maximum_filter1d(score, 7, axis=1)
    return np.argsort(np.where(is_top, -score, np.inf), axis=1)[:, :count]


def best_through(score: np.ndarray, chain: Chain, pitches: np.ndarray = PITCHES) -> np.ndarray:
    """`(frames, pitches + 1)`: the worth of one voice's best path through each pitch, or through silence."""
    cost, pitch, score = np.zeros((len(pitches) + 1,) * 2), hertz_to_key(pitches), np.pad(score, [(0, 0), (0, 1)])
    cost[:-1, :-1], cost[-1, :-1], cost[:-1, -1] = chain.continuation(pitch[:, None] - pitch), chain.birth, chain.death
    forwards, backwards = score.copy(), score[::-1].copy()
    _accumulate(forwards, cost.T.copy())
    _accumulate(backwards, cost)
    return forwards + backwards[::-1] - score


@kernel
def _accumulate(total: np.ndarray, cost: np.ndarray) -> None:
    for frame in range(1, len(total)):
        for state in range(len(cost)):
            best = -np.inf
            for before in range(len(cost)):
                best = max(best, total[frame - 1, before] - cost[state, before])
            total[frame, state] += best


def likeliest_pitches(
    frequency: np.ndarray, score: np.ndarray, together: np.ndarray, chain: Chain, voices: int
) -> np.ndarray:
    """`(frames, voices)` Hz, for one voice or two, by Viterbi on the pool. The arguments are those of `decode`.

    A voice may go from any candidate to any other, as it may in training. Strands would not do here: the combs alone
    often put a false candidate beside a true one, and each wrong link would cost a death and a birth.
    """
    frames, silent = frequency.shape  # silence is one more place
    pitch, score = hertz_to_key(frequency), np.pad(score, [(0, 0), (0, 1)])
    emission = score[:, :, None] + score[:, None, :] + np.pad(together, [(0, 0), (0, 1), (0, 1)])
    if voices == 1:
        emission[:, :, :silent] = -np.inf
    cost = np.zeros((silent + 1, silent + 1))
    cost[silent, :silent], cost[:silent, silent] = chain.birth, chain.death
    best, came_from = emission[0], np.zeros((frames, 2, *cost.shape), np.int8)
    for frame in range(1, frames):
        cost[:silent, :silent] = chain.continuation(pitch[frame - 1, :, None] - pitch[frame])
        for voice in range(2):  # the chains are independent, so one moves at a time, and its axis goes last
            moved = best[:, :, None] - cost[:, None, :]
            best, came_from[frame, voice] = moved.max(axis=0), moved.argmax(axis=0)
        best += emission[frame]
    path = np.zeros((frames, 2), int)
    path[-1] = np.unravel_index(best.argmax(), best.shape)
    for frame in range(frames - 1, 0, -1):
        first, second = path[frame]
        second = came_from[frame, 1, first, second]
        path[frame - 1] = came_from[frame, 0, second, first], second
    return np.take_along_axis(np.pad(frequency, [(0, 0), (0, 1)]), path[:, :voices], axis=1)
