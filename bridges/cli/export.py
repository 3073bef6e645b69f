from pathlib import Path
from typing import Any

import click

from bridges.cli.console import say, working
from bridges.cli.inputs import PATH, protect, read_partials, read_partner, recording_options, was_typed
from bridges.cli.instruments import is_an_instrument, read_instrument
from bridges.cli.live_options import morph_to_option
from bridges.cli.outputs import replace_option
from bridges.osc.options import SERVER_PORT, STREAM_PORT

_PORT = click.IntRange(1, 65535)


@click.command(short_help="Write a sound for SuperCollider, Max or Pd, or as a sampler's instrument.")
@click.argument("target", type=click.Choice(["supercollider", "max", "pd", "sfz"]))
@click.argument("source", metavar="IN...", nargs=-1, required=True, type=PATH)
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
@click.option("--pitch", metavar="PITCH", help="For supercollider: the sound's, as Hz or a note.  [default: as heard]")
@replace_option
@recording_options
def export(target: str, source: tuple[Path, ...], folder: Path, morph_to: Path | None, **options: Any) -> None:
    """Write a folder that is ready to play in SuperCollider, Max or Pure Data, or in an SFZ sampler.

    For supercollider and sfz, IN may be an instrument: its .toml file, several sounds, or a folder.

    \b
    Examples:
      sinusoidal export supercollider violin.sdif -o violin
      sinusoidal export pd voice.sdif --morph-to cello.sdif -o voice-pd
      sinusoidal export max voice.sdif --standalone -o voice-max
      sinusoidal export sfz voice.flac -o voice-sfz
    """
    from bridges.patches import sounds_at_risk, write_patch
    from bridges.sfz import export_sfz

    suited = {"supercollider": ("morph_to", "block", "pitch"), "sfz": ()}.get(
        target, ("morph_to", "standalone", "outputs")
    )
    for name in ("morph_to", "block", "pitch", "standalone", "outputs"):
        if was_typed(name) and name not in suited:
            raise click.UsageError(f"--{name.replace('_', '-')} is not for {target}; leave it out")
    if is_an_instrument(source) and target in ("max", "pd"):
        raise click.UsageError(f"{target} plays one sound; give one, or export the instrument for supercollider or sfz")
    for path in [*folder.glob("samples/key-*")] if target == "sfz" else sounds_at_risk(folder, options["standalone"]):
        protect(path, *source, morph_to)
    if target == "sfz":
        instrument = read_instrument(source)
        with working(f"writing {folder}") as progress:
            advice = export_sfz(instrument, folder, options["replace"], progress)
        return say(f"{folder}: {advice}")
    partials = read_instrument(source) if is_an_instrument(source) else read_partials(source[0])
    partner = read_partner(morph_to)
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
