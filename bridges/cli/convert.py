from pathlib import Path

import click

from bridges.cli.inputs import PATH, protect, read_partials
from bridges.cli.outputs import check_result, write_result


@click.command(short_help="Save partials in another format.")
@click.argument("source", metavar="IN", type=PATH)
@click.argument("output", metavar="OUT", type=PATH)
def convert(source: Path, output: Path) -> None:
    """Save partials in the format that OUT's extension names.

    \b
    Examples:
      sinusoidal convert violin.sdif copy.sdif
    """
    protect(output, source)
    check_result(output)
    write_result(read_partials(source), output)
