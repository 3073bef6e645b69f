"""A bell, backwards and then forwards, played over OSC on the eight reeds of another program's synth.

Open reeds.pd in Pd first, or give the address of any synth that understands the events of docs/osc.md.
Writes NAME-reeds.sdif, which is what it sends.
"""

import subprocess
import sys
import sysconfig
from pathlib import Path

import click
import common

import sinusoidal
from sinusoidal import transforms as tf

VOICES = 8  # as many as reeds.pd has


@click.command(help=__doc__)
@click.argument("recording", type=Path, default=common.bell)
@click.option("--to", metavar="HOST:PORT", default="127.0.0.1:57301", show_default=True, help="Where the synth is.")
def main(recording: Path, to: str) -> None:
    bell = tf.select(sinusoidal.analyze(recording), duration=(0.2, None), loudest=VOICES)
    if not bell:
        raise click.ClickException(f"nothing rings in {recording}; name another recording")
    bell = tf.fade(bell, 0, bell.duration / 4)  # a recording may stop while it still rings
    swell = tf.normalize(tf.concatenate(tf.reverse(bell), bell), -6)
    swell.save(path := Path(f"{recording.stem}-reeds.sdif").absolute())

    command = Path(sysconfig.get_path("scripts"), "sinusoidal")
    sys.exit(subprocess.call([command, "stream", path, "--to", to, "--format", "events", "--voices", str(VOICES)]))


if __name__ == "__main__":
    common.run(main)
