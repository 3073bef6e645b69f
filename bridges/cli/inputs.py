"""What the commands share: reading their input, and keeping it safe."""

import functools
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from bridges.cli.console import say, working
from bridges.cli.pipes import Piped
from sinusoidal import SinusoidalError
from sinusoidal.support.options import Settings

if TYPE_CHECKING:
    from sinusoidal import Partials

PATH = Piped(path_type=Path, readable=False)  # the engine checks paths, in words of its own
FILE_OR_FOLDER = Piped(path_type=str, readable=False)  # as it was typed, since a slash at its end says which
salvage_option = functools.partial(
    click.option, "--salvage", is_flag=True, help="If a file is truncated or damaged, take what is left of it."
)


def was_typed(name: str) -> bool:
    """Whether the user gave this option, even if at its default value."""
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def recording_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """--channels, --quality and --salvage, for each recording that the command reads. `recording_settings` has them."""
    for setting in (setting for setting in fields(Settings) if setting.name in ("channels", "quality")):
        command = click.option(
            f"--{setting.name}",
            type=click.Choice(setting.metadata["choices"]),
            help=f"For a recording. {setting.metadata['meaning']}  [default: {setting.default}]",
            expose_value=False,
            callback=_remember,
        )(command)
    return salvage_option(expose_value=False, callback=_remember)(command)


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    context.meta[str(option.name)] = value


def recording_settings() -> dict[str, Any]:
    given = click.get_current_context().meta
    return {name: given[name] for name in ("channels", "quality", "salvage") if given.get(name)}


def pitch_settings() -> dict[str, Any]:
    """The same for following pitch, which makes no partials."""
    settings = recording_settings()
    if settings.pop("quality", None):
        say("note: --quality changes nothing here, since pitch is followed in one way only")
    return settings


def read_partials(path: Path) -> "Partials":
    """Load a partial file, or analyse a sound file as `recording_options` ask."""
    from sinusoidal import analyze, load
    from sinusoidal.support.files import PARTIAL_FORMATS, holds_partials

    if holds_partials(path):
        with working(f"reading {path.name}"):
            return load(path, salvage="salvage" in recording_settings())
    with working(f"analysing {path.name}") as progress:
        try:
            return analyze(path, progress=progress, **recording_settings())
        except SinusoidalError:
            if path.suffix.lower() not in PARTIAL_FORMATS:
                raise
    raise SinusoidalError(f"{path} is neither partials nor sound of a known kind; copy or export it again")


def read_partner(path: Path | None) -> "Partials | None":
    return None if path is None else read_partials(path)


def read_sound(path: Path, salvage: bool = False) -> tuple[Any, float | None]:
    """A sound and its rate, as `track_pitch` takes them. A partial file is synthesised."""
    from sinusoidal import load
    from sinusoidal.support.files import holds_partials
    from sinusoidal.support.sound import USUAL_RATE

    return (load(path, salvage=salvage).synthesize(USUAL_RATE), USUAL_RATE) if holds_partials(path) else (path, None)


def protect(output: Path, *inputs: Path | None) -> None:
    """Refuse an output that is an input under any name."""
    for path in inputs:
        try:
            same = path is not None and output.samefile(path)
        except OSError:
            same = False
        if same:
            raise SinusoidalError(f"{output} is also an input, and would be overwritten; choose another name")
