from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.console import say, working
from bridges.cli.destinations import destination_options, destinations
from bridges.cli.inputs import PATH, read_partials, recording_options, was_typed

if TYPE_CHECKING:
    from sinusoidal import Orchestration

_NAMED = 6  # pitches that were left out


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
@click.option("--lowest", metavar="PITCH", help="The lowest to take, as Hz or as a note such as E2.")
@click.option("--highest", metavar="PITCH", help="The highest to take.")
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
      sinusoidal chords bell.flac -o piece.musicxml --players flute,clarinet,violin,cello --fold
      sinusoidal chords voice.sdif -o glides.mid --partials --count 12 --mpe
    """
    import sinusoidal
    from sinusoidal.settings.hearing import range_of

    players, fold, within = options["players"], options["fold"], {name: options[name] for name in ("lowest", "highest")}
    if each and (fundamental or at != "onsets" or rounding != "semitone" or players or fold):
        raise click.UsageError(
            "--partials makes no chords, so it takes no --at, --rounding, --fundamental, --players or --fold"
        )
    if players and fundamental:
        raise click.UsageError("--players play the sound's own pitches; leave out --fundamental")
    range_of(**within)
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
                notes = sinusoidal.partial_notes(partials, count=count, **within)
            elif players:
                most = count if was_typed("count") else None
                notes = sinusoidal.orchestrate(
                    partials, players, at=when, count=most, rounding=rounding, fold=fold, **within
                )
            else:
                sequence = sinusoidal.chords(partials, at=when, count=count, rounding=rounding, fold=fold, **within)
                notes = sinusoidal.chord_notes(sequence, fundamental=fundamental)
        deliver(notes)
        if isinstance(notes, sinusoidal.Orchestration):
            say(_how_close(notes, fold))


def _how_close(notes: "Orchestration", fold: bool) -> str:
    from sinusoidal.model.units import hertz_to_key, note_name

    line = f"the players cover {notes.covered:.0%} of the audible partials, by loudness" + ", at pitch" * fold
    names = [note_name(round(key)) for key in hertz_to_key(notes.left_out).tolist()]
    more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
    remedy = "" if fold else ", which --fold would move by octaves"
    idle = [player.name for voice, player in enumerate(notes._players) if all(note.voice != voice for note in notes)]
    line += f"; nothing suits {', '.join(idle)}" * bool(idle)
    return line + f"; left out as beyond their range: {', '.join(names[:_NAMED])}{more}{remedy}" * bool(names)
