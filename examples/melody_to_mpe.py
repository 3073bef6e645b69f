"""A sung melody becomes MPE, with each scoop and vibrato as pitch bend and each swell as pressure.

Writes NAME-mpe.mid, and NAME-canon.mid, in which a second voice follows a fifth below. Play them on an MPE synth.
"""

from dataclasses import replace
from pathlib import Path

import click
import common

import sinusoidal
from sinusoidal import Note, Notes
from sinusoidal.transforms import Curve

DELAY = 0.75  # seconds
INTERVAL = 2 / 3  # a pure fifth down, which MPE can play because each note has a bend of its own


def answer(note: Note) -> Note:
    return replace(
        note,
        onset=note.onset + DELAY,
        offset=note.offset + DELAY,
        frequency=note.frequency * INTERVAL,
        pitch=Curve(note.pitch.time + DELAY, note.pitch.value * INTERVAL),
        loudness=Curve(note.loudness.time + DELAY, note.loudness.value),
        voice=1,
    )


@click.command(help=__doc__)
@click.argument("recording", type=Path, default=common.voice)
def main(recording: Path) -> None:
    melody = sinusoidal.transcribe(recording)
    if not melody:
        raise click.ClickException(f"no notes were found in {recording}; name a recording of a melody")
    melody.save(f"{recording.stem}-mpe.mid", style="mpe")
    canon = Notes((*melody, *map(answer, melody)), tuning=melody.tuning)
    canon.save(f"{recording.stem}-canon.mid", style="mpe")
    print(f"{recording.stem}-mpe.mid has {len(melody)} notes, and {recording.stem}-canon.mid has {len(canon)}")


if __name__ == "__main__":
    common.run(main)
