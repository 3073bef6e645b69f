"""CSV with a row for each breakpoint, as it comes back from a spreadsheet."""

from sinusoidal.formats.csv.header import recognises
from sinusoidal.formats.csv.reader import read
from sinusoidal.formats.csv.writer import write

__all__ = ["read", "recognises", "write"]
