"""How well, and how fast, each player is taken out of an ensemble.

python benchmarks/parts.py PART... [--seconds S] [--quality NAME]

Each PART is one player's own recording. They are mixed, and the mix is analysed with that many voices. A note counts as
the player's in whose part most of it lies. The figure is the part's energy over that of the error, in dB. Then the
analysis is timed, against the sound's length and against an analysis without notes.
"""

import argparse
import timeit
from pathlib import Path

import numpy as np
import soundfile

import sinusoidal
from sinusoidal import transforms as tf


def player_of(partials, note, parts, rate):
    own = sinusoidal.Partials.of([p for p in partials if p.note == note]).synthesize(rate)[: parts.shape[1]]
    return np.argmax(parts[:, : len(own)] @ own)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--quality", default="standard")
    given = parser.parse_args()
    rate = soundfile.info(given.parts[0]).samplerate
    parts = [soundfile.read(path, round(given.seconds * rate), always_2d=True)[0].mean(axis=1) for path in given.parts]
    parts = np.array([part[: min(map(len, parts))] for part in parts])

    def analysed(voices):
        return sinusoidal.analyze(parts.sum(axis=0), rate, voices=voices, quality=given.quality)

    partials = analysed(len(parts))
    players = np.array([player_of(partials, note, parts, rate) for note in range(len(partials.notes))])
    for player, (path, part) in enumerate(zip(given.parts, parts, strict=True)):
        error = tf.split(partials, notes=np.flatnonzero(players == player))[0].synthesize() - part
        print(f"{path.stem:30} {10 * np.log10(part.var() / error.var()):5.1f} dB")
    by_notes, plain = (min(timeit.repeat(lambda v=v: analysed(v), number=1, repeat=2)) for v in (len(parts), None))
    print(
        f"{by_notes * rate / parts.shape[1]:.2f} of the sound's length; {by_notes / plain:.1f} times as long as without"
    )


if __name__ == "__main__":
    main()
