from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bridges.cli.console import counted, printable, say, working
from bridges.cli.inputs import PATH, note_options, note_settings, protect, read_partials, recording_options
from sinusoidal import SinusoidalError

_HIGHEST = 384000  # Hz


def axis_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option("--max-frequency", metavar="HZ", type=float, help="Top of the picture.")(command)
    command = click.option("--min-frequency", metavar="HZ", type=float, help="Bottom of the picture.")(command)
    scales = click.Choice(["log", "linear"])
    return click.option("--axis", type=scales, default="log", show_default=True, help="Frequency axis.")(command)


def check_axis(low: float | None, high: float | None) -> None:
    if not 0 <= (low or 0) < (_HIGHEST if high is None else high) <= _HIGHEST:
        raise SinusoidalError(f"--min-frequency must be below --max-frequency; give both from 0 to {_HIGHEST} Hz")


@click.command(short_help="Draw partials over the spectrogram.")
@click.argument("source", metavar="IN", type=PATH)
@click.option("-o", "--output", metavar="FILE", required=True, type=PATH, help="A .png, .svg, .pdf or .jpg file.")
@axis_options
@click.option("--sound", metavar="FILE", type=PATH, help="The recording, for the spectrogram of a partial file.")
@click.option(
    "--colour",
    "--color",
    type=click.Choice(["level", "note", "voice"]),
    help="What a partial's colour shows.  [default: voice, if there are notes]",
)
@note_options
@recording_options
def plot(
    source: Path,
    output: Path,
    axis: str,
    min_frequency: float | None,
    max_frequency: float | None,
    sound: Path | None,
    colour: str | None,
) -> None:
    """Draw partials over the spectrogram, with note names. A sound file is analysed first.

    The spectrogram of a partial file is that of its resynthesis, unless --sound names the recording.

    \b
    Examples:
      sinusoidal plot violin.sdif -o violin.png
      sinusoidal plot violin.sdif -o low.png --sound violin.flac --axis linear --max-frequency 3000
      sinusoidal plot duet.flac -o notes.png --colour note
    """
    check_axis(min_frequency, max_frequency)
    plot_file(
        source, output, sound, axis, min_frequency, max_frequency, colour, **note_settings(colour in ("note", "voice"))
    )


def plot_file(
    source: Path,
    output: Path,
    sound: Path | None,
    axis: str = "log",
    low: float | None = None,
    high: float | None = None,
    colour: str | None = None,
    **notes: Any,
) -> None:
    from bridges.pictures.drawing import check_picture_output, draw, save_picture
    from sinusoidal.formats import holds_partials
    from sinusoidal.recording.residual import Comparison
    from sinusoidal.synthesis import USUAL_RATE, Renderer

    protect(output, source, sound)
    check_picture_output(output)
    partials = read_partials(source, **notes)
    sound = sound or (None if holds_partials(source) else source)
    with working(f"drawing {output.name}") as progress:
        if sound:
            comparison = Comparison(partials, sound)
            blocks, rate = comparison.originals(), comparison.recording.rate
        else:
            rate = partials.rate or USUAL_RATE
            blocks = Renderer(partials, rate).blocks(progress)
        title = f"{printable(source.name)}: {counted(len(partials), 'partial')}"
        figure = draw(
            partials, blocks, rate, title=title, scale=axis, min_frequency=low, max_frequency=high, colour=colour
        )
        save_picture(figure, output)
    say(f"{output}: {counted(len(partials), 'partial')} drawn")
