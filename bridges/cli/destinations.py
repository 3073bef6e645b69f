"""Where `transcribe` and `chords` send their notes."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.console import counted, say
from bridges.cli.inputs import FILE_OR_FOLDER, protect, was_typed

if TYPE_CHECKING:
    from sinusoidal import Notes
    from sinusoidal.notation.saving import Writing

_STYLES = {
    "bend": "Follow each note's pitch with pitch bend, for General MIDI synths.",
    "microtonal": "Tune each note with a steady bend; in notation, quarter tones and cents.",
    "mpe": "Give each note its own bend and pressure, for MPE synths.",
}


def destination_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--to", metavar="HOST:PORT", help="Play the notes over OSC."),
        click.option("--midi-port", metavar="NAME", help="Play the notes on the MIDI output whose name holds this."),
        click.option("--title", metavar="TEXT", help="Of the piece.  [default: the file's name]"),
        click.option("--concert", is_flag=True, help="Write transposing instruments at concert pitch."),
        click.option(
            "--fold", is_flag=True, help="Move a pitch that is out of range by octaves, and do not leave it out."
        ),
        click.option("--players", metavar="NAMES", help="A part for each, such as flute,clarinet,violin,cello."),
        click.option(
            "--program", metavar="N", default=1, show_default=True, help="The General MIDI instrument, 1 to 128."
        ),
        click.option(
            "--layout",
            type=click.Choice(["bars", "keyboard", "proportional", "chords", "lead-sheet"]),
            help="Of a score.  [default: what suits the notes]",
        ),
        click.option("--quantize", metavar="N", type=int, help="Move notes to N parts of a beat, at a steady tempo."),
        click.option(
            "--tempo", metavar="BPM", type=float, help="About how many beats a minute; with --quantize, exactly."
        ),
        click.option("--upbeat", metavar="BEATS", type=float, help="Before the first barline.  [default: guessed]"),
        click.option("--key", metavar="KEY", help="Such as Eb, or F#m.  [default: guessed]"),
        click.option("--metre", metavar="N/N", help="Such as 3/4.  [default: guessed]"),
        *(click.option(f"--{style}", is_flag=True, help=meaning) for style, meaning in reversed(_STYLES.items())),
        click.option(
            "-o",
            "--output",
            metavar="FILE",
            type=FILE_OR_FOLDER,
            help="A .mid, .musicxml, .svg, .pdf or .csv file; .txt for bach, .omi for OpenMusic.",
        ),
    ):
        option(command)
    return command


def writing_of(options: dict[str, Any], suffix: str, usual_style: str = "plain") -> "Writing":
    """The arguments of `Notes.save`, checked for a file with this suffix."""
    from sinusoidal.notation.saving import Writing, check_notes_output

    if options["concert"] and not options["players"]:
        raise click.UsageError("--concert is for transposing instruments; give --players")
    styles = [style for style in _STYLES if options[style]] or [usual_style]
    if len(styles) > 1 or (options["midi_port"] and options["to"]):
        raise click.UsageError("Give one of --bend, --microtonal and --mpe at most, and not both --midi-port and --to")
    writing = Writing(styles[0], **{name: options[name] for name in Writing._fields[1:] if name in options})
    check_notes_output(
        Path(tempfile.gettempdir(), f"unwritten{suffix}"), writing
    )  # the working folder may be read-only
    return writing


def write_notes(notes: "Notes", output: Path, writing: "Writing") -> str:
    """Returns a line about the file."""
    from sinusoidal.model.players import players_named
    from sinusoidal.notation.saving import save_notes

    chosen = save_notes(notes, output, writing)
    voices = len({note.voice for note in notes})
    tuning = f", tuned {notes.tuning:+.0f} cents" if abs(notes.tuning) >= 1 else ""
    count = counted(_notes_in(output, notes), "note") + f" in {voices} voices" * (voices > 1)
    if writing.players:
        count = f"{counted(len(notes), 'note')} for {counted(len(players_named(writing.players)), 'player')}"
    return f"{output}: {count}{tuning}{'; ' * bool(chosen)}{chosen}"


@contextlib.contextmanager
def destinations(
    inputs: list[Path | None], options: dict[str, Any], usual_style: str = "plain", *, needed: bool = True
) -> Iterator[Callable[["Notes"], None]]:
    """Checks them all before any long work, and gives the function that delivers to them."""
    from bridges.osc.options import StreamOptions
    from bridges.osc.packets import endpoint
    from bridges.osc.sender import Sender
    from bridges.playing.midi_ports import midi_port
    from bridges.playing.note_player import send_midi, send_osc
    from sinusoidal.notation.saving import check_notes_output, for_players

    output, port_name, to = options["output"] and Path(options["output"]), options["midi_port"], options["to"]
    writing = writing_of(options, ".mid", usual_style)
    if needed and not (output or port_name or to):
        raise click.UsageError("Give -o FILE, --midi-port or --to")
    if output:
        check_notes_output(output, writing)
        protect(output, *inputs)

    played = 0
    with midi_port(port_name) if port_name else Sender(endpoint(to)) if to else contextlib.nullcontext() as live:

        def deliver(notes: "Notes") -> None:
            nonlocal played
            if output:
                say(write_notes(notes, output, writing))
            notes, players = for_players(notes, writing) if live else (notes, ())
            if isinstance(live, Sender):
                send_osc(notes, live, StreamOptions())
                played = len(notes)
            elif live:
                played = send_midi(
                    notes, live, writing.style, players or (writing.program if was_typed("program") else None)
                )

        yield deliver
    if live:  # only now, since a sender learns as it closes that nothing was receiving
        say(f"{inputs[0]}: {counted(played, 'note')} sent to {port_name or '{}:{}'.format(*endpoint(to))}")


def _notes_in(output: Path, notes: "Notes") -> int:
    """A MIDI file may hold fewer than it was given, when its channels run out."""
    import mido

    if output.suffix.lower() not in (".mid", ".midi"):
        return len(notes)
    tracks = (track for track in mido.MidiFile(output).tracks if track.name != "Chords")
    return sum(message.type == "note_on" for track in tracks for message in track)
