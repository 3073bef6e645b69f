"""SDIF, the project's own file format. docs/sdif.md describes what is written."""

from sinusoidal.formats.sdif.reader import read
from sinusoidal.formats.sdif.writer import write

__all__ = ["read", "write"]
