"""The network that hears a tune through a band. It is fitted by scripts/lead_model."""

import functools
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.special

from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.viterbi import cheapest_path
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch import keyboard
from sinusoidal.pitch.blocks import Block, blocks_of, frame_count
from sinusoidal.pitch.convolution import Stack
from sinusoidal.pitch.model import stack_in
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.hearing import Hints

SHIPPED = Path(__file__).with_name("lead.npz")
KEYS = keyboard.KEYS[10:]
THIRDS = (KEYS[:, None] + np.array([-1, 0, 1]) / 3).ravel()
# What it says of each key: the log odds of the tune in each third, against its silence; of an onset of the tune; that
# a drum is the loudest thing there; and that the sound is more than one line.
TUNE, ONSET, DRUM, BAND = slice(3), 3, 4, 5

_AT_ONCE = 2  # blocks
_STEP, _LEAP, _REST = 0.6, 5.0, 2.0  # what it costs to move a semitone, at most to leap, and to start or stop
_BOLD = 0.0  # log odds given to the tune
_STROKE = 0.25  # the share of the keys that a drum's covers
_ACCOMPANIED = 0.55


class Lead(NamedTuple):
    """What is heard in each frame of the keyboard's."""

    key: np.ndarray  # of the tune, even where it is doubtful
    belief: np.ndarray  # that it sounds; 0 where the best path rests
    onset: np.ndarray
    band: np.ndarray
    level: np.ndarray
    drums: np.ndarray  # `(frames, KEYS)` beliefs

    @property
    def banded(self) -> float:
        """The mean belief in a band, where the sound is loud."""
        return float(self.band @ self.level / (self.level.sum() + 1e-30))

    @property
    def drummed(self) -> float:
        """The share of the frames that have a stroke."""
        return float(np.mean(self.drums.mean(axis=1, dtype=float) > _STROKE))

    @property
    def is_accompanied(self) -> bool:
        return self.banded > _ACCOMPANIED


@functools.cache
def shipped() -> Stack:
    with np.load(SHIPPED) as data:
        stack = stack_in(data, "lead")
    assert stack
    return stack


def picture_of(sound: Excerpt, times: np.ndarray) -> np.ndarray:
    return keyboard.picture_of(*keyboard.spectra_at(sound, times), 0.0)[-len(KEYS) :]


def lead_in(signal: Signal, hints: Hints, progress: Progress) -> Lead:
    count = frame_count(signal, keyboard.HOP)
    whole = Lead(*np.zeros((5, count)), np.zeros((count, len(KEYS)), np.float16))  # type: ignore[call-arg]
    blocks = blocks_of(signal, lambda done: None, keyboard.HOP)
    while some := list(islice(blocks, _AT_ONCE)):
        for block, part in zip(some, in_parallel(lambda block: _heard(block, hints), some), strict=True):
            for column, own in zip(whole, part, strict=True):
                column[block.rows] = own[block.own]
            progress(block.rows.stop / count)
    return whole


def _heard(block: Block, hints: Hints) -> Lead:
    pad = np.arange(1, 41) * keyboard.HOP  # the rows are laid end to end, so they must end in silence
    picture = picture_of(block.sound, np.append(block.times, block.times[-1] + 0.2 + pad))
    logits, frames = shipped().logits(picture)[:, : len(block.times)], np.arange(len(block.times))
    low, high = hertz_to_key([hints.lowest, hints.highest])
    thirds, barred = logits[..., TUNE].transpose(1, 0, 2).reshape(len(frames), -1), (low > THIRDS) | (high < THIRDS)
    # Whoever gives a range that leaves the tune out wants another line, which the tracker of solos finds better.
    wanted = 1 - scipy.special.softmax(np.pad(thirds, [(0, 0), (0, 1)]), axis=1)[:, :-1] @ barred
    thirds = thirds - 1e3 * barred
    odds = scipy.special.log_softmax(np.pad(thirds + _BOLD + hints.benefit, [(0, 0), (0, 1)]), axis=1)
    chance = np.pad(np.exp(odds[:, :-1]), [(0, 0), (2, 2)])
    near = np.lib.stride_tricks.sliding_window_view(chance, 5, axis=1)
    moves = np.pad(np.minimum(_STEP * np.abs(THIRDS[:, None] - THIRDS), _LEAP), (0, 1), constant_values=_REST)
    moves[-1, -1] = 0
    path = cheapest_path(-np.column_stack([np.log(near[..., 1:-1].sum(axis=2) + 1e-9), odds[:, -1]]), moves)
    place = np.where(path < len(THIRDS), path, odds[:, :-1].argmax(axis=1))
    weights = near[frames, place] + 1e-12
    key = THIRDS[place] + weights @ np.arange(-2, 3) / 3 / weights.sum(axis=1)
    beliefs = scipy.special.expit(logits[..., ONSET:])
    # An onset is believed on the key that follows it.
    rows = place[np.minimum(frames[:, None] + np.arange(4), frames[-1])] // 3
    onset, level = beliefs[rows, frames[:, None], 0].max(axis=1), np.exp(picture[0, : len(frames), -2])
    sure = weights.sum(axis=1) * (path < len(THIRDS))
    return Lead(key, sure, onset, wanted * beliefs[..., BAND - ONSET].mean(axis=0), level, beliefs[..., DRUM - ONSET].T)
