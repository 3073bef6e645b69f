"""Exact Viterbi decoding of the factorial HMM on the pool (Bach and Jordan 2005, section 3.2).

Each candidate is first linked to its likeliest successor, which makes the pool a set of strands. A state says which
strands sound. Strands turn on and off independently, so a frame costs places * 2^places, and not the square of that.
"""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.compiler import kernel
from sinusoidal.model.units import hertz_to_key

_FARTHEST = 3.0  # semitones that a voice can move in a frame


class Chain(NamedTuple):
    """The costs, as negative log probabilities, of one voice's changes from frame to frame."""

    birth: float
    death: float
    glide: float  # times the squared change in semitones

    def continuation(self, semitones: np.ndarray) -> np.ndarray:
        """A leap can always be had as a death and a birth."""
        return np.minimum(self.glide * semitones**2, self.birth + self.death)


def strands(frequency: np.ndarray, belief: np.ndarray) -> np.ndarray:
    """`(frames, places)`: the place in the pool that each strand has in each frame."""
    frames, places = frequency.shape
    pitch = hertz_to_key(frequency)
    distance = np.abs(pitch[:-1, :, None] - pitch[1:, None, :])
    frame, old, new = np.nonzero((distance < _FARTHEST) & (frequency[1:, None, :] > 0))
    gain = (1 - distance[frame, old, new] / _FARTHEST) * (1e-3 + belief[frame, old] * belief[frame + 1, new])
    successor = assign(frame * places + old, (frame + 1) * places + new, gain, (frames * places,) * 2)
    order = np.tile(np.arange(places), (frames, 1))
    _follow(np.where(successor >= 0, successor % places, -1).reshape(frames, places), order)
    return order


@kernel
def _follow(successor: np.ndarray, order: np.ndarray) -> None:
    places = order.shape[1]
    for frame in range(1, len(order)):
        taken = 0
        for strand in range(places):
            order[frame, strand] = successor[frame - 1, order[frame - 1, strand]]
            taken |= 1 << order[frame, strand] if order[frame, strand] >= 0 else 0
        spare = 0
        for strand in range(places):
            if order[frame, strand] < 0:
                while taken >> spare & 1:
                    spare += 1
                order[frame, strand], spare = spare, spare + 1


def decode(frequency: np.ndarray, score: np.ndarray, together: np.ndarray, chain: Chain, voices: int) -> np.ndarray:
    """Which strands sound in each frame, of which there are `voices` at most.

    `frequency` and `score` are `(frames, strands)`; a score is the log odds for the strand alone. `together` is
    `(frames, strands, strands)`: what two add to that when both sound.
    """
    frames, places = frequency.shape
    pitch = hertz_to_key(frequency)
    carrying_on = chain.continuation(np.diff(pitch, axis=0, prepend=pitch[:1]))
    allowed = np.flatnonzero(np.bitwise_count(np.arange(1 << places)) <= voices)
    path, came_from = np.zeros(frames, np.int64), np.zeros((frames, len(allowed)), np.int16)
    score = np.where(frequency > 0, score, -1e9).astype(float)
    _viterbi(
        score, together.astype(float), carrying_on, float(chain.birth), float(chain.death), allowed, came_from, path
    )
    return (allowed[path, None] >> np.arange(places) & 1).astype(bool)


@kernel
def _viterbi(
    score: np.ndarray,
    together: np.ndarray,
    carrying_on: np.ndarray,
    birth: float,
    death: float,
    allowed: np.ndarray,
    came_from: np.ndarray,
    path: np.ndarray,
) -> None:
    frames, places = score.shape
    total, origin, emission = np.empty(1 << places), np.zeros(1 << places, np.int16), np.zeros(1 << places)
    best = np.zeros(len(allowed))
    for frame in range(frames):
        for state in range(len(total)):
            total[state] = -1e30
        for index in range(len(allowed)):
            total[allowed[index]], origin[allowed[index]] = best[index], index
        for strand in range(places):
            bit, cost = 1 << strand, carrying_on[frame, strand]
            for block in range(0, len(total), 2 * bit):
                for off in range(block, block + bit):
                    was_off, was_on, from_off, from_on = total[off], total[off + bit], origin[off], origin[off + bit]
                    total[off], origin[off] = (
                        max(was_off, was_on - death),
                        from_off if was_off >= was_on - death else from_on,
                    )
                    total[off + bit] = max(was_off - birth, was_on - cost)
                    origin[off + bit] = from_off if was_off - birth > was_on - cost else from_on
        for index in range(len(allowed)):
            state = allowed[index]
            if state:  # a state is a smaller one, which is allowed too, and its lowest strand
                rest, lowest = state & (state - 1), 0
                while not state >> lowest & 1:
                    lowest += 1
                emission[state] = emission[rest] + score[frame, lowest]
                for other in range(lowest + 1, places):
                    emission[state] += together[frame, lowest, other] * (rest >> other & 1)
            best[index], came_from[frame, index] = total[state] + emission[state], origin[state]
    for index in range(len(allowed)):
        path[-1] = index if best[index] > best[path[-1]] else path[-1]
    for frame in range(frames - 1, 0, -1):
        path[frame - 1] = came_from[frame, path[frame]]
