"""How like the real note is one that an instrument makes from its neighbours? And how fast does it play?

    python benchmarks/instruments.py NOTE... [--speed]

Sounds whose names differ only after their last _ are one instrument. Each is left out in turn, and its pitch is played
for as long from the others. A sampler would resample the nearest. The distance is the mean difference in dB between
spectrograms of one level, in 60 bands from 40 Hz, over the cells where either is within 50 dB of its peak.
"""

import argparse
import timeit
from collections import defaultdict
from pathlib import Path

import numpy as np
import scipy.signal
import soxr

import sinusoidal

RATE, SECONDS = 44100, 2


def picture(samples):
    hertz, _, power = scipy.signal.spectrogram(
        np.pad(samples, (0, RATE * SECONDS))[: RATE * SECONDS], RATE, "hann", 4096, 2048
    )
    places = np.interp(np.log(hertz + 200), np.log([240, 12200]), [0, 59], -9, -9)
    bands = np.maximum(1 - np.abs(places - np.arange(60)[:, None]), 0) @ power
    return 10 * np.log10(bands / bands.sum() + 1e-5 * bands.max() / bands.sum())


def distance(one, other):
    a, b = picture(one), picture(other)
    return np.abs(a - b)[(a > a.min() + 3) | (b > b.min() + 3)].mean()


def from_its_onset(zone):
    return zone.sound.synthesize(RATE)[round(zone.onset * RATE) :]


def left_out(sounds):
    zones = [sinusoidal.make_instrument(sound).zones[0] for sound in sounds]
    for zone in zones:
        others = [other for other in zones if other is not zone]
        nearest = min(others, key=lambda other: abs(np.log(other.pitch / zone.pitch)))
        instrument = sinusoidal.make_instrument([other.sound for other in others])
        played = sinusoidal.perform([sinusoidal.Note(0, SECONDS, zone.pitch, 100)], instrument).synthesize(RATE)
        resampled = soxr.resample(from_its_onset(nearest), RATE * zone.pitch / nearest.pitch, RATE)
        if len(resampled) > 0.5 * SECONDS * RATE:
            true, length = from_its_onset(zone), min(len(resampled), SECONDS * RATE)  # it is not blamed for ending
            is_between = min(o.pitch for o in others) < zone.pitch < max(o.pitch for o in others)
            yield is_between, distance(true[:length], played[:length]), distance(true[:length], resampled)


def speed(sounds):
    """Of a minute in four voices, at four notes a second in the top one."""
    rng, instrument = np.random.default_rng(0), sinusoidal.make_instrument(sounds)
    notes = [
        sinusoidal.Note(
            onset, onset + length, 440 * 2 ** ((key + rng.integers(12) - 69) / 12), int(rng.integers(60, 110)), voice
        )
        for voice, (key, length) in enumerate([(67, 0.25), (60, 0.5), (52, 0.5), (40, 1)])
        for onset in np.arange(0, 60, length)
    ]
    sinusoidal.perform(notes[:2], instrument).synthesize(RATE)  # compiles
    return 60 / timeit.timeit(lambda: sinusoidal.perform(notes, instrument).synthesize(RATE), number=1)


def show(sets):
    rows = {name: np.reshape(list(left_out(sounds)), (-1, 3)) for name, sounds in sets.items()}
    every = np.vstack(list(rows.values()))
    print(f"{'':28}{'notes':>6}{'ours':>7}{'resampled':>10}{'closer':>8}")
    for name, own in (
        rows | {"between others": every[every[:, 0] > 0], "beyond them": every[every[:, 0] == 0]}
    ).items():
        print(
            f"{name:28}{len(own):6}{own[:, 1].mean():7.1f}{own[:, 2].mean():10.1f}{np.mean(own[:, 1] < own[:, 2]):8.0%}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("notes", type=Path, nargs="+")
    parser.add_argument("--speed", action="store_true", help="only time four voices, on each instrument")
    given, sets = parser.parse_args(), defaultdict(list)
    for path in given.notes:
        sets[path.stem.rpartition("_")[0]].append(sinusoidal.analyze(path))
    if not given.speed:
        return show({name: sounds for name, sounds in sets.items() if len(sounds) > 2})
    for name, sounds in sets.items():
        print(f"{name:28}{speed(sounds):5.0f} times real time")


if __name__ == "__main__":
    main()
