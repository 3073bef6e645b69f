"""Knowing, checking and writing files as the engine does: never half written, and with the same messages."""

from sinusoidal.formats import PARTIAL_FORMATS, check_partials_output, holds_partials, load_workable
from sinusoidal.formats.audio import SOUND_FORMATS, SOUND_SUFFIXES, check_sound_output, sound_writer, write_sound
from sinusoidal.formats.files import (
    Draft,
    check_output,
    kept_by,
    make_folder,
    open_input,
    replacing,
    together,
    write_bytes,
)
from sinusoidal.formats.modes import check_modes_output, mode_rows
from sinusoidal.formats.pitch import check_pitch_output

__all__ = [
    "PARTIAL_FORMATS",
    "SOUND_FORMATS",
    "SOUND_SUFFIXES",
    "Draft",
    "check_modes_output",
    "check_output",
    "check_partials_output",
    "check_pitch_output",
    "check_sound_output",
    "holds_partials",
    "kept_by",
    "load_workable",
    "make_folder",
    "mode_rows",
    "open_input",
    "replacing",
    "sound_writer",
    "together",
    "write_bytes",
    "write_sound",
]
