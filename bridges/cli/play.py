import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bridges.cli.console import say, working
from bridges.cli.inputs import PATH, read_partials, read_partner, recording_options
from bridges.cli.live_options import control_options, morph_to_option
from bridges.playing.controls import DEFAULTS
from sinusoidal import SinusoidalError

if TYPE_CHECKING:
    from bridges.supercollider import Player


@click.command(short_help="Play partials, in SuperCollider if it is there.")
@click.argument("source", metavar="IN", type=PATH)
@click.option("--server", metavar="HOST:PORT", help="Join a running SuperCollider server instead of booting one.")
@click.option(
    "--engine",
    type=click.Choice(["builtin", "supercollider"]),
    help="What makes the sound.  [default: supercollider if it is installed]",
)
@click.option("--device", metavar="NAME", help="The sound card, by part of its name; with JACK, a client or its ports.")
@morph_to_option
@control_options()
@recording_options
def play(
    source: Path,
    server: str | None,
    device: str | None,
    engine: str | None,
    morph_to: Path | None,
    controls: dict[str, float],
) -> None:
    """Play a partial file, or a sound file, which is analysed first.

    In SuperCollider you can type a control and a value while it plays, such as "rate 0.5". Ctrl-C fades out.

    \b
    Examples:
      sinusoidal play violin.sdif
      sinusoidal play violin.sdif --rate 0.25 --transpose -12 --loop
      sinusoidal play voice.sdif --morph-to cello.sdif --morph 0.5 --server 57110
    """
    from bridges.playing import builtin, soundcard
    from bridges.supercollider import Player, Server, places

    is_builtin = engine == "builtin" or not (engine or server or places.find_scsynth())
    if is_builtin and (server or controls.get("out") or controls.get("speakers")):
        raise SinusoidalError("--server, --out and --speakers are for SuperCollider; install it, or leave them out")
    if server and device:
        raise click.UsageError("A running server has its device already; leave out --device")
    if is_builtin and not soundcard.is_installed():
        raise SinusoidalError(f"there is nothing to play through; install SuperCollider, or {soundcard.INSTALL}")
    partials, partner = read_partials(source), read_partner(morph_to)
    if is_builtin:
        say(f"playing {source} through the built-in synthesiser")
        builtin.play(partials, partner, DEFAULTS | controls, device)
        return
    channels = int(controls.get("out", 0) + max(2, partials.channels, controls.get("speakers", 0)))
    with Server.connect(server) if server else Server.boot(channels=channels, device=device) as running:
        with working("loading"):
            player = Player(running, partials, morph_to=partner, **controls)
        say(f'playing {source} in SuperCollider; type a control such as "rate 0.5", or Ctrl-C to stop')
        threading.Thread(target=_obey, args=(player,), daemon=True).start()
        player.wait()


def _obey(player: "Player") -> None:
    """Read controls from standard input; unbuffered, so that a blocked read does not hold up the exit."""
    held = b""
    try:
        # A job in the background would be suspended for reading its terminal.
        if hasattr(os, "tcgetpgrp") and os.isatty(0) and os.tcgetpgrp(0) != os.getpgrp():
            return
        while data := os.read(0, 4096):
            *lines, held = (held + data).split(b"\n")
            for words in filter(None, (line.decode(errors="replace").split() for line in lines)):
                try:
                    player.set(
                        **{
                            name.replace("-", "_"): float(value)
                            for name, value in zip(words[::2], words[1::2], strict=True)
                        }
                    )
                except ValueError:
                    say("type a control and a number, such as: transpose 7")
                except SinusoidalError as error:
                    say(str(error))
    except OSError:
        return
