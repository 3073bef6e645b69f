import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bridges.cli.batch import batch_options, existing, is_single, one_file, run_batch, sounds_in
from bridges.cli.console import counted, printable, say, working
from bridges.cli.hearing import hearing_options
from bridges.cli.inputs import (
    FILE_OR_FOLDER,
    PATH,
    audio_track_option,
    protect,
    recording_options,
    salvage_option,
    was_typed,
)


@click.command(short_help="Follow one pitch, or up to ten, through a sound.")
@click.argument("source", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", metavar="FILE_OR_DIR", type=FILE_OR_FOLDER, help="A .csv or .sdif file, or a folder.")
@click.option("--plot", "picture", metavar="FILE", type=PATH, help="A picture of the pitches over the spectrogram.")
@hearing_options("shortest")
@click.option(
    "--method",
    type=click.Choice(["standard", "bach-jordan"]),
    default="standard",
    show_default=True,
    help="bach-jordan is that paper's tracker, for one or two speakers.",
)
@batch_options("csv", "sdif", "png")
@recording_options
def pitch(
    source: tuple[Path, ...],
    output: str | None,
    picture: Path | None,
    hearing: dict[str, Any],
    method: str,
    format: str,
    replace: bool,
    skip_done: bool,
) -> int:
    """Follow the pitch of speech, singing or instruments, every 10 ms. 0 Hz means silence.

    Several sounds, or a folder of them, each get a file: in the folder that -o names, or else beside the sound.

    \b
    Examples:
      sinusoidal pitch voice.flac -o voice.csv --plot voice.png
      sinusoidal pitch duet.flac -o duet.sdif --voices 2 --lowest G2 --highest C6
      sinusoidal pitch takes -o pitches
    """
    from sinusoidal.settings.hearing import check_hearing

    hearing["method"], target = method, one_file(source, output, (".csv", ".sdif"))
    check_hearing(**hearing)
    if target or (is_single(source) and not output and not was_typed("format")):
        if not (target or picture):
            raise click.UsageError("Give -o FILE, --plot FILE, or both")
        with working(f"following {source[0].name}") as progress:
            summary = _follow(source[0], target, picture, hearing, progress)
        say(summary)
        return 0
    if picture:
        raise click.UsageError("--plot names one file; for a picture of each sound, give --format png")
    if format == "png":
        import bridges.pictures.drawing  # noqa: F401 - before the threads, which could meet each other halfway

    def work(sound: Path, name: Path, progress: Callable[[float], None]) -> str:
        table, drawing = (None, name) if format == "png" else (name, None)
        return _follow(sound, table, drawing, hearing, progress)

    folder, there = Path(output) if output else None, existing("pitch", replace, skip_done)
    return run_batch(source, folder, f".{format}", ("following", "followed"), there, work)


def _follow(
    source: Path, output: Path | None, picture: Path | None, hearing: dict[str, Any], progress: Callable[[float], None]
) -> str:
    """Write the files, and return a line about them."""
    from sinusoidal import track_pitch
    from sinusoidal.formats.pitch import check_pitch_output
    from sinusoidal.recording.opening import open_sound

    if output:
        protect(output, source, hearing["model"])
        check_pitch_output(output)
    if picture:
        from bridges.pictures.drawing import check_picture_output, draw_pitch, save_picture

        protect(picture, source, hearing["model"])
        check_picture_output(picture)
    track = track_pitch(source, progress=progress, **hearing)
    if output:
        track.save(output)
    if picture:
        recording = open_sound(source, None, salvage=True, audio_track=hearing.get("audio_track"))
        save_picture(draw_pitch(track, recording.blocks(), recording.rate, title=printable(source.name)), picture)
    voices = f", in {counted(track.frequency.shape[1], 'voice')}" if hearing["voices"] == "auto" else ""
    share = (track.frequency > 0).any(axis=1).mean()
    return f"{output or picture}: pitched for {share:.0%} of {track.time[-1]:.2f} s{voices}"


@click.command("train-pitch", short_help="Adapt the pitch model to your own annotated sounds.")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", metavar="FILE", required=True, type=PATH, help="An .npz file, for --model.")
@audio_track_option()
@salvage_option()
def train_pitch(inputs: tuple[Path, ...], output: Path, audio_track: int | None, salvage: bool) -> None:
    """Adapt the pitch model to sound files, or folders of them.

    Beside each NAME.wav goes NAME.f0.csv (time, Hz), or NAME.notes.csv (onset, offset, Hz), or both.

    \b
    Examples:
      sinusoidal train-pitch my-singers -o singers.npz
    """
    import sinusoidal

    if output.suffix.lower() != ".npz":
        raise sinusoidal.SinusoidalError(f"{output} does not name a pitch model; end it in .npz")
    sounds = [sound for path in inputs for sound in (sounds_in(path) if os.path.isdir(path) else [path])]
    protect(output, *sounds)
    with working("training") as progress:
        sinusoidal.train_pitch(sounds, output, audio_track=audio_track, salvage=salvage, progress=progress)
    say(f"{output}: trained on {counted(len(sounds), 'sound')}")
