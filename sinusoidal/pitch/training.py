"""Adapting the shipped model to sounds whose pitches are known. scripts/pitch_model fits it from scratch."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sinusoidal.formats.files import check_output
from sinusoidal.model.columns import require
from sinusoidal.model.partials import FilePath
from sinusoidal.model.progress import Progress
from sinusoidal.pitch import generated, network
from sinusoidal.pitch.chain_training import Choices, discriminative
from sinusoidal.pitch.convolution import Stack
from sinusoidal.pitch.examples import Example, excerpt, mixed, read_example, roughened
from sinusoidal.pitch.grid import RATE
from sinusoidal.pitch.lessons import NoteLesson, PitchLesson, chord_lesson, melody_lesson, pitch_lesson
from sinusoidal.pitch.model import Model, save_model, shipped

SECONDS = 6.0  # of each lesson
_RATE = 5e-4  # of Adam: gentle, since the model knows much already
_AT_ONCE = 25  # lessons of the tracker, each of which takes megabytes
_CELLS = 6000  # kept of each lesson for notes


def varied(groups: Sequence[Sequence[Example]], count: int, rng: np.random.Generator) -> Iterator[Example]:
    """From recordings as they are, changed, and mixed, and from generated sound. Each group is drawn on equally."""

    def draw(group: Sequence[Example], semitones: float) -> Example:
        return excerpt(
            group[int(rng.integers(len(group)))], SECONDS, 2 ** (rng.uniform(-semitones, semitones) / 12), rng.random()
        )

    for _ in range(count):
        kind, group = rng.random(), groups[int(rng.integers(len(groups)))]
        if kind < 0.02:
            example = generated.noise(SECONDS, rng)
        elif kind < 0.24:
            example = generated.piece(SECONDS, int(rng.choice([1, 1, 1, 1, 2, 3, 4, 5, 6])), rng)
        elif kind < 0.66 or group[0].pitch.shape[1] > 1:
            example = draw(group, rng.choice([0.5, 3, 6]))
        else:
            parts = [draw(group, 3) for _ in range(2 if group[0].notes is None else rng.integers(2, 5))]
            example = mixed(parts, 10 ** rng.uniform(-0.15, 0.15, len(parts)))
        yield roughened(example, rng) if rng.random() < 0.6 else example


def _tracker_adapted(model: Model, lessons: Sequence[PitchLesson], steps: int, rng: np.random.Generator) -> Model:
    inputs = np.concatenate([lesson.features.reshape(lesson.frequency.size, -1) for lesson in lessons])
    targets = np.concatenate([lesson.targets.reshape(-1, 2) for lesson in lessons])
    model = model._replace(first=network.trained(model.first, inputs, targets, steps, _RATE, rng))
    del inputs
    inputs = np.concatenate([model.second_inputs(x.frequency, x.features).astype(np.float16) for x in lessons])
    model = model._replace(second=network.trained(model.second, inputs, targets, steps // 2, _RATE, rng))
    return with_chain(model, lessons)


def _head_adapted(stack: Stack, lessons: Iterable[NoteLesson], rng: np.random.Generator) -> Stack:
    inputs, targets = [], []
    for picture, answers in lessons:
        hidden, answers = stack.hidden(picture), answers.reshape(-1, answers.shape[2])
        # Most of a keyboard is plainly silent, and teaches nothing.
        believed = network.activations(stack.head, hidden)[-1].max(axis=1) > -4
        cells = rng.permutation(np.flatnonzero(believed | answers.any(axis=1) | (len(picture) == 1)))[:_CELLS]
        inputs.append(hidden[cells].astype(np.float16))
        targets.append(answers[cells].astype(np.float32))
    if not sum(map(len, inputs)):
        return stack
    head = network.trained(stack.head, np.vstack(inputs), np.vstack(targets), 20 * len(inputs), _RATE, rng)
    return stack._replace(head=head)


def with_chain(model: Model, lessons: Sequence[PitchLesson]) -> Model:
    """With the HMM fitted to the networks, on the lessons of one voice."""
    alone = [_voice(lesson, model) for lesson in [lesson for lesson in lessons if lesson.voices == 1][:150]]
    weights, chain = discriminative(alone, model.weights, model.chain) if alone else (model.weights, model.chain)
    return model._replace(weights=weights, chain=chain)


def _voice(lesson: PitchLesson, model: Model) -> Choices:
    logits = model.logits(lesson.frequency, lesson.features.astype(np.float32))[..., 0].astype(float)
    right = lesson.targets[..., 0] == 1
    truth = np.where(right.any(axis=1), right.argmax(axis=1), np.where(lesson.silent, -1, -2))
    return Choices(lesson.frequency, np.stack([logits, np.ones_like(logits)], axis=2), truth)


def train_pitch(
    sounds: Iterable[FilePath],
    output: FilePath,
    *,
    seed: int = 0,
    audio_track: int | None = None,
    salvage: bool = False,
    progress: Progress | None = None,
) -> None:
    """Adapt the shipped pitch model to your own annotated sounds, and save it for `track_pitch` and `transcribe`.

    Generated sound is mixed in, so that the model does not forget other registers.

    Args:
        sounds: sound files. Beside each NAME.wav goes NAME.f0.csv (time, and Hz for each voice, 0 when silent), or
            NAME.notes.csv (onset, offset, Hz), or both.
        output: the .npz file to write.
        seed: picks the variations that it is trained on; 0 by default.
        audio_track: which to take, from 1, of a file that has several. By default it is the first that is not silent.
        salvage: if a file has lost some sound, take the rest, with a `SinusoidalWarning`. By default it is refused.
        progress: called with the share of the work that is done, from 0 to 1.

    Example:
        >>> sinusoidal.train_pitch(["voice.wav"], "mine.npz")
        >>> track = sinusoidal.track_pitch("voice.wav", model="mine.npz")
    """
    check_output(Path(output))
    examples, rng = [read_example(Path(sound), salvage, audio_track) for sound in sounds], np.random.default_rng(seed)
    require(len(examples) > 0, "there are no sounds to train on; give at least one")
    kinds = {(example.pitch.shape[1] > 1, example.notes is None) for example in examples}
    groups = [[e for e in examples if (e.pitch.shape[1] > 1, e.notes is None) == kind] for kind in sorted(kinds)]
    count = int(np.clip(5 * sum(len(e.samples) for e in examples) / RATE / SECONDS, 20, 600))
    model, report = shipped(), progress or (lambda done: None)

    def heard(count: int, start: float, share: float) -> Iterator[Example]:
        for index, example in enumerate(varied(groups, count, rng)):
            report(start + share * index / count)
            yield example

    for some in np.array_split(np.arange(count), -(-count // _AT_ONCE)):
        part = heard(len(some), 0.55 * some[0] / count, 0.5 * len(some) / count)
        model = _tracker_adapted(model, [pitch_lesson(e, e.pitch.shape[1]) for e in part], 10 * len(some), rng)
    if any(example.notes is not None for example in examples):
        lines = (
            melody_lesson(e, model) for e in heard(count, 0.55, 0.2) if e.notes is not None and e.pitch.shape[1] == 1
        )
        chords = (chord_lesson(e) for e in heard(min(count, 200), 0.75, 0.25) if e.notes is not None)
        model = model._replace(
            melody=_head_adapted(model.stack("melody"), lines, rng),
            chords=_head_adapted(model.stack("chords"), chords, rng),
        )
    save_model(model, Path(output))
    report(1.0)
