"""The table of partial formats."""

from collections.abc import Callable
from typing import BinaryIO, NamedTuple, Protocol

from sinusoidal.formats import ats, csv, json, sdif, spear
from sinusoidal.formats.reading.damage import Source
from sinusoidal.model.noise import waveform_of
from sinusoidal.model.partials import Partials


class Reader(Protocol):
    """A module that knows a file by its first bytes."""

    def recognises(self, head: bytes) -> bool: ...

    def read(self, source: Source) -> Partials: ...


class Format(NamedTuple):
    name: str  # as `save` and `convert --format` take it
    title: str
    reader: Reader
    write: Callable[[Partials, BinaryIO], list[str]]  # returns what else it could not hold of these partials
    holds: str  # those of `_FEATURES` that it keeps
    needs_harmonics: bool = False  # as the partials' labels

    def lacks(self, partials: Partials) -> list[str]:
        holds = self.holds.split()
        unsaid = holds + ["waveform"] * ("noise" not in holds)
        return [words for name, (words, used) in _FEATURES.items() if name not in unsaid and used(partials)]


_FEATURES: dict[str, tuple[str, Callable[[Partials], object]]] = {
    "noise": ("noise", lambda partials: partials.noise),
    "waveform": ("the noise's waveform", lambda partials: any(map(waveform_of, partials.noise))),
    "attacks": ("attacks", lambda partials: partials.attacks),
    "phases": ("phases", len),
    "channels": ("separate channels", lambda partials: partials.channels > 1),
    "labels": ("labels", lambda partials: partials.label.any()),
    "notes": ("notes", lambda partials: partials.notes),
    "markers": ("markers", lambda partials: partials.markers),
    "settings": ("analysis settings", lambda partials: partials.settings),
}
_EVERYTHING = " ".join(_FEATURES)

# An extension's first format is its default. Files are offered to the readers in this order, so CSV, the least
# particular, comes last.
PARTIAL_FORMATS = {
    ".sdif": (
        Format("1trc", "SDIF", sdif, sdif.write, _EVERYTHING),
        Format("rbep", "SDIF RBEP", sdif, sdif.write_loris, "phases channels labels markers"),
        Format("1hrm", "SDIF 1HRM", sdif, sdif.write_harmonics, "phases channels labels", needs_harmonics=True),
        Format("1fq0", "SDIF 1FQ0", sdif, sdif.write_fundamental, "channels labels", needs_harmonics=True),
        Format("chords", "an SDIF chord sequence", sdif, sdif.write_chords, "phases channels"),
    ),
    ".txt": (
        Format("spear-partials", "SPEAR text", spear, spear.write_partials, ""),
        Format("spear-frames", "SPEAR text", spear, spear.write_frames, ""),
    ),
    ".ats": (Format("ats", "ATS", ats, ats.write, "noise attacks phases"),),
    ".json": (Format("json", "JSON", json, json.write, _EVERYTHING),),
    ".csv": (Format("csv", "CSV", csv, csv.write, "phases channels labels"),),
}
NAMED_FORMATS = {format.name: format for formats in PARTIAL_FORMATS.values() for format in formats}
