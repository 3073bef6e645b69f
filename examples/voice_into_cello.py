"""A voice turns into a cello, live in SuperCollider.

It sings, slows to a stop, changes while time stands still, and plays on as the cello. On Linux, start JACK first.
"""

import time
from pathlib import Path

import click
import common
import numpy as np

import sinusoidal
from bridges.supercollider import Player, Server
from sinusoidal import transforms as tf

STEP = 0.05  # seconds that a control takes to follow a change


def glide(player: Player, control: str, start: float, end: float, seconds: float) -> None:
    for value in np.linspace(start, end, round(seconds / STEP)):
        player.set(**{control: value})
        time.sleep(STEP)


@click.command(help=__doc__)
@click.argument("voice", type=Path, default=common.voice)
@click.argument("cello", type=Path, default=common.cello)
@click.option("--server", "address", metavar="HOST:PORT", help="Join a running server instead of starting one.")
def main(voice: Path, cello: Path, address: str | None) -> None:
    first, second = (tf.normalize(sinusoidal.analyze(path), -6) for path in (voice, cello))
    # Stop on a vowel, not in a breath: the loudest moment of the middle of the phrase.
    middle = np.abs(first.time / first.duration - 0.5) < 0.2
    if not middle.any():
        raise click.ClickException(f"nothing is sung in the middle of {voice}; name another recording")
    vowel = first.time[middle][first.amplitude[middle].argmax()]

    with Server.connect(address) if address else Server.boot() as server:
        player = Player(server, first, morph_to=second)
        print("the voice", flush=True)
        while (left := vowel - player.position) > 0.02:
            player.set(rate=min(1, 3 * left))
            time.sleep(STEP)
        player.set(rate=0)
        print(f"held at {vowel:.2f} s, and changing", flush=True)
        glide(player, "morph", 0, 1, seconds=3)
        print("the cello", flush=True)
        glide(player, "rate", 0, 1, seconds=1)
        player.wait()


if __name__ == "__main__":
    common.run(main)
