"""Following pitches through a recording."""

from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.model.pitch import PitchTrack
from sinusoidal.model.progress import Progress, within
from sinusoidal.pitch.bach_jordan import factorial
from sinusoidal.pitch.blocks import signals_of
from sinusoidal.pitch.following import in_columns, pitches_in
from sinusoidal.pitch.grid import HOP
from sinusoidal.pitch.model import load_model, shipped
from sinusoidal.pitch.polyphony import notes_in, voices_of
from sinusoidal.settings.hearing import check_hearing

_BENEFIT = 0.3  # log odds given to a doubtful pitch, or a track loses too many faint frames


def track_pitch(
    sound: FilePath | ArrayLike | Partials,
    rate: float | None = None,
    *,
    voices: int | Literal["auto"] = 1,
    lowest: float | str | None = None,
    highest: float | str | None = None,
    sensitivity: float = 0.5,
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
            do is found frame by frame.
        lowest: the lowest pitch that there can be, as Hz or as a note such as "E2".
        highest: the same for the highest.
        sensitivity: from 0, for sure pitches alone, to 1, for faint ones too; 0.5 by default.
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
    hints, tables = check_hearing(voices, lowest, highest, sensitivity, method=method, model=model), []
    parameters = shipped() if model is None else load_model(Path(model))
    for signal, report in signals_of(sound, rate, channels, progress, salvage=salvage, audio_track=audio_track):
        if voices == "auto":
            count = voices_of(notes_in(signal, parameters.stack("chords"), hints, within(report, 0, 0.5)))
            report = within(report, 0.5, 0.5)
        else:
            count = voices
        if method == "bach-jordan":
            tables.append(in_columns(factorial.pitches_in(signal, count, hints, report)))
        else:
            tables.append(
                pitches_in(signal, count, parameters, hints._replace(benefit=hints.benefit + _BENEFIT), report)
            )
    frequency, confidence, amplitude = np.moveaxis(np.hstack(tables)[..., :3], 2, 0).copy()
    return PitchTrack(np.arange(len(frequency)) * HOP, frequency, confidence, amplitude)
