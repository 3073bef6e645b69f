from pathlib import Path

import click

from bridges.cli.console import counted, say, working
from bridges.cli.inputs import PATH, protect, read_partials

USUAL_RATE = 48000  # Hz, for partials that do not come with a rate


@click.command(short_help="Turn partials and noise into a sound file.")
@click.argument("source", metavar="IN", type=PATH)
@click.option(
    "-o", "--output", metavar="FILE", required=True, type=PATH, help="A .wav, .aiff, .flac, .ogg, .mp3 or .caf file."
)
@click.option("--rate", metavar="HZ", type=int, help="Sample rate.  [default: the recording's]")
@click.option(
    "--noise", metavar="GAIN", default=1.0, show_default=True, help="Gain of the noise; 0 for the sines alone."
)
@click.option("--seed", metavar="N", default=0, show_default=True, help="Picks the noise.")
def synth(source: Path, output: Path, rate: int | None, noise: float, seed: int) -> None:
    """Turn an SDIF file into sound. A sound file is analysed first.

    A sound that would clip is turned down, and a line says by how much.

    \b
    Examples:
      sinusoidal synth violin.sdif -o again.wav
      sinusoidal synth violin.sdif -o sines.flac --noise 0 --rate 96000
    """
    synth_file(source, output, rate, noise, seed)


def synth_file(source: Path, output: Path, rate: int | None = None, noise: float = 1.0, seed: int = 0) -> None:
    from sinusoidal.formats.audio import check_sound_output, write_sound
    from sinusoidal.synthesis import Renderer

    protect(output, source)
    check_sound_output(output)
    partials = read_partials(source)
    with working(f"synthesising {output.name}") as progress:
        renderer = Renderer(
            partials, round(partials.rate or USUAL_RATE) if rate is None else rate, noise=noise, seed=seed
        )
        write_sound(output, lambda: renderer.blocks(progress), renderer.rate, renderer.channels)
    say(f"{output}: {partials.duration:.2f} s at {renderer.rate:g} Hz, from {counted(len(partials), 'partial')}")
