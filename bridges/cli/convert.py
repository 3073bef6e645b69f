from pathlib import Path

import click

from bridges.cli.console import say, working
from bridges.cli.inputs import PATH, protect, read_partials, recording_options
from bridges.cli.outputs import RESULT_HELP, check_result, write_result
from sinusoidal import SinusoidalError


@click.command(short_help="Save partials as SDIF, SPEAR text, ATS, CSV or JSON.")
@click.argument("source", metavar="IN", type=PATH)
@click.argument("output", metavar="[OUT]", type=PATH, required=False)
@click.option("-o", "--output", "destination", metavar="OUT", type=PATH, help=RESULT_HELP)
@click.option(
    "--format",
    metavar="NAME",
    help="For .sdif: 1trc, rbep, 1hrm, 1fq0 or chords. For .txt: spear-partials or spear-frames.  [default: the first]",
)
@recording_options
def convert(source: Path, output: Path | None, destination: Path | None, format: str | None) -> None:
    """Save partials in the format that OUT's extension names: .sdif, .txt for SPEAR, .ats, .csv, .json, or a sound
    file's. IN may be any of these, whatever its name. A note says what OUT cannot hold.

    \b
    Examples:
      sinusoidal convert from-spear.txt -o bell.sdif
      sinusoidal convert violin.sdif -o for-csound.ats
      sinusoidal convert violin.sdif -o for-loris.sdif --format rbep
      sinusoidal convert cut-short.sdif -o mended.sdif --salvage
    """
    from sinusoidal import transforms
    from sinusoidal.formats import check_partials_output
    from sinusoidal.formats.audio import SOUND_FORMATS

    if (output and destination) or not (output := output or destination):
        raise click.UsageError("Name one output, with -o")
    protect(output, source)
    if format is None:
        check_result(output)
    elif output.suffix.lower() in SOUND_FORMATS:
        raise SinusoidalError(f"{output} names a sound file, and --format is for partials; leave it out")
    needs_harmonics = format is not None and check_partials_output(output, format).needs_harmonics
    partials = read_partials(source)
    if needs_harmonics and not partials.label.any():
        with working("finding harmonics"):
            partials = transforms.label_harmonics(partials)
        if len(partials) and not partials.label.any():
            raise SinusoidalError(f"{source} has no harmonics to write as {format}; choose another format")
        say(f"note: {source} has no labels, so its harmonics were found first")
    write_result(partials, output, format)
