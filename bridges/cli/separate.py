from pathlib import Path

import click

from bridges.cli.inputs import PATH, note_options, note_settings, protect, read_partials, recording_options
from bridges.cli.outputs import replace_option, write_result
from bridges.keeping import keeping
from sinusoidal import SinusoidalError


@click.command(short_help="Write each voice to a file of its own, and the rest to another.")
@click.argument("source", metavar="IN", type=PATH)
@click.option("-o", "--output", metavar="DIR", required=True, type=click.Path(path_type=Path), help="A folder.")
@click.option(
    "--format",
    type=click.Choice(["wav", "flac", "aiff", "sdif"]),
    default="wav",
    show_default=True,
    help="What is written for each voice.",
)
@replace_option
@note_options
@recording_options
def separate(source: Path, output: Path, format: str, replace: bool) -> None:
    """Write each voice of a recording to NAME-voice0.wav and so on, from the highest, and all else to NAME-rest.wav.

    Together they are the recording. Give --voices if you know how many play.

    \b
    Examples:
      sinusoidal separate duet.flac -o parts --voices 2
    """
    from sinusoidal import transforms
    from sinusoidal.formats.audio import SOUND_FORMATS
    from sinusoidal.formats.files import make_folder

    if output.is_file() or (output.suffix.lower() in SOUND_FORMATS and not output.is_dir()):
        raise SinusoidalError(f"{output} names one file, for several voices; give -o a folder")
    rest = read_partials(source, **note_settings(needed=True))
    if not (voices := sorted({note.voice for note in rest.notes})):
        raise SinusoidalError(f"no note was heard in {source}; give its notes with --notes")
    paths = [output / f"{source.stem}-{name}.{format}" for name in (*(f"voice{voice}" for voice in voices), "rest")]
    for path in paths:
        protect(path, source)
    make_folder(output)
    with keeping(output, f"separate {source.name}", replace):
        for voice, path in zip(voices, paths, strict=False):
            part, rest = transforms.split(rest, voices=voice)
            write_result(part, path)
        write_result(rest, paths[-1])
