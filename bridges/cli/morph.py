from pathlib import Path
from typing import Any

import click

from bridges.cli.console import working
from bridges.cli.inputs import PATH, protect, read_partials, recording_options
from bridges.cli.outputs import RESULT_HELP, check_result, sound_options, write_result


@click.command(short_help="Make a sound that lies between two others.")
@click.argument("first", metavar="A", type=PATH)
@click.argument("second", metavar="B", type=PATH)
@click.option("-o", "--output", metavar="FILE", required=True, type=PATH, help=RESULT_HELP)
@click.option("--amount", metavar="0..1", default="0.5", show_default=True, help="From A at 0 to B at 1.")
@click.option("--frequency", metavar="0..1", help="The amount for frequencies alone.")
@click.option("--amplitude", metavar="0..1", help="The amount for amplitudes alone.")
@click.option("--noise", metavar="0..1", help="The amount for the noise and attacks alone.")
@click.option("--timing", metavar="0..1", type=float, help="Whose timing and length: a number, not a curve.")
@click.option(
    "--align",
    metavar="HOW",
    default="envelope",
    show_default=True,
    help="envelope, markers, none, or times as A:B,A:B.",
)
@click.option(
    "--by",
    type=click.Choice(["auto", "harmonics", "matching"]),
    default="auto",
    show_default=True,
    help="How partials are paired.",
)
@sound_options("--noise-gain")
@recording_options
def morph(first: Path, second: Path, output: Path, rate: int | None, noise_gain: float | None, **options: Any) -> None:
    """Morph between two partial files, or sound files, which are analysed first.

    An amount is a number, or a curve of TIME:VALUE points over the result's time.

    \b
    Examples:
      sinusoidal morph voice.flac cello.flac -o between.wav
      sinusoidal morph voice.flac cello.flac -o across.wav --amount 0.5:0,2:1
      sinusoidal morph voice.flac cello.flac -o sung-cello.sdif --amount 1 --frequency 0 --timing 0
    """
    from sinusoidal import transforms

    protect(output, first, second)
    check_result(output, rate, noise_gain)
    sounds = read_partials(first), read_partials(second)
    with working("morphing"):
        result = transforms.morph(*sounds, **options)
    write_result(result, output, rate=rate, noise_gain=noise_gain)
