"""`Notes`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Never

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.notes import NoteSequence
from sinusoidal.model.partials import FilePath
from sinusoidal.notation.reading import read, wishes_of
from sinusoidal.transcription.saving import Writing, save_notes


class Bars(NamedTuple):
    """How some notes would be written.

    Attributes:
        metre: such as "3/4".
        key: such as "Eb major".
        upbeat: the beats from the first note to the first barline; 0 if it falls on one.
        tempo: beats a minute, the median. In 6/8 a beat is a dotted quarter.
        barlines: the seconds at which each bar starts.
        has_pulse: whether the notes keep to a beat at all.

    Example:
        >>> sinusoidal.transcribe("voice.wav").bars(metre="6/8").metre
        '6/8'
    """

    metre: str
    key: str
    upbeat: float
    tempo: float
    barlines: np.ndarray
    has_pulse: bool


@dataclass(frozen=True, eq=False)
class Notes(NoteSequence):
    """A sequence of `Note`s, which can be saved as MIDI, as a score or as a table.

    Attributes:
        notes: they are put in order of onset.
        tuning: the recording's own, in cents above A = 440 Hz; 0 by default.

    Example:
        >>> notes = sinusoidal.Notes((sinusoidal.Note(0.5, 1, 330), sinusoidal.Note(0, 0.5, 220)))
        >>> [note.frequency for note in notes]
        [220, 330]
    """

    def bars(
        self,
        *,
        metre: str | None = None,
        key: str | None = None,
        upbeat: float | None = None,
        tempo: float | None = None,
    ) -> Bars:
        """Follow the beat, and find the metre, the upbeat and the key, as `save` does. What is given is not guessed.

        Args:
            metre: such as "3/4".
            key: such as "Eb", "F#m" or "G minor".
            upbeat: the beats before the first barline.
            tempo: about how many beats a minute.

        Returns:
            The `Bars`.

        Example:
            >>> sinusoidal.transcribe("voice.wav").bars(key="Eb").key
            'Eb major'
        """
        clock, starts, has_pulse = read(self, wishes_of(metre, key, upbeat, tempo))
        bar = clock.metre.bar
        first, last = (int(starts[0]), int(starts[-1])) if len(starts) else (0, -1)
        barlines = clock.time_at(np.arange(first + -first % bar, last + 1, bar))
        return Bars(str(clock.metre), str(clock.key), -first % bar / clock.metre.beat, clock.tempo, barlines, has_pulse)

    def save(
        self,
        path: FilePath,
        *,
        style: Literal["plain", "bend", "microtonal", "mpe"] = "plain",
        tempo: float | None = None,
        quantize: int | None = None,
        program: int = 1,
        metre: str | None = None,
        key: str | None = None,
        upbeat: float | None = None,
        layout: Literal["bars", "keyboard", "proportional", "chords"] | None = None,
        **options: Never,
    ) -> None:
        """Write the notes. The tempo, the metre, the key, the upbeat and the layout are guessed unless they are given.

        Args:
            path: a .mid, .musicxml, .svg, .pdf or .csv file; or .txt for bach.roll, or .omi for OpenMusic.
            style: "plain", by default, has the nearest keys. "bend" has each pitch curve, "microtonal" one steady bend
                a note, and "mpe" a channel for each note.
            tempo: about how many beats a minute; with `quantize`, exactly that many.
            quantize: the parts of a beat to which notes are moved, at a steady tempo. By default they are not.
            program: the General MIDI instrument, from 1, the default, to 128.
            metre: such as "3/4".
            key: such as "Eb", "F#m" or "G minor".
            upbeat: the beats before the first barline.
            layout: "bars" with a part for each voice, "keyboard" for bars on two staves, "proportional" for space that
                stands for time, or "chords" for a whole note each.

        Example:
            >>> sinusoidal.transcribe("voice.wav").save("voice.musicxml", metre="3/4", key="E")
        """
        require(
            not options, f"there is no option called {', '.join(options)}; choose from {', '.join(Writing._fields)}"
        )
        save_notes(self, Path(path), Writing(style, tempo, quantize, program, metre, key, upbeat, layout))
