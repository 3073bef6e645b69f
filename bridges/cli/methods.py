import inspect
from dataclasses import fields

import click

from bridges.cli.settings import option_text
from sinusoidal.methods._table import ESTIMATORS, TRACKERS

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
            page.write_text(inspect.getdoc(method) or "")
            if options := fields(method):
                page.write_paragraph()
                page.write_dl([(_usage(o.name, o.default), _meaning(**o.metadata)) for o in options])
    click.echo(page.getvalue(), nl=False)


def _usage(name: str, default: object) -> str:
    return f"--option {option_text(name, '...' if default is None else default)}"


def _meaning(
    meaning: str,
    choices: tuple[str, ...] = (),
    range: tuple[float, float] = (0, 0),
    unit: str = "",
    kind: object = None,
) -> str:
    allowed = ", ".join(choices) or f"{range[0]:g} to {range[1]:g} {unit}".rstrip()
    return f"{meaning} [{allowed}]"
