import inspect
from dataclasses import fields

import click

from bridges.cli.settings import option_text
from sinusoidal.methods._table import ESTIMATORS, TRACKERS
from sinusoidal.model.rules import described

_METHODS = ESTIMATORS | TRACKERS


@click.command(short_help="List the estimators and trackers, with their limits and options.")
@click.argument("name", required=False, type=click.Choice(list(_METHODS)), metavar="[NAME]")
def methods(name: str | None) -> None:
    """List the estimators and trackers, with their limits and options. The defaults suit nearly every sound.

    \b
    Examples:
      sinusoidal methods
      sinusoidal methods kalman
    """
    page = click.HelpFormatter(max_width=110)
    for method in [_METHODS[name]] if name else _METHODS.values():
        with page.section(f"--{'estimator' if method.name in ESTIMATORS else 'tracker'} {method.name}"):
            page.write_text((inspect.getdoc(method) or "").partition("\n\nArgs:")[0])
            if options := fields(method):
                page.write_paragraph()
                page.write_dl([(_usage(o.name, o.default), described(**o.metadata)) for o in options])
    click.echo(page.getvalue(), nl=False)


def _usage(name: str, default: object) -> str:
    return f"--option {option_text(name, '...' if default is None else default)}"
