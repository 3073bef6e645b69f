"""Parting a sound into its notes' harmonics, in rounds. In each, a note is estimated from what the others leave."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.special

from sinusoidal.analysis.notes import network
from sinusoidal.analysis.notes.envelopes import HOP, SIZE, envelopes_in, wave_of
from sinusoidal.analysis.notes.evidence import (
    FLOOR,
    Draft,
    Presence,
    choices_for,
    picture_of,
    power_in,
    rivalry,
    scale_of,
)
from sinusoidal.analysis.notes.tracing import courses_of
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.notes import Note

_CLEAREST = 100.0  # times its doubt: no harmonic counts for more in following the pitch
_INERTIA = 3.0  # the evidence that it takes to move the pitch halfway
_FURTHEST = 0.03  # of itself, by which a pitch moves in one round
_OVER, _FAINT = 3e-5, 3e-7  # of a note's greatest power: where its ring has ended, and its harmonics
_SPARE = 4  # frames, and harmonics, that are kept beyond that


class View(NamedTuple):
    """A note, as the network is about to see it."""

    draft: Draft
    choices: np.ndarray
    picture: np.ndarray


def drafts_of(
    sound: np.ndarray,
    notes: Sequence[Note],
    start: float,
    layers: network.Layers,
    rounds: int,
    watch: Callable[[int, View], None] | None = None,
) -> list[Draft]:
    """`sound` has a row for each channel, from the time `start`, and a power of about 1. Training has a `watch`."""
    drafts = _first_drafts(sound, notes, start)
    for done in range(rounds):
        rest, presences = rest_of(sound, drafts), in_parallel(Presence.of, drafts)

        def again(job: tuple[int, list[int]], done: int = done) -> Draft:
            index, others = job
            rivals = rivalry(presences[index], (presences[other] for other in others))  # noqa: B023
            view = _view(drafts[index], sound, rest, rivals, 1 / (1 + done))  # noqa: B023
            if watch:
                watch(index, view)
            return _trimmed(_redrafted(view, layers))

        drafts = in_parallel(again, _with_rivals(drafts))
    return drafts


def rest_of(sound: np.ndarray, drafts: list[Draft]) -> np.ndarray:
    rest = sound.copy()
    for draft in drafts:
        wave = wave_of(draft.course, draft.value)
        rest[:, draft.course.first * SIZE :][:, : wave.shape[1]] -= wave
    return rest


def _with_rivals(drafts: list[Draft]) -> Iterator[tuple[int, list[int]]]:
    first, stop = np.reshape([(draft.course.first, draft.course.stop) for draft in drafts], (-1, 2)).T
    for index in range(len(drafts)):
        others = np.flatnonzero((first < stop[index]) & (first[index] < stop))
        yield index, others[others != index].tolist()


def _first_drafts(sound: np.ndarray, notes: Sequence[Note], start: float) -> list[Draft]:
    """Each harmonic is shared out by the notes' claims on it."""
    whole = []
    for note, course in zip(notes, courses_of(sound, notes, start), strict=True):
        mixed = envelopes_in(sound, course)
        whole.append(Draft(course, note.onset - start, note.offset - start, mixed, power_in(mixed)))
    presences, drafts = [Presence.of(draft) for draft in whole], []
    for index, others in _with_rivals(whole):
        draft, claim = whole[index], presences[index].powers[..., 0]
        rivals = rivalry(presences[index], (presences[other] for other in others))[1, 0]
        share = claim / (claim + rivals + 0.02 * draft.course.ratio.astype(np.float32) ** -2)
        drafts.append(draft._replace(value=draft.value * share[:, None], doubt=draft.doubt * share * (1 - share)))
    return drafts


def _view(draft: Draft, sound: np.ndarray, rest: np.ndarray, rivals: np.ndarray, stage: float) -> View:
    draft, left = _retuned(draft, envelopes_in(rest, draft.course))
    choices = choices_for(draft, envelopes_in(sound, draft.course), left, rivals)
    return View(draft, choices, picture_of(draft, choices, left, rivals, stage))


def _retuned(draft: Draft, left: np.ndarray) -> tuple[Draft, np.ndarray]:
    """What the clear harmonics all turn by belongs to the pitch."""
    course, own, power = draft.course, draft.value + left, power_in(draft.value)
    clear = power / (draft.doubt + power_in(left) + power / _CLEAREST + FLOOR)
    weight = np.minimum(clear[1:], clear[:-1]) * np.minimum(course.ratio, 8)
    angle = np.angle(np.sum(own[1:] * own[:-1].conj(), axis=1))
    drift = np.sum(weight * angle / course.ratio, axis=1) / (weight.sum(axis=1) + _INERTIA) / (TAU * HOP)
    drift = np.concatenate([drift[:1], (drift[1:] + drift[:-1]) / 2, drift[-1:]])
    new = course._replace(pitch=blurred(course.pitch, 1) * (1 + np.clip(drift / course.pitch, -_FURTHEST, _FURTHEST)))
    angle = (np.outer(course.turns() - new.turns(), course.ratio) % 1 * TAU).astype(np.float32)
    back = (np.cos(angle) + 1j * np.sin(angle))[:, None]
    return draft._replace(course=new, value=draft.value * back), left * back


def _redrafted(view: View, layers: network.Layers) -> Draft:
    result = network.outputs(layers, view.picture, view.draft.claim)
    weights = result[:-2] * scipy.special.expit(result[-2])
    value = np.sum(view.choices * weights[:, :, None], axis=0)
    return view.draft._replace(value=value, doubt=scale_of(view.choices) * np.exp(result[-1].clip(-16, 1)))


def _trimmed(draft: Draft) -> Draft:
    """Without the end of its ring, or its top harmonics, if they are surely silent."""
    power = power_in(draft.value) + draft.doubt / 4
    course, total = draft.course, power.sum(axis=1)
    heard = (total >= _OVER * total.max()) | (draft.time <= draft.offset)
    frames = np.flatnonzero(heard)[-1] + 1 + _SPARE
    harmonics = np.flatnonzero(power.max(axis=0) >= _FAINT * total.max()).max(initial=0) + 1 + _SPARE
    return draft._replace(
        course=course._replace(pitch=course.pitch[:frames], ratio=course.ratio[:harmonics]),
        value=np.ascontiguousarray(draft.value[:frames, :, :harmonics]),
        doubt=np.ascontiguousarray(draft.doubt[:frames, :harmonics]),
    )
