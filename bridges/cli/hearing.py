"""What the commands that follow pitch share: what a user knows of the sound, and how a batch is written."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bridges.cli.inputs import PATH, pitch_settings
from sinusoidal import SinusoidalError

Command = Callable[..., Any]

_OPTIONS: dict[str, dict[str, Any]] = {
    "voices": {"metavar": "N", "default": "1", "help": "The most pitches at once, up to 10, or auto."},
    "lowest": {"metavar": "PITCH", "help": "The lowest that there can be: Hz, or a note such as E2."},
    "highest": {"metavar": "PITCH", "help": "The highest that there can be."},
    "shortest": {"metavar": "SECONDS", "default": 0.0, "help": "Leave out briefer notes."},
    "sensitivity": {"metavar": "0..1", "default": 0.5, "help": "More finds fainter pitches, and more false ones."},
    "model": {"metavar": "FILE", "type": PATH, "help": "From train-pitch, in place of the shipped one."},
}


def hearing_options(*leave_out: str) -> Callable[[Command], Command]:
    """The command gets them, checked, as `hearing`."""
    names = [name for name in _OPTIONS if name not in leave_out]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**values: Any) -> Any:
            hearing = {name: values.pop(name) for name in names}
            if hearing.get("voices", "").strip().removeprefix("+").isdecimal():
                hearing["voices"] = int(hearing["voices"])
            return command(hearing=hearing | pitch_settings(), **values)

        for name in reversed(names):
            click.option(f"--{name}", show_default=bool(_OPTIONS[name].get("default")), **_OPTIONS[name])(gathered)
        return gathered

    return decorate


def batch_options(*formats: str) -> Callable[[Command], Command]:
    """The command gets `format`, `replace` and `skip_done`."""

    def decorate(command: Command) -> Command:
        click.option("--skip-done", is_flag=True, help="With a folder: skip sounds that have an output.")(command)
        click.option("--replace", is_flag=True, help="With a folder: write over outputs that exist.")(command)
        meaning = "With a folder: what is written for each sound."
        click.option("--format", type=click.Choice(formats), default=formats[0], show_default=True, help=meaning)(
            command
        )
        return command

    return decorate


def done_check(replace: bool, skip_done: bool) -> Callable[[Path, Path], bool]:
    """A file that is there may be the user's own, or corrected by hand, so it is kept unless they say."""
    if replace and skip_done:
        raise click.UsageError("Give --replace or --skip-done, not both")

    def is_done(_: Path, output: Path) -> bool:
        if os.path.isfile(output) and not (replace or skip_done):
            raise SinusoidalError(f"{output} exists; give --replace to write over it, or --skip-done to keep it")
        return skip_done and os.path.isfile(output)

    return is_done
