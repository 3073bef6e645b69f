"""Notes and chords."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Literal, Never, Self, overload

import numpy as np

from sinusoidal.model.backing import Backing
from sinusoidal.model.columns import require
from sinusoidal.model.curve import Curve
from sinusoidal.model.players import Player
from sinusoidal.model.score import Bars
from sinusoidal.model.units import hertz_to_key, note_name

LATEST, MOST_VOICES = 1e6, 1000  # seconds, and in a list of notes
_SHOWN = 12  # notes in the text form
_FULL_VELOCITY = 110  # of the loudest note, which leaves room to edit upwards


@dataclass(frozen=True, eq=False)
class Note:
    """One note.

    Attributes:
        onset: seconds.
        offset: seconds.
        frequency: Hz.
        velocity: MIDI's, from 1 to 127; 80 by default.
        voice: from 0, the default and the highest.
        pitch: a `Curve` of its frequency over the sound's time, if that is known.
        loudness: the same for its velocity.

    Example:
        >>> sinusoidal.Note(0, 0.5, 440).velocity
        80
    """

    onset: float
    offset: float
    frequency: float
    velocity: int = 80
    voice: int = 0
    _: KW_ONLY
    pitch: Curve | None = None
    loudness: Curve | None = None

    def __post_init__(self) -> None:
        require(0 <= self.onset < self.offset <= LATEST, "a note must start at 0 or later, and end after it starts")
        require(0 < self.frequency < np.inf, "a note's frequency must be above 0 Hz")
        require(
            self.velocity in range(1, 128) and self.voice in range(MOST_VOICES),
            "velocity must be 1 to 127, and voice 0 or more",
        )


@dataclass(frozen=True, eq=False, repr=False)
class Notes:
    """A sequence of `Note`s, which can be saved as MIDI, as a score or as a table.

    Attributes:
        notes: they are put in order of onset.
        tuning: the recording's own, in cents above A = 440 Hz; 0 by default.

    Example:
        >>> notes = sinusoidal.Notes((sinusoidal.Note(0.5, 1, 330), sinusoidal.Note(0, 0.5, 220)))
        >>> [note.frequency for note in notes]
        [220, 330]
    """

    notes: tuple[Note, ...]
    tuning: float = 0.0
    _layout: ClassVar[str | None] = None  # for notes that were never played to a beat

    @property
    def _measured(self) -> dict[tuple[float, float], float]:
        """The Hz, before rounding, of the note with each onset and frequency."""
        return self.__dict__.get("measured", {})

    @property
    def _players(self) -> tuple[Player, ...]:
        """For whom they were made, if for anyone. Then a note's voice is its player's number."""
        return ()

    @property
    def _is_microtonal(self) -> bool:
        return False

    @property
    def _backing(self) -> Backing | None:
        """Of the song that they were heard in. It is no field, so that notes at other times do not keep it."""
        return self.__dict__.get("backing")

    def __post_init__(self) -> None:
        self.__dict__["notes"] = tuple(sorted(self.notes, key=lambda note: (note.onset, note.frequency)))

    def __len__(self) -> int:
        return len(self.notes)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __repr__(self) -> str:
        """With the first few, each after its index."""
        names = [note_name(round(float(hertz_to_key(n.frequency)) - self.tuning / 100)) for n in self.notes[:_SHOWN]]
        listed = [f"{index} {name}@{self[index].onset:.2f}" for index, name in enumerate(names)]
        voices = len({note.voice for note in self})
        facts = f"{len(self):,} note{'s' * (len(self) != 1)}" + f" in {voices} voices" * (voices > 1)
        return f"<Notes: {facts}{': ' * bool(listed)}{', '.join(listed)}{', ...' * (len(self) > _SHOWN)}>"

    def _repr_html_(self) -> str:
        from sinusoidal.model.notebook import notes_html

        return notes_html(self)

    @overload
    def __getitem__(self, index: int) -> Note: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> Note | Self:
        return self._with(self.notes[index]) if isinstance(index, slice) else self.notes[index]

    def __add__(self, others: Iterable[Note]) -> Self:
        return self._with((*self, *others))

    __radd__ = __add__

    def _with(self, notes: tuple[Note, ...]) -> Self:
        result = replace(self, notes=notes)
        result.__dict__.update(measured=self._measured, backing=self._backing)
        return result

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
        from sinusoidal.notation.reading import bars_of, wishes_of

        return bars_of(self, wishes_of(metre, key, upbeat, tempo))

    def save(
        self,
        path: str | PathLike[str],
        *,
        style: Literal["plain", "bend", "microtonal", "mpe"] = "plain",
        tempo: float | None = None,
        quantize: int | None = None,
        program: int = 1,
        metre: str | None = None,
        key: str | None = None,
        upbeat: float | None = None,
        layout: Literal["bars", "keyboard", "proportional", "chords", "lead-sheet"] | None = None,
        chords: bool = False,
        players: str | Sequence[str] | None = None,
        fold: bool = False,
        concert: bool = False,
        title: str | None = None,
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
                stands for time, "chords" for a whole note each, or "lead-sheet" for the tune with chord symbols.
            chords: whether a MIDI file gets a track with the chords that were heard. By default it does not.
            players: such as "flute,clarinet,cello". Each gets the voice that suits its range, as a part of its own.
            fold: whether a note out of its player's range is moved by octaves. By default it is left out.
            concert: whether transposing instruments are written at concert pitch. By default they are not.
            title: of the piece; by default the file's name.

        Example:
            >>> sinusoidal.transcribe("voice.wav").save("voice.musicxml", metre="3/4", key="E")
        """
        from sinusoidal.notation.saving import Writing, save_notes

        require(
            not options, f"there is no option called {', '.join(options)}; choose from {', '.join(Writing._fields)}"
        )
        given = style, tempo, quantize, program, metre, key, upbeat, layout, chords, players, fold, concert, title
        save_notes(self, Path(path), Writing(*given))


@dataclass(frozen=True, eq=False)
class Chord:
    """Pitches that sound together.

    Attributes:
        onset: seconds.
        offset: seconds.
        frequency: Hz, from low to high.
        amplitude: linear, one for each frequency.
        fundamental: the Hz of which they are all nearly harmonics.
        measured: Hz, as they were before rounding, if that is known.
        held: whether each goes on from the chord before, without being struck again; if that is known.

    Example:
        >>> round(sinusoidal.chords(bell, count=3)[-1].fundamental)
        220
    """

    onset: float
    offset: float
    frequency: np.ndarray
    amplitude: np.ndarray
    fundamental: float
    _: KW_ONLY
    measured: np.ndarray | None = None
    held: np.ndarray | None = None


def transposed(note: Note, semitones: float) -> Note:
    ratio = 2 ** (semitones / 12)
    return replace(
        note, frequency=note.frequency * ratio, pitch=note.pitch and Curve(note.pitch.time, note.pitch.value * ratio)
    )


def velocity_of(amplitude: Any, loudest: float) -> np.ndarray:
    """General MIDI synths make amplitude go as the square of velocity."""
    return np.clip(_FULL_VELOCITY * np.sqrt(amplitude / (loudest or 1)), 1, 127)


def tuning_of(notes: Sequence[Note]) -> float:
    """Cents from the nearest semitone, as a mean around the circle, in which long notes count for more."""
    keys, lengths = hertz_to_key([note.frequency for note in notes]), [min(n.offset - n.onset, 1) for n in notes]
    return float(np.angle(np.sum(lengths * np.exp(2j * np.pi * keys))) * 100 / (2 * np.pi))
