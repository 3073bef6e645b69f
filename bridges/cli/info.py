import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.console import counted, printable
from bridges.cli.inputs import PATH, note_options, note_settings, read_partials, recording_options
from bridges.cli.settings import option_text

if TYPE_CHECKING:
    from sinusoidal import Partials


@click.command(short_help="Describe partials, and the settings that analysis chose.")
@click.argument("source", metavar="IN", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
@click.option("--list-notes", is_flag=True, help="List the notes, with the numbers that --select-notes takes.")
@note_options
@recording_options
def info(source: Path, as_json: bool, list_notes: bool) -> None:
    """Describe a partial file, and the settings that analysis chose. A sound file is analysed first.

    \b
    Examples:
      sinusoidal info violin.sdif
      sinusoidal info violin.flac --json
    """
    from bridges.cli.summary import with_rsnr
    from sinusoidal.formats import holds_partials
    from sinusoidal.recording.residual import Comparison

    partials = read_partials(source, **note_settings(needed=list_notes))
    facts = _facts(partials if holds_partials(source) else with_rsnr(partials, Comparison(partials, source).rsnr()))
    if as_json:
        click.echo(json.dumps(facts, indent=2))
    elif list_notes:
        click.echo(f"{'number':>6}  {'note':<5}{'onset':>8}{'offset':>8}{'Hz':>9}{'velocity':>9}{'voice':>6}")
        for index, note in enumerate(facts["notes"]):
            row = "{name:<5}{onset:8.2f}{offset:8.2f}{frequency:9.1f}{velocity:9}{voice:6}".format(**note)
            click.echo(f"{index:6}  {row}")
    else:
        for name, value in _lines(facts):
            click.echo(printable(f"{name:<14}{value}"))


def _facts(partials: "Partials") -> dict[str, Any]:
    from bridges.cli.summary import shares
    from bridges.playing.sides import most_at_once
    from sinusoidal.formats.midi.placing import key_of
    from sinusoidal.model.units import note_name

    sounding = partials.frequency[partials.amplitude > 0]
    return {
        "duration": partials.duration,
        "rate": partials.rate,
        "channels": partials.channels,
        "partials": len(partials),
        "breakpoints": len(partials.time),
        "most_at_once": most_at_once(partials),
        "frequency_range": [sounding.min(), sounding.max()] if len(sounding) else None,
        "noise_bands": max((noise.level.shape[1] for noise in partials.noise), default=0),
        "attacks": len(partials.attacks),
        "shares": shares(partials),
        "markers": [marker._asdict() for marker in partials.markers],
        "notes": [
            {"name": note_name(key_of(note, partials.notes.tuning))}
            | {name: getattr(note, name) for name in ("onset", "offset", "frequency", "velocity", "voice")}
            for note in partials.notes
        ],
        "settings": partials.settings,
    }


def _lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from dataclasses import fields

    from bridges.cli.summary import shares_text
    from sinusoidal.settings.analysis import Settings

    yield "duration", f"{facts['duration']:.3f} s"
    if facts["rate"]:
        yield "rate", f"{facts['rate']:g} Hz"
    yield "channels", str(facts["channels"])
    yield "partials", f"{facts['partials']:,}, at most {facts['most_at_once']:,} at once"
    if facts["notes"]:
        yield (
            "notes",
            f"{len(facts['notes']):,}, in {counted(len({note['voice'] for note in facts['notes']}), 'voice')}",
        )
    yield "energy", shares_text(facts["shares"])
    yield "breakpoints", f"{facts['breakpoints']:,}"
    if facts["frequency_range"]:
        yield "frequencies", "{:.1f} to {:.1f} Hz".format(*facts["frequency_range"])
    yield "noise", f"{facts['noise_bands']} bands" if facts["noise_bands"] else "none"
    yield "attacks", f"{facts['attacks']:,}"
    yield "markers", f"{len(facts['markers']):,}"

    settings = facts["settings"]
    given = [(s, settings[s.name]) for s in fields(Settings) if settings.get(s.name) is not None]
    if given:
        yield "settings", ", ".join(f"{s.name} {value} {s.metadata.get('unit', '')}".rstrip() for s, value in given)
    if isinstance(options := settings.get("options"), dict):
        yield "options", ", ".join(option_text(*option) for option in options.items() if option[1] is not None)
    with suppress(LookupError, TypeError, ValueError):  # not every file was analysed here, or left as it was
        chosen = settings["chosen"]
        for register in chosen["registers"]:
            yield "window", f"{_spread(register['window'])}, from {register['low']:g} to {register['high']:g} Hz"
        yield "hop", _spread(chosen["hop"])
        yield "R-SNR", f"{chosen['rsnr']:.1f} dB, as analysed"


def _spread(seconds: list[float]) -> str:
    least, median, greatest = (f"{1000 * value:.1f}" for value in seconds)
    return f"{median} ms" if least == greatest else f"{median} ms ({least} to {greatest})"
