"""The shapes of the networks, and fitting them with PyTorch."""

import time
from itertools import pairwise

import numpy as np
import torch

from sinusoidal.pitch.convolution import Block, Stack, spans


def in_time(*frames):
    return [(0, frame) for frame in frames]


def in_pitch(*semitones):
    return [(row, 0) for row in semitones]


NEAR = [(row, frame) for frame in (-1, 0, 1) for row in (-1, 0, 1)]
HARMONICS = in_pitch(-19, -12, -5, 0, 7, 12, 16, 19, 24, 28, 31, 34, 36, 38, 40, 42)
RIVALS = in_pitch(-28, -24, -19, -12, -7, -1, 1, 7, 12, 19)  # the notes whose harmonics a note may be taken for


def over(step, width):
    return width, in_time(-step, 0, step), width


# Each block is what a cell tells, whom it hears from, and the values that it then has.
CHORDS = [
    (16, NEAR, 32),
    (16, HARMONICS, 48),
    over(1, 48),
    over(2, 48),
    (16, RIVALS, 48),
    over(4, 48),
    over(9, 48),
    (16, RIVALS, 48),
    (32, in_time(-20, 0, 20), 48),
    (32, in_time(-1, 0, 1), 48),
]
MELODY = [(96, in_time(-1, 0, 1), 80), *(over(step, 80) for step in (1, 2, 4, 8, 16, 32, 3, 1))]
LIVE = [(160, in_time(-2, -1, 0), 112), *((64, in_time(-2 * step, -step, 0), 112) for step in (1, 2, 4, 8))]

_WIDE = torch.backends.cpu.get_cpu_capability() == "AVX512"  # without which bfloat16 is slow


class Listen(torch.autograd.Function):
    """A block's outer layer. This is three times as quick as PyTorch's own gradient of so many slices."""

    @staticmethod
    def forward(context, told, weight, total, places):
        context.parts = list(zip(places, weight.T.to(told.dtype).contiguous().chunk(len(places)), strict=True))
        context.save_for_backward(told)
        context.mark_dirty(total)
        for (here, there), weights in context.parts:
            total[here].addmm_(told[there], weights)
        return total

    @staticmethod
    def backward(context, slope):
        (told,) = context.saved_tensors
        back = torch.zeros_like(told)
        for (here, there), weights in context.parts:
            back[there].addmm_(slope[here], weights.T)
        return back, torch.cat([told[there].T @ slope[here] for (here, there), _ in context.parts]).T, slope, None


class Network(torch.nn.Module):
    """`Stack`, with gradients. With no blocks it is a plain perceptron."""

    def __init__(self, inputs, blocks, head, dropout=0.0):
        super().__init__()
        self.taps, self.dropout = [np.array(taps) for _, taps, _ in blocks], dropout
        self.inner, self.outer = torch.nn.ModuleList(), torch.nn.ModuleList()
        for told, taps, values in blocks:
            self.inner.append(torch.nn.Linear(inputs, told))
            self.outer.append(torch.nn.Linear(told * len(taps), values))
            torch.nn.init.kaiming_normal_(self.inner[-1].weight)
            torch.nn.init.normal_(
                self.outer[-1].weight, std=(0.2 if values == inputs else 1) / np.sqrt(told * len(taps))
            )
            inputs = values
        self.head = torch.nn.ModuleList(torch.nn.Linear(a, b) for a, b in pairwise([inputs, *head]))
        torch.nn.init.constant_(self.head[-1].bias, -3)

    def forward(self, picture):
        rows, frames, _ = picture.shape
        values = picture.flatten(0, 1)
        for inner, taps, outer in zip(self.inner, self.taps, self.outer, strict=True):
            told, bias = inner(values).relu_(), outer.bias.to(values.dtype)
            if self.dropout:  # of whole channels, since neighbouring frames would stand in for a lost one
                told = torch.nn.functional.dropout1d(told.view(-1, 50, told.shape[1]).mT, self.dropout).mT.flatten(0, 1)
            total = values + bias if len(bias) == values.shape[1] else bias.repeat(len(values), 1)
            values = Listen.apply(told, outer.weight, total, spans(taps, rows, frames))
        for layer in self.head[:-1]:
            values = layer(values).relu_()
        return self.head[-1](values).view(rows, frames, -1)

    def load(self, stack):
        arrays = [block.inner for block in stack.blocks] + [block.outer for block in stack.blocks] + list(stack.head)
        for layer, array in zip([*self.inner, *self.outer, *self.head], arrays, strict=True):
            layer.weight.data, layer.bias.data = torch.tensor(array[:-1].T).contiguous(), torch.tensor(array[-1])

    def stack(self):
        def weights(layer):
            return np.vstack([layer.weight.detach().numpy().T, layer.bias.detach().numpy()])

        blocks = zip(self.inner, self.taps, self.outer, strict=True)
        return Stack([Block(weights(a), taps, weights(b)) for a, taps, b in blocks], [*map(weights, self.head)])


def fit(network, batch, steps, weights, rate=0.01, decay=0.03, watch=None):
    """By Muon (Jordan and others 2024), which needs about half the steps of Adam here.

    `batch()` gives inputs and targets; a target of NaN is not known. `weights` say how much each output counts.
    """
    matrices = [p for p in network.parameters() if p.ndim == 2 and p is not network.head[-1].weight]
    rest = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = torch.optim.Muon(matrices, rate, weight_decay=decay), torch.optim.Adam(rest, rate / 4, (0.9, 0.99))
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / 100, 1, 1.3 * (1 - step / steps)))
        for each in optimisers
    ]
    losses, began, weights = [], time.monotonic(), torch.tensor(weights)
    for step in range(1, steps + 1):
        inputs, targets = map(torch.from_numpy, batch())
        with torch.autocast("cpu", torch.bfloat16, enabled=_WIDE):
            logits = network(inputs.bfloat16() if _WIDE else inputs.float()).float()
        each = torch.nn.functional.binary_cross_entropy_with_logits(
            logits, targets.nan_to_num().float(), weights * ~targets.isnan(), reduction="none"
        )
        loss = each.sum(dim=-1).mean()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        losses.append(loss.item())
        if step % max(steps // 20, 1) == 0:
            print(f"step {step} of {steps}: loss {np.mean(losses):.4f}, {time.monotonic() - began:.0f} s", flush=True)
            losses = []
            if watch:
                watch(network.stack())
    return network.stack()
