import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bridges.cli.console import announce_compiling, counted, say, working
from bridges.cli.inputs import (
    PATH,
    pitch_settings,
    read_partials,
    read_partner,
    recording_options,
    was_typed,
)
from bridges.cli.live_options import control_options, morph_to_option, stream_options, tcp_option
from bridges.osc.options import StreamOptions

if TYPE_CHECKING:
    from bridges.osc.sender import Sender

_Performance = tuple[str, Callable[["Sender", StreamOptions], None]]  # what is sent, in words, and what sends it


@click.command(short_help="Send partials to an OSC synth in real time.")
@click.argument("source", metavar="IN", type=PATH)
@tcp_option
@morph_to_option
@stream_options(notes=True)
@control_options("out")
@recording_options
def stream(
    source: Path, to: str, tcp: bool, morph_to: Path | None, options: StreamOptions, controls: dict[str, float]
) -> None:
    """Send a partial file, or a sound file, to an OSC synth in real time. Silence is sent at the end, or on Ctrl-C.

    --format notes sends the notes that transcribe finds: one voice, unless --voices asks for up to 10.

    \b
    Examples:
      sinusoidal stream violin.sdif --to 127.0.0.1:9000
      sinusoidal stream violin.sdif --to 9000 --format events --voices 16 --rate 0.5
      sinusoidal stream violin.sdif --preset pd --loop
    """
    from bridges.osc.packets import endpoint
    from bridges.osc.sender import Sender

    announce_compiling()
    host, port = endpoint(to)
    if options.format != "notes":
        what, send = _partials(source, morph_to, controls, options.frame_rate)
    elif controls or morph_to:
        raise click.UsageError("--format notes takes no controls; transform the sound first")
    else:
        what, send = _notes(source, options.voices if was_typed("voices") else 1)
    with Sender((host, port), tcp=tcp) as sender:
        send(sender, options)
    say(f"{source}: {what} sent to {host}:{port}")


def _partials(source: Path, morph_to: Path | None, controls: dict[str, float], frame_rate: float) -> _Performance:
    from bridges.osc.playhead import Playhead, Sound
    from bridges.osc.stream import stream

    playhead = Playhead(Sound(read_partials(source), read_partner(morph_to), frame_rate), **controls)
    return "partials", functools.partial(stream, playhead)


def _notes(source: Path, voices: int) -> _Performance:
    from bridges.playing.note_player import send_osc
    from sinusoidal import transcribe

    with working(f"transcribing {source.name}") as progress:
        notes = transcribe(source, voices=voices, progress=progress, **pitch_settings())
    return counted(len(notes), "note"), functools.partial(send_osc, notes)
