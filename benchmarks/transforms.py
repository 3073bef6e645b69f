"""How long each transform takes, and whether that is linear in the size of the sound.

    python benchmarks/transforms.py [SOUND] [--breakpoints N]

The sound, or the demo piece, is analysed and repeated up to N breakpoints, and up to a tenth of that. "growth" is the
large sound's time for each breakpoint over the small one's: 1 is linear. "copies" is the time over that of copying the
large sound's four columns. The noise's waveform, whose cost goes by seconds and not by breakpoints, is left out.
"""

import argparse
import timeit

import sinusoidal
from bridges.cli.demo_piece import RATE, demo_sound
from sinusoidal import transforms as tf

TRANSFORMS = {
    "stretch": lambda p: tf.stretch(p, 4),
    "freeze": lambda p: tf.freeze(p, 1, 5),
    "reverse": tf.reverse,
    "crop": lambda p: tf.crop(p, 1, p.duration - 1),
    "delay": lambda p: tf.delay(p, 1),
    "fade": lambda p: tf.fade(p, 1, 1),
    "transpose": lambda p: tf.transpose(p, 7),
    "shift": lambda p: tf.shift(p, 50),
    "invert": lambda p: tf.invert(p, 1000),
    "gain": lambda p: tf.gain(p, -6),
    "gain, by a curve": lambda p: tf.gain(p, [(0, 0), (p.duration, -20)]),
    "equalize": lambda p: tf.equalize(p, "100:0,5000:-12"),
    "tilt": lambda p: tf.tilt(p, -3),
    "select by frequency": lambda p: tf.select(p, frequency=(200, 2000)),
    "mix": lambda p: tf.mix(p, p),
    "thin": tf.thin,
    "label_harmonics": tf.label_harmonics,
    "select the loudest": lambda p: tf.select(p, loudest=10),
    "retune": lambda p: tf.retune(p, tf.Tuning.equal(12)),
    "vibrato": lambda p: tf.vibrato(p, 0),
    "transpose, formants": lambda p: tf.transpose(p, 7, keep_formants=True),
    "select the strongest": lambda p: tf.select(p, strongest=100),
    "harmonic": tf.harmonic,
    "smooth": lambda p: tf.smooth(p, 0.1),
    "steady": tf.steady,
    "imprint": lambda p: tf.imprint(p, p),
    "morph": lambda p: tf.morph(p, tf.reverse(p)),
}


def fastest(work, partials):
    return min(timeit.repeat(lambda: work(partials), number=1, repeat=2))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sound", nargs="?")
    parser.add_argument("--breakpoints", type=float, default=1e7)
    arguments = parser.parse_args()
    piece = sinusoidal.analyze(arguments.sound) if arguments.sound else sinusoidal.analyze(demo_sound(), RATE)
    piece = sinusoidal.transforms.fresh_noise(piece)
    small = tf.concatenate(*[piece] * max(1, round(arguments.breakpoints / 10 / len(piece.time))))
    large = tf.concatenate(*[small] * 10)
    copying = fastest(lambda p: [column.copy() for column in (p.time, p.frequency, p.amplitude, p.phase)], large)
    print(large, f"\n{'':22}{'seconds':>9}{'copies':>9}{'growth':>9}")
    for name, transform in TRANSFORMS.items():
        seconds = fastest(transform, large)
        print(
            f"{name:22}{seconds:9.2f}{seconds / copying:9.1f}{seconds / fastest(transform, small) / 10:9.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
