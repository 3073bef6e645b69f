"""The notes of chords, as the network for chords hears them on each key."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.special

from sinusoidal.dsp.parabola import vertex
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.progress import Progress, within
from sinusoidal.model.units import hertz_to_key, key_to_hertz
from sinusoidal.pitch import keyboard
from sinusoidal.pitch.blocks import Block, blocks_of, level_of
from sinusoidal.pitch.convolution import Stack
from sinusoidal.pitch.grid import PITCHES
from sinusoidal.pitch.harmonics import amplitude_of, first_partial
from sinusoidal.pitch.keyboard import HOP, KEYS
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.hearing import MOST_VOICES, Hints

_REACH = 38  # frames that the network hears on either side
_PIECE = 420  # frames that it is given at once
_FAINT = 0.05  # the belief below which a key is not looked at again
_STRUCK, _HELD, _SWELLED = 0.38, 0.25, 0.6  # beliefs: in an onset, in a note going on, and in one that had no onset
_SURE = 0.7  # the belief in a note that counts as a voice
_SWELL = 12  # frames for which a note with no onset must last
_LAPSE = 3  # frames for which a note may seem to stop
_FALSE_START, _PLAIN = 0.14, 0.8  # seconds that one lasts at most; the belief in an onset that follows none
_SAME = 0.7  # semitones within which two notes at once are one
_SECOND = 1.3  # semitones within which they may be
_ALONE, _RARELY = 0.12, 0.04  # of the time: one voice overlaps itself, and a chord is fuller than the voices allow


class Sounding(NamedTuple):
    """A note, frame by frame."""

    onset: float
    offset: float
    key: float
    struck: float  # the belief in its onset
    time: np.ndarray
    belief: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray


def notes_in(signal: Signal, stack: Stack, hints: Hints, progress: Progress) -> list[Sounding]:
    """In order of onset."""
    tuning = keyboard.tuning_of(sum(keyboard.pull_of(b.sound) for b in blocks_of(signal, within(progress, 0, 0.1))))
    blocks = blocks_of(signal, within(progress, 0.1, 0.9), HOP)
    cells = np.hstack([np.zeros((6, 0), np.float32), *(_cells(block, stack, tuning, hints) for block in blocks)])
    cells = cells[:, np.lexsort(cells[1::-1])]
    cells[5] *= level_of(signal)
    breaks = 1 + np.flatnonzero((np.diff(cells[0]) != 0) | (np.diff(cells[1]) > _LAPSE))
    runs = [run for run in np.split(cells, breaks, axis=1) if run.shape[1] > 1 and run[2:4].max() > _STRUCK]
    notes = (note for run in runs for note in _without_false_starts(_notes_on(*run[1:])))
    return _without_twins(sorted(notes, key=lambda note: note.onset))


def _cells(block: Block, stack: Stack, tuning: float, hints: Hints) -> np.ndarray:
    """Rows of the key, the frame, the two beliefs, the frequency and the amplitude, wherever something may sound."""
    keys = key_to_hertz(KEYS + tuning)
    allowed = (hints.lowest <= keys) & (keys <= min(hints.highest, PITCHES[-1]))

    def piece(first: int) -> np.ndarray:
        count = min(_PIECE, block.rows.stop - first)
        short, long = keyboard.spectra_at(block.sound, np.arange(first - _REACH, first + count + _REACH) * HOP)
        beliefs = stack.beliefs(keyboard.picture_of(short, long, tuning), hints.benefit)[:, _REACH:-_REACH]
        row, frame = np.nonzero((beliefs.max(axis=2) > _FAINT) & allowed[:, None])
        long = np.log10(long[_REACH:] + np.float32(1e-6))
        frequency = first_partial(long, frame, keys[row], rough=True)
        columns = row, first + frame, *beliefs[row, frame].T, frequency, amplitude_of(long, frame, frequency, 3)
        return np.array(columns, np.float32)

    return np.hstack(in_parallel(piece, range(block.rows.start, block.rows.stop, _PIECE)))


def _notes_on(
    frame: np.ndarray, starts: np.ndarray, sounds: np.ndarray, frequency: np.ndarray, amplitude: np.ndarray
) -> Iterator[Sounding]:
    """Of one key, while it has any belief."""
    around = np.pad(starts, 1)
    struck = (starts >= _STRUCK) & (starts == scipy.ndimage.maximum_filter1d(starts, 5)) & (starts > around[:-2])
    for first, stop in pairwise([*np.union1d(0, np.flatnonzero(struck)).tolist(), len(frame)]):
        while first < stop:
            if not struck[first]:
                if not len(sure := np.flatnonzero(sounds[first:stop] > _SWELLED)):
                    break
                first += sure[0]
            held = np.append(np.union1d(0, np.flatnonzero(sounds[first:stop] > _HELD)), stop + 2 * _LAPSE)
            span = slice(first, first + held[np.argmax(np.diff(held) > _LAPSE + 1)] + 1)
            first, time = span.stop, frame[span].astype(float) * HOP
            if struck[span.start]:
                onset = time[0] + HOP * vertex(*around[span.start : span.start + 3].tolist())
            elif np.sum(sounds[span] > _SWELLED) >= _SWELL:
                onset = time[0] - HOP
            else:
                continue
            key, offset = float(np.median(hertz_to_key(frequency[span]))), max(time[-1] + HOP / 2, onset + 2 * HOP)
            curves = sounds[span], frequency[span], amplitude[span]
            yield Sounding(max(onset, 0), offset, key, float(starts[span.start] * struck[span.start]), time, *curves)


def _without_false_starts(notes: Iterator[Sounding]) -> list[Sounding]:
    """A bow or a breath can speak twice at the start of a note. A key that is struck again is far surer."""
    kept: list[Sounding] = []
    for note in notes:
        brief = kept[-1].offset - kept[-1].onset if kept and note.onset - kept[-1].offset < 2 * HOP else np.inf
        if brief < min(_FALSE_START, (note.offset - note.onset) / 3) and note.struck < _PLAIN:
            first = kept.pop()
            curves = (np.concatenate(pair) for pair in zip(first[4:], note[4:], strict=True))
            leader = max(first, note, key=lambda each: each.struck)
            note = Sounding(leader.onset, note.offset, note.key, leader.struck, *curves)
        kept.append(note)
    return kept


def _without_twins(notes: list[Sounding]) -> list[Sounding]:
    """A note between two keys shows on both, and one that wavers passes from key to key or drops out."""
    kept: list[Sounding] = []
    recent: list[int] = []
    for note in notes:
        recent = [i for i in recent if kept[i].offset > note.onset - _SWELL * HOP]
        twins = [i for i in recent if abs(kept[i].key - note.key) < _SAME]
        if twins and (not note.struck or note.onset - kept[twins[-1]].onset < 3 * HOP):
            old = kept[twins[-1]]
            surer = max(old, note, key=lambda each: each.belief.sum())
            onset = note.onset if note.struck > old.struck else old.onset
            kept[twins[-1]] = surer._replace(
                onset=onset, offset=max(old.offset, note.offset), struck=max(old.struck, note.struck)
            )
        else:
            recent.append(len(kept))
            kept.append(note)
    return sorted(kept, key=lambda note: note.onset)


def voices_of(notes: list[Sounding]) -> int:
    """How many they need, but for a rare moment, or for a note that rings a little way into the next."""
    return 1 if _voices_for(_without_seconds(notes)) == 1 else _voices_for(notes)


def _without_seconds(notes: list[Sounding]) -> list[Sounding]:
    """One singer's wide vibrato sounds on two neighbouring keys."""
    kept: list[Sounding] = []
    for note in notes:
        if kept and abs(note.key - kept[-1].key) < _SECOND and note.onset < kept[-1].offset:
            kept[-1] = max(kept[-1], note, key=lambda each: each.belief.sum())
        else:
            kept.append(note)
    return kept


def _voices_for(notes: list[Sounding]) -> int:
    ends = [min(note.offset, note.time[note.belief > _SURE].max(initial=0) + HOP / 2) - 0.08 for note in notes]
    spans = np.reshape([(n.onset, max(end, n.onset + HOP)) for n, end in zip(notes, ends, strict=True)], (-1, 2))
    order = np.argsort(spans.ravel(), kind="stable")
    count = np.cumsum(1 - 2 * (order % 2))[:-1]
    time = np.bincount(count, np.diff(spans.ravel()[order]), MOST_VOICES + 2)[1:]
    fuller = (time.sum() - np.cumsum(time)) / (time.sum() or 1)
    return 1 if fuller[0] < _ALONE else min(1 + int(np.argmax(fuller < _RARELY)), MOST_VOICES)


def at_most(notes: list[Sounding], voices: int) -> list[Sounding]:
    """Where too many sound, the least likely to go on is cut short, or left out if it has only just begun."""
    result: list[Sounding | None] = list(notes)
    sounding: list[int] = []
    for index, note in enumerate(notes):
        sounding = [*(i for i in sounding if notes[i].offset > note.onset), index]
        if len(sounding) > voices:
            soon = note.onset + HOP * np.arange(2, 12)
            new = {i: note.onset - notes[i].onset < 3 * HOP for i in sounding}
            worth = {
                i: np.interp(soon, notes[i].time, notes[i].belief) @ (soon < notes[i].offset) / len(soon)
                + new[i] * notes[i].struck / 2
                for i in sounding
            }
            sounding.remove(weakest := min(worth, key=worth.__getitem__))
            result[weakest] = None if new[weakest] else notes[weakest]._replace(offset=note.onset)
    return [note for note in result if note]
