"""Finding the key, and spelling notes in it."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.dsp.viterbi import cheapest_path
from sinusoidal.model.score import Key
from sinusoidal.notation.parameters import fitted

_HOME = 2.0, 3.2  # fifths above the signature's C around which a major key's notes lie, and a minor key's
# What each degree of the major scale says for its relative minor: its tonic, fifth and leading note speak for it.
_MINOR, _ENDING = np.array([-0.5, 0, 0, 0, 0.5, 0, 0, -1, 3, 1, 0, 0]), 0.12
_LEADING, _DOUBLE = 5.2, 3.0  # fifths that it is worth to spell a semitone as a step, and to do without a double sign
_NEARBY = 8  # notes on either side that show a passing key
# How often each degree of the major scale comes in its own key, and in its relative minor.
_DEGREES = (
    (0.18, 0.004, 0.14, 0.004, 0.17, 0.1, 0.018, 0.19, 0.006, 0.11, 0.012, 0.07),
    (0.14, 0.008, 0.12, 0.006, 0.18, 0.06, 0.022, 0.07, 0.05, 0.21, 0.006, 0.13),
)
_NEW_KEY, _TOLD = 14.0, 8  # what a signature costs, in log chance; and the most notes that a bar counts for
_CHORDS = (0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 4, 10), (0, 3, 7, 10), (0, 4, 7, 11), (0, 3, 6), (0, 3, 6, 10)


def profile_of(keys: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """`(12, ways)`: how much each pitch class is used, in several ways."""
    lengths = np.minimum(lengths, 4 * np.median(lengths))
    leaps, long = np.diff(keys, prepend=keys[0]), lengths > 1.7 * np.median(lengths)
    first, last = np.arange(len(keys)) < 3, np.arange(len(keys)) == len(keys) - 1
    ways = [lengths, lengths * long, leaps == 1, leaps == -1, np.isin(leaps, (5, -7)), first, last]
    shares = np.array([np.bincount(keys % 12, way, 12) / (np.sum(way) + 1e-9) for way in ways])
    return np.vstack([shares, np.sqrt(shares[0]), shares[0] > 0]).T


def fits(profiles: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`(..., 2, 12)`: the log odds of the major and the minor key on each tonic."""
    return np.stack([np.einsum("...pw,mpw->...m", np.roll(profiles, -tonic, -2), weights) for tonic in range(12)], -1)


def key_of_notes(keys: np.ndarray, lengths: np.ndarray) -> Key:
    profile = profile_of(keys, lengths)
    major, minor = fits(profile, fitted()["keys"])
    tonic = int(np.logaddexp(major, np.roll(minor, 3)).argmax())  # of the major key with that signature
    share, last = np.roll(profile[:, 0], -tonic), (keys[-1] - tonic) % 12
    is_minor = bool(share @ _MINOR + _ENDING * (int(last == 9) - int(last == 0)) > 0)
    return Key((7 * tonic + 5 + is_minor) % 12 - 5 - is_minor, is_minor)


def keys_by_bar(keys: np.ndarray, lengths: np.ndarray, bars: np.ndarray) -> list[Key | None]:
    """For notes in these `bars`. A new signature must save many accidentals, so a passing key has none."""
    counts = np.bincount(bars * 12 + keys % 12, minlength=12 * (bars.max() + 1)).reshape(-1, 12)
    counts = counts * np.minimum(_TOLD / (counts.sum(axis=1, keepdims=True) + 1e-9), 1)
    signatures = np.tile(np.arange(12), 2)
    degrees = np.array([np.roll(shares, tonic) for shares in _DEGREES for tonic in range(12)])
    fifths = np.abs((7 * (signatures[:, None] - signatures) + 6) % 12 - 6)
    path = cheapest_path(
        -counts @ np.log(degrees.T), np.where(fifths, _NEW_KEY + _NEW_KEY / 2 * (fifths == 1), 3.0) * (1 - np.eye(24))
    )
    found = list[Key | None]()
    for first, stop in pairwise(run_starts(signatures[path])):
        own = (first <= bars) & (bars < stop)
        key = key_of_notes(keys[own], lengths[own]) if own.sum() >= _TOLD else None
        last = found[-1] if found else None
        found += [last if last and (not key or key.fifths == last.fifths) else key] * (stop - first)
    return [key or next(filter(None, found), None) for key in found]


def spelt_near(pitch_class: int, near: float) -> int:
    return round(near + (7 * pitch_class - near + 6) % 12 - 6)


def in_a_chord(keys: Sequence[int], key: Key | None) -> dict[int, int]:
    """The spelling of each pitch class, if these are a chord that has a name and only one root."""
    classes, home = {each % 12 for each in keys}, (key.fifths if key else 0) + 1.6 + bool(key and key.minor) / 2
    for root, steps in product(classes, _CHORDS):
        if classes == {(root + step) % 12 for step in steps}:
            fifths = [spelt_near(step, -0.6) for step in steps]
            spelt = spelt_near(root, home + 1.1 - np.mean(fifths))
            return {(root + step) % 12: spelt + each for step, each in zip(steps, fifths, strict=True)}
    return {}


def spellings(keys: Sequence[int], key: Key | None) -> list[int]:
    """For one line, in order. A foreign note is spelt near its neighbours, and as leading to the next if it can be."""
    fifths = key.fifths if key else 0
    home = fifths + _HOME[bool(key and key.minor)]
    plain = np.array([round(home + (7 * each - home + 6) % 12 - 6) for each in keys], int)
    spelt = plain.tolist()
    for i in reversed(range(len(keys))):
        if not -1 <= plain[i] - fifths <= 5:
            centre = (home + plain[max(i - _NEARBY, 0) : i + _NEARBY + 1].mean()) / 2
            after = next((j for j in range(i + 1, min(i + _NEARBY, len(keys))) if keys[j] != keys[i]), i)
            step = spelt[after] + 5 * (keys[after] - keys[i]) if abs(keys[after] - keys[i]) == 1 else None
            choices = [each for each in (plain[i] - 12, plain[i], plain[i] + 12) if -15 <= each <= 19]
            spelt[i] = int(
                min(
                    choices,
                    key=lambda each: abs(each - centre) - _LEADING * (each == step) + _DOUBLE * (not -8 <= each <= 12),
                )
            )
    return spelt
