"""From a recording to notes."""

import functools
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.formats import holds_partials, load_workable
from sinusoidal.model.backing import Backing
from sinusoidal.model.curve import Curve
from sinusoidal.model.notes import Note, Notes, tuning_of, velocity_of
from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.model.progress import Progress, within
from sinusoidal.model.units import key_to_hertz
from sinusoidal.pitch.blocks import signals_of
from sinusoidal.pitch.following import melody_in, pitches_in
from sinusoidal.pitch.model import Model, load_model, shipped
from sinusoidal.pitch.polyphony import Sounding, at_most, notes_in, voices_of
from sinusoidal.pitch.sifting import bass_of, without_drums_or_hum
from sinusoidal.pitch.song import tune_in, tune_table
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.hearing import Hints, check_hearing, hints_of
from sinusoidal.transcription.backing import backing_of
from sinusoidal.transcription.melody import notes_of_melody
from sinusoidal.transcription.pieces import notes_of_pitches
from sinusoidal.transcription.voice_leading import in_voices

_STRUCK, _ECHO = 0.18, 0.01  # an echo has less belief in its onset, and less of the last note's amplitude
_DRUMMED = 0.03  # of the frames have a stroke, where there are drums
_SLURRED = 0.02  # seconds between two notes within which one leads into the other
_EDGE = 0.03  # seconds at each end of a note in which the window hears the notes on either side


class Listening(NamedTuple):
    voices: int | str
    model: Model
    hints: Hints
    shortest: float = 0.0
    bass: bool = False
    backing: bool = False  # whether a song's beat and chords are wanted


class Part(NamedTuple):
    """What is heard in one group of channels."""

    notes: list[Note]  # not yet in voices
    voices: int
    backing: Backing | None


def transcribe(
    sound: FilePath | ArrayLike | Partials,
    rate: float | None = None,
    *,
    voices: int | Literal["auto"] = 1,
    lowest: float | str | None = None,
    highest: float | str | None = None,
    shortest: float = 0.0,
    sensitivity: float = 0.5,
    bass: bool = False,
    channels: str = "mix",
    model: FilePath | None = None,
    audio_track: int | None = None,
    salvage: bool = False,
    progress: Progress | None = None,
) -> Notes:
    """Find the notes in a recording.

    Args:
        sound: a sound file, or samples `(n,)` or `(n, channels)`. Integer samples are scaled to full scale at 1.
            `Partials`, or a file of them, give their own notes, whatever `voices` is. If they have none they are
            synthesised.
        rate: the sample rate in Hz, for samples only.
        voices: the most pitches that sound at once, from 1, the default, to 10, or "auto" to have that chosen. One
            voice is the tune, even over a band.
        lowest: the lowest note that there can be, as Hz or as a name such as "E2".
        highest: the same for the highest.
        shortest: seconds. A briefer note is left out, or becomes part of the note that it leads into.
        sensitivity: from 0, for sure notes alone, to 1, for faint ones too; 0.5 by default.
        bass: whether the one voice is the bass line. By default it is the tune.
        channels: "mix", by default, or "all" to give `voices` voices to each channel that has nothing in common with
            the others.
        model: a file from `train_pitch`, in place of the shipped parameters.
        audio_track: which to take, from 1, if the file has several. By default it is the first that is not silent.
        salvage: if the file has lost some sound, take the rest, with a `SinusoidalWarning`. By default it is refused.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        `Notes`, with their exact frequencies, and curves of pitch and loudness.

    Example:
        >>> notes = sinusoidal.transcribe("voice.wav")
        >>> [round(note.frequency, -1) for note in notes]
        [330.0]
    """
    hints = check_hearing(voices, lowest, highest, sensitivity, shortest, bass=bass)
    parameters = shipped() if model is None else load_model(Path(model))
    if isinstance(sound, str | os.PathLike) and holds_partials(Path(sound)):
        sound = load_workable(Path(sound), salvage)
    if isinstance(sound, Partials) and sound.notes:
        return _own_notes(sound.notes, hints, shortest)
    sources = signals_of(sound, rate, channels, progress, salvage=salvage, audio_track=audio_track)
    parts = notes_in_each(sources, Listening(voices, parameters, hints, shortest, bass, backing=True))
    firsts = np.cumsum([0, *(part.voices for part in parts)]).tolist()
    notes = [
        replace(n, voice=n.voice + first)
        for part, first in zip(parts, firsts, strict=False)
        for n in in_voices(part.notes, part.voices)
    ]
    backing = max((part.backing for part in parts if part.backing), key=lambda each: len(each.beats), default=None)
    result = Notes(tuple(notes), backing.tuning if backing and backing.key else tuning_of(notes))
    result.__dict__["backing"] = backing
    return result


def _own_notes(notes: Notes, hints: Hints, shortest: float) -> Notes:
    """Less any of which a selection has left only the ring."""
    wanted = (n for n in notes if hints.lowest <= n.frequency <= hints.highest and n.offset - n.onset >= shortest)
    return Notes(tuple(note for note in wanted if not note.loudness or note.loudness.value.any()), notes.tuning)


def notes_in_each(sources: Iterable[tuple[Signal, Progress]], how: Listening) -> list[Part]:
    heard = [_heard(signal, how, report) for signal, report in sources]
    heard = [(list(_lasting(found, how.shortest, count)), count, backing) for found, count, backing in heard]
    loudest = max((_peak(each) for found, *_ in heard for each in found), default=0)
    return [Part([_note(each, loudest) for each in found], count, backing) for found, count, backing in heard]


def _heard(signal: Signal, how: Listening, progress: Progress) -> tuple[list[Sounding], int, Backing | None]:
    model, hints = how.model, how.hints
    clearest, lead = tune_in(signal, hints, within(progress, 0, 0.2))

    @functools.cache
    def every(within_range: Hints) -> list[Sounding]:
        found = notes_in(signal, model.stack("chords"), within_range, within(progress, 0.2, 0.6))
        return without_drums_or_hum(_without_echoes(found), lead)

    voices = voices_of(every(hints)) if how.voices == "auto" else int(how.voices)
    whole = (
        every(hints_of(None, None, 0.5))
        if how.backing and lead.is_accompanied and voices == 1 and not how.bass
        else None
    )
    last = within(progress, 0.8, 0.2)
    if how.bass:
        notes = bass_of(every(hints))
    elif voices == 1 and lead.is_accompanied:
        notes = notes_of_melody(tune_table(clearest, lead, last))
    elif not model.melody:
        notes = notes_of_pitches(pitches_in(signal, voices, model, hints, last))
    elif voices == 1:
        notes = _without_echoes(notes_of_melody(melody_in(signal, model, hints, last)))
    else:
        notes = at_most(every(hints), voices)
    backing = None
    if how.backing and lead.is_accompanied:
        all_notes = every(hints) if whole is None else whole
        tuning = tuning_of([_note(each, 1) for each in all_notes])
        backing = backing_of(signal, all_notes, [] if whole is None else notes, tuning)
        if voices > 1 and lead.drummed < _DRUMMED:  # then the notes show the beat better, with its changes and fermatas
            backing = backing._replace(beats=np.zeros(0), accents=np.zeros(0))
    progress(1.0)
    return notes, voices, backing


def _without_echoes(notes: list[Sounding]) -> list[Sounding]:
    """A room's faint ring can swell again after the note has died. It has no onset."""
    kept: list[Sounding] = []
    for note in notes:
        if not kept or note.struck >= _STRUCK or note.amplitude.max() >= _ECHO * kept[-1].amplitude.max():
            kept.append(note)
    return kept


def _lasting(notes: list[Sounding], shortest: float, voices: int) -> Iterator[Sounding]:
    """In one voice, a brief note that leads into another is taken for that one's scoop."""
    scoop = None
    for note in notes:
        if note.offset - note.onset < shortest:
            scoop = note if voices == 1 else None
        else:
            yield note._replace(onset=scoop.onset) if scoop and note.onset - scoop.offset < _SLURRED else note
            scoop = None


def _peak(note: Sounding) -> float:
    edge = min(_EDGE, np.ptp(note.time) / 4)
    inner = note.amplitude[(note.time[0] + edge <= note.time) & (note.time <= note.time[-1] - edge)]
    return float((inner if len(inner) else note.amplitude).max())


def _note(heard: Sounding, loudest: float) -> Note:
    velocity = round(float(velocity_of(_peak(heard), loudest)))
    note = Note(float(heard.onset), float(heard.offset), float(key_to_hertz(heard.key)), velocity)
    loudness = Curve(heard.time, velocity_of(heard.amplitude, loudest))
    return replace(note, pitch=Curve(heard.time, heard.frequency), loudness=loudness)
