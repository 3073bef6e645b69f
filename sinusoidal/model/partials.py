"""`Partials`: the one value that every stage after tracking takes and returns."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from os import PathLike
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from sinusoidal.model.attack import Attack
from sinusoidal.model.columns import frozen, require, sealed
from sinusoidal.model.noise import Noise
from sinusoidal.model.notes import Notes
from sinusoidal.model.progress import Progress

FilePath = str | PathLike[str]

MOST_CHANNELS = 256
LONGEST = 24 * 3600  # seconds that can be transformed or synthesised
ATTACK = "attack"  # the name of the markers that analysis sets


class Marker(NamedTuple):
    """A named instant.

    Attributes:
        time: seconds.
        name: any text. Analysis names each attack "attack".

    Example:
        >>> tf.mark(voice, 0.5, "turn").markers[-1]
        Marker(time=0.5, name='turn')
    """

    time: float
    name: str


@dataclass(frozen=True, eq=False)
class Partial:
    """One sine track. Its four arrays have a value for each breakpoint.

    Attributes:
        time: seconds, rising.
        frequency: Hz.
        amplitude: linear, of the peak.
        phase: radians of cosine phase.
        label: its harmonic number, or any other; 0, the default, is none.
        channel: from 0, the default.
        note: the index of its note among the sound's `notes`; -1, the default, is none.

    Example:
        >>> longest = max(voice, key=lambda partial: partial.time[-1] - partial.time[0])
        >>> hertz = longest.frequency.mean()
    """

    time: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    phase: np.ndarray
    label: int = 0
    channel: int = 0
    note: int = -1


# The columns of `Partials`, and the default in each that has one value a partial.
OF_BREAKPOINTS = tuple(each.name for each in fields(Partial) if each.type is np.ndarray)
OF_PARTIALS = tuple(each.name for each in fields(Partial) if each.type is int)
DEFAULTS = {name: getattr(Partial, name) for name in OF_PARTIALS}
# A living sound for each set of breakpoints. A copy that changes only its notes, say, is spared reading them all.
_CHECKED: "WeakValueDictionary[tuple[int, ...], Partials]" = WeakValueDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Partials:
    """An immutable sound made of sine tracks, noise and attacks. Iterate over it, or index it, for each `Partial`.

    Between breakpoints amplitude is linear and phase is the McAulay-Quatieri cubic. An end above zero amplitude fades
    in 1 ms.

    Attributes:
        time: seconds, of every breakpoint, one partial after another.
        frequency: their Hz.
        amplitude: their linear peak amplitude.
        phase: their radians of cosine phase.
        offsets: partial `i` has the breakpoints from `offsets[i]` up to `offsets[i + 1]`.
        label: an integer a partial; zeros unless given.
        channel: the same, from 0.
        noise: any number of `Noise`s; analysis gives one for each channel.
        attacks: any number of `Attack`s, in order of time.
        markers: named instants, in order. Analysis marks each attack with the name "attack".
        duration: seconds; at least the time of the last breakpoint.
        channels: how many channels the sound has; at least those in use.
        rate: the sample rate of the analysed recording in Hz, if there was one.
        settings: how the analysis was made. Under "chosen" are the "hop", and the "window" of each of the "registers",
            as least, median and greatest.
        notes: the `Notes` that it is made of, if it was analysed with `voices` or `notes`; none by default.
        note: for each partial, the index of its note, or -1 if it belongs to none, as by default.

    Example:
        >>> sinusoidal.Partials([0, 1], [440, 440], [0.5, 0], [0, 0], [0, 2])
        <Partials: 1 partials, 2 breakpoints, 1.00 s>
    """

    time: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    phase: np.ndarray
    offsets: np.ndarray
    _: KW_ONLY
    label: np.ndarray = field(default_factory=lambda: np.zeros(0))
    channel: np.ndarray = field(default_factory=lambda: np.zeros(0))
    noise: tuple[Noise, ...] = ()
    markers: tuple[Marker, ...] = ()
    duration: float = 0.0
    channels: int = 1
    rate: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    attacks: tuple[Attack, ...] = ()
    notes: Notes = field(default_factory=lambda: Notes(()))
    note: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        store = self.__dict__
        if self._columns() not in _CHECKED:
            self._check_breakpoints()
        _CHECKED[self._columns()] = self
        for name in OF_PARTIALS:
            given = store[name] if np.size(store[name]) else np.full(len(self), DEFAULTS[name])
            store[name] = frozen(name, given, np.int32)
            require(len(store[name]) == len(self), f"{name} needs one value for each partial")
        require((self.channel >= 0).all(), "channel cannot be negative; the first is 0")
        require(isinstance(self.notes, Notes), "notes must be a Notes; give sinusoidal.Notes([...])")
        known = self.note.min(initial=0) >= -1 and self.note.max(initial=-1) < len(self.notes)
        require(known, "a partial's note is not among the notes; give its index there, or -1")
        require(0 <= self.duration < np.inf, "duration must be 0 seconds or more")
        require(self.rate is None or 0 < self.rate < np.inf, "rate must be above 0 Hz, or None")

        store["noise"] = tuple(self.noise)
        store["attacks"] = tuple(sorted(self.attacks, key=lambda attack: (attack.time, attack.channel)))
        store["markers"] = tuple(sorted(Marker(float(time), str(name)) for time, name in self.markers))
        frozen("marker time", [marker.time for marker in self.markers])
        store["settings"] = dict(self.settings)
        times = [self.time, np.array([attack.time for attack in self.attacks]), *(noise.time for noise in self.noise)]
        store["duration"] = float(max(t.max(initial=self.duration) for t in times))
        highest = max(
            [self.channel.max(initial=0), *(n.channel for n in self.noise), *(a.channel for a in self.attacks)]
        )
        store["channels"] = int(max(self.channels, highest + 1))
        require(self.channels <= MOST_CHANNELS, f"{self.channels} channels are too many; use {MOST_CHANNELS} at most")

    def _columns(self) -> tuple[int, ...]:
        return tuple(id(getattr(self, name)) for name in ("offsets", *OF_BREAKPOINTS))

    def _check_breakpoints(self) -> None:
        store = self.__dict__
        for name in OF_BREAKPOINTS:
            store[name] = frozen(name, store[name])
            require(len(store[name]) == len(self.time), f"{name} needs one value for each time")
        offsets = store["offsets"] = frozen("offsets", self.offsets, np.int64)
        require(
            len(offsets) > 0 and offsets[0] == 0 and offsets[-1] == len(self.time) and (np.diff(offsets) > 0).all(),
            "offsets must rise from 0 to the number of breakpoints, with at least one breakpoint to a partial",
        )
        rising = self.time[1:] > self.time[:-1]
        rising[offsets[1:-1] - 1] = True
        require(rising.all(), "time must rise within each partial")
        require(
            (self.frequency >= 0).all() and (self.amplitude >= 0).all(), "frequency and amplitude cannot be negative"
        )

    @classmethod
    def of(cls, partials: Iterable[Partial], **attributes: Any) -> "Partials":
        """Gather `Partial`s into one sound.

        Args:
            partials: any number of them.
            attributes: `noise`, `markers`, `duration` and the other attributes of `Partials`. Without `notes`, no
                partial has a note.

        Returns:
            The sound.

        Example:
            >>> low = sinusoidal.Partials.of([p for p in voice if p.frequency.max() < 1000], duration=voice.duration)
        """
        items = list(partials)
        columns: dict[str, Any] = {name: np.array([getattr(item, name) for item in items]) for name in OF_PARTIALS}
        if not attributes.get("notes"):
            del columns["note"]
        for name in OF_BREAKPOINTS:
            columns[name] = sealed(np.concatenate([np.zeros(0), *(getattr(item, name) for item in items)]))
        return cls(offsets=np.cumsum([0, *(len(item.time) for item in items)]), **columns, **attributes)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Partial:
        index = range(len(self))[operator.index(index)]
        rows = slice(self.offsets[index], self.offsets[index + 1])
        columns = {name: getattr(self, name)[rows] for name in OF_BREAKPOINTS}
        columns |= {name: int(getattr(self, name)[index]) for name in OF_PARTIALS}
        return Partial(**columns)

    def __iter__(self) -> Iterator[Partial]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        layers = " and ".join(name for name in ("noise", "attacks") if getattr(self, name))
        rest = (layers and f", with {layers}") + (f", in {len(self.notes):,} notes" if self.notes else "")
        return f"<Partials: {len(self):,} partials, {len(self.time):,} breakpoints, {self.duration:.2f} s{rest}>"

    def _repr_html_(self) -> str:
        from sinusoidal.model.notebook import as_html

        return as_html(self)

    def synthesize(
        self,
        rate: float | None = None,
        *,
        noise: float = 1.0,
        attacks: float | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> np.ndarray:
        """Turn it into sound. Whatever lies above half the rate is silent.

        Args:
            rate: the sample rate in Hz; by default that of the analysed recording.
            noise: a gain for the noise, 1 by default; 0 gives the sines alone.
            attacks: a gain for the attacks; by default that of the noise.
            seed: 0, the default, plays the noise's own waveform where it has one. Any other picks fresh noise.
            progress: called with the share of the work that is done, from 0 to 1.

        Returns:
            float32 samples, `(n,)` for one channel and `(n, channels)` for more. They may exceed 1: nothing is clipped.

        Example:
            >>> voice.synthesize(48000, noise=0).shape
            (48000,)
        """
        from sinusoidal.synthesis import synthesize

        return synthesize(self, rate, noise=noise, attacks=attacks, seed=seed, progress=progress)

    def save(self, path: FilePath, *, format: str | None = None) -> None:
        """Write a partial file. A `SinusoidalWarning` says what the format cannot hold.

        Args:
            path: its extension picks the format: .sdif, .txt for SPEAR, .ats, .csv or .json.
            format: where an extension has several: "1trc" (the default), "rbep", "1hrm", "1fq0" or "chords" for .sdif;
                "spear-partials" (the default) or "spear-frames" for .txt.

        Example:
            >>> voice.save("voice.sdif")
        """
        from sinusoidal.formats import save

        save(self, path, format=format)
