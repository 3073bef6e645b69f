"""How plainly each pitch stands out of a crowded sound, at each moment.

Each frame is read at several changing speeds. At the one that undoes a tone's glide its harmonics are sharp, up to the
highest, while those of the others blur (the fan-chirp transform: Cancela, López and Rocamora 2010).
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.sparse

from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt, hann
from sinusoidal.dsp.threads import in_parallel

RATE = 16000.0  # twice what the frames need, so that they can be read between samples
HOP = 2.0**-6
_SIZE, _BINS = 512, 1024  # 64 ms, at half that rate
TOP = 3600.0  # Hz
STEP = 0.0025  # between pitches, in their logarithm: a bin, at the top
PITCHES = 60 * np.exp(STEP * np.arange(1200))
_GLIDES = np.array([-2.0, -1.3, -0.8, -0.4, 0, 0.4, 0.8, 1.3, 2.0])  # of the logarithm, in a second
_TEETH = 24
_DEPTH = 0.003  # of a frame's loudest peak, under which nothing stands out
_SCATTER = 0.33  # of the levels of noise
_BATCH = 16  # frames


class Salience(NamedTuple):
    time: np.ndarray
    height: np.ndarray  # (frames, pitches), in standard deviations of what noise would give
    glide: np.ndarray  # the one that gave it


def salience_of(sound: Excerpt, time: np.ndarray, wanted: np.ndarray) -> Salience:
    """`sound` is at `RATE`, and holds nothing far above `TOP`. Frames that are not `wanted` stay at 0."""
    (height, glide), frames_wanted = np.zeros((2, len(time), len(PITCHES)), np.float32), np.flatnonzero(wanted)
    since = (np.arange(_SIZE) - _SIZE // 2) * 2 / RATE
    offsets = since * (1 - _GLIDES[:, None] * since / 2) * RATE

    def measure(rows: np.ndarray) -> None:
        frames = np.zeros((len(_GLIDES), len(rows), _BINS), np.float32)
        _read(sound.samples, time[rows] * RATE - sound.origin, offsets, hann(_SIZE), frames)
        level = np.ascontiguousarray(np.abs(scipy.fft.rfft(frames.reshape(-1, _BINS))).T)
        level = np.log(level + (_DEPTH * level.max(axis=0) + 1e-4 + blurred(level, 2, 4, 8, 16) / 2))
        heights = _combs() @ (level - blurred(level, 2, 4, 8, 16))
        _highest(heights.reshape(len(PITCHES), len(_GLIDES), -1), _GLIDES, rows, height, glide)

    in_parallel(measure, [frames_wanted[first : first + _BATCH] for first in range(0, len(frames_wanted), _BATCH)])
    return Salience(time, height, glide)


@functools.cache
def _combs() -> scipy.sparse.csr_array:
    hertz = PITCHES[:, None] * np.arange(1, _TEETH + 1)
    heard = hertz < TOP
    pitch = np.nonzero(heard)[0]
    weight = (1 / _SCATTER / np.sqrt(heard.sum(axis=1)))[pitch].astype(np.float32)
    place = np.rint(hertz[heard] * 2 * _BINS / RATE).astype(int)
    return scipy.sparse.csr_array((weight, (pitch, place)), (len(PITCHES), _BINS // 2 + 1))


@kernel
def _read(samples: np.ndarray, centres: np.ndarray, offsets: np.ndarray, taper: np.ndarray, frames: np.ndarray) -> None:
    for glide in range(len(offsets)):
        for frame in range(len(centres)):
            for n in range(len(taper)):
                place = centres[frame] + offsets[glide, n]
                if 0 <= place < len(samples) - 1:
                    at = np.uint64(place)
                    early, late = samples[at], samples[at + np.uint64(1)]
                    frames[glide, frame, n] = taper[n] * (early + np.float32(place - at) * (late - early))


@kernel
def _highest(heights: np.ndarray, glides: np.ndarray, rows: np.ndarray, height: np.ndarray, glide: np.ndarray) -> None:
    for pitch in range(len(heights)):
        for frame in range(heights.shape[2]):
            best, top = 0, heights[pitch, 0, frame]
            for other in range(1, len(glides)):
                here = heights[pitch, other, frame]
                best, top = (other if here > top else best), max(here, top)
            height[rows[frame], pitch], glide[rows[frame], pitch] = top, glides[best]
