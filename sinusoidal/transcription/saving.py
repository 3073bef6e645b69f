"""Writing notes, in the format that a file's name asks for."""

from pathlib import Path

from sinusoidal.formats import midi, musicxml
from sinusoidal.formats.files import check_output, write_bytes
from sinusoidal.formats.midi.channels import STYLES
from sinusoidal.formats.notes import write_notes_table
from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import FilePath
from sinusoidal.transcription.tempo import estimate_tempo, quantized

_FORMATS = (".mid", ".midi", ".musicxml", ".xml", ".csv")


def check_notes_output(
    path: Path, style: str = "plain", tempo: float | None = None, quantize: int | None = None, program: int = 1
) -> None:
    require(
        path.suffix.lower() in _FORMATS, f"{path} does not name a format for notes; end it in {', '.join(_FORMATS)}"
    )
    require(style in STYLES, f"style cannot be {style!r}; choose from {', '.join(STYLES)}")
    as_number(120 if tempo is None else tempo, "tempo", 10, 1000, "beats a minute")
    grids = (1, 2, 4, 8) if path.suffix.lower().endswith("xml") else (1, 2, 3, 4, 6, 8, 12)
    require(
        quantize in (None, *grids), f"quantize cannot be {quantize!r} here; give the parts of a beat: one of {grids}"
    )
    require(program in range(1, 129), f"program cannot be {program!r}; give 1 to 128")
    check_output(path)


def save_notes(
    notes: Notes,
    path: FilePath,
    *,
    style: str = "plain",
    tempo: float | None = None,
    quantize: int | None = None,
    program: int = 1,
) -> None:
    check_notes_output(path := Path(path), style, tempo, quantize, program)
    notation, table = path.suffix.lower().endswith("xml"), path.suffix.lower() == ".csv"
    if table and not quantize:
        write_notes_table(notes, path)  # which has no use for a tempo
        return
    tempo = tempo or estimate_tempo(notes)
    if parts := int(quantize or 4 * notation):
        notes = quantized(notes, tempo, parts)
    if notation:
        write_bytes(path, musicxml.encode(notes, tempo, microtonal=style != "plain", title=path.stem))
    elif table:
        write_notes_table(notes, path)
    else:
        write_bytes(path, midi.encode(notes, tempo, style, int(program)))
