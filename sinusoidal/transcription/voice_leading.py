"""Giving each note to a voice."""

from dataclasses import replace

import numpy as np

from sinusoidal.model.notes import Note
from sinusoidal.model.units import hertz_to_key

_MOMENTS = 5  # in each note at which its place in the chord is read
_CROSSING = 6.0  # semitones of leap that it is worth to keep the voices in order
_OVERLAP, _CUT = 0.05, 80.0  # seconds by which a note may cut into the last of its voice, and the cost of each further
_BEAM = 16  # ways of sharing the notes out that are kept


def in_voices(notes: list[Note], voices: int) -> tuple[Note, ...]:
    """Voice 0 is the highest. Each note goes to a free voice that suits its place in the chord and lies near in pitch,
    and no voice holds two notes at once."""
    notes = sorted(notes, key=lambda note: (note.onset, -note.frequency))
    chosen = _voices(notes, voices) if voices > 1 and notes else [0] * len(notes)
    result, last = [replace(note, voice=voice) for note, voice in zip(notes, chosen, strict=True)], dict[int, int]()
    for index, note in enumerate(result):
        if note.voice in last and (before := result[last[note.voice]]).onset < note.onset < before.offset:
            result[last[note.voice]] = replace(before, offset=note.onset)
        last[note.voice] = index
    return tuple(result)


def _voices(notes: list[Note], voices: int) -> list[int]:
    """By a beam search, since the best voice for a note depends on those that come just after it."""
    onsets, offsets = np.transpose([(note.onset, note.offset) for note in notes])
    keys, reach, numbers = (
        hertz_to_key([note.frequency for note in notes]),
        np.maximum.accumulate(offsets),
        np.arange(voices),
    )
    pitch = np.quantile(keys, (np.arange(voices, 0, -1) - 0.5) / voices)[None]
    last, total, trail = np.full((1, voices), -1), np.zeros(1), []
    for index, (note, key) in enumerate(zip(notes, keys, strict=True)):
        near = slice(np.searchsorted(reach, note.onset), np.searchsorted(onsets, note.offset))
        moments = np.linspace(note.onset, note.offset, _MOMENTS + 2)[1:-1, None]
        sounding = (onsets[near] <= moments) & (moments < offsets[near])
        above, below = (
            np.sort(np.sum(sounding & side, axis=1))[_MOMENTS // 2] for side in (keys[near] > key, keys[near] < key)
        )
        misplaced = np.maximum(above - numbers, 0) + np.maximum(below - numbers[::-1], 0)
        busy = (last >= 0) * (
            _CUT * np.maximum(offsets[last] - note.onset - _OVERLAP, 0) + 1e9 * (onsets[last] >= note.onset)
        )
        cost = total[:, None] + np.abs(pitch - key) + _CROSSING * misplaced + busy * (1 + (busy > _CUT / 4) * 10)
        way, voice = np.divmod(np.argsort(cost, axis=None, kind="stable")[: 2 * _BEAM], voices)
        total, last, pitch, rows = cost[way, voice] - cost.min(), last[way], pitch[way], np.arange(len(way))
        last[rows, voice], pitch[rows, voice] = index, (pitch[rows, voice] + key) / 2
        kept = sorted({row.tobytes(): i for i, row in reversed(list(enumerate(last)))}.values())[:_BEAM]
        total, last, pitch = total[kept], last[kept], pitch[kept]
        trail.append((way[kept], voice[kept]))
    chosen, best = [], 0
    for way, voice in reversed(trail):
        chosen.append(int(voice[best]))
        best = way[best]
    return chosen[::-1]
