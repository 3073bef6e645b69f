"""Fit the shipped pitch model from scratch. It needs the `train` extra, FluidSynth, and about two hours of two cores.

    python scripts/pitch_model/train.py CORPUS SOUNDFONT... [-o MODEL.npz] [--only PART...] [--leave-out PATTERN]

CORPUS holds annotated sounds, as for `sinusoidal train-pitch`, in the folders melody, poly, speech, notes and training.
Sounds in one folder whose names start with the same word are one data set. scripts/corpus/convert.py makes it, and
docs/training.md names the SoundFonts. Each part is written to the model when it is done; `melody` needs `pitch` first.
"""

import argparse
import shutil
from pathlib import Path

import fitting
import numpy as np
import scipy.ndimage
import torch
from damage import damaged
from material import LEFT_OUT, NEEDED, Material, recordings

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.pitch import present
from sinusoidal.pitch.decoding import Chain
from sinusoidal.pitch.grid import RATE
from sinusoidal.pitch.lessons import NoteLesson, chord_lesson, line_of, melody_lesson, pitch_lesson
from sinusoidal.pitch.model import SHIPPED, Model, load_model, save_model
from sinusoidal.pitch.training import with_chain

BOLDER = 0.3  # log odds. Many lessons are damaged, which leaves the tracker too shy of a clean voice's faint ends.


def batches(make, renewal, crops, frames, rng, kept=2000, first=100):
    """Crops of lessons, end to end. Each batch makes `renewal` new lessons, on average, and the oldest are dropped."""
    lessons = [make() for _ in range(first)]

    def batch():
        lessons.extend(make() for _ in range(rng.poisson(renewal)))
        del lessons[:-kept]
        pictures, answers = [], []
        for index in rng.integers(len(lessons), size=crops):
            picture, targets = lessons[index]
            start = np.clip(
                rng.integers(-frames // 3, picture.shape[1] - 2 * frames // 3), 0, max(picture.shape[1] - frames, 0)
            )
            chosen = (start + np.arange(frames)).clip(0, picture.shape[1] - 1)
            pictures.append(picture[:, chosen])
            answers.append(targets[:, chosen])
            answers[-1][:, : 4 * (start > 0)] = answers[-1][:, -2:] = np.nan  # the join is no onset
            answers[-1][:, picture.shape[1] - start :] = np.nan
        return np.concatenate(pictures, axis=1), np.concatenate(answers, axis=1)

    return batch


def quieter(example, rng):
    """As a soft passage of a longer recording."""
    return example._replace(samples=example.samples * np.float32(10 ** min(rng.normal(-0.1, 0.3), 0.3)))


def fit_pitch(material, model, scale, rng):
    def lesson():
        example = material.for_pitch(rng)
        voices = max(example.pitch.shape[1], 1 if rng.random() < 0.9 else rng.integers(1, 7))
        return pitch_lesson(quieter(example, rng) if rng.random() < 0.3 else example, voices)

    lessons = [lesson() for _ in range(round(3000 * scale))]
    targets = np.concatenate([each.targets.reshape(-1, 2) for each in lessons])

    def perceptron(inputs_of, sizes, steps):
        inputs, filled = None, 0
        for each in map(inputs_of, lessons):
            inputs = np.empty((len(targets), each.shape[1]), np.float16) if inputs is None else inputs
            inputs[filled : filled + len(each)], filled = each, filled + len(each)

        def batch():
            rows = rng.integers(len(inputs), size=(1, 4096))
            return inputs[rows], targets[rows]

        return fitting.fit(fitting.Network(inputs.shape[1], [], sizes), batch, round(steps * scale), [1.0, 1.0]).head

    first = perceptron(lambda each: each.features.reshape(each.frequency.size, -1), [176, 56, 2], 16000)
    model = model._replace(first=first, weights=np.array([1.0, 0]), chain=Chain(2, 2, 1))
    second = perceptron(lambda each: model.second_inputs(each.frequency, each.features), [128, 40, 2], 10000)
    fitted = with_chain(model._replace(second=second), lessons)
    fitted = fitted._replace(weights=fitted.weights + np.array([0, BOLDER]))
    return {name: getattr(fitted, name) for name in Model._fields[:4]}


def fit_melody(material, model, scale, rng, watch=None):
    def lesson():
        example = material.for_melody(rng)
        return melody_lesson(quieter(example, rng) if rng.random() < 0.3 else example, model)

    batch = batches(lesson, 0.7, 16, 200, rng, kept=5000, first=2500)
    network = fitting.Network(batch()[0].shape[2], fitting.MELODY, [48, 3], dropout=0.15)
    if goes_on := scale < 1:  # a short run starts from the model as it is
        network.load(model.melody)
    steps, rate = round(4500 * scale), 0.0012 if goes_on else 0.01
    return {"melody": fitting.fit(network, batch, steps, [3.0, 1.0, 0.5], rate, 0.08, watch)}


def fit_chords(material, model, scale, rng, watch=None):
    batch = batches(lambda: chord_lesson(quieter(material.for_chords(rng), rng)), 0.45, 3, 100, rng)
    network = fitting.Network(batch()[0].shape[2], fitting.CHORDS, [32, 2])
    return {"chords": fitting.fit(network, batch, round(16000 * scale), [3.0, 1.0], rate=0.006, watch=watch)}


def live_lesson(example, ear):
    times = np.arange(len(example.pitch)) * present.HOP
    sound = Excerpt(np.pad(example.samples, ear.size), RATE, -ear.size)
    *heard, amplitude = ear.read(sound.frames(times - ear.size / 2 / RATE, ear.size)[0])
    loudest = scipy.ndimage.maximum_filter1d(
        amplitude, present.MEMORY, mode="constant", origin=(present.MEMORY - 1) // 2
    )
    starts, keys = line_of(example.notes, times - present.DELAY)
    sounds = np.exp(-0.5 * np.minimum(((keys[:, None] - present.KEYS) / 0.45) ** 2, 50))
    picture = present.picture_of(*heard, amplitude, loudest)
    return NoteLesson(picture.astype(np.float16), np.column_stack([starts, sounds])[None].astype(np.float16))


def fit_live(material, model, scale, rng, watch=None):
    ear = present.Ear(RATE)

    def lesson():
        example = material.for_melody(rng) if rng.random() < 0.7 else damaged(material.played_line(rng), 0.3, -3, rng)
        has_band = material.bands and len(example.notes) and rng.random() < 0.35
        return live_lesson(material.accompanied(example, rng) if has_band else example, ear)

    batch = batches(lesson, 1.2, 32, 100, rng, kept=4000)
    network = fitting.Network(batch()[0].shape[2], fitting.LIVE, [112, 1 + len(present.KEYS)])
    weights, goes_on = [8.0] + [1.0] * len(present.KEYS), scale < 1
    if goes_on:  # a short run starts from the model as it is
        network.load(model.live)
    return {"live": fitting.fit(network, batch, round(7000 * scale), weights, 0.004 if goes_on else 0.01, watch=watch)}


PARTS = {"pitch": fit_pitch, "melody": fit_melody, "chords": fit_chords, "live": fit_live}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("soundfonts", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--leave-out", default=LEFT_OUT, help="sounds whose names match this are kept for validation")
    parser.add_argument("--scale", type=float, default=1.0, help="of the lessons and steps")
    arguments = parser.parse_args()
    if lacking := NEEDED - {name.split("_")[0] for name in recordings(arguments.corpus, arguments.leave_out)}:
        raise SystemExit(f"{arguments.corpus} has no {', '.join(sorted(lacking))}; run scripts/corpus/convert.py")
    if not (shutil.which("fluidsynth") and all(path.is_file() for path in arguments.soundfonts)):
        raise SystemExit("FluidSynth or one of the SoundFonts is missing; see docs/training.md")

    def latest():  # another process may be fitting another part
        return load_model(arguments.output if arguments.output.exists() else SHIPPED)

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    material = Material(arguments.corpus, arguments.soundfonts, arguments.leave_out)
    for part in arguments.only:
        torch.manual_seed(0)
        fitted = PARTS[part](material, latest(), arguments.scale, np.random.default_rng(0))
        save_model(latest()._replace(**fitted), arguments.output)


if __name__ == "__main__":
    main()
