"""Written music: what the notation and MIDI writers are given."""

import re
from typing import NamedTuple

import numpy as np

from sinusoidal.model.columns import require
from sinusoidal.model.players import Player

QUARTER = 96  # ticks
LETTERS = "FCGDAEB"  # in fifths. A spelling is a place on that line: F is -1, C is 0, and F sharp 6.


class Metre(NamedTuple):
    top: int
    bottom: int

    @classmethod
    def named(cls, text: str) -> "Metre":
        found = re.fullmatch(r"\s*([1-9]\d?)\s*/\s*(2|4|8|16)\s*", str(text), re.ASCII)
        require(bool(found and int(found[1]) <= 16), f"metre cannot be {text!r}; give one such as 3/4, 6/8 or 2/2")
        return cls(*map(int, str(text).split("/")))

    def __str__(self) -> str:
        return f"{self.top}/{self.bottom}"

    @property
    def compound(self) -> bool:
        return self.top > 3 and self.top % 3 == 0

    @property
    def beats(self) -> int:
        return self.top // 3 if self.compound else self.top

    @property
    def bar(self) -> int:
        """Ticks."""
        return 4 * QUARTER * self.top // self.bottom

    @property
    def beat(self) -> int:
        return self.bar // self.beats

    @property
    def division(self) -> int:
        """Of the beat."""
        return self.beat // (3 if self.compound else 2)


class Key(NamedTuple):
    fifths: int  # sharps in the signature; flats are negative
    minor: bool

    @classmethod
    def named(cls, text: str) -> "Key":
        found = re.fullmatch(
            r"([A-Ga-g])[ -]?([#♯]|sharp|[b♭]|flat)?[ -]?(m|(?i:min|minor|maj|major))?", str(text).strip()
        )
        require(bool(found), f"key cannot be {text!r}; give one such as Eb, F#m or 'G minor'")
        assert found
        minor = (found[3] or "").lower() in ("m", "min", "minor")
        sign = 0 if not found[2] else 1 if found[2] in ("#", "♯", "sharp") else -1
        fifths = LETTERS.index(found[1].upper()) - 1 + 7 * sign - 3 * minor
        other = cls(fifths - 12 * int(np.sign(fifths)), minor)
        require(abs(fifths) <= 7, f"{text} has no key signature; give {other}, which sounds the same")
        return cls(fifths, minor)

    @property
    def tonic(self) -> str:
        letter, sharps = letter_of(self.fifths + 3 * self.minor)
        return letter + "#" * sharps + "b" * -sharps

    def __str__(self) -> str:
        return f"{self.tonic} {'minor' if self.minor else 'major'}"


def letter_of(spelling: int) -> tuple[str, int]:
    """And its sharps."""
    return LETTERS[(spelling + 1) % 7], (spelling + 1) // 7


def written_in(key: Key | None, sounds: int) -> tuple[Key | None, int]:
    """For an instrument that `sounds` so many semitones higher; and the fifths by which its notes are moved."""
    fifths = (5 - 7 * sounds) % 12 - 5
    if key and fifths and abs(key.fifths + fifths) > 6:
        fifths -= 12 * int(np.sign(fifths))
    return key and key._replace(fifths=key.fifths + fifths), fifths


class Bar(NamedTuple):
    start: int  # ticks
    metre: Metre
    key: Key | None

    @property
    def stop(self) -> int:
        return self.start + self.metre.bar


class Clock(NamedTuple):
    """When each beat falls. Tick 0 is the barline at or before the first note, and may lie before the sound starts."""

    metre: Metre
    key: Key | None
    seconds: np.ndarray  # of each beat from tick 0; the tempo at either end goes on
    changes: tuple[Bar, ...] = ()  # those with a new key, or a new number of the same beats

    def bars(self, stop: int) -> list[Bar]:
        """Up to that tick, and at least one."""
        bars, changes = [Bar(0, self.metre, self.key)], {bar.start: bar for bar in self.changes}
        while (start := bars[-1].stop) < stop:
            bars.append(changes.get(start, bars[-1]._replace(start=start)))
        return bars

    def ticks_at(self, time: np.ndarray | float) -> np.ndarray:
        return _extended(time, self.seconds, np.arange(len(self.seconds)) * self.metre.beat)

    def time_at(self, ticks: np.ndarray | float) -> np.ndarray:
        return _extended(ticks, np.arange(len(self.seconds)) * self.metre.beat, self.seconds)

    @property
    def tempo(self) -> float:
        """Beats a minute."""
        return float(60 / np.median(np.diff(self.seconds)))


def _extended(x: np.ndarray | float, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    slopes = np.diff(ys) / np.diff(xs)
    return np.interp(x, xs, ys) + slopes[0] * np.minimum(x - xs[0], 0) + slopes[-1] * np.maximum(x - xs[-1], 0)


class Written(NamedTuple):
    start: int  # ticks
    stop: int
    key: float  # a whole number, or a half for a quarter tone
    spelling: int  # of that key; for a quarter tone, of the letter that its sign alters
    cents: int  # that are left over
    glides: bool = False  # to the next
    lands: bool = False  # from the last


Clef = tuple[str, int, int]  # its sign, its line, and the octaves by which it sounds higher


class Staff(NamedTuple):
    clef: Clef
    notes: list[Written]
    clefs: tuple[tuple[int, Clef], ...] = ()  # later ones, each with its barline's tick


class Mark(NamedTuple):
    """Over the staff go "tempo", "pace" (a tempo that is not shown), "words", "fermata" and "level" (a dynamic).

    Under it go "dynamic" and "wedge".
    """

    tick: int
    kind: str
    value: str | float = ""


class Part(NamedTuple):
    staves: list[Staff]
    marks: tuple[Mark, ...] = ()
    player: Player | None = None
    sounds: int = 0  # semitones higher than it is written
    is_named: bool = True


class Symbol(NamedTuple):
    """Of a chord."""

    tick: int
    root: int  # a spelling
    kind: str
    bass: int


class Score(NamedTuple):
    parts: list[Part]
    clock: Clock
    kind: str = "bars"  # or "proportional" or "chords", which hide the metre, the tempo and the rests
    start: int = 0  # the tick at which the first bar begins, which is later for an upbeat
    marks: tuple[Mark, ...] = ()  # for all the players
    symbols: tuple[Symbol, ...] = ()  # over the top staff


class Bars(NamedTuple):
    """How some notes would be written.

    Attributes:
        metre: such as "3/4". If it changes, the first.
        key: such as "Eb major"; likewise.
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
