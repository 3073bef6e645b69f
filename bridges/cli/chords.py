from pathlib import Path
from typing import Any

import click

from bridges.cli.console import working
from bridges.cli.destinations import destination_options, destinations
from bridges.cli.inputs import PATH, read_partials, recording_options


@click.command(short_help="Turn the most audible partials into chords, as MIDI or notation.")
@click.argument("source", metavar="IN", type=PATH)
@click.option(
    "--at",
    metavar="WHEN",
    default="onsets",
    show_default=True,
    help="onsets, markers, every so many seconds, or times such as 0.3,1,2.5.",
)
@click.option("--count", metavar="N", default=6, show_default=True, help="The most partials in a chord.")
@click.option(
    "--rounding",
    type=click.Choice(["semitone", "quarter", "eighth", "none"]),
    default="semitone",
    show_default=True,
    help="The step that pitches are rounded to.",
)
@click.option("--fundamental", is_flag=True, help="Add each chord's virtual fundamental, as a second voice.")
@click.option("--partials", "each", is_flag=True, help="No chords: a note for each partial, with its glide.")
@destination_options
@recording_options
def chords(source: Path, at: str, count: int, rounding: str, fundamental: bool, each: bool, **options: Any) -> None:
    """Write or play the most audible partials of a partial file, or a sound file, as a sequence of chords.

    Any rounding but semitones implies --microtonal, and --partials implies --bend.

    \b
    Examples:
      sinusoidal chords bell.flac -o bell.mid
      sinusoidal chords bell.flac -o bell.musicxml --at 1 --rounding quarter --fundamental
      sinusoidal chords bell.flac -o bell.pdf --at 0.3,1,2.5 --count 8
      sinusoidal chords voice.sdif -o glides.mid --partials --count 12 --mpe
    """
    import sinusoidal

    if each and (fundamental or at != "onsets" or rounding != "semitone"):
        raise click.UsageError("--partials makes no chords, so it takes no --at, --rounding or --fundamental")
    try:
        when: str | float | list[float] = (
            [float(time) for time in at.split(",") if time.strip()] if "," in at else float(at)
        )
    except ValueError:
        when = at
    with destinations(
        [source], options, "bend" if each else "plain" if rounding == "semitone" else "microtonal"
    ) as deliver:
        partials = read_partials(source)
        with working("choosing pitches"):
            if each:
                notes = sinusoidal.partial_notes(partials, count=count)
            else:
                notes = sinusoidal.chord_notes(
                    sinusoidal.chords(partials, at=when, count=count, rounding=rounding), fundamental=fundamental
                )
        deliver(notes)
