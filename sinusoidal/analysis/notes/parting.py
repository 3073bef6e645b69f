"""Analysis by notes: their harmonics are taken out first, and what is left is analysed as any sound is."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sinusoidal.analysis.attacks.bursts import SHAPE
from sinusoidal.analysis.notes.adoption import owners_of
from sinusoidal.analysis.notes.blocks import harmonics_of
from sinusoidal.analysis.notes.solo import as_solo
from sinusoidal.descriptors.intonation import centre_of
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes, tuning_of, velocity_of
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.model.progress import Progress, within
from sinusoidal.pitch.model import shipped
from sinusoidal.primitives.joining import joined, with_partials_of
from sinusoidal.primitives.notes import as_loud_as, power_at, with_notes
from sinusoidal.primitives.taking import changed
from sinusoidal.recording.grouping import Group
from sinusoidal.recording.signals import Signal, mix_of
from sinusoidal.settings.analysis import Settings, SoloSettings
from sinusoidal.settings.hearing import hints_of
from sinusoidal.synthesis import Renderer
from sinusoidal.transcription.fitting import fitted
from sinusoidal.transcription.transcribing import Listening, notes_in_each
from sinusoidal.transcription.voice_leading import in_voices

_HEARING, _PARTING = 0.3, 0.45  # shares of the work
_LEGATO = 0.1  # seconds by which the notes of one line may overlap


def by_notes(
    groups: list[Group],
    given: Notes | int | str,
    settings: Settings,
    analysed: Callable[[Settings, list[Group], Progress], Partials],
    progress: Progress,
) -> Partials:
    """What is `given` is the notes, or the number of voices. `analysed` is the ordinary analysis."""
    signals, notes = _heard(groups, given, within(progress, 0, _HEARING))
    if len(notes) == 1 and _is_one_line(notes[0]):
        whole = analysed(SoloSettings.like(settings), groups, within(progress, _HEARING, _PARTING))
        if solo := as_solo(whole, notes[0]) if notes[0] else (whole, []):
            return _recorded(_described(*solo, keeps_velocity=isinstance(given, Notes)), given)
        del whole
        progress = within(progress, 1 - (left := 1 - _HEARING - _PARTING) / (1 - _HEARING), left / (1 - _HEARING))
    parts, first = [], 0
    for index, (some, own) in enumerate(zip(signals, notes, strict=True)):
        report = within(progress, _HEARING + _PARTING * index / len(signals), _PARTING / len(signals))
        part = _described(*harmonics_of(some, own, settings, report), keeps_velocity=isinstance(given, Notes))
        parts.append(changed(part, channel=part.channel + first, channels=first + len(some)))
        first += len(some)
    harmonics = joined(parts)
    del parts, part
    rest = analysed(
        settings, _without(groups, harmonics), within(progress, _HEARING + _PARTING, 1 - _HEARING - _PARTING)
    )
    rest = changed(rest, notes=harmonics.notes, note=owners_of(rest, harmonics))
    struck = np.array([marker.time for marker in rest.markers if marker.name == ATTACK])
    more = [m for m in harmonics.markers if np.abs(struck - m.time).min(initial=np.inf) > SHAPE[2]]
    return _recorded(with_partials_of(rest, [harmonics, rest], markers=(*rest.markers, *more)), given)


def _is_one_line(notes: Notes) -> bool:
    return all(
        one.offset < other.onset + _LEGATO and one.onset + _LEGATO / 5 < other.onset for one, other in pairwise(notes)
    )


def _recorded(partials: Partials, given: Notes | int | str) -> Partials:
    return replace(partials, settings={**partials.settings, "voices": "given" if isinstance(given, Notes) else given})


def _heard(groups: list[Group], given: Notes | int | str, progress: Progress) -> tuple[list[list[Signal]], list[Notes]]:
    """Channels that have nothing in common have notes of their own. Those that are given are for all at once."""
    signals = [[s for g in groups for s in g.signals]] if isinstance(given, Notes) else [g.signals for g in groups]
    sources = [
        (mix_of(some)[0], within(progress, i / len(signals), 1 / len(signals))) for i, some in enumerate(signals)
    ]
    voices = "auto" if isinstance(given, Notes) else given
    heard = notes_in_each(sources, Listening(voices, shipped(), hints_of(None, None, 0.5)))
    if isinstance(given, Notes):
        recording = signals[0][0].recording
        return signals, [
            fitted(given, heard[0].notes, recording.start, signals[0][0].length / recording.rate, recording.name)
        ]
    # In a chord, a curve may have followed another note's harmonic.
    lists, first = [], 0
    for some, count, _ in heard:
        plain = in_voices([replace(note, pitch=note.pitch if count == 1 else None) for note in some], count)
        lists.append(Notes(tuple(replace(note, voice=note.voice + first) for note in plain)))
        first += count
    return signals, lists


def _described(partials: Partials, pitches: list[Curve | None], keeps_velocity: bool) -> Partials:
    """With each note's pitch and loudness read from its own partials."""
    curves = [
        curve or Curve(np.array([note.onset]), np.array([note.frequency]))
        for note, curve in zip(partials.notes, pitches, strict=True)
    ]
    starts, time = (
        np.cumsum([0, *(len(c.time) for c in curves)]),
        np.concatenate([np.zeros(0), *(c.time for c in curves)]),
    )
    level = np.sqrt(power_at(partials, starts, time))
    notes: list[Note] = []
    for note, curve, own in zip(
        partials.notes, curves, np.split(velocity_of(level, level.max(initial=0)), starts[1:]), strict=False
    ):
        note = replace(note, frequency=centre_of(curve, own**2), pitch=curve)
        notes.append(as_loud_as(note, Curve(curve.time, own * (note.velocity / own.max() if keeps_velocity else 1))))
    return with_notes(partials, notes, tuning_of(notes))


def _without(groups: list[Group], harmonics: Partials) -> list[Group]:
    """They keep the whole sound's scale and power, so that what is too faint to matter is the same."""
    signals = [signal for group in groups for signal in group.signals]
    whole, weights = signals[0].recording, np.array([signal.weights for signal in signals])
    renderer = Renderer(harmonics, whole.rate, noise=0)

    def read() -> Iterator[np.ndarray]:
        first = 0
        for block in whole.blocks():
            yield np.einsum("nc,sc->ns", block, weights) - renderer.render(first, first + len(block))
            first += len(block)

    rest, rows = replace(whole, channels=len(signals), read=read, start=0.0, end=None), iter(np.eye(len(signals)))
    return [g._replace(signals=[s._replace(recording=rest, weights=next(rows)) for s in g.signals]) for g in groups]
