import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bridges.cli.console import say, working
from bridges.cli.inputs import PATH, read_partials, read_partner, recording_options, was_typed
from bridges.cli.instruments import is_an_instrument, read_instrument
from bridges.cli.live_options import control_options, morph_to_option
from bridges.playing.controls import DEFAULTS
from sinusoidal import SinusoidalError

if TYPE_CHECKING:
    from bridges.supercollider import Player


@click.command(short_help="Play partials, in SuperCollider if it is there.")
@click.argument("source", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option(
    "--midi-port", metavar="NAME", help="Play it as an instrument, from the MIDI input whose name holds this."
)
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
    source: tuple[Path, ...],
    midi_port: str | None,
    server: str | None,
    device: str | None,
    engine: str | None,
    morph_to: Path | None,
    controls: dict[str, float],
) -> None:
    """Play a partial file, or a sound file, which is analysed first.

    In SuperCollider you can type a control and a value while it plays, such as "rate 0.5". Ctrl-C fades out.

    With --midi-port, IN is an instrument: its .toml file, one or more sounds, or a folder.

    \b
    Examples:
      sinusoidal play violin.sdif
      sinusoidal play violin.sdif --rate 0.25 --transpose -12 --loop
      sinusoidal play voice.sdif --morph-to cello.sdif --morph 0.5 --server 57110
    """
    from bridges.playing import builtin, soundcard
    from bridges.supercollider import Player, Server, places

    if midi_port is not None:
        return _from_a_keyboard(source, midi_port, server, device, controls)
    if is_an_instrument(source):
        raise click.UsageError("An instrument needs notes; give --midi-port, or use sinusoidal perform")
    is_builtin = engine == "builtin" or not (engine or server or places.find_scsynth())
    if is_builtin and (server or controls.get("out") or controls.get("speakers")):
        raise SinusoidalError("--server, --out and --speakers are for SuperCollider; install it, or leave them out")
    if server and device:
        raise click.UsageError("A running server has its device already; leave out --device")
    if is_builtin and not soundcard.is_installed():
        raise SinusoidalError(f"there is nothing to play through; install SuperCollider, or {soundcard.INSTALL}")
    partials, partner = read_partials(source[0]), read_partner(morph_to)
    if is_builtin:
        say(f"playing {source[0]} through the built-in synthesiser")
        builtin.play(partials, partner, DEFAULTS | controls, device)
        return
    channels = int(controls.get("out", 0) + max(2, partials.channels, controls.get("speakers", 0)))
    with Server.connect(server) if server else Server.boot(channels=channels, device=device) as running:
        with working("loading"):
            player = Player(running, partials, morph_to=partner, **controls)
        say(f'playing {source[0]} in SuperCollider; type a control such as "rate 0.5", or Ctrl-C to stop')
        threading.Thread(target=_obey, args=(player,), daemon=True).start()
        player.wait()


def _from_a_keyboard(
    sources: tuple[Path, ...], port_name: str, server: str | None, device: str | None, controls: dict[str, float]
) -> None:
    from bridges.playing.midi_ports import messages_from, midi_port
    from bridges.supercollider import Server, keyboard

    stray = [name for name in (*controls, "engine", "morph_to") if was_typed(name) and name not in keyboard.CONTROLS]
    if stray:
        raise click.UsageError(f"--{stray[0].replace('_', '-')} is not for an instrument; leave it out")
    with midi_port(port_name, "input") as port:
        instrument, channels = read_instrument(sources), int(controls.get("out", 0)) + 2
        with Server.connect(server) if server else Server.boot(channels=channels, device=device) as running:
            with working("loading"):
                keys = keyboard.Keyboard(running, instrument, **controls)
            say(f"playing from {port_name} in SuperCollider; Ctrl-C stops")
            for message in messages_from(port):
                keys.take(message)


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
