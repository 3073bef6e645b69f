import contextlib
import threading
import time
from pathlib import Path

import click

from bridges.cli.console import say, working
from bridges.cli.inputs import PATH, note_options, note_settings, recording_options, recording_settings


@click.command(short_help="See, hear and edit notes and partials in the browser.")
@click.argument("source", metavar="[IN]", type=PATH, required=False)
@click.option("--sound", metavar="FILE", type=PATH, help="The recording that a partial file was made from.")
@click.option(
    "--folder", metavar="DIR", type=PATH, help="The only place where the editor saves.  [default: IN's, or this]"
)
@click.option(
    "--port", metavar="PORT", type=click.IntRange(1024, 65535), help="On this computer.  [default: a free one]"
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@note_options
@recording_options
def edit(source: Path | None, sound: Path | None, folder: Path | None, port: int | None, no_browser: bool) -> None:
    """Open a page on this computer to see, hear, select and edit notes and partials. A sound file is analysed first.

    With no file, choose one in the page, or drop one on it.

    Press ? in the page for help, and Ctrl-C here when you are done. Unsaved edits are offered at the next start.

    \b
    Examples:
      sinusoidal edit
      sinusoidal edit violin.flac
      sinusoidal edit violin.sdif --sound violin.flac
    """
    import webbrowser

    from bridges.editor.desk import Desk
    from bridges.editor.document import Document
    from bridges.editor.server import serving

    if sound and not source:
        raise click.UsageError("--sound is the recording of a partial file; name that file too")
    with working(f"opening {source.name if source else 'the editor'}") as progress:
        desk = Desk(Document(source, sound, folder, progress, **recording_settings(), **note_settings()))
    try:
        with serving(desk, port or 0) as address:
            say(f"editing{f' {source}' * bool(source)} at this address, and saving in {desk.folder.path}; Ctrl-C stops")
            click.echo(address)
            if not no_browser:  # in a thread, since some browsers do not return until they close
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            while True:
                time.sleep(1)
    finally:
        if any(document.unsaved for document in desk.documents):
            with contextlib.suppress(OSError):  # the terminal may have closed
                say(desk.rescue.problem or "the unsaved edits are kept, and will be offered at the next start")
