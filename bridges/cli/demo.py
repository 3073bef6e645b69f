from pathlib import Path

import click

from bridges.cli.analyze import analyze_file
from bridges.cli.console import say
from bridges.cli.inputs import PATH, read_partials
from bridges.cli.outputs import replace_option, write_synthesis
from bridges.cli.plot import plot_file
from bridges.keeping import keeping


@click.command(short_help="Make a short piece, analyse it, resynthesise it and draw it.")
@click.option(
    "-o", "--output", "folder", metavar="DIR", type=PATH, default="demo", show_default=True, help="Where the files go."
)
@replace_option
def demo(folder: Path, replace: bool) -> None:
    """Make a short piece, and leave it in a folder with its partials, their resynthesis and a picture.

    \b
    Examples:
      sinusoidal demo
      sinusoidal demo -o first-try
    """
    from bridges.cli.demo_piece import RATE, demo_sound
    from sinusoidal.formats.audio import write_sound
    from sinusoidal.formats.files import make_folder

    make_folder(folder)
    sound, partials, again = folder / "demo.wav", folder / "demo.sdif", folder / "demo-again.wav"
    with keeping(folder, "demo", replace):
        write_sound(sound, lambda: [demo_sound()], RATE, 1)
        say(f"{sound}: a voice, a plucked bass and a bell")
        analyze_file(sound, partials, None, {})
        write_synthesis(read_partials(partials), again)
        plot_file(partials, folder / "demo.png", sound)
    say(f"now listen to {sound} and {again}")
