import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bridges.cli.console import counted, printable, say, working
from bridges.cli.inputs import PATH, audio_track_option, protect, salvage_option
from bridges.cli.outputs import replace_option
from bridges.cli.plot import axis_options, check_axis
from bridges.keeping import keeping
from sinusoidal import SinusoidalError, SinusoidalWarning
from sinusoidal.methods._table import TRACKERS
from sinusoidal.settings.analysis import QUALITIES, Settings

if TYPE_CHECKING:
    from bridges.cli.trials import Trial

_STRETCH = 10.0  # seconds compared unless --end is given: more would crowd the picture, and keep the user waiting
_ROW = "{:<20}{:>10}{:>10}{:>12}{:>13}{:>9}"


@click.command(short_help="Run the trackers on a sound, and show them side by side.")
@click.argument("source", metavar="IN", type=PATH)
@click.option(
    "-o", "--output", metavar="FILE", type=PATH, help="A .png, .svg, .pdf or .jpg file.  [default: NAME-trackers.png]"
)
@click.option(
    "--tracker",
    "trackers",
    type=click.Choice(list(TRACKERS)),
    multiple=True,
    help="A tracker to run; give it once for each.  [default: all]",
)
@click.option("--start", metavar="SECONDS", type=float, default=0.0, help="Where to start in the recording.")
@click.option("--end", metavar="SECONDS", type=float, help=f"Where to stop.  [default: after {_STRETCH:g} seconds]")
@click.option(
    "--quality",
    type=click.Choice(list(QUALITIES)),
    default=Settings.quality,
    show_default=True,
    help="Speed against faithfulness.",
)
@click.option(
    "--channels", type=click.Choice(["mix", "all"]), default="mix", show_default=True, help="Mix to mono, or keep each."
)
@axis_options
@replace_option
@audio_track_option()
@salvage_option()
def compare(
    source: Path,
    output: Path | None,
    trackers: tuple[str, ...],
    start: float,
    end: float | None,
    quality: str,
    channels: str,
    axis: str,
    min_frequency: float | None,
    max_frequency: float | None,
    replace: bool,
    audio_track: int | None,
    salvage: bool,
) -> None:
    """Run the trackers on a sound, print a table, and draw their partials side by side.

    R-SNR is how close the partials alone come to the recording. Length is how whole they are: their mean length, in
    which loud and long ones count most. Whole partials matter most when you stretch, transpose or edit. In the
    picture a line changes colour where a partial breaks. The hmm and particle trackers are slow.

    \b
    Examples:
      sinusoidal compare violin.flac
      sinusoidal compare violin.flac --tracker assignment --tracker kalman -o two.png
      sinusoidal compare violin.flac --start 0.5 --end 1 --axis linear --max-frequency 5000
    """
    from bridges.cli.trials import try_tracker
    from bridges.pictures.drawing import check_picture_output, draw_side_by_side, save_picture
    from sinusoidal.formats import holds_partials
    from sinusoidal.recording.residual import Comparison

    check_axis(min_frequency, max_frequency)
    Settings(start=start, end=end)
    if holds_partials(source):
        raise SinusoidalError(f"{source} holds partials, which are tracked already; give the recording")
    replace, output = replace or bool(output), output or Path(f"{source.stem}-trackers.png")
    protect(output, source)
    check_picture_output(output)

    trials: list[Trial] = []
    for tracker in dict.fromkeys(trackers or TRACKERS):
        with working(f"tracking with {tracker}") as progress, warnings.catch_warnings():
            if trials:  # the first has said all there is to say about the sound
                warnings.simplefilter("ignore", SinusoidalWarning)
            trial = try_tracker(
                source,
                tracker,
                progress,
                quality=quality,
                channels=channels,
                start=start,
                end=end or start + _STRETCH,
                audio_track=audio_track,
                salvage=salvage,
            )
        if not trials:
            click.echo(_ROW.format("tracker", "R-SNR", "partials", "length", "breakpoints", "time"))
        click.echo(_row(trial))
        trials.append(trial)

    first = trials[0].partials
    stretch = f"{start:g} to {round(start + first.duration, 2):g} s"
    with working(f"drawing {output.name}"), keeping(output, f"compare {source.name}", replace):
        comparison = Comparison(first, source)
        figure = draw_side_by_side(
            {f"{t.name}: {counted(len(t.partials), 'partial')}, {_fit(t)}": t.partials for t in trials},
            comparison.originals(),
            comparison.recording.rate,
            title=f"{printable(source.name)}, {stretch}",
            scale=axis,
            start=start,
            min_frequency=min_frequency,
            max_frequency=max_frequency,
        )
        save_picture(figure, output)
    cut_short = end is None and math.isclose(first.duration, _STRETCH, abs_tol=0.001)
    hint = "; choose another stretch with --start and --end" if cut_short else ""
    say(f"{output}: {counted(len(trials), 'tracker')} drawn, from {stretch}{hint}")


def _fit(trial: "Trial") -> str:
    return "silent" if math.isnan(trial.rsnr) else f"{trial.rsnr:.1f} dB"


def _row(trial: "Trial") -> str:
    length = "-" if math.isnan(trial.length) else f"{trial.length:.2f} s"
    partials, breakpoints = f"{len(trial.partials):,}", f"{len(trial.partials.time):,}"
    return _ROW.format(trial.name, _fit(trial), partials, length, breakpoints, f"{trial.seconds:.2f} s")
