import contextlib
import time
from pathlib import Path
from typing import Any

import click

from bridges.cli.console import announce_compiling, say
from bridges.cli.hearing import hearing_options
from bridges.cli.inputs import PATH, audio_track_option, salvage_option, was_typed
from bridges.cli.live_options import stream_options, tcp_option
from bridges.osc.options import StreamOptions

_LATENCY = 0.05  # seconds, for notes: the median in docs/figures.md
_REHEARSAL = [0.0, 0.1, 0.0, -0.1] * 500  # a tone
_ENCODINGS = {"float32": "<f4", "int16": "<i2", "int32": "<i4"}


@click.command(short_help="Turn live input into OSC partials, or into notes.")
@click.argument("source", metavar="[IN]", type=PATH, required=False)
@click.option("--raw", type=click.Choice(list(_ENCODINGS)), help="Read mono little-endian samples from standard input.")
@click.option("--device", metavar="NAME", help="The sound card: a number, or part of its name.")
@click.option("--rate", metavar="HZ", type=float, help="Sample rate; needed with --raw.")
@click.option(
    "--window",
    metavar="SECONDS",
    default=0.04,
    show_default=True,
    help="Window length; a longer one separates closer partials, but answers later.",
)
@click.option(
    "--floor",
    metavar="DB",
    default=-80.0,
    help="Quietest partial or note, relative to full scale.  [default: -80, or -60 for notes]",
)
@tcp_option
@stream_options(notes=True)
@click.option("--midi-port", metavar="NAME", help="Play notes on the MIDI output whose name holds this.")
@click.option("--bend", is_flag=True, help="For notes: follow each one's pitch, as pitch bend or /note_pitch.")
@click.option("--transpose", metavar="SEMITONES", type=click.FloatRange(-48, 48), default=0.0, help="For notes.")
@hearing_options("voices", "model", "bass")
@audio_track_option()
@salvage_option()
def listen(
    source: Path | None,
    audio_track: int | None,
    salvage: bool,
    raw: str | None,
    device: str | None,
    rate: float | None,
    to: str,
    tcp: bool,
    options: StreamOptions,
    midi_port: str | None,
    bend: bool,
    transpose: float,
    hearing: dict[str, Any],
    **settings: Any,
) -> None:
    """Analyse a sound card's input, and send the partials to an OSC synth as they come.

    With --format notes or --midi-port, it sends the notes of one voice or instrument instead. A file, or raw samples,
    can stand in for the sound card, and are played in real time.

    \b
    Examples:
      sinusoidal listen --to 9000
      sinusoidal listen --midi-port fluid --lowest G3
      sinusoidal listen voice.wav --format notes --to 9000
      sox voice.wav -t f32 -c 1 -r 48000 - | sinusoidal listen --raw float32 --rate 48000 --to 9000
    """
    from bridges.playing import feeds
    from bridges.playing.soundcard import microphone

    if source and (raw or device or rate is not None):
        raise click.UsageError("A file takes the place of --raw, --device and --rate; leave them out")
    if not source and (audio_track or salvage):
        raise click.UsageError("--audio-track and --salvage are for a file; name one")
    if raw and (device or rate is None):
        raise click.UsageError("--raw needs --rate, and no --device")
    if midi_port and (was_typed("to") or tcp or (was_typed("format") and options.format != "notes")):
        raise click.UsageError("--midi-port sends notes, and no OSC; leave out --to, --tcp and --format")
    notes = bool(midi_port) or options.format == "notes"
    if stray := [
        name
        for name in (("window", "voices", "frame_rate") if notes else (*hearing, "bend", "transpose"))
        if was_typed(name)
    ]:
        kind = "partials; leave it out" if notes else "notes; add --format notes or --midi-port"
        raise click.UsageError(f"--{stray[0].replace('_', '-')} is for {kind}")
    announce_compiling()
    feed: Any
    if source:
        feed = contextlib.nullcontext(feeds.from_file(source, salvage=salvage, audio_track=audio_track))
    elif raw and rate is not None:
        feed = contextlib.nullcontext(feeds.from_standard_input(_ENCODINGS[raw], rate))
    else:
        feed = microphone(device, rate)
    if notes:
        hearing |= {"floor": settings["floor"]} if was_typed("floor") else {}
        _send_notes(feed, midi_port, to, tcp, options, hearing, transpose, bend)
    else:
        _send_partials(feed, to, tcp, options, settings)


def _send_partials(feed: Any, to: str, tcp: bool, options: StreamOptions, settings: dict[str, Any]) -> None:
    from bridges.osc.encoder import Encoder
    from bridges.osc.packets import endpoint
    from bridges.osc.sender import Sender
    from bridges.osc.stream import ending_in_silence
    from sinusoidal import LiveAnalyzer

    address, hop, encoder = endpoint(to), 1 / options.frame_rate, Encoder(options)
    LiveAnalyzer(8000).process(_REHEARSAL)  # compiles now, and not on the first note
    with feed as (rate, blocks), Sender(address, tcp=tcp) as sender:
        analyzer = LiveAnalyzer(rate, hop=hop, **settings)
        say("listening at {:g} Hz, and sending to {}:{}; Ctrl-C stops".format(rate, *address))
        with ending_in_silence(sender, encoder, hop):
            for block in blocks:
                for snapshot in analyzer.process(block):
                    sender.send(
                        encoder.frame(time.perf_counter(), snapshot.identity, snapshot.frequency, snapshot.amplitude)
                    )


def _send_notes(
    feed: Any,
    port_name: str | None,
    to: str,
    tcp: bool,
    options: StreamOptions,
    settings: dict[str, Any],
    semitones: float,
    bends: bool,
) -> None:
    from bridges.osc.packets import endpoint
    from bridges.osc.sender import Sender
    from bridges.playing.midi_ports import midi_port
    from bridges.playing.note_player import heard_live, relay_midi, relay_osc
    from sinusoidal import LiveTranscriber

    LiveTranscriber(8000).process(_REHEARSAL)  # compiles now, and not on the first note
    with midi_port(port_name) if port_name else Sender(endpoint(to), tcp=tcp) as out, feed as (rate, blocks):
        transcriber, place = LiveTranscriber(rate, **settings), port_name or "{}:{}".format(*endpoint(to))
        late = _LATENCY + settings["shortest"]
        say(f"listening at {rate:g} Hz, and sending notes to {place} about {1000 * late:.0f} ms late; Ctrl-C stops")
        events = heard_live(transcriber, blocks, semitones, bends)
        if isinstance(out, Sender):
            relay_osc(events, out, options)
        else:
            relay_midi(events, out, bends)
