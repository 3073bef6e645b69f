"""Fit the network that hears a tune through a band. It needs the `train` extra, FluidSynth, and most of an hour.

python scripts/lead_model/train.py CORPUS SOUNDFONT [-o MODEL.npz] [--minutes 60] [--start MODEL.npz]
"""

import argparse
import sys
import threading
import time
from collections import deque
from pathlib import Path

import numpy as np
import torch

sys.path += [str(Path(__file__).parents[1] / "pitch_model"), str(Path(__file__).parents[2] / "benchmarks")]

from fitting import HARMONICS, NEAR, RIVALS, Network, in_pitch, in_time
from songs import TIMES, Stage

from sinusoidal.pitch import lead
from sinusoidal.pitch.model import arrays_of, stack_in

_WIDTH = 40
_MOVING = [(row, frame) for frame in (-3, 0, 3) for row in (-1, 0, 1)]
BLOCKS = [
    (16, NEAR, 32),
    (12, HARMONICS, _WIDTH),
    (24, in_time(-1, 0, 1), _WIDTH),
    (12, _MOVING, _WIDTH),
    (12, RIVALS, _WIDTH),
    (24, in_time(-6, 0, 6), _WIDTH),
    (8, in_pitch(-17, -14, -10, -9, -8, -5, -4, -3, -2, 2, 3, 4, 5, 8, 9, 12, 19, 24), _WIDTH),
    (24, in_time(-16, 0, 16), _WIDTH),
    (12, [(row, frame) for frame in (-9, -2, 2, 9) for row in (-2, 0, 2)], _WIDTH),
    (24, in_time(-1, 0, 1), _WIDTH),
]
_CROPS, _FRAMES, _KEPT = 5, 120, 1500
_WEIGHTS = torch.tensor([6.0, 0.3, 0.15])  # of each cell's onset, drum and band, beside each frame's pitch


def batch_of(lessons, rng):
    """Crops, end to end."""
    crops = [(lessons[rng.integers(len(lessons))], rng.integers(len(TIMES) - _FRAMES)) for _ in range(_CROPS)]
    picture, targets = (np.hstack([each[i][:, at : at + _FRAMES] for each, at in crops]) for i in (0, 2))
    key = np.concatenate([each.key[at : at + _FRAMES] for each, at in crops])
    return (torch.from_numpy(array.astype(np.float32)) for array in (picture, key, targets))


def loss_of(logits, key, targets):
    thirds = logits[..., lead.TUNE].transpose(0, 1).flatten(1)
    odds = torch.nn.functional.pad(thirds, (0, 1)).log_softmax(dim=1)
    known = (key == 0) | (key > lead.THIRDS[0])
    near = (1 - 3 * (key.nan_to_num()[:, None] - torch.from_numpy(lead.THIRDS).float()).abs()).clamp(min=0)
    pitch = -((torch.hstack([near, key[:, None] == 0]) * odds).sum(dim=1) * known).mean()
    rest = torch.nn.functional.binary_cross_entropy_with_logits(
        logits[..., lead.ONSET :], targets.nan_to_num(), ~targets.isnan() * _WEIGHTS, reduction="none"
    )
    return pitch + rest.mean(dim=(0, 1)) @ torch.tensor([len(logits) / 3, 1, 1])


def network_from(path):
    network = Network(12, BLOCKS, [32, 6])
    if path:
        with np.load(path) as data:
            network.load(stack_in(data, "lead"))
    return network


def fit(network, stage, seconds, output, rate=0.006):
    lessons, rng, began = deque(maxlen=_KEPT), np.random.default_rng(), time.monotonic()

    def done():
        return (time.monotonic() - began) / seconds

    def teach(rng):
        while done() < 1:
            before = time.monotonic()
            lessons.append(stage.lesson(rng))
            time.sleep((time.monotonic() - before) * 3 * (len(lessons) > _KEPT / 3))

    threading.Thread(target=teach, args=[np.random.default_rng()], daemon=True).start()
    while len(lessons) < 50:
        time.sleep(1)
    matrices = [p for p in network.parameters() if p.ndim == 2 and p is not network.head[-1].weight]
    rest = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers, losses = (torch.optim.Muon(matrices, weight_decay=0.03), torch.optim.Adam(rest, betas=(0.9, 0.99))), []
    while done() < 1:
        picture, key, targets = batch_of(lessons, rng)
        (loss := loss_of(network(picture), key, targets)).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        losses.append(loss.item())
        for optimiser, share in zip(optimisers, (1, 0.25), strict=True):
            optimiser.param_groups[0]["lr"] = rate * share * max(min(len(losses) / 50, 1, 1.2 * (1 - done())), 0)
            optimiser.step()
            optimiser.zero_grad()
        if len(losses) % 200 == 0 or done() >= 1:
            print(f"step {len(losses)}, {done():.0%}: loss {np.mean(losses[-200:]):.4f}", flush=True)
            np.savez_compressed(
                output, **{k: a.astype(np.float16) for k, a in arrays_of(network.stack(), "lead").items()}
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("soundfont", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=lead.SHIPPED)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--start", type=Path, help="a model to go on from")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    stage = Stage(arguments.corpus, arguments.soundfont)
    fit(network_from(arguments.start), stage, 60 * arguments.minutes, arguments.output)


if __name__ == "__main__":
    main()
