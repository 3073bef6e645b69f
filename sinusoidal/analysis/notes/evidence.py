"""What the network is shown of one note, and the estimates among which it chooses."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.notes.envelopes import HOP, Course
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel

FLOOR = np.float32(1e-9)  # power, in a sound whose own is about 1
_NARROW, _WIDE = 5.0, 22.0  # Hz within which two harmonics beat slowly, and within which a window mingles them
_RING = 0.15  # seconds in which a note is first supposed to die away


class Draft(NamedTuple):
    """A note's harmonics, as far as they are known."""

    course: Course
    onset: float  # seconds from frame 0
    offset: float
    value: np.ndarray  # (frames, channels, harmonics)
    doubt: np.ndarray  # (frames, harmonics): the variance of its error

    @property
    def time(self) -> np.ndarray:
        return (np.arange(self.course.first, self.course.stop) * HOP).astype(np.float32)

    @property
    def claim(self) -> np.ndarray:
        """The power that each harmonic might have, by the note's times alone."""
        rise = np.clip((self.time - self.onset) / (4 * HOP) + 0.5, 0.01, 1)
        fall = np.exp(-np.maximum(self.time - self.offset, 0) * (2 / _RING)) + 1e-3
        return np.outer(rise * fall, self.course.ratio**-2).astype(np.float32)


class Presence(NamedTuple):
    """What a note tells those that sound with it."""

    first: int
    frequency: np.ndarray
    powers: np.ndarray  # (frames, harmonics, 4): its claim, its power, its doubt, and the power of its neighbours

    @classmethod
    def of(cls, draft: Draft) -> "Presence":
        power = power_in(draft.value)
        level = np.sqrt(np.sqrt(power))
        sides = np.pad(level, [(0, 0), (1, 1)], "reflect" if level.shape[1] > 1 else "edge")
        smooth = np.square(np.square((sides[:, 2:] + sides[:, :-2]) / 2))
        powers = np.stack([draft.claim, power, draft.doubt, smooth], axis=2)
        return cls(draft.course.first, draft.course.frequency, powers)


def power_in(value: np.ndarray) -> np.ndarray:
    return agreement(value, value)


def agreement(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The mean over the channels, which are on the last axis but one."""
    product = one.real * other.real + one.imag * other.imag
    return product[..., 0, :] if product.shape[-2] == 1 else product.mean(axis=-2)


def rivalry(own: Presence, others: Iterable[Presence]) -> np.ndarray:
    """`(2, 4, frames, harmonics)`: the others' powers that lie very near each harmonic, and fairly near."""
    sums = np.zeros((*own.frequency.shape, 2, 4), np.float32)
    for other in others:
        _add_rival(own.frequency, other.frequency, other.powers, own.first - other.first, sums)
    return np.ascontiguousarray(sums.transpose(2, 3, 0, 1))


@kernel
def _add_rival(own: np.ndarray, other: np.ndarray, powers: np.ndarray, lag: int, sums: np.ndarray) -> None:
    for frame in range(max(-lag, 0), min(len(own), len(other) - lag)):
        there, j = other[frame + lag], 0
        for k in range(own.shape[1]):
            while j + 1 < len(there) and there[j + 1] + there[j] < 2 * own[frame, k]:
                j += 1
            gap = (there[j] - own[frame, k]) ** 2
            if gap < (3 * _WIDE) ** 2:
                narrow, wide = 1 / (1 + gap / _NARROW**2), 1 / (1 + (gap / _WIDE**2) ** 2) ** 2
                for i in range(4):
                    sums[frame, k, 0, i] += narrow * powers[frame + lag, j, i]
                    sums[frame, k, 1, i] += wide * powers[frame + lag, j, i]


def choices_for(draft: Draft, mixed: np.ndarray, left: np.ndarray, rivals: np.ndarray) -> np.ndarray:
    """`(choices, frames, channels, harmonics)`, from the whole sound's envelopes and what all notes have `left`.

    Most take a harmonic to swell as the whole note does, and read its gain from where it is clear, over a short time
    or a long one. A rival a few hertz away then turns in phase, and cancels.
    """
    value, power = draft.value, power_in(draft.value)
    own, sure = value + left, power / (power + draft.doubt + FLOOR)
    usual = np.sum(power * sure, axis=0) / np.sum(sure + 1e-3, axis=0) + FLOOR
    weight = sure * (usual / usual.max()) ** 0.25 + np.float32(1e-4)
    swell = np.sum(weight * np.sqrt(power / usual), axis=1) / weight.sum(axis=1)
    swell = (swell / (swell.max() + FLOOR) + np.float32(1e-3))[:, None]
    choices = [own, mixed, value, blurred(own, 1)]
    for seen, noise, widths in (
        (own, power_in(left) + rivals[1, 2], [(1, 2), (4, 8), (16, 32)]),
        (mixed, power_in(mixed - value), [(1, 2), (4,), (8, 16)]),
    ):
        trust = swell / blurred(noise + np.float32(0.03) * power + FLOOR, 1, 2)
        above, below = seen * trust[:, None], trust * swell
        for steps in widths:
            above, below = blurred(above, *steps), blurred(below, *steps)
            choices.append(above * (swell / below)[:, None])
    return np.array(choices)


def picture_of(draft: Draft, choices: np.ndarray, left: np.ndarray, rivals: np.ndarray, stage: float) -> np.ndarray:
    """`(features, frames, harmonics)`. Levels are relative to the whole sound's in each cell, or to the note's."""
    mixed, time, ratio = choices[1], draft.time[:, None], draft.course.ratio
    powers, claim = power_in(choices) + FLOOR, draft.claim
    there = scale_of(choices)
    loudest = np.sum(there * claim) / np.sum(claim[:, 0])
    levels = [*powers, power_in(left), power_in(mixed - draft.value), draft.doubt, *rivals[0, 1:], *rivals[1, 1:]]
    logs = np.log(np.array(levels) / there + np.float32(1e-4))
    claims = np.log(np.array([*rivals[:, 0], *(rivals[:, 0] / claim)]) + np.float32(1e-4))
    alike = agreement(np.delete(choices, 1, axis=0), mixed) / np.sqrt(np.delete(powers, 1, axis=0) * powers[1])
    age, over = time - draft.onset, time - draft.offset
    rest = [
        np.log(there / loudest) / 4 + 1,
        np.log(powers[2] / loudest) / 4 + 1.5,
        np.tanh(age / 0.05),
        np.log(np.abs(age).clip(0.02, 3)) / 2,
        np.tanh(over / 0.06),
        np.tanh(over / 0.4),
        np.log(ratio) - 2,
        ratio == 1,
        np.arange(len(ratio)) % 2 - 0.5,
        np.log(draft.course.pitch.mean() * ratio / 1500),
        stage,
    ]
    picture = np.empty((len(logs) + len(claims) + len(alike) + len(rest), *there.shape), np.float32)
    np.concatenate([logs / 3 + 1, claims / 4 + 1, alike], out=picture[: -len(rest)])
    for row, feature in zip(picture[-len(rest) :], rest, strict=True):
        row[:] = feature
    return picture


def scale_of(choices: np.ndarray) -> np.ndarray:
    """The power of the whole sound around each cell."""
    return blurred(power_in(choices[1]), 1, 2) + FLOOR
