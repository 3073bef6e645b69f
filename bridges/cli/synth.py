from pathlib import Path

import click

from bridges.cli.inputs import PATH, protect, read_partials, recording_options
from bridges.cli.outputs import write_synthesis


@click.command(short_help="Turn partials, noise and attacks into a sound file.")
@click.argument("source", metavar="IN", type=PATH)
@click.option(
    "-o", "--output", metavar="FILE", required=True, type=PATH, help="A .wav, .aiff, .flac, .ogg, .mp3 or .caf file."
)
@click.option("--rate", metavar="HZ", type=int, help="Sample rate.  [default: the recording's]")
@click.option(
    "--noise", metavar="GAIN", default=1.0, show_default=True, help="Gain of the noise; 0 for the sines alone."
)
@click.option("--attacks", metavar="GAIN", type=float, help="Gain of the attacks.  [default: that of the noise]")
@click.option("--seed", metavar="N", default=0, show_default=True, help="Picks the noise.")
@click.option(
    "--engine",
    type=click.Choice(["builtin", "supercollider"]),
    default="builtin",
    show_default=True,
    help="What makes the sound.",
)
@recording_options
def synth(
    source: Path, output: Path, rate: int | None, noise: float, attacks: float | None, seed: int, engine: str
) -> None:
    """Turn a partial file into sound. A sound file is analysed first.

    A sound that would clip is turned down, and a line says by how much.

    \b
    Examples:
      sinusoidal synth violin.sdif -o again.wav
      sinusoidal synth violin.sdif -o sines.flac --noise 0 --rate 96000
    """
    from sinusoidal.formats.audio import check_sound_output

    protect(output, source)
    check_sound_output(output)
    write_synthesis(read_partials(source), output, rate, engine, noise=noise, attacks=attacks, seed=seed)
