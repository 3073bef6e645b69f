import functools
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bridges.cli.batch import Existing, is_single, one_file, run_batch
from bridges.cli.console import counted, say, working
from bridges.cli.inputs import FILE_OR_FOLDER, PATH, note_options, note_settings, protect, salvage_option
from bridges.cli.outputs import PARTIAL_FILE, replace_option
from bridges.cli.settings import checked_settings, settings_options
from sinusoidal import SinusoidalError
from sinusoidal.settings.analysis import Settings


@click.command(short_help="Turn recordings into partials, noise and attacks.")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option(
    "-o",
    "--output",
    metavar="FILE_OR_DIR",
    type=FILE_OR_FOLDER,
    help=f"{PARTIAL_FILE}, or a folder.  [default: SDIF beside each sound]",
)
@click.option("--residual", metavar="FILE", type=PATH, help="Also write the recording less its partials, as sound.")
@click.option(
    "--skip-done",
    is_flag=True,
    help="Skip a sound whose output is whole, is not older than it, and was made with these settings.",
)
@replace_option
@salvage_option()
@note_options
@settings_options
def analyze(
    inputs: tuple[Path, ...], output: str | None, residual: Path | None, skip_done: bool, replace: bool, **settings: Any
) -> int:
    """Turn sound files, or folders of them, into partials, noise and attacks. No setting is needed.

    Several sounds are analysed side by side, and each is saved as SDIF. After an interruption, give the same command
    again with --skip-done.

    \b
    Examples:
      sinusoidal analyze violin.flac -o violin.sdif
      sinusoidal analyze violin.flac --quality best --residual rest.wav
      sinusoidal analyze violin.flac --start 0.5 --end 1.5 --max-partials 20
      sinusoidal analyze duet.flac --voices 2
      sinusoidal analyze sounds -o partials --skip-done
    """
    from sinusoidal.formats import PARTIAL_FORMATS

    salvage = settings.pop("salvage")
    settings = checked_settings(settings) | {"salvage": salvage}  # one message for a bad setting, not one for each file
    settings |= note_settings()
    if "notes" in settings and (skip_done or not is_single(inputs)):
        raise SinusoidalError("--notes are those of one sound; analyze one at a time with it, and without --skip-done")
    if residual and not is_single(inputs):
        raise SinusoidalError("--residual names one file; analyze one sound at a time with it")
    if residual and skip_done:
        raise SinusoidalError("--skip-done cannot tell how a residual was made; leave one of the two out")
    if not (target := one_file(inputs, output, PARTIAL_FORMATS)):
        there = Existing("analyze", replace, functools.partial(_is_done, settings=settings) if skip_done else None)
        return _analyze_batch(inputs, Path(output) if output else None, residual, there, settings)
    if skip_done and _is_done(inputs[0], target, settings):
        say(f"{target}: done already")
    else:
        analyze_file(inputs[0], target, residual, settings)
    return 0


def _analyze_batch(
    inputs: tuple[Path, ...], folder: Path | None, residual: Path | None, there: Existing, settings: dict[str, Any]
) -> int:
    # Imported here, since threads that import the same packages at once can meet each other halfway.
    import bridges.cli.summary  # noqa: F401
    import sinusoidal.recording.residual  # noqa: F401
    from sinusoidal import analyze  # noqa: F401

    def work(sound: Path, output: Path, progress: Callable[[float], None]) -> str:
        return _analyze(sound, output, residual, settings, progress)

    return run_batch(inputs, folder, ".sdif", ("analysing", "analysed"), there, work)


def _is_done(sound: Path, output: Path, settings: dict[str, Any]) -> bool:
    from sinusoidal import load

    try:
        if output.stat().st_mtime_ns < sound.stat().st_mtime_ns:
            return False
        found = load(output).settings  # reading all of it shows that it is whole
    except (OSError, SinusoidalError):
        return False
    wanted = Settings(
        **{name: value for name, value in settings.items() if name not in ("salvage", "voices")}
    ).recorded()
    wanted = json.loads(json.dumps(wanted)) | ({"voices": settings["voices"]} if "voices" in settings else {})
    return wanted == {name: value for name, value in found.items() if name != "chosen"}


def analyze_file(sound: Path, output: Path, residual: Path | None, settings: dict[str, Any]) -> None:
    with working(f"analysing {sound.name}") as progress:
        summary = _analyze(sound, output, residual, settings, progress)
    say(summary)


def _analyze(
    sound: Path, output: Path, residual: Path | None, settings: dict[str, Any], progress: Callable[[float], None]
) -> str:
    """Write the files, and return a line about them."""
    from bridges.cli.summary import shares, shares_text, with_rsnr
    from sinusoidal import analyze
    from sinusoidal.formats import check_partials_output
    from sinusoidal.formats.audio import check_sound_output, write_sound
    from sinusoidal.formats.files import open_input
    from sinusoidal.recording.residual import Comparison

    open_input(sound).close()
    protect(output, sound, settings.get("notes"))
    check_partials_output(output)
    if residual:
        protect(residual, sound)
        check_sound_output(residual)
    began = time.perf_counter()
    partials = analyze(sound, progress=lambda done: progress(0.8 * done), **settings)
    comparison = Comparison(partials, sound)
    with_rsnr(partials, comparison.rsnr()).save(output)
    progress(0.9)
    if residual:
        rate = comparison.recording.rate
        length = round(partials.duration * rate)
        write_sound(residual, comparison.residuals, rate, partials.channels, exact=True, length=length)
    layers = shares_text(shares(partials))
    notes = f" in {counted(len(partials.notes), 'note')}" * ("voices" in partials.settings)
    return f"{output}: {counted(len(partials), 'partial')}{notes}; {layers}; in {time.perf_counter() - began:.1f} s"
