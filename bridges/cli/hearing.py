"""What the commands that follow pitch share: what a user knows of the sound."""

import functools
from collections.abc import Callable
from typing import Any

import click

from bridges.cli.inputs import PATH, pitch_settings, voices_of

Command = Callable[..., Any]

_OPTIONS: dict[str, dict[str, Any]] = {
    "voices": {"metavar": "N", "default": "1", "help": "The most pitches at once, up to 10, or auto."},
    "lowest": {"metavar": "PITCH", "help": "The lowest that there can be: Hz, or a note such as E2."},
    "highest": {"metavar": "PITCH", "help": "The highest that there can be."},
    "shortest": {"metavar": "SECONDS", "default": 0.0, "help": "Leave out briefer notes."},
    "sensitivity": {"metavar": "0..1", "default": 0.5, "help": "More finds fainter pitches, and more false ones."},
    "bass": {"is_flag": True, "help": "Follow the bass line, and not the tune."},
    "model": {"metavar": "FILE", "type": PATH, "help": "From train-pitch, in place of the shipped one."},
}


def hearing_options(*leave_out: str) -> Callable[[Command], Command]:
    """The command gets them, checked, as `hearing`."""
    names = [name for name in _OPTIONS if name not in leave_out]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**values: Any) -> Any:
            hearing = {name: values.pop(name) for name in names}
            if "voices" in hearing:
                hearing["voices"] = voices_of(hearing["voices"])
            return command(hearing=hearing | pitch_settings(), **values)

        for name in reversed(names):
            click.option(f"--{name}", show_default=bool(_OPTIONS[name].get("default")), **_OPTIONS[name])(gathered)
        return gathered

    return decorate
