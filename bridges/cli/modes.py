from pathlib import Path

import click

from bridges.cli.console import counted, say, working
from bridges.cli.inputs import PATH, protect, read_partials, recording_options
from sinusoidal import SinusoidalError


@click.command(short_help="List a struck sound's modes, or write them for Klank or resonators~.")
@click.argument("source", metavar="IN", type=PATH)
@click.option(
    "-o", "--output", metavar="FILE", type=PATH, help="A .csv table, .scd for Klank, or .txt for resonators~."
)
@click.option("--count", metavar="N", default=24, show_default=True, help="The most modes; the most audible are kept.")
@recording_options
def modes(source: Path, output: Path | None, count: int) -> None:
    """Find the modes of a bell, a bar or a string: Hz, note and cents, dB at the strike, and seconds to fall 60 dB.

    \b
    Examples:
      sinusoidal modes bell.flac
      sinusoidal modes bell.flac -o bell.scd --count 12
    """
    import sinusoidal
    from sinusoidal.formats.modes import check_modes_output, mode_rows

    if output:
        protect(output, source)
        check_modes_output(output)
    partials = read_partials(source)
    with working("finding modes"):
        found = sinusoidal.modes(partials, count=count)
    if not len(found):
        raise SinusoidalError(f"nothing rings in {source}; give a recording of one strike")
    if output:
        found.save(output)
        say(f"{output}: {counted(len(found), 'mode')}")
    else:
        for row in mode_rows(found):
            click.echo("{:>9}  {:<5}{:>6}{:>8}{:>10}".format(*row))
