"""The spectrum laid along a keyboard: what the network for chords reads."""

import functools

import numpy as np

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.pitch.grid import RATE
from sinusoidal.pitch.spectra import LONG, SHORT, magnitudes, padded

HOP = 0.02  # seconds
KEYS = np.arange(21, 117)  # the piano's, and eight more for the harmonics of its highest
_THIRDS = (KEYS[:, None] + np.array([-1, 0, 1]) / 3).ravel()
_FLOOR = 3e-4  # of the sound's RMS
_TUNED = (150, 2000)  # Hz: lower peaks are vague, and higher ones are mostly harmonics that lie between the keys


def triangles(centres: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """`(bins, centres)`: weights that sum the bins around each centre, or interpolate where bins are sparser."""
    width = np.maximum(np.gradient(centres), bins[1] - bins[0])
    return np.maximum(1 - np.abs(bins[:, None] - centres) / width, 0).astype(np.float32)


@functools.lru_cache(maxsize=32)
def _bands(size: int, fft_size: int, tuning: float) -> np.ndarray:
    return triangles(key_to_hertz(_THIRDS + tuning), np.fft.rfftfreq(fft_size, 1 / RATE)) * np.float32(size / fft_size)


def peaks_of(magnitude: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frame, frequency and amplitude of every peak."""
    log = np.log(magnitude + np.float32(1e-9))
    frame, below = np.nonzero((log[:, 1:-1] > log[:, :-2]) & (log[:, 1:-1] >= log[:, 2:]))
    left, top, right = (log[frame, below + i] for i in range(3))
    place = below + 1 + (left - right) / (2 * (left - top + (right - top)))
    return frame, place * RATE / (2 * (magnitude.shape[1] - 1)), magnitude[frame, below + 1]


def pull_of(sound: Excerpt) -> complex:
    """Its angle is how far the sound lies from the keys, with a whole turn for a semitone. Those of excerpts add."""
    _, frequency, amplitude = peaks_of(
        magnitudes(padded(sound, LONG[0]), np.arange(sound.start, sound.end, 0.1), *LONG)
    )
    weight = amplitude * (_TUNED[0] < frequency) * (frequency < _TUNED[1])
    return complex(np.sum(weight * np.exp(2j * np.pi * hertz_to_key(frequency))))


def tuning_of(pull: complex) -> float:
    """Semitones, to a tenth."""
    return round(float(np.angle(pull)) / (2 * np.pi), 1)


def spectra_at(sound: Excerpt, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Magnitudes under the short window and the long. Beyond the sound is silence."""
    sound = padded(sound, LONG[0])  # a frame that lies further out is read at the very end of this
    return magnitudes(sound, times, *SHORT), magnitudes(sound, times, *LONG)


def picture_of(short: np.ndarray, long: np.ndarray, tuning: float) -> np.ndarray:
    """`(keys, frames, features)`: three spectra in thirds of a semitone, the key, and the frame's level and rise."""
    frames = len(short)
    frame, frequency, amplitude = peaks_of(long)
    place = 3 * (hertz_to_key(frequency) - tuning - _THIRDS[0]).clip(-1, len(KEYS)) + 3
    cell, part, width = frame * (len(_THIRDS) + 6) + place.astype(int), place % 1, len(_THIRDS) + 6
    peaks = np.bincount(cell, (amplitude * (1 - part)) ** 2, frames * width)
    peaks += np.bincount(cell + 1, (amplitude * part) ** 2, frames * width)
    powers = short**2 @ _bands(*SHORT, tuning), long**2 @ _bands(*LONG, tuning), peaks.reshape(frames, -1)[:, 3:-3]
    logs = [0.6 * np.log10(power + _FLOOR**2, dtype=np.float32) + 2.6 for power in powers]
    rise = 5 * np.maximum(np.diff(logs[0], axis=0, prepend=logs[0][:1]), 0).mean(axis=1)
    shared = np.broadcast_arrays((KEYS[:, None] - 64) / 24, logs[1].max(axis=1) - 1.5, np.minimum(rise, 4))
    columns = [log.reshape(frames, len(KEYS), 3).transpose(1, 0, 2) for log in logs]
    return np.concatenate([*columns, np.stack(shared, axis=2)], axis=2, dtype=np.float32)
