"""A bell is struck and freezes, and then melts into a chord in quarter tones, which players could take over.

Writes NAME-frozen.wav, and the chord as NAME-chord.musicxml and NAME-chord.mid.
"""

from pathlib import Path

import click
import common
import numpy as np
import soundfile

import sinusoidal
from sinusoidal import Chord, Partial, Partials
from sinusoidal import transforms as tf

HOLD = 8  # seconds
PLAYABLE = 60, 4200  # Hz: from a cello's lowest note to a piccolo's highest


def held(chord: Chord, seconds: float) -> Partials:
    """The chord as steady sines, with the faint ones raised so that all are heard."""
    time, levels = np.array([0, seconds]), np.sqrt(chord.amplitude * chord.amplitude.max())
    pitches = zip(chord.frequency, levels, strict=True)
    return Partials.of(Partial(time, [hz, hz], [level, level], 2 * np.pi * hz * time) for hz, level in pitches)


@click.command(help=__doc__)
@click.argument("recording", type=Path, default=common.bell)
@click.option("--at", default=0.3, show_default=True, help="The moment to freeze, in seconds.")
def main(recording: Path, at: float) -> None:
    frozen = tf.crop(tf.freeze(sinusoidal.analyze(recording), at, HOLD), 0, at + HOLD)
    chords = sinusoidal.chords(tf.select(tf.crop(frozen, at), frequency=PLAYABLE), at=HOLD, count=8, rounding="quarter")
    if not chords:
        raise click.ClickException(f"nothing rings in {recording} at {at:g} s; choose another moment with --at")
    for suffix in ("musicxml", "mid"):
        sinusoidal.chord_notes(chords).save(f"{recording.stem}-chord.{suffix}", style="microtonal", tempo=60)

    melting = [(at + 1, 0), (at + 4, 1)]
    piece = tf.morph(frozen, held(chords[0], frozen.duration), melting, align="none", by="matching")
    samples = tf.normalize(tf.fade(piece, 0, 2)).synthesize(48000)
    soundfile.write(f"{recording.stem}-frozen.wav", samples, 48000, "PCM_24")
    print(f"{recording.stem}-frozen.wav ends on", ", ".join(f"{hz:.1f}" for hz in chords[0].frequency), "Hz")


if __name__ == "__main__":
    common.run(main)
