"""Sounds with known pitches: reading them, and making more of them by changing and mixing."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.fft
import soxr

from sinusoidal.formats.tables import read_numbers
from sinusoidal.model.columns import require
from sinusoidal.model.partials import LONGEST
from sinusoidal.pitch.grid import HOP, RATE
from sinusoidal.recording.opening import open_recording
from sinusoidal.recording.signals import signals
from sinusoidal.settings.hearing import MOST_VOICES


class Example(NamedTuple):
    samples: np.ndarray  # at RATE, with an RMS of 1
    pitch: np.ndarray  # (frames, voices) Hz; 0 where silent, and NaN where not known
    notes: np.ndarray | None  # (notes, 3) onset, offset and Hz, if they are known


def example_of(samples: np.ndarray, pitch: np.ndarray, notes: np.ndarray | None) -> Example:
    frames = int(len(samples) / RATE / HOP) + 1
    pitch = np.pad(pitch[:frames], [(0, max(0, frames - len(pitch))), (0, 0)])
    return Example((samples / (samples.std() + 1e-12)).astype(np.float32), pitch, notes)


def annotations_of(sound: Path) -> tuple[Path, Path]:
    return sound.with_suffix(".f0.csv"), sound.with_suffix(".notes.csv")


def read_example(sound: Path, salvage: bool = False, audio_track: int | None = None) -> Example:
    """NAME.f0.csv has rows of time and Hz, with 0 for silence. NAME.notes.csv has onset, offset and Hz. One will do.

    NAME.uncertain.csv may list times at which the pitch is not known.
    """
    track, notes = annotations_of(sound)
    require(track.exists() or notes.exists(), f"{sound} has no {track.name} or {notes.name} beside it; add one")
    (signal,) = signals(
        open_recording(sound, None, longest=LONGEST, salvage=salvage, audio_track=audio_track), "mix", announce=False
    )
    stream = soxr.ResampleStream(signal.recording.rate, RATE, 1)
    parts = [stream.resample_chunk((block - signal.offset).astype(np.float32)) for block in signal.blocks()]
    samples = np.concatenate([*parts, stream.resample_chunk(np.zeros(0, np.float32), last=True)])
    times = np.arange(int(len(samples) / RATE / HOP) + 1) * HOP
    rows = read_numbers(notes, 3, ("onset", "offset", "frequency"))[:, :3] if notes.exists() else None
    if rows is not None:
        plausible = (rows[:, 0] < rows[:, 1]) & (rows[:, 2] > 20)
        require(
            plausible.all(), f"{notes} needs the columns onset, offset and Hz; give it those headings, or that order"
        )
    if track.exists():
        table = read_numbers(track, 2, ("time", "frequency"))
        require(
            len(table) > 0 and (np.diff(table[:, 0]) > 0).all(),
            f"{track} needs rising times in its first column; sort it",
        )
        pitch = np.column_stack(
            [_resampled(table[:, 0], column.clip(0), times) for column in table.T[1 : 1 + MOST_VOICES]]
        )
    else:
        pitch = pitches_of(np.zeros((0, 3)) if rows is None else rows, len(times))
    if (doubts := sound.with_suffix(".uncertain.csv")).exists():
        pitch[np.rint(read_numbers(doubts, 0)[:, :1] / HOP).astype(int).clip(0, len(pitch) - 1)] = np.nan
    return example_of(samples, pitch, rows)


def pitches_of(notes: np.ndarray, frames: int) -> np.ndarray:
    """`(frames, voices)` Hz, with as many voices as the notes need."""
    times, pitch = np.arange(frames) * HOP, np.zeros((frames, MOST_VOICES))
    for onset, offset, frequency in sorted(notes.tolist()):
        span = slice(*np.searchsorted(times, [onset, offset]))
        pitch[span, np.argmin(pitch[span].any(axis=0))] = frequency
    return pitch[:, : max(1, np.count_nonzero(pitch.any(axis=0)))]


def _resampled(time: np.ndarray, pitch: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """On straight lines where the pitch moves smoothly, and otherwise from the nearest row."""
    nearest = pitch[np.rint(np.interp(wanted, time, np.arange(len(time)))).astype(int)]
    between = np.interp(wanted, time, pitch)
    return np.where(np.abs(between - nearest) < 0.04 * nearest, between, nearest)


def excerpt(example: Example, seconds: float, speed: float, place: float) -> Example:
    """`seconds` of it, played `speed` times as fast. `place`, from 0 to 1, says from where."""
    first = int(place * max(len(example.pitch) - seconds * speed / HOP, 0))
    samples = soxr.resample(
        example.samples[round(first * HOP * RATE) :][: round(seconds * speed * RATE)], RATE * speed, RATE
    )
    source, wanted = np.arange(len(example.pitch)), first + speed * np.arange(int(len(samples) / RATE / HOP) + 1)
    pitch = speed * np.column_stack([_resampled(source, column, wanted) for column in example.pitch.T])
    if example.notes is None:
        return example_of(samples, pitch, None)
    notes = (example.notes - [first * HOP, first * HOP, 0]) * [1 / speed, 1 / speed, speed]
    return example_of(samples, pitch, notes[(notes[:, 1] > 0) & (notes[:, 0] < seconds)])


def mixed(examples: Sequence[Example], gains: np.ndarray) -> Example:
    length, frames = max(len(e.samples) for e in examples), max(len(e.pitch) for e in examples)
    samples = np.sum(
        [gain * np.pad(e.samples, (0, length - len(e.samples))) for e, gain in zip(examples, gains, strict=True)],
        axis=0,
    )
    pitch = np.hstack([np.pad(e.pitch, [(0, frames - len(e.pitch)), (0, 0)]) for e in examples])
    notes = [e.notes for e in examples if e.notes is not None]
    return example_of(samples, pitch, np.vstack(notes) if len(notes) == len(examples) else None)


def roughened(example: Example, rng: np.random.Generator) -> Example:
    """As another microphone might have heard it, in another room."""
    size = scipy.fft.next_fast_len(len(example.samples) + int(RATE), real=True)
    frequency = scipy.fft.rfftfreq(size, 1 / RATE)
    octaves = np.log2(frequency + 10)

    def colour(spread: float) -> np.ndarray:
        return 10 ** (np.interp(octaves, np.linspace(4, 13, 8), np.cumsum(rng.normal(0, spread, 8))) / 20)

    response = colour(3).astype(complex)
    response *= frequency < rng.choice([3600, 5500, 8000, 8000, 8000, 8000])
    response /= np.sqrt(1 + (rng.choice([10, 10, 10, 10, 80, 80, 250, 400]) / (frequency + 1)) ** 4)
    if rng.random() < 0.2:
        tail = rng.standard_normal(int(RATE)) * np.exp(-np.arange(RATE) / RATE * 7 / rng.uniform(0.2, 1))
        response *= 1 + scipy.fft.rfft(tail / np.linalg.norm(tail), size) * 10 ** (rng.uniform(-22, -6) / 20)
    samples = scipy.fft.irfft(scipy.fft.rfft(example.samples, size) * response, size)[: len(example.samples)]
    noise = scipy.fft.irfft(scipy.fft.rfft(rng.standard_normal(size)) * colour(6), size)[: len(samples)]
    snr = rng.uniform(0, 25) if rng.random() < 0.2 else rng.uniform(30, 80)
    return example_of(
        samples / (samples.std() + 1e-12) + noise / noise.std() * 10 ** (-snr / 20), example.pitch, example.notes
    )
