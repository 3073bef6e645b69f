"""Parting a recording into its notes' harmonics block by block, so that working memory does not grow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
import soxr

from sinusoidal.analysis.attacks.finding import find_attacks
from sinusoidal.analysis.notes import network
from sinusoidal.analysis.notes.envelopes import HOP, RATE, SIZE
from sinusoidal.analysis.notes.harmonics import Limits, attack_of, tracks_of
from sinusoidal.analysis.notes.rounds import drafts_of
from sinusoidal.analysis.notes.tracing import HARMONICS, TAIL
from sinusoidal.analysis.sketch import frequency_range
from sinusoidal.analysis.survey.views import survey
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.formats.reading.gathering import Rows
from sinusoidal.model.columns import sealed
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.partials import ATTACK, Marker, Partials
from sinusoidal.model.progress import Progress
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.analysis import QUALITIES, Settings

_BLOCK, _MARGIN = 15, 1  # seconds
_AT_ONCE = 2  # blocks, since each takes memory
_MOST_NOTES = 250  # that begin in one block


class _Found(NamedTuple):
    """Of one note in one block, in the recording's own time and level."""

    note: int
    twins: list[Tracks]
    pitch: np.ndarray  # rows of time and Hz
    attack: float | None


def harmonics_of(
    signals: list[Signal], notes: Notes, settings: Settings, progress: Progress
) -> tuple[Partials, list[Curve | None]]:
    """A partial for each harmonic of each note in each channel, with its attacks as markers; and each note's pitch."""
    rate, length, scale = signals[0].recording.rate, signals[0].length, max(signal.scale for signal in signals)
    duration, rows, pitches, markers = length / rate, Rows(), defaultdict(list), set()
    bounds = list(pairwise([*_seams(notes, duration), duration])) if scale and notes else []
    reads = [(round(max(a - _MARGIN, 0) * rate), min(round((b + _MARGIN) * rate), length)) for a, b in bounds]
    blocks = zip(bounds, *(signal._replace(scale=scale).excerpts(reads) for signal in signals), strict=True)
    while some := list(islice(blocks, _AT_ONCE)):
        for block in in_parallel(lambda job: _parted(job[1:], job[0], duration, scale, notes.notes, settings), some):
            for index, twins, pitch, attack in block:
                for channel, twin in enumerate(twins):
                    if signals[channel].scale:
                        rows.add(stream=channel, index=index * HARMONICS + twin.track, **twin.points._asdict())
                pitches[index].append(pitch)
                markers |= set() if attack is None else {Marker(attack, ATTACK)}
        progress(some[-1][0][1] / duration)
    tracks = rows.grouped()
    time, frequency, amplitude, phase = map(sealed, tracks.points)
    note, harmonic = np.divmod(tracks.number, HARMONICS)
    curves = [np.hstack([np.zeros((2, 0)), *pitches[index]]) for index in range(len(notes))]
    return Partials(
        time, frequency, amplitude, phase, tracks.offsets, label=harmonic + 1, channel=tracks.stream, note=note,
        notes=notes, markers=tuple(markers), duration=duration, channels=len(signals),
    ), [Curve(*curve) if curve.size else None for curve in curves]  # fmt: skip


def _seams(notes: Notes, duration: float) -> Iterator[float]:
    """Whole seconds, closer together where there are many notes."""
    onsets, seam = np.array([note.onset for note in notes]), 0
    while not seam or seam < duration - _MARGIN - 1:
        yield seam
        crowded = onsets[np.searchsorted(onsets, seam) + _MOST_NOTES :][:1].min(initial=math.inf)
        seam = max(int(min(seam + _BLOCK, crowded)), seam + 2)


def _parted(
    channels: Sequence[Excerpt],
    own: tuple[float, float],
    duration: float,
    scale: float,
    notes: Sequence[Note],
    settings: Settings,
) -> list[_Found]:
    rate, start = channels[0].rate, max(own[0] - _MARGIN, 0)
    sound = np.ascontiguousarray(soxr.resample(np.column_stack([each.samples for each in channels]), rate, RATE).T)
    end, level = (
        len(channels[0].samples) / rate,
        float(np.sqrt(np.mean(np.square(sound, dtype=float)))) if sound.size else 0,
    )
    near = [i for i, note in enumerate(notes) if note.onset < start + end and note.offset > start - TAIL / 2]
    if not (near and level and sound.shape[1] > 4 * SIZE):
        return []
    mixed = Excerpt(sound.mean(axis=0), RATE)
    attacks, _ = find_attacks(mixed, survey(mixed, 0.45 * min(rate, RATE)))
    span = own[0] - start if own[0] else -math.inf, own[1] - start if own[1] < duration else math.inf
    least, tolerance = 10 ** (settings.floor / 20) / level, QUALITIES[settings.quality].tolerance
    limits = Limits(min(end, duration - start), *frequency_range(settings, rate), least, tolerance, span)
    found = []
    for index, draft in zip(
        near,
        drafts_of(
            sound / level, [notes[i] for i in near], start, network.shipped(), QUALITIES[settings.quality].rounds
        ),
        strict=True,
    ):
        attack, time = attack_of(draft, attacks), draft.time.astype(float)
        twins = [
            t._replace(time=t.time + start, amplitude=t.amplitude * (level * scale))
            for t in tracks_of(draft, attack, limits)
        ]
        within = (span[0] <= time) & (time < span[1]) & (draft.onset - HOP < time) & (time < draft.offset + HOP)
        pitch = np.array([time + start, draft.course.pitch])[:, within]
        found.append(
            _Found(index, twins, pitch, attack + start if attack is not None and span[0] <= attack < span[1] else None)
        )
    return found
