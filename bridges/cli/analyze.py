import math
import os
import time
from pathlib import Path
from typing import Any

import click

from bridges.cli.batch import output_names, sounds_in
from bridges.cli.console import counted, say, working
from bridges.cli.inputs import PATH, protect
from bridges.cli.settings import checked_settings, settings_options
from sinusoidal import SinusoidalError


@click.command(short_help="Turn recordings into partials and noise, saved as SDIF.")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", metavar="FILE_OR_DIR", help="An .sdif file, or a folder.  [default: beside each sound]")
@click.option("--residual", metavar="FILE", type=PATH, help="Also write the recording less its partials, as sound.")
@settings_options
def analyze(inputs: tuple[Path, ...], output: str | None, residual: Path | None, **settings: Any) -> int:
    """Turn sound files, or folders of them, into partials and noise, saved as SDIF. No setting is needed.

    \b
    Examples:
      sinusoidal analyze violin.flac -o violin.sdif
      sinusoidal analyze violin.flac --quality best --residual rest.wav
      sinusoidal analyze violin.flac --start 0.5 --end 1.5 --max-partials 20
      sinusoidal analyze sounds -o partials
    """
    settings = checked_settings(settings)  # one message for a bad setting, not one for each file
    single = len(inputs) == 1 and not os.path.isdir(inputs[0])
    target = Path(output) if output else None
    if single and output and target and target.suffix and not (output.endswith(("/", os.sep)) or os.path.isdir(target)):
        analyze_file(inputs[0], target, residual, settings)
        return 0
    if residual and not single:
        raise SinusoidalError("--residual names one file; analyze one sound at a time with it")
    if target and target.suffix.lower() == ".sdif" and not target.is_dir():
        raise SinusoidalError(f"{target} names one file, for several sounds; give -o a folder")
    return _analyze_batch(inputs, target, residual, settings)


def _analyze_batch(
    inputs: tuple[Path, ...], folder: Path | None, residual: Path | None, settings: dict[str, Any]
) -> int:
    from sinusoidal.formats.files import make_folder

    sounds: dict[Path, Path] = {}
    failures = 0
    for path in inputs:
        try:
            is_folder = os.path.isdir(path)
            sounds |= {s: s.relative_to(path) for s in sounds_in(path)} if is_folder else {path: Path(path.name)}
        except SinusoidalError as error:
            say(f"error: {error}")
            failures += 1
    total = len(sounds) + failures
    for sound, name in output_names(sounds, folder).items():
        try:
            _check_replaceable(name)
            if folder and os.path.isfile(sound):
                make_folder(name.parent)
            analyze_file(sound, name, residual, settings)
        except SinusoidalError as error:
            say(f"error: {error}")
            failures += 1
    if total > 1:
        say(f"{total - failures} of {total} analysed" + (f", {failures} failed" if failures else ""))
    return int(failures > 0)


def _check_replaceable(path: Path) -> None:
    """A name that the user did not type must not cost them another program's file."""
    from sinusoidal.formats.files import open_input
    from sinusoidal.formats.sdif.extras import FORMAT_KEY

    if os.path.isfile(path) and path.stat().st_size:
        with open_input(path) as file:
            if FORMAT_KEY.encode() not in file.read(256):
                raise SinusoidalError(f"{path} exists and is another program's; move it, or name the output with -o")


def analyze_file(sound: Path, output: Path, residual: Path | None, settings: dict[str, Any]) -> None:
    from sinusoidal import analyze
    from sinusoidal.analysis.residual import Comparison
    from sinusoidal.formats import check_partials_output
    from sinusoidal.formats.audio import check_sound_output, write_sound
    from sinusoidal.formats.files import open_input

    open_input(sound).close()
    protect(output, sound)
    check_partials_output(output)
    if residual:
        protect(residual, sound)
        check_sound_output(residual)
    began = time.perf_counter()
    with working(f"analysing {sound.name}") as progress:
        partials = analyze(sound, progress=lambda done: progress(0.8 * done), **settings)
        partials.save(output)
        progress(0.9)
        comparison = Comparison(partials, sound)
        if residual:
            write_sound(residual, comparison.residuals, comparison.recording.rate, partials.channels, exact=True)
        rsnr = comparison.rsnr()
    fit = "silent" if math.isnan(rsnr) else f"R-SNR {rsnr:.1f} dB"
    say(f"{output}: {counted(len(partials), 'partial')}, {fit}, in {time.perf_counter() - began:.1f} s")
