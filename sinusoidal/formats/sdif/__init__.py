"""SDIF, the project's own file format, and that of many other programs. See docs/formats.md and sdif.md."""

from sinusoidal.formats.sdif.chords import write_chords
from sinusoidal.formats.sdif.harmonics import write_fundamental, write_harmonics
from sinusoidal.formats.sdif.loris import write_loris
from sinusoidal.formats.sdif.reader import read, recognises
from sinusoidal.formats.sdif.writer import write

__all__ = ["read", "recognises", "write", "write_chords", "write_fundamental", "write_harmonics", "write_loris"]
