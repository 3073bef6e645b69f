from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.batch import Existing, batch_options, existing, is_single, one_file, run_batch
from bridges.cli.console import counted, printable, say, working
from bridges.cli.destinations import destination_options, destinations, write_notes, writing_of
from bridges.cli.hearing import hearing_options
from bridges.cli.inputs import PATH, protect, recording_options, was_typed

if TYPE_CHECKING:
    from sinusoidal import Notes


@click.command(short_help="Turn a melody, or up to ten voices, into MIDI or notation.")
@click.argument("source", metavar="IN...", nargs=-1, required=True, type=PATH)
@destination_options
@click.option("--plot", "picture", metavar="FILE", type=PATH, help="A picture of the notes over the spectrogram.")
@click.option("--chords", is_flag=True, help="In MIDI: add a track with the chords that were heard.")
@hearing_options()
@batch_options("mid", "musicxml", "pdf", "svg", "csv", "png")
@recording_options
def transcribe(
    source: tuple[Path, ...],
    picture: Path | None,
    hearing: dict[str, Any],
    format: str,
    replace: bool,
    skip_done: bool,
    **options: Any,
) -> int:
    """Find the notes in a sound file, or a partial file, and write or play them.

    A MIDI file or a table of notes is taken as it is, so that a corrected table can be engraved.

    Several sounds, or a folder of them, each get a file: in the folder that -o names, or else beside the sound.

    \b
    Examples:
      sinusoidal transcribe voice.flac -o voice.mid --plot voice.png
      sinusoidal transcribe voice.flac -o voice.mid --mpe --lowest A2 --shortest 0.1
      sinusoidal transcribe piano.flac -o piano.musicxml --voices auto
      sinusoidal transcribe duet.flac -o duet.musicxml --players clarinet,cello --title Duet
      sinusoidal transcribe duet.flac -o song.musicxml --layout lead-sheet
      sinusoidal transcribe memos -o scores --format musicxml
    """
    from sinusoidal.model.players import players_named
    from sinusoidal.notation.saving import NOTE_FORMATS
    from sinusoidal.settings.hearing import check_hearing

    if options["players"] and not was_typed("voices") and not hearing["bass"]:
        players = players_named(options["players"])
        hearing["voices"] = min(len(players), 10) if all(player.at_once == 1 for player in players) else "auto"
    if options["fold"] and not options["players"]:
        raise click.UsageError("--fold moves notes into the players' ranges; give --players")
    check_hearing(**hearing)
    output, target = options["output"], one_file(source, options["output"], NOTE_FORMATS)
    if not (target or (is_single(source) and not output and not was_typed("format"))):
        if picture or options["midi_port"] or options["to"]:
            raise click.UsageError(
                "--plot, --midi-port and --to take one sound; for a picture of each, give --format png"
            )
        return _transcribe_batch(source, format, existing("transcribe", replace, skip_done), hearing, options)
    if picture:
        from bridges.pictures.drawing import check_picture_output

        protect(picture, source[0], hearing["model"])
        check_picture_output(picture)
    with destinations([source[0], hearing["model"]], options, needed=not picture) as deliver:
        with working(f"transcribing {source[0].name}") as progress:
            notes = _notes_in(source[0], progress, hearing)
        if picture:
            say(_draw(notes, source[0], picture, hearing))
        deliver(notes)
    if not len(notes):
        ranged = [f"--{name}" for name in ("lowest", "highest", "shortest") if was_typed(name)]
        say(
            f"no notes were heard; try {'without ' + ' and '.join(ranged) + ', or ' if ranged else ''}--sensitivity 0.8"
        )
    return 0


def _notes_in(source: Path, progress: Callable[[float], None], hearing: dict[str, Any]) -> "Notes":
    from sinusoidal import load_notes, transcribe
    from sinusoidal.formats import holds_notes

    return load_notes(source) if holds_notes(source) else transcribe(source, progress=progress, **hearing)


def _transcribe_batch(
    sources: tuple[Path, ...],
    format: str,
    there: Existing,
    hearing: dict[str, Any],
    options: dict[str, Any],
) -> int:
    writing = writing_of(options, ".mid" if format == "png" else f".{format}")
    if format == "png":
        import bridges.pictures.drawing  # noqa: F401 - before the threads, which could meet each other halfway

    def work(source: Path, output: Path, progress: Callable[[float], None]) -> str:
        protect(output, source)
        notes = _notes_in(source, progress, hearing)
        return _draw(notes, source, output, hearing) if format == "png" else write_notes(notes, output, writing)

    folder = Path(options["output"]) if options["output"] else None
    return run_batch(sources, folder, f".{format}", ("transcribing", "transcribed"), there, work)


def _draw(notes: "Notes", source: Path, picture: Path, hearing: dict[str, Any]) -> str:
    from bridges.pictures.drawing import draw_pitch, save_picture
    from sinusoidal import track_pitch
    from sinusoidal.recording.opening import open_sound

    voices = 1 + max((note.voice for note in notes), default=0) if hearing["voices"] == "auto" else hearing["voices"]
    known = {name: value for name, value in hearing.items() if name != "shortest"}
    known["voices"] = min(voices, 10)
    track = track_pitch(source, **known)
    recording = open_sound(source, None, salvage=True, audio_track=hearing.get("audio_track"))
    figure = draw_pitch(track, recording.blocks(), recording.rate, title=printable(source.name), notes=notes)
    save_picture(figure, picture)
    return f"{picture}: {counted(len(notes), 'note')} drawn"
