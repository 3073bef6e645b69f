"""Sounds laid out over the keys and the velocities."""

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sinusoidal.analysis.analyze import analyze
from sinusoidal.formats import holds_partials, load_workable
from sinusoidal.formats.cues import root_of
from sinusoidal.instruments.blending import Outline, blended
from sinusoidal.instruments.pitch import heard_in
from sinusoidal.instruments.points import MARKERS, Points, points_of
from sinusoidal.instruments.tables import Table, table_of
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import decibels, hertz_to_key, key_to_hertz
from sinusoidal.primitives.components import Components
from sinusoidal.settings.hearing import hertz_of
from sinusoidal.transforms import crop, select

USUAL_VELOCITY = 100  # at which the loudest sounds are as loud as they were recorded
_AROUND = 7.0  # semitones within which the loudest sound sets the others' velocities
_ONE_KEY = 0.5  # semitones
_LAYERS = 4  # steps in which one velocity's sound goes over into the next one's
_DAMPING = 0.3  # seconds in which a string is stopped
_USABLE = 0.18  # seconds, of a melody's note
_GIVEN = ("pitch", "velocity", *MARKERS)


@dataclass(frozen=True, eq=False)
class Zone:
    """One sound of an `Instrument`.

    Attributes:
        name: of its file, or of its note in a melody.
        sound: its `Partials`.
        pitch: Hz, as it is heard.
        level: its RMS in dB.
        velocity: MIDI's, at which it is played at that level.
        onset: seconds, at which a note starts.
        sustain: the seconds between which it is steady, or `None` if it is struck and just rings.
        release: seconds, from which it is played when the key is let go.

    Example:
        >>> round(sinusoidal.make_instrument(bell).zones[0].pitch)
        220
    """

    name: str
    sound: Partials = field(repr=False)
    pitch: float
    level: float
    velocity: float
    onset: float
    sustain: tuple[float, float] | None
    release: float
    _outline: Outline = field(repr=False)
    _file: Path | None = field(repr=False)  # that holds just this sound


@dataclass(frozen=True, eq=False)
class Instrument:
    """Sounds that can be played at any pitch, velocity and length. `make_instrument` and `load_instrument` give one.

    Attributes:
        zones: a `Zone` for each sound, from low to high and from soft to loud.
        formants: whether those of a harmonic sound mostly stay when it is transposed.
        damping: the seconds in which a struck sound stops when its key is let go, or `inf` if it rings on.

    Example:
        >>> len(sinusoidal.make_instrument([voice, bell]).zones)
        2
    """

    zones: tuple[Zone, ...]
    formants: bool
    damping: float

    def save(self, path: FilePath) -> None:
        """Write it as text that can be edited. It names its sounds' files; a sound that has none gets one beside it.

        Args:
            path: a .toml file.

        Example:
            >>> sinusoidal.make_instrument("voice.wav").save("voice.toml")
        """
        from sinusoidal.instruments.files import save_instrument

        save_instrument(self, Path(path))

    @functools.cached_property
    def _keys(self) -> list[tuple[float, list[Zone]]]:
        keys = list[tuple[float, list[Zone]]]()
        for zone in sorted(self.zones, key=lambda zone: zone.pitch):
            if not keys or hertz_to_key(zone.pitch) - keys[-1][0] > _ONE_KEY:
                keys.append((float(hertz_to_key(zone.pitch)), []))
            keys[-1][1].append(zone)
        return [(key, sorted(zones, key=lambda zone: zone.velocity)) for key, zones in keys]

    @functools.cached_property
    def _blended(self) -> Any:
        @functools.lru_cache(maxsize=200)
        def table(key: int, shares: tuple[tuple[Zone, float], ...]) -> Table:
            outlines, weights = [zone._outline for zone, _ in shares], np.array([share for _, share in shares])
            return blended(outlines, weights, float(key_to_hertz(key)), self.formants)

        return table

    def _table(self, key: float, velocity: float) -> tuple[Table, float]:
        """At a level of 1; and its gain, which goes as the square of the velocity."""
        nearest, shares = round(key), dict[Zone, float]()
        for place, share in _between([own for own, _ in self._keys], nearest):
            layers = self._keys[place][1]
            for layer, part in _between([zone.velocity for zone in layers], velocity, _LAYERS):
                shares[layers[layer]] = share * part
        level = sum(share * (zone.level + 40 * np.log10(velocity / zone.velocity)) for zone, share in shares.items())
        return self._blended(nearest, tuple(sorted(shares.items(), key=lambda pair: -pair[1]))), 10 ** (level / 20)


def _between(values: Sequence[float], wanted: float, steps: int = 12) -> list[tuple[int, float]]:
    whole, part = divmod(round(steps * float(np.interp(wanted, values, np.arange(len(values))))), steps)
    return [(whole, 1 - part / steps)] + [(whole + 1, part / steps)] * bool(part)


Source = Partials | FilePath | Mapping[str, Any]


def make_instrument(
    sounds: Source | Iterable[Source],
    *,
    formants: bool = True,
    damping: float | None = None,
    progress: Progress | None = None,
) -> Instrument:
    """Find each sound's pitch, level, onset, steady part and release.

    Args:
        sounds: one or more, as `Partials`, partial files or recordings. Each is one note, or has `notes`, which are
            the sounds. To overrule what is found, give a dict with the `sound`, and any of `pitch` (Hz or a name),
            `velocity`, and `onset`, `start`, `stop` and `release` in seconds. Markers named onset, sustain, sustain end
            and release do the same, and so do a sampler's root key and loop.
        formants: whether those of a harmonic sound mostly stay when it is transposed, as by default.
        damping: the seconds in which a struck sound stops when its key is let go, or `inf`. By default a string takes
            0.3, and a bell or a bar rings on.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        The `Instrument`. It is mono.

    Example:
        >>> cello = sinusoidal.make_instrument(["voice.wav", {"sound": bell, "pitch": "A3", "velocity": 60}])
    """
    is_one = isinstance(sounds, Partials | str | os.PathLike | Mapping) or not isinstance(sounds, Iterable)
    listed: list[Any] = [sounds] if is_one else list(sounds)  # type: ignore[arg-type]
    require(bool(listed), "an instrument needs a sound; give at least one")
    zones = list[Zone]()
    for number, source in enumerate(listed):
        zones += _zones(dict(source) if isinstance(source, Mapping) else {"sound": source}, number)
        if progress:
            progress((number + 1) / len(listed))
    keys, levels = hertz_to_key([zone.pitch for zone in zones]), np.array([zone.level for zone in zones])
    for i, zone in enumerate(zones):
        loudest = levels[np.abs(keys - keys[i]) <= _AROUND].max()
        zones[i] = replace(
            zone, velocity=zone.velocity or max(round(USUAL_VELOCITY * 10 ** ((zone.level - loudest) / 40)), 1)
        )
    if damping is None:
        damping = _DAMPING if 2 * sum(zone._outline.is_harmonic for zone in zones) >= len(zones) else np.inf
    zones.sort(key=lambda zone: (round(float(hertz_to_key(zone.pitch))), zone.velocity))
    return Instrument(tuple(zones), bool(formants), as_number(damping, "damping", 0.005, np.inf, "seconds"))


def _zones(given: dict[str, Any], number: int) -> list[Zone]:
    sound, file = given.pop("sound", None), given.pop("file", None)
    if isinstance(sound, str | os.PathLike):
        file = Path(sound)
        sound = load_workable(file) if holds_partials(file) else analyze(file)
    require(isinstance(sound, Partials), "an instrument is made of sounds; give Partials, or the names of files")
    name = file.name if file else f"sound {number + 1}"
    unknown = set(given) - set(_GIVEN)
    require(not unknown, f"{name} has no {min(map(str, unknown), default='')!r}; choose from {', '.join(_GIVEN)}")
    try:
        if len(sound.notes) < 2 or given:
            return [_zone(name, sound, given, file)]
        return _of_a_melody(name, sound)
    except SinusoidalError as error:
        raise SinusoidalError(f"{name}: {error}") from None


def _zone(name: str, sound: Partials, given: dict[str, Any], file: Path | None) -> Zone:
    times = {
        point: as_number(given[point], point, 0, sound.duration + 0.01, "seconds")
        for point in MARKERS
        if point in given
    }
    mono, root = _mono(sound), root_of(sound.markers)
    points: Points = points_of(mono, times)
    heard = heard_in(mono, points, None)
    if "pitch" in given or root is not None:
        pitch = hertz_of(given["pitch"], "pitch") if "pitch" in given else float(key_to_hertz(root or 0))
        # A root key names the note, and leaves its tuning to be found.
        is_named = "pitch" not in given and abs(hertz_to_key(heard.pitch) - hertz_to_key(pitch)) < _ONE_KEY
        heard = heard if is_named else heard_in(mono, points, as_number(pitch, "pitch", 8, 13000, "Hz"))
    outline = Outline(table_of(mono, points, heard))
    velocity = as_number(given["velocity"], "velocity", 1, 127) if "velocity" in given else 0
    sustain, level = (points.start, points.stop) if points.sustains else None, float(decibels(outline.level))
    return Zone(name, sound, heard.pitch, level, velocity, points.onset, sustain, points.release, outline, file)


def _mono(sound: Partials) -> Partials:
    if sound.channels == 1:
        return sound
    merged, share = Components(sound).merged, sound.channels**-0.5
    noise = tuple(replace(each, level=each.level * share, channel=0, coherence=None) for each in sound.noise)
    attacks = tuple(replace(each, samples=each.samples / sound.channels, channel=0) for each in sound.attacks)
    return replace(
        merged, amplitude=merged.amplitude * share, channel=np.zeros(0), channels=1, noise=noise, attacks=attacks
    )


def _of_a_melody(name: str, sound: Partials) -> list[Zone]:
    """The longest note on each key."""
    longest, usable = dict[int, int](), np.array([note.offset - note.onset for note in sound.notes])
    for index in np.argsort(usable).tolist():
        if usable[index] >= min(_USABLE, usable.max()) and index in sound.note:
            longest[round(float(hertz_to_key(sound.notes[index].frequency)) - sound.notes.tuning / 100)] = index
    require(bool(longest), "its notes have no partials; give another sound")
    zones = []
    for index in longest.values():
        note = sound.notes[index]
        own = crop(select(sound, notes=[index]), max(note.onset - 0.03, 0), min(note.offset + 2, sound.duration))
        own = replace(
            own, note=np.zeros(0), notes=sound.notes[:0], markers=tuple(m for m in own.markers if m.time < 0.15)
        )
        zones.append(_zone(f"{name} at {note.onset:.2f} s", own, {}, None))
        if abs(hertz_to_key(zones[-1].pitch) - hertz_to_key(note.frequency)) > _ONE_KEY:
            zones[-1] = _zone(zones[-1].name, own, {"pitch": note.frequency}, None)
    return zones
