"""The `sinusoidal` command. Messages go to standard error, and data to standard output.

Commands import the engine only when they run, so that `--help` answers at once.
"""

import functools
import gc
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import click

from bridges.cli import interrupts, pipes
from bridges.cli.analyze import analyze
from bridges.cli.chords import chords
from bridges.cli.compare import compare
from bridges.cli.console import say, silence
from bridges.cli.convert import convert
from bridges.cli.demo import demo
from bridges.cli.edit import edit
from bridges.cli.export import export, install_quark
from bridges.cli.info import info
from bridges.cli.instruments import instrument, perform
from bridges.cli.listen import listen
from bridges.cli.methods import methods
from bridges.cli.modes import modes
from bridges.cli.morph import morph
from bridges.cli.pitch import pitch, train_pitch
from bridges.cli.play import play
from bridges.cli.plot import plot
from bridges.cli.separate import separate
from bridges.cli.serve import serve
from bridges.cli.stream import stream
from bridges.cli.synth import synth
from bridges.cli.transcribe import transcribe
from bridges.cli.transform import transform
from sinusoidal import SinusoidalError, SinusoidalWarning, __version__

_YOUNG_OBJECTS = 50_000  # between collections: the usual 700 spend a tenth of a short run on freshly imported modules


@click.group(
    commands=[
        analyze,
        methods,
        compare,
        synth,
        transform,
        separate,
        morph,
        convert,
        info,
        plot,
        edit,
        instrument,
        perform,
        play,
        export,
        install_quark,
        stream,
        serve,
        listen,
        pitch,
        train_pitch,
        transcribe,
        chords,
        modes,
        demo,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    invoke_without_command=True,
)
@click.version_option(__version__, prog_name="sinusoidal")
@click.pass_context
def _commands(context: click.Context) -> None:
    """Turn recordings into partials and noise, and back into sound.

    \b
    Examples:
      sinusoidal demo
      sinusoidal analyze violin.flac -o violin.sdif
      sinusoidal synth violin.sdif -o again.wav
      sinusoidal transform violin.sdif -o slow.wav --stretch 4
      sinusoidal plot violin.sdif -o violin.png
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def run() -> int:
    """The program: `main`, in a process of its own."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # it was closed from the start
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115 - for the program's whole life
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it talks about its cache, and manages without one
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's threads would only compete with ours
    interrupts.install()
    gc.set_threshold(_YOUNG_OBJECTS)
    status = main()
    gc.freeze()  # or Python would look through all of numba for cycles before it left
    try:
        sys.stdout.flush()
    except OSError:  # `main` has reported it
        silence(sys.stdout)
    if status == interrupts.STATUS:
        interrupts.leave_soon()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        return _status_of(arguments)
    finally:
        pipes.tidy()


def _status_of(arguments: Sequence[str] | None) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("always", SinusoidalWarning)
        note = functools.cache(lambda text: say(f"note: {text}"))  # once, however often a file is read
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        try:
            with interrupts.undisguised():
                return _commands.main(arguments, prog_name="sinusoidal", standalone_mode=False) or 0
        except click.UsageError as error:
            command = error.ctx.command_path if error.ctx else "sinusoidal"
            say(f"error: {' '.join(error.format_message().split()).rstrip('.')}; see {command} --help")
            return 2
        except SinusoidalError as error:
            say(f"error: {error}")
        except MemoryError:
            say("error: out of memory; work on a shorter sound, or close other programs")
        except OSError as error:  # standard output, or the temporary folder; click is quiet about a closed pipe
            place = f"{error.filename}: " if error.filename else ""
            say(f"error: {place}{error.strerror or error}; check the disk's free space and permissions")
        except (click.Abort, KeyboardInterrupt):
            say("interrupted")
            return interrupts.STATUS
        return 1
