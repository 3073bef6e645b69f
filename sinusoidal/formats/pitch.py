"""Pitch tracks as CSV, or as SDIF 1FQ0."""

from pathlib import Path

import numpy as np

from sinusoidal.formats.files import check_output, write_bytes
from sinusoidal.formats.sdif.container import FILE_HEADER, encode_many
from sinusoidal.formats.tables import write_table
from sinusoidal.model.columns import require
from sinusoidal.model.partials import FilePath
from sinusoidal.model.pitch import PitchTrack


def check_pitch_output(path: Path) -> None:
    require(
        path.suffix.lower() in (".csv", ".sdif"), f"{path} does not name a format for pitch; end it in .csv or .sdif"
    )
    check_output(path)


def save_pitch(track: PitchTrack, path: FilePath) -> None:
    check_pitch_output(path := Path(path))
    frames, voices = track.frequency.shape
    if path.suffix.lower() == ".csv":
        names = ["frequency"] if voices == 1 else [f"frequency{voice + 1}" for voice in range(voices)]
        write_table(path, ["time", *names], np.column_stack([track.time, track.frequency]).round(4).tolist())
        return
    # The standard columns are frequency, confidence, score and amplitude.
    rows = np.stack([track.frequency, track.confidence, track.confidence, track.amplitude], axis=2).reshape(-1, 4)
    streams = np.tile(np.arange(voices), frames)
    write_bytes(
        path, FILE_HEADER + encode_many(b"1FQ0", np.repeat(track.time, voices), streams, np.ones(len(rows), int), rows)
    )
