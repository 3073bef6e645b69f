"""Notes from annotated sounds, from a file and live. It needs mir_eval.

    python benchmarks/transcription.py SOUND... [--voices N] [--live]

Beside each sound goes NAME.notes.csv, with onset, offset and Hz. A note is right if it starts within 50 ms and 50 cents
of a true one; the second figure needs its end within a fifth of its length too. A live note is right if it has the
pitch and comes within 200 ms of the onset, and its lateness does not count the sound card's buffer.
"""

import argparse
import time
from pathlib import Path

import mir_eval.transcription
import numpy as np
import soundfile

import sinusoidal


def from_file(samples, rate, truth, voices):
    found = np.reshape(
        [(n.onset, n.offset, n.frequency) for n in sinusoidal.transcribe(samples, rate, voices=voices)], (-1, 3)
    )
    lists = truth[:, :2], truth[:, 2], found[:, :2], found[:, 2]
    return [mir_eval.transcription.precision_recall_f1_overlap(*lists, offset_ratio=ratio)[2] for ratio in (None, 0.2)]


def live(samples, rate, truth):
    """The F-measure, and how late each right note came."""
    transcriber, blocks = sinusoidal.LiveTranscriber(rate), np.array_split(samples, len(samples) * 100 // rate)
    found = np.reshape(
        [(e.time, e.frequency) for block in blocks for e in transcriber.process(block) if e.velocity], (-1, 2)
    )
    spans = found[:, :1] - 0.085 + [1, 2]
    pairs = mir_eval.transcription.match_notes(
        truth[:, :2] + 1, truth[:, 2], spans, found[:, 1], 0.115, offset_ratio=None
    )
    return 2 * len(pairs) / (len(truth) + len(found)), [found[j, 0] - truth[i, 0] for i, j in pairs]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", type=Path, nargs="+")
    parser.add_argument("--voices", type=lambda text: text if text == "auto" else int(text), default=1)
    parser.add_argument("--live", action="store_true")
    arguments = parser.parse_args()
    rows, seconds, began = [], 0.0, time.perf_counter()
    for sound in arguments.sounds:
        samples, rate = soundfile.read(sound)
        truth = np.loadtxt(sound.with_suffix(".notes.csv"), delimiter=",", skiprows=1, ndmin=2)
        rows.append(live(samples, rate, truth) if arguments.live else from_file(samples, rate, truth, arguments.voices))
        seconds += len(samples) / rate
    print(f"{len(rows)} sounds, at {seconds / (time.perf_counter() - began):.0f} times real time:", end=" ")
    if arguments.live:
        median, most = 1000 * np.quantile(np.concatenate([late for _, late in rows]), [0.5, 0.9])
        print(f"F {np.mean([f for f, _ in rows]):.3f}, {median:.0f} ms late, and 90% within {most:.0f} ms")
    else:
        print("F {:.3f}, and {:.3f} with ends".format(*np.mean(rows, axis=0)))


if __name__ == "__main__":
    main()
