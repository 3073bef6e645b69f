"""The analysis settings, and the methods' own options, on the command line."""

from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any

import click

from sinusoidal import SinusoidalError
from sinusoidal.methods._table import ESTIMATORS, TRACKERS
from sinusoidal.settings.analysis import Settings


def settings_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option(
        "--option",
        "options",
        metavar="NAME=VALUE",
        multiple=True,
        help="An option of the tracker or estimator; `sinusoidal methods` lists them.",
    )(command)
    for setting in reversed(fields(Settings)):
        rule = setting.metadata
        kind = rule.get("kind")
        command = click.option(
            f"--{setting.name.replace('_', '-')}",
            type=kind or click.Choice(rule["choices"]),
            metavar="N" if kind is int else rule["unit"].upper() if kind is float else None,
            default=setting.default,
            show_default=bool(setting.default),
            help=rule["meaning"],
        )(command)
    return command


def checked_settings(given: dict[str, Any]) -> dict[str, Any]:
    """What `settings_options` gathered, as `analyze` takes it."""
    settings = dict(given)
    texts = {
        name.strip().replace("-", "_"): text for name, _, text in (o.partition("=") for o in settings.pop("options"))
    }
    known = []
    for role, table in (("estimator", ESTIMATORS), ("tracker", TRACKERS)):
        method = table[settings[role]]
        known += [option.name.replace("_", "-") for option in fields(method)]
        settings[role] = method(**{o.name: _value(o, texts.pop(o.name)) for o in fields(method) if o.name in texts})
    if texts:
        remedy = f"choose from {', '.join(known)}" if known else "first choose a method with --tracker or --estimator"
        raise SinusoidalError(f"there is no option called {next(iter(texts))!r}; {remedy}")
    Settings(**settings)
    return settings


def option_text(name: str, value: object) -> str:
    """As `--option` takes it."""
    return f"{name.replace('_', '-')}={value}"


def _value(option: Field[Any], text: str) -> Any:
    """Text that is no number is passed on, to be refused with the option's range."""
    try:
        return float(text) if "kind" in option.metadata else text.strip()
    except ValueError:
        return text
