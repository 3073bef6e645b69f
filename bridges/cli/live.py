"""Options that the live commands share."""

import functools
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from bridges.cli.inputs import PATH
from bridges.controls import CONTROLS, checked
from bridges.osc.options import FORMATS, PRESETS, STREAM_PORT, StreamOptions

Command = Callable[..., Any]

morph_to_option = click.option("--morph-to", metavar="FILE", type=PATH, help="A second sound, for the morph control.")
tcp_option = click.option("--tcp", is_flag=True, help="Send over TCP, each packet after its length.")


def _typed(names: Any, values: dict[str, Any]) -> dict[str, Any]:
    """Take the named values out, and return those that the user typed."""
    context, taken = click.get_current_context(), {name: values.pop(name) for name in names}
    return {n: v for n, v in taken.items() if context.get_parameter_source(n) is not ParameterSource.DEFAULT}


def control_options(*leave_out: str) -> Callable[[Command], Command]:
    """An option for each control. The command gets those that were given, as `controls`."""
    names = [name for name in CONTROLS if name not in leave_out]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**values: Any) -> Any:
            controls = checked(_typed(names, values))
            if controls.get("morph") and not values["morph_to"]:
                raise click.UsageError("--morph needs a second sound, from --morph-to")
            return command(controls=controls, **values)

        for name in reversed(names):
            control = CONTROLS[name]
            kind: dict[str, Any] = (
                {"is_flag": True} if name == "loop" else {"default": float(control.default), "metavar": "N"}
            )
            click.option(f"--{name}", help=control.meaning, show_default=bool(control.default), **kind)(gathered)
        return gathered

    return decorate


def stream_options(command: Command) -> Command:
    """The command gets `to`, and the rest as `options`."""

    @functools.wraps(command)
    def gathered(preset: str | None, **values: Any) -> Any:
        typed = _typed(("format", "prefix", "frame_rate", "voices", "time_tags"), values)
        if typed.get("format") == "notes":
            if command.__name__ != "stream":
                raise click.UsageError("--format notes is for stream alone")
            typed.setdefault("voices", 1)
        return command(options=StreamOptions(**PRESETS.get(preset or "", {}) | typed), **values)

    usual = StreamOptions()
    for option in (
        click.option("--time-tags", metavar="SECONDS", type=float, help="Send bundles that are dated this far ahead."),
        click.option(
            "--voices", metavar="N", default=usual.voices, show_default=True, help="The least audible go first."
        ),
        click.option(
            "--frame-rate", metavar="HZ", default=usual.frame_rate, show_default=True, help="Frames a second."
        ),
        click.option("--prefix", default=usual.prefix, show_default=True, help="Of every OSC address."),
        click.option(
            "--format", type=click.Choice(FORMATS), default=usual.format, show_default=True, help="Of the messages."
        ),
        click.option(
            "--preset", type=click.Choice(list(PRESETS)), help="For the exported patches, or CNMAT's sinusoids~."
        ),
        click.option(
            "--to", metavar="HOST:PORT", default=f"127.0.0.1:{STREAM_PORT}", show_default=True, help="The synth."
        ),
    ):
        option(gathered)
    return gathered
