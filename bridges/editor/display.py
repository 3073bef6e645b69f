"""What the page draws and plays for itself, as bytes."""

import functools

import numpy as np
import scipy.fft

from sinusoidal import Note, Partials
from sinusoidal.dsp.framing import Excerpt, batches, hann
from sinusoidal.model.units import decibels
from sinusoidal.primitives import breakpoints, noises
from sinusoidal.primitives.cells import power_in_time
from sinusoidal.primitives.components import Components

_STRAIGHT = 0.06  # a glide of up to a semitone looks the same on a log axis as on a linear one
_WINDOWS = 0.012, 0.2  # seconds
_SHARPNESS = 2.5  # above 1 favours frequency over time, as suits partials
_BANDS = np.geomspace(20, 20480, 61)  # of the noise: a sixth of an octave each
_FINEST, _MOST_FRAMES = 0.01, 20000  # seconds between frames of the noise and of the outline, and their number
_MOST_POINTS = 3000  # in the shape of one note
_RANGE = 90.0  # dB of spectrogram below the loudest sample


def columns(sound: Partials) -> bytes:
    """The counts of partials and of breakpoints, then the columns, as page/sound.js reads them."""
    component = Components(sound).number
    glides = np.abs(np.diff(sound.frequency, append=0)) > _STRAIGHT * sound.frequency
    sound = breakpoints.with_steps(sound, where=glides)
    parts = [
        np.array([len(sound), len(sound.time)], "<i4"),
        sound.time.astype("<f8"),
        *(column.clip(0, 1e30).astype("<f4") for column in (sound.frequency, sound.amplitude)),
        (sound.phase % (2 * np.pi)).astype("<f4"),
        *(column.astype("<i4") for column in (sound.offsets, sound.label, sound.channel, component, sound.note)),
    ]
    return b"".join(part.tobytes() for part in parts)


def notes(sound: Partials) -> bytes:
    """Their count; a row for each, with its number of points; and then the points, as page/notes.js reads them."""
    shapes = [_shape_of(note) for note in sound.notes]
    rows = [(n.onset, n.offset, n.frequency, n.voice, len(shape)) for n, shape in zip(sound.notes, shapes, strict=True)]
    return b"".join(part.tobytes() for part in (np.append(len(rows), rows).astype("<f8"), *shapes))


@functools.lru_cache(1 << 14)
def _shape_of(note: Note) -> np.ndarray:
    """Hz and velocity at even times, from its onset to its offset."""
    time = np.linspace(note.onset, note.offset, min(2 + int((note.offset - note.onset) / _FINEST), _MOST_POINTS))
    shape = np.full((len(time), 2), [note.frequency, note.velocity], "<f4")
    for column, curve in zip(shape.T, (note.pitch, note.loudness), strict=True):
        column[:] = curve(time) if curve else column
    return shape


def layers(sound: Partials) -> bytes:
    """The noise's RMS in bands, the whole sound's, and the attacks, on two sides, as page/sound.js reads them."""
    step = max(_FINEST, sound.duration / _MOST_FRAMES)
    sines = power_in_time(sound, step)
    times, sides = np.arange(sines.shape[1]) * step, np.eye(2)[np.arange(sound.channels) % 2]
    sides = sides if sound.channels > 1 else np.ones((1, 2))
    power = np.zeros((len(times), 2, len(_BANDS) - 1), np.float32)
    for noise in sound.noise:
        bands = [np.interp(times, noise.time, band, 0, 0) for band in noises.rebanded(noise, _BANDS).level.T]
        power += np.square(np.transpose(bands))[:, None] * sides[noise.channel][:, None]
    attacks = [(a.start, a.rate, len(a.samples), *sides[a.channel]) for a in sound.attacks]
    parts = [
        np.array([step, len(times), len(_BANDS) - 1, _BANDS[0], _BANDS[-1], len(attacks), *np.ravel(attacks)], "<f8"),
        *(np.sqrt(each).clip(0, 1e15).astype("<f4") for each in (power, sines.T @ sides + power.sum(axis=2))),
        *(attack.samples.astype("<f4") for attack in sound.attacks),
    ]
    return b"".join(part.tobytes() for part in parts)


def spectrogram(samples: np.ndarray, rate: float, times: np.ndarray, edges: np.ndarray) -> bytes:
    """A byte for each time and each band between `edges` in Hz, the highest band first. The window suits the zoom.

    A time that is NaN is left blank.
    """
    steps = np.abs(np.diff(times))
    pixel = np.median(steps[steps > 0] if (steps > 0).any() else 1) / np.median(np.diff(edges))  # seconds over hertz
    times = np.nan_to_num(times, nan=-1)
    size = scipy.fft.next_fast_len(round(np.clip(_SHARPNESS * np.sqrt(pixel), *_WINDOWS) * rate), real=True)
    position = np.minimum(edges * 2 * size / rate, size + 1)  # in bins; the one past the last is silent
    centre = (position[1:] + position[:-1]) / 2
    below, wide = np.minimum(centre.astype(int), size), np.diff(position) > 1
    power = np.zeros((len(times), len(centre)))
    for channel in samples.T if len(samples) else ():
        for some in batches(len(times), size):
            frames = Excerpt(channel, rate, 0).frames(times[some], size)[0]
            bins = np.pad(np.abs(scipy.fft.rfft(frames * hann(size) * (4 / size), 2 * size)) ** 2, [(0, 0), (0, 1)])
            between = bins[:, below] + (centre - below) * (bins[:, below + 1] - bins[:, below])
            power[some] += np.where(wide, np.maximum.reduceat(bins, position.astype(int), axis=1)[:, :-1], between)
    power[(times < 0) | (times * rate > len(samples))] = 0
    peak = max(samples.max(initial=1e-9), -samples.min(initial=0))
    shade = 1 + decibels(np.sqrt(power.clip(0)) / peak) / _RANGE
    return (255 * shade.clip(0, 1)).astype(np.uint8).T[::-1].tobytes()
