from pathlib import Path

import click

from bridges.cli.console import announce_compiling, say
from bridges.cli.inputs import PATH, recording_options, recording_settings
from bridges.cli.live_options import stream_options
from bridges.cli.outputs import replace_option
from bridges.osc.options import SERVER_PORT, StreamOptions


@click.command(short_help="Take OSC requests to load, analyse, stream and query sounds.")
@click.argument("folder", type=PATH, default=".")
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    metavar="PORT",
    default=SERVER_PORT,
    show_default=True,
    help="For requests, over UDP.",
)
@click.option(
    "--host", metavar="ADDRESS", default="127.0.0.1", show_default=True, help="0.0.0.0 lets in anyone on your network."
)
@replace_option
@stream_options()
@recording_options
def serve(folder: Path, port: int, host: str, to: str, replace: bool, options: StreamOptions) -> None:
    """Let Max, Pd, sclang or a controller load and analyse the files under FOLDER, and stream them under live control.

    \b
    Examples:
      sinusoidal serve sounds
      sinusoidal serve violin-pd --preset pd
    """
    from bridges.osc.packets import endpoint
    from bridges.osc.server import OscServer

    announce_compiling()
    settings = recording_settings() | {"replace": replace}
    server = OscServer(folder, endpoint(f"{host}:{port}"), endpoint(to), options, say, **settings)
    say(f"serving {folder} on {host}:{port}, and streaming to {to}; Ctrl-C stops")
    server.run()
