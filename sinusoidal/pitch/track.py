"""Following pitches through a recording."""

from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.model.pitch import PitchTrack
from sinusoidal.model.progress import Progress, within
from sinusoidal.pitch.bach_jordan import factorial
from sinusoidal.pitch.blocks import frame_count, signals_of
from sinusoidal.pitch.following import in_columns, pitches_in
from sinusoidal.pitch.grid import HOP
from sinusoidal.pitch.lead import lead_in
from sinusoidal.pitch.model import Model, load_model, shipped
from sinusoidal.pitch.polyphony import Sounding, notes_in, voices_of
from sinusoidal.pitch.sifting import bass_of, without_drums_or_hum
from sinusoidal.pitch.song import tune_in, tune_table
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.hearing import Hints, check_hearing

_BENEFIT = 0.3  # log odds given to a doubtful pitch, or a track loses too many faint frames


def track_pitch(
    sound: FilePath | ArrayLike | Partials,
    rate: float | None = None,
    *,
    voices: int | Literal["auto"] = 1,
    lowest: float | str | None = None,
    highest: float | str | None = None,
    sensitivity: float = 0.5,
    bass: bool = False,
    method: Literal["standard", "bach-jordan"] = "standard",
    channels: str = "mix",
    model: FilePath | None = None,
    audio_track: int | None = None,
    salvage: bool = False,
    progress: Progress | None = None,
) -> PitchTrack:
    """Follow the pitch of speech, singing or instruments, from A0 to C8, every 10 ms.

    Args:
        sound: a sound file, or samples `(n,)` or `(n, channels)`. Integer samples are scaled to full scale at 1.
            `Partials`, or a file of them, are synthesised.
        rate: the sample rate in Hz, for samples only.
        voices: the most pitches that sound at once, from 1, the default, to 10, or "auto" to have that chosen. How many
            do is found frame by frame. One voice is the tune, even over a band.
        lowest: the lowest pitch that there can be, as Hz or as a note such as "E2".
        highest: the same for the highest.
        sensitivity: from 0, for sure pitches alone, to 1, for faint ones too; 0.5 by default.
        bass: whether the one voice is the bass line. By default it is the tune.
        method: "standard", by default, or "bach-jordan" for that paper's tracker: one or two speakers, at 60 to 420 Hz.
        channels: "mix", by default, or "all" to give `voices` voices to each channel that has nothing in common with
            the others.
        model: a file from `train_pitch`, in place of the shipped parameters.
        audio_track: which to take, from 1, if the file has several. By default it is the first that is not silent.
        salvage: if the file has lost some sound, take the rest, with a `SinusoidalWarning`. By default it is refused.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A `PitchTrack`, with a column for each voice.

    Example:
        >>> track = sinusoidal.track_pitch("voice.wav")
        >>> track.frequency.shape
        (101, 1)
    """
    hints, tables = check_hearing(voices, lowest, highest, sensitivity, method=method, model=model, bass=bass), []
    parameters = shipped() if model is None else load_model(Path(model))
    for signal, report in signals_of(sound, rate, channels, progress, salvage=salvage, audio_track=audio_track):
        count = voices if isinstance(voices, int | np.integer) else 0
        if not count or bass:
            heard = notes_in(signal, parameters.stack("chords"), hints, within(report, 0, 0.4))
            heard = without_drums_or_hum(heard, lead_in(signal, hints, within(report, 0.4, 0.1)))
            count, report = voices_of(heard), within(report, 0.5, 0.5)
        if bass:
            tables.append(_table_of(bass_of(heard), frame_count(signal)))
            report(1.0)
        elif method == "bach-jordan":
            tables.append(in_columns(factorial.pitches_in(signal, count, hints, report)))
        else:
            tables.append(_followed(signal, count, parameters, hints, report))
    frequency, confidence, amplitude = np.moveaxis(np.hstack(tables)[..., :3], 2, 0).copy()
    return PitchTrack(np.arange(len(frequency)) * HOP, frequency, confidence, amplitude)


def _followed(signal: Signal, voices: int, model: Model, hints: Hints, progress: Progress) -> np.ndarray:
    if voices == 1:
        clearest, lead = tune_in(signal, hints, within(progress, 0, 0.5))
        progress = within(progress, 0.5, 0.5)
        if lead.is_accompanied:
            table = tune_table(clearest, lead, progress)
            return (table[:, [0, 4, 1, 2]] * (table[:, :1] > 0))[:, None]
    return pitches_in(signal, voices, model, hints._replace(benefit=hints.benefit + _BENEFIT), progress)


def _table_of(line: list[Sounding], count: int) -> np.ndarray:
    table = np.zeros((count, 1, 4))
    for note in line:
        rows = np.arange(round(note.onset / HOP), min(round(note.offset / HOP), count))
        for column, values in enumerate((note.frequency, note.belief, note.amplitude)):
            table[rows, 0, column] = np.interp(rows * HOP, note.time, values)
    return table
