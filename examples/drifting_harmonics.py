"""One note becomes two: its odd harmonics drift to the left, and its even ones to the right and up a whole tone.

The odd ones sound hollow, like a clarinet, and the even ones like a new note an octave higher. Writes NAME-drift.wav.
"""

from pathlib import Path

import click
import common
import numpy as np
import soundfile

import sinusoidal
from sinusoidal import transforms as tf

LENGTH, PARTING, APART = 12, 2, 8  # seconds
RATE = 48000


def panned(partials: sinusoidal.Partials, side: float) -> np.ndarray:
    """Stereo samples that move from the centre to `side`, which is -1 for the left and 1 for the right."""
    samples = partials.synthesize(RATE)
    angle = np.pi / 4 * (1 + np.interp(np.arange(len(samples)) / RATE, [PARTING, APART], [0, side]))
    return samples[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


@click.command(help=__doc__)
@click.argument("recording", type=Path, default=common.cello)
def main(recording: Path) -> None:
    note = tf.stretch(tf.label_harmonics(sinusoidal.analyze(recording)), duration=LENGTH)
    if not note.label.any():
        raise click.ClickException(f"no harmonics were found in {recording}; name a recording of a pitched note")
    odd, others = tf.split(note, harmonics="odd")  # the noise goes with the first
    even, rest = tf.split(others, harmonics="even")
    even = tf.transpose(even, [(PARTING, 0), (APART, 2)])
    stereo = panned(odd, -1) + panned(even, 1) + panned(rest, 0)
    soundfile.write(f"{recording.stem}-drift.wav", 0.9 * stereo / np.abs(stereo).max(), RATE, "PCM_24")
    print(f"{recording.stem}-drift.wav: listen on headphones")


if __name__ == "__main__":
    common.run(main)
