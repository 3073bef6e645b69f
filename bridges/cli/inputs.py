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
from sinusoidal.settings.analysis import Settings

if TYPE_CHECKING:
    from sinusoidal import Partials

PATH = Piped(path_type=Path, readable=False)  # the engine checks paths, in words of its own
FILE_OR_FOLDER = Piped(path_type=str, readable=False)  # as it was typed, since a slash at its end says which
salvage_option = functools.partial(
    click.option, "--salvage", is_flag=True, help="If a file is truncated or damaged, take what is left of it."
)
audio_track_option = functools.partial(
    click.option,
    "--audio-track",
    metavar="N",
    type=click.IntRange(1, 1000),
    help="Of a video with several.  [default: the first in use]",
)


def was_typed(name: str) -> bool:
    """Whether the user gave this option, even if at its default value."""
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def recording_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options for each recording that the command reads. `recording_settings` has them."""
    command = audio_track_option(expose_value=False, callback=_remember)(command)
    for setting in (setting for setting in fields(Settings) if setting.name in ("channels", "quality")):
        command = click.option(
            f"--{setting.name}",
            type=click.Choice(setting.metadata["choices"]),
            help=f"For a recording. {setting.metadata['meaning']}  [default: {setting.default}]",
            expose_value=False,
            callback=_remember,
        )(command)
    return salvage_option(expose_value=False, callback=_remember)(command)


def note_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """For finding a recording's notes too. `note_settings` has them."""
    told = "For a recording: a MIDI file or a table with its notes, in place of finding them."
    click.option("--notes", metavar="FILE", type=PATH, help=told, expose_value=False, callback=_remember)(command)
    found = "For a recording: find its notes, and each one's partials. The most at once, up to 10, or auto."
    return click.option("--voices", metavar="N", help=found, expose_value=False, callback=_remember)(command)


def voices_of(text: str) -> int | str:
    return int(text) if text.strip().removeprefix("+").isdecimal() else text


def note_settings(needed: bool = False) -> dict[str, Any]:
    """As `analyze` takes them. If notes are `needed`, they are found without being asked for."""
    from sinusoidal.settings.hearing import check_voices

    voices, notes = (click.get_current_context().meta.get(name) for name in ("voices", "notes"))
    if voices is not None and notes:
        raise click.UsageError("Give the number of voices or the notes, not both")
    if voices is not None:
        return {"voices": check_voices(voices_of(voices))}
    return {"notes": notes} if notes else {"voices": "auto"} if needed else {}


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    context.meta[str(option.name)] = value


def recording_settings() -> dict[str, Any]:
    given = click.get_current_context().meta
    return {name: given[name] for name in ("channels", "quality", "audio_track", "salvage") if given.get(name)}


def pitch_settings() -> dict[str, Any]:
    """The same for following pitch, which makes no partials."""
    settings = recording_settings()
    if settings.pop("quality", None):
        say("note: --quality changes nothing here, since pitch is followed in one way only")
    return settings


def read_partials(path: Path, **notes: Any) -> "Partials":
    """Load a partial file, or analyse a sound file as `recording_options` ask, and with these `note_settings`."""
    from sinusoidal import analyze
    from sinusoidal.formats import PARTIAL_FORMATS, holds_partials, load_workable

    if holds_partials(path):
        with working(f"reading {path.name}"):
            partials = load_workable(path, salvage="salvage" in recording_settings())
        if "notes" in notes or (notes and not partials.notes):
            cause = "has been analysed already" if partials.notes else "was analysed without notes"
            raise SinusoidalError(f"{path} {cause}; give the recording, or sinusoidal analyze that with --voices")
        return partials
    with working(f"analysing {path.name}") as progress:
        try:
            return analyze(path, progress=progress, **recording_settings(), **notes)
        except SinusoidalError:
            if path.suffix.lower() not in PARTIAL_FORMATS:
                raise
    raise SinusoidalError(f"{path} is neither partials nor sound of a known kind; copy or export it again")


def read_partner(path: Path | None) -> "Partials | None":
    return None if path is None else read_partials(path)


def protect(output: Path, *inputs: Path | None) -> None:
    """Refuse an output that is an input under any name."""
    context = click.get_current_context(silent=True)
    for path in (*inputs, context.meta.get("notes") if context else None):
        try:
            same = path is not None and output.samefile(path)
        except OSError:
            same = False
        if same:
            raise SinusoidalError(f"{output} is also an input, and would be overwritten; choose another name")
