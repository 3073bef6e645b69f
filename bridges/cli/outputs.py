"""Writing a command's result, as partials or as sound."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.console import counted, say, working
from sinusoidal import SinusoidalError

if TYPE_CHECKING:
    from sinusoidal import Partials

Command = Callable[..., Any]

PARTIAL_FILE = "A partial file (.sdif, .txt, .ats, .csv or .json)"
RESULT_HELP = f"{PARTIAL_FILE}, or a sound file."
replace_option = click.option("--replace", is_flag=True, help="Write over files that you did not name, even if edited.")


def sound_options(*noise_names: str) -> Callable[[Command], Command]:
    """The command gets `rate` and `noise_gain`, which are None unless they are given."""

    def decorate(command: Command) -> Command:
        gain = "Of a sound file: the gain of the noise; 0 for the sines alone.  [default: 1]"
        click.option(*noise_names, "noise_gain", metavar="GAIN", type=float, help=gain)(command)
        rate = "Of a sound file: the sample rate.  [default: the recording's]"
        return click.option("--rate", metavar="HZ", type=int, help=rate)(command)

    return decorate


def check_result(path: Path, rate: int | None = None, noise_gain: float | None = None) -> None:
    from sinusoidal.formats import PARTIAL_FORMATS
    from sinusoidal.formats.audio import SOUND_FORMATS
    from sinusoidal.formats.files import check_output

    if path.suffix.lower() not in (known := [*PARTIAL_FORMATS, *SOUND_FORMATS]):
        raise SinusoidalError(f"{path} does not name a format for partials or sound; end it in {', '.join(known)}")
    if path.suffix.lower() in PARTIAL_FORMATS and (rate, noise_gain) != (None, None):
        raise SinusoidalError(
            f"{path} is for partials, which have no rate or gain of noise; leave those out, or write sound"
        )
    check_output(path)


def write_result(
    partials: "Partials",
    path: Path,
    format: str | None = None,
    *,
    rate: int | None = None,
    noise_gain: float | None = None,
) -> None:
    """The name's extension picks partials or sound, unless a format for partials is named."""
    from sinusoidal.formats import PARTIAL_FORMATS

    if format is None and path.suffix.lower() not in PARTIAL_FORMATS:
        write_synthesis(partials, path, rate, noise=1.0 if noise_gain is None else noise_gain)
        return
    with working(f"saving {path.name}"):
        partials.save(path, format=format)
    say(f"{path}: {counted(len(partials), 'partial')}, {partials.duration:.2f} s")


def write_synthesis(
    partials: "Partials", path: Path, rate: int | None = None, engine: str = "builtin", **options: Any
) -> None:
    """`options` are the renderer's."""
    from bridges.supercollider.offline import OfflineRenderer
    from sinusoidal.formats.audio import write_rendered
    from sinusoidal.synthesis import USUAL_RATE, Renderer

    with working(f"synthesising {path.name}") as progress:
        renderer = (Renderer if engine == "builtin" else OfflineRenderer)(
            partials, round(partials.rate or USUAL_RATE) if rate is None else rate, **options
        )
        write_rendered(path, renderer, partials.markers, progress)
    say(f"{path}: {partials.duration:.2f} s at {renderer.rate:g} Hz, from {counted(len(partials), 'partial')}")
