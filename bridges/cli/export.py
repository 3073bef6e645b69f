from pathlib import Path
from typing import Any

import click

from bridges.cli.console import say, working
from bridges.cli.inputs import PATH, protect, read_partials, read_partner, recording_options, was_typed
from bridges.cli.live_options import morph_to_option
from bridges.cli.outputs import replace_option
from bridges.osc.options import SERVER_PORT, STREAM_PORT

_PORT = click.IntRange(1, 65535)


@click.command(short_help="Write a sound for the SuperCollider quark, or with a patch for Max or Pd.")
@click.argument("target", type=click.Choice(["supercollider", "max", "pd"]))
@click.argument("source", metavar="IN", type=PATH)
@click.option("-o", "--output", "folder", metavar="DIR", required=True, type=PATH, help="The folder to write.")
@morph_to_option
@click.option(
    "--port",
    metavar="PORT",
    type=_PORT,
    default=SERVER_PORT,
    show_default=True,
    help="Where a patch sends its controls.",
)
@click.option(
    "--stream-port", metavar="PORT", type=_PORT, default=STREAM_PORT, show_default=True, help="Where a patch listens."
)
@click.option("--standalone", is_flag=True, help="A patch that plays from files beside it, without sinusoidal serve.")
@click.option("--outputs", metavar="N", type=click.IntRange(2, 32), default=2, show_default=True, help="Of a patch.")
@click.option("--block", metavar="N", default=64, show_default=True, help="The SuperCollider server's block size.")
@replace_option
@recording_options
def export(target: str, source: Path, folder: Path, morph_to: Path | None, **options: Any) -> None:
    """Write a folder that is ready to play in SuperCollider, Max or Pure Data.

    \b
    Examples:
      sinusoidal export supercollider violin.sdif -o violin
      sinusoidal export pd voice.sdif --morph-to cello.sdif -o voice-pd
      sinusoidal export max voice.sdif --standalone -o voice-max
    """
    from bridges.patches import sounds_at_risk, write_patch

    if was_typed("block") if target != "supercollider" else options["standalone"] or was_typed("outputs"):
        raise click.UsageError("--block is for supercollider, and --standalone and --outputs are for max and pd")
    for path in sounds_at_risk(folder, options["standalone"]):
        protect(path, source, morph_to)
    partials, partner = read_partials(source), read_partner(morph_to)
    with working(f"writing {folder}"):
        advice = write_patch(target, partials, folder, partner, **options)
    say(f"{folder}: {advice}")


@click.command("install-quark", short_help="Put the quark in SuperCollider's Extensions folder.")
@click.option("-o", "--output", "folder", metavar="DIR", type=PATH, help="The Extensions folder.  [default: your own]")
@replace_option
def install_quark(folder: Path | None, replace: bool) -> None:
    """Copy the Sinusoidal quark into SuperCollider's Extensions folder.

    \b
    Examples:
      sinusoidal install-quark
    """
    from bridges.supercollider.export import install_quark

    say(f"{install_quark(folder, replace)}: now recompile the class library in SuperCollider")
