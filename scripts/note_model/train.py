"""Fit the network that parts notes. It needs the `train` extra, FluidSynth, and about an hour of two cores.

    python scripts/note_model/train.py CORPUS SOUNDFONT... [-o MODEL.npz] [--start MODEL.npz] [--minutes 60]

The network reads what it made of the sound in the round before, so it makes its own lessons afresh as it learns.
"""

import argparse
import sys
import threading
import time
from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

sys.path.append(str(Path(__file__).parents[1] / "pitch_model"))

from scenes import Orchestra

from sinusoidal.analysis.notes import network
from sinusoidal.analysis.notes.envelopes import SIZE, envelopes_in, wave_of
from sinusoidal.analysis.notes.evidence import scale_of
from sinusoidal.analysis.notes.rounds import drafts_of
from sinusoidal.settings.analysis import QUALITIES

FEATURES, CHOICES, WIDTH, TOLD = 43, 10, 40, 80
_EVEN = 0.6  # 0 would count errors by their energy alone, and 1 by their share of the sound at that place alone
_KEPT, _CELLS = 9000, 16000  # lessons that are remembered, and cells in a step


class Lesson(NamedTuple):
    """Complex values are over the root of the sound's power there, with their two parts on the first axis."""

    picture: np.ndarray
    choices: np.ndarray
    truth: np.ndarray
    weight: np.ndarray
    claim: np.ndarray


def lessons_in(scene, layers):
    (sound, notes, waves, start), lessons = scene, []

    def watch(index, view):
        course, value, scale = view.draft.course, view.draft.value, scale_of(view.choices)
        missed = waves[index][None].copy()
        missed[:, course.first * SIZE : (course.stop - 1) * SIZE] -= wave_of(course, value)
        both = np.concatenate([view.choices, [value + envelopes_in(missed, course)]])[:, :, 0] / np.sqrt(scale)
        parts = np.array([both.real, both.imag]).clip(-20, 20).astype(np.float16)
        weight = (scale / sound.var() + 1e-7) ** (1 - _EVEN)
        lessons.append(Lesson(view.picture.astype(np.float16), parts[:, :-1], parts[:, -1], weight, view.draft.claim))

    drafts_of(sound[None], notes, start, layers, QUALITIES["standard"].rounds, watch)
    return lessons


class Network(torch.nn.Module):
    """`network.outputs`, with gradients."""

    def __init__(self, layers=None):
        super().__init__()
        shapes = [(WIDTH, FEATURES), *[(TOLD, WIDTH), (WIDTH, TOLD)] * len(network.SPANS), (CHOICES + 2, WIDTH)]
        gains = [1, *[1.4, 0.3] * len(network.SPANS), 0.01]
        if layers is None:
            layers = [torch.randn(a, b + 1) * gain / b**0.5 for (a, b), gain in zip(shapes, gains, strict=True)]
            layers[-1][[2, -2, -1], -1] = torch.tensor([1.2, 1.5, -3])
        self.weights = torch.nn.ParameterList(torch.as_tensor(layer)[:, :-1].clone() for layer in layers)
        self.biases = torch.nn.ParameterList(torch.as_tensor(layer)[:, -1].clone() for layer in layers)

    def forward(self, picture, claim):
        def through(index, values):
            return torch.addmm(self.biases[index][:, None], self.weights[index], values)

        values, pools = through(0, picture.flatten(1)), map(torch.from_numpy, network.pool_weights(claim))
        pools = tuple(pools)
        for block, span in enumerate(network.SPANS):
            values = values + through(2 + 2 * block, Tell.apply(through(1 + 2 * block, values), span, *pools))
        return through(-1, values).view(-1, *picture.shape[1:])

    def layers(self):
        return [torch.hstack([w, b[:, None]]).detach().numpy() for w, b in zip(self.weights, self.biases, strict=True)]


class Tell(torch.autograd.Function):
    """A block's rectifier, pools and shifts, in place. PyTorch's own gradient of so many slices is slow."""

    @staticmethod
    def forward(context, told, span, by_frame, by_harmonic):
        context.mark_dirty(told)
        context.kept = told.relu_().sign(), span, by_frame, by_harmonic
        network.tell(told.detach().numpy(), span, by_frame.numpy(), by_harmonic.numpy())
        return told

    @staticmethod
    def backward(context, slope):
        passed, span, by_frame, by_harmonic = context.kept
        slope = slope.contiguous()
        pools = slope[: 2 * network.POOL].view(2, network.POOL, len(by_frame), len(by_harmonic))
        pools[0] = pools[0].sum(1, keepdim=True) * by_frame[:, None]
        pools[1] = pools[1].sum(2, keepdim=True) * by_harmonic
        for group, step in network.shifts(span, len(by_harmonic)):
            network.shift(slope[group].numpy(), -step)
        return slope.mul_(passed), None, None, None


def loss_of(model, lesson, rng):
    """And its cells. The low harmonics matter most, so the high ones are often left out."""
    some = np.s_[..., : rng.choice([14, 20, 28, 48])]
    picture, choices, truth, weight = (torch.from_numpy(array[some].astype(np.float32)) for array in lesson[:4])
    result = model(picture, lesson.claim[some])
    error = ((choices * result[:-2]).sum(1) * result[-2].sigmoid() - truth).square().sum(0)
    doubt = result[-1].clamp(-16, 3)
    surprise = (error.detach() + 1e-5) / doubt.exp()
    # The root of a small error counts too, since a ghost is heard where the note itself is silent.
    return (weight * (error + 0.15 * (error + 1e-4).sqrt() + 0.004 * (doubt + surprise.clamp(max=50)))).sum(), error


def fit(model, orchestra, seconds, rate, output):
    lessons, began, rng = deque(maxlen=_KEPT), time.monotonic(), np.random.default_rng()

    def done():
        return (time.monotonic() - began) / seconds

    def teach(rng=np.random.default_rng()):  # noqa: B008
        while done() < 1:
            lessons.extend(lessons_in(orchestra.scene(rng), model.layers()))

    threading.Thread(target=teach, daemon=True).start()
    while len(lessons) < 400:
        time.sleep(1)
    rest = [model.weights[-1], *model.biases]
    optimisers = torch.optim.Muon(model.weights[:-1], weight_decay=0.02), torch.optim.Adam(rest, betas=(0.9, 0.99))
    steps, losses = 0, []
    while done() < 1:
        cells, steps = 0, steps + 1
        while cells < _CELLS:
            loss, error = loss_of(model, lessons[rng.integers(len(lessons))], rng)
            (loss / _CELLS).backward()
            cells += error.numel()
            losses.append(loss.item() / error.numel())
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.05)
        for optimiser, share in zip(optimisers, (1, 0.25), strict=True):
            optimiser.param_groups[0]["lr"] = rate * share * max(min(steps / 50, 1, 1.3 * (1 - done())), 0)
            optimiser.step()
            optimiser.zero_grad()
        if steps % 200 == 0 or done() >= 1:
            print(f"step {steps}, {done():.0%}: loss {np.mean(losses):.5f}, {len(lessons)} lessons", flush=True)
            np.savez_compressed(output, *(layer.astype(np.float16) for layer in model.layers()))
            losses = []


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("soundfonts", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=network.SHIPPED)
    parser.add_argument("--start", type=Path, help="a model to go on from")
    parser.add_argument("--minutes", type=float, default=60)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    model = Network(network.load(arguments.start) if arguments.start else None)
    fit(model, Orchestra(arguments.corpus, arguments.soundfonts), 60 * arguments.minutes, 0.008, arguments.output)


if __name__ == "__main__":
    main()
