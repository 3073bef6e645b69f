from pathlib import Path

import click

from bridges.cli.console import announce_compiling, say
from bridges.cli.inputs import PATH, read_partials, read_partner, read_sound
from bridges.cli.live import control_options, morph_to_option, stream_options, tcp_option
from bridges.osc.options import StreamOptions


@click.command(short_help="Send partials to an OSC synth in real time.")
@click.argument("source", metavar="IN", type=PATH)
@tcp_option
@morph_to_option
@stream_options
@control_options("out")
def stream(
    source: Path, to: str, tcp: bool, morph_to: Path | None, options: StreamOptions, controls: dict[str, float]
) -> None:
    """Send an SDIF file, or a sound file, to an OSC synth in real time. Silence is sent at the end, or on Ctrl-C.

    \b
    Examples:
      sinusoidal stream violin.sdif --to 127.0.0.1:9000
      sinusoidal stream violin.sdif --to 9000 --format events --voices 16 --rate 0.5
      sinusoidal stream violin.sdif --preset pd --loop
    """
    from bridges.notes import send_osc
    from bridges.osc.packets import endpoint
    from bridges.osc.playhead import Playhead, Sound
    from bridges.osc.sender import Sender
    from bridges.osc.stream import stream
    from sinusoidal import transcribe

    announce_compiling()
    address = endpoint(to)
    if options.format == "notes":
        if controls or morph_to:
            raise click.UsageError("--format notes takes no controls; transform the sound first")
        notes = transcribe(*read_sound(source), voices=options.voices)
        with Sender(address, tcp=tcp) as sender:
            send_osc(notes, sender, options)
        return
    playhead = Playhead(Sound(read_partials(source), read_partner(morph_to)), **controls)
    with Sender(address, tcp=tcp) as sender:
        stream(playhead, sender, options)
    say("{}: sent to {}:{}".format(source, *address))
