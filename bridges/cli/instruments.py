"""The commands that make an instrument and play notes on it, and what others share with them."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.batch import sounds_in
from bridges.cli.console import counted, printable, say, working
from bridges.cli.inputs import PATH, note_options, note_settings, protect, read_partials, recording_options
from bridges.cli.outputs import RESULT_HELP, check_result, sound_options, write_result

if TYPE_CHECKING:
    from sinusoidal import Instrument

_OVERRULED = re.compile(r"(.+)=([^=:/]*)(?::(\d+))?")
sounds_argument = click.argument("sounds", metavar="SOUND...", nargs=-1, required=True, type=PATH)


def instrument_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command gets `formants` and `damping`."""
    damping = "In which a struck sound stops when it is let go, or inf.  [default: 0.3 for a string, else inf]"
    click.option("--damping", metavar="SECONDS", type=float, help=damping)(command)
    formants = "Whether formants mostly stay under transposition.  [default: they do]"
    click.option("--formants/--no-formants", default=None, help=formants)(command)
    return recording_options(note_options(command))


def is_an_instrument(sounds: Sequence[Path]) -> bool:
    """And not just one sound."""
    return len(sounds) > 1 or sounds[0].is_dir() or sounds[0].suffix.lower() == ".toml"


def read_instrument(
    sounds: Sequence[Path], formants: bool | None = None, damping: float | None = None, output: Path | None = None
) -> "Instrument":
    """From its file; or from sounds and folders of them, with a line on what was found in each."""
    from dataclasses import replace

    from sinusoidal import load_instrument, make_instrument
    from sinusoidal.model.curve import as_number

    if len(sounds) == 1 and sounds[0].suffix.lower() == ".toml":
        with working(f"reading {sounds[0].name}") as progress:
            saved = load_instrument(sounds[0], progress=progress)
        if output:
            protect(output, sounds[0], *(zone._file for zone in saved.zones))
        damping = saved.damping if damping is None else as_number(damping, "damping", 0.005, float("inf"), "seconds")
        return replace(saved, formants=saved.formants if formants is None else formants, damping=damping)
    given = [each for sound in sounds for each in _given(sound)]
    if output:
        protect(output, *(each["file"] for each in given))
    for each in given:
        each["sound"] = read_partials(each["file"], **note_settings())
    made = make_instrument(given, formants=formants is not False, damping=damping)
    _describe(made)
    return made


def _given(sound: Path) -> list[dict[str, Any]]:
    from sinusoidal.formats.audio import SOUND_SUFFIXES
    from sinusoidal.instruments.files import preferring_partials

    if sound.is_dir():
        return [{"file": file} for file in preferring_partials(sounds_in(sound, {*SOUND_SUFFIXES, ".sdif"}, ".toml"))]
    if sound.exists() or not (found := _OVERRULED.fullmatch(str(sound))):
        return [{"file": sound}]
    overruled = {"pitch": found[2], "velocity": found[3] and int(found[3])}
    return [{"file": Path(found[1])} | {name: value for name, value in overruled.items() if value not in ("", None)}]


def _describe(made: "Instrument") -> None:
    from sinusoidal.model.units import exact_name

    width = max(len(zone.name) for zone in made.zones)
    for zone in made.zones:
        kind = "steady from {:.2f} to {:.2f} s".format(*zone.sustain) if zone.sustain else "struck"
        facts = f"{exact_name(zone.pitch):7} {zone.level:4.0f} dB at velocity {zone.velocity:3.0f}"
        say(f"{printable(zone.name):{width}}  {facts}, starts at {zone.onset:.2f} s, {kind}")


@click.command(short_help="Make sounds an instrument, and say what is found in each.")
@sounds_argument
@click.option("-o", "--output", metavar="FILE", type=PATH, help="A .toml file, which you can edit.")
@instrument_options
def instrument(sounds: tuple[Path, ...], output: Path | None, formants: bool | None, damping: float | None) -> None:
    """Find the pitch, level and steady part of single notes, or of a folder of them. With --voices 1, a melody's notes
    are the sounds.

    To overrule a pitch, or a pitch and a velocity, write bell.wav=C4 or bell.wav=C4:60.

    \b
    Examples:
      sinusoidal instrument voice.flac bell.flac=A3 -o mine.toml
      sinusoidal instrument violin.flac --voices 1 -o violin.toml
    """
    from sinusoidal.formats.files import check_output

    if output:
        if output.suffix.lower() != ".toml":
            raise click.UsageError(f"{output} does not name an instrument; end it in .toml")
        check_output(output)
    made = read_instrument(sounds, formants, damping, output)
    if sounds[0].suffix.lower() == ".toml":
        _describe(made)
    if output:
        made.save(output)
        say(f"{output}: {counted(len(made.zones), 'sound')}")


@click.command(short_help="Play a MIDI file, or a table of notes, on an instrument.")
@click.argument("tune", metavar="NOTES", type=PATH)
@sounds_argument
@click.option("-o", "--output", metavar="FILE", required=True, type=PATH, help=RESULT_HELP)
@click.option("--transpose", metavar="SEMITONES", type=click.FloatRange(-60, 60), default=0.0, help="Of the notes.")
@sound_options("--noise")
@instrument_options
def perform(tune: Path, sounds: tuple[Path, ...], output: Path, transpose: float, **options: Any) -> None:
    """Play NOTES, with their velocities, pedal and bends, on an instrument's .toml file or on the sounds that make one.

    \b
    Examples:
      sinusoidal perform tune.mid voice.flac -o sung.wav
      sinusoidal perform tune.mid voice.flac bell.flac=A3 -o both.wav --transpose -12
    """
    import sinusoidal
    from sinusoidal.model.notes import transposed

    protect(output, tune)
    check_result(output, options["rate"], options["noise_gain"])
    notes = [transposed(note, transpose) for note in sinusoidal.load_notes(tune)]
    played = read_instrument(sounds, options.pop("formants"), options.pop("damping"), output)
    with working(f"playing {tune.name}") as progress:
        performance = sinusoidal.perform(notes, played, progress=progress)
    write_result(performance, output, **options)
