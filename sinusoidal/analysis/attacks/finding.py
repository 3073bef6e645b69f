"""Finding the instants at which a sound is struck."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sinusoidal.analysis.survey.views import Survey
from sinusoidal.dsp.framing import Excerpt

_MEMORY = 12  # frames of the shortest window, 32 ms: longer than a bass note's period, so its pulses are no attacks
_FLUTTER = 1.5  # a band may rise this far above its recent maximum by chance
_JUMP = 0.5  # least rise beyond that, over all bands, as a share of their recent level
_BAND_JUMP, _BROAD = 2.0, 0.3  # a tenth of that will do, if this share of the bands rise so far
_FORESIGHT, _OVERSHADOWED = 45, 0.1  # frames (120 ms), and a ratio of levels
_QUIETEST = 1e-3  # of the sound's peak
_OPENING = 0.03  # the same for the first frames, where mere hiss jumps up from nothing
_STEP, _ABRUPT = 0.008, 0.22  # seconds, and the share of an attack's rise that comes in them; a swell of 30 ms has less
_AMID, _STARTLING = 0.15, 4.0  # amid louder sound, this share of the bands will do, with so much more surprise
_SUDDEN, _FIRST = 30.0, 1e-3  # an attack starts where the error exceeds these times the usual, and its own greatest
_LULL = 0.1  # of the power that follows
_AT_START = 0.0002  # seconds
_ORDER, _SURPRISING = 6, 2.0  # of a linear predictor, and times by which an attack raises its squared error


def find_attacks(sound: Excerpt, survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """The times at which the spectrum jumps above anything that it has just held, and flags for those that are plain.

    The others lie amid louder sound, and count only if they prove to have struck something.
    """
    view, widths = survey.views[0], np.diff(survey.band_edges)
    level = (view.magnitude * np.sqrt(widths * widths[0])).astype(np.float32)
    history = np.pad(level, [(_MEMORY + 1, 0), (0, 0)])
    past = history[: len(level)].copy()
    for lag in range(1, _MEMORY):
        np.maximum(past, history[lag : lag + len(level)], out=past)
    ahead = np.maximum(level, np.concatenate([level[1:], level[-1:]]))
    jump, before = np.maximum(ahead - _FLUTTER * past, 0).sum(axis=1), past.sum(axis=1)
    # A pluck amid louder ringing adds little to the sum, but something to most bands.
    breadth = np.mean(ahead > _BAND_JUMP * past + _QUIETEST / len(widths), axis=1)
    sudden = jump > np.where(breadth > _BROAD, _JUMP / 10, _JUMP) * before + _QUIETEST
    loud, sudden = sudden, sudden | (breadth > _AMID)
    sudden[:2] &= jump[:2] > _OPENING
    # Of the sudden frames within one memory of each other, the greatest jump is the attack.
    strength = np.where(sudden, jump / (before + 0.1 * jump + _QUIETEST) + 0.1 * breadth, 0)
    strongest = sliding_window_view(np.pad(strength, _MEMORY), 2 * _MEMORY + 1).argmax(axis=1) == _MEMORY
    # A key's thump or the start of the tape is not the attack of the far louder note just after it.
    coming = sliding_window_view(np.pad(np.where(sudden, jump, 0), (0, _FORESIGHT)), _FORESIGHT + 1).max(axis=1)
    found = sudden & strongest & (ahead.sum(axis=1) > _OVERSHADOWED * coming)
    times = _change_points(sound, view.time[found], 3 * view.window)
    times = _first_surprises(sound, times)
    surprise = _surprise(sound, times)
    plain = loud[found] & (_abruptness(sound, times) > _ABRUPT) & (surprise > _SURPRISING)
    likely = plain | ((surprise > _STARTLING) & _is_amid_sound(sound, times))
    return times[likely], plain[likely]


def rows_around(sound: Excerpt, times: np.ndarray, first: int, stop: int) -> np.ndarray:
    """The places in the excerpt of the samples from `first` up to `stop` after each time. Some may lie outside it."""
    return np.rint(times * sound.rate).astype(int)[:, None] - sound.origin + np.arange(first, stop)


def _errors(sound: Excerpt, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Squared errors of prediction: their mean up to a step before each time, and those of the next two steps."""
    size = round(_STEP * sound.rate)
    rows = rows_around(sound, times, -3 * size - _ORDER, size)
    samples = (sound.samples.take(rows, mode="clip") * (rows >= 0)).astype(float)
    lagged = sliding_window_view(samples, 4 * size, axis=1)
    before = np.einsum("tin,tjn->tij", lagged[..., : 2 * size], lagged[..., : 2 * size])
    before += np.eye(_ORDER + 1) * (1e-10 * before[:, :1, :1] + 1e-30)
    predictor = np.linalg.inv(before)[:, -1]
    errors = np.einsum("tin,ti->tn", lagged, predictor / predictor[:, -1:]) ** 2
    return 1 / predictor[:, -1] / (2 * size), errors[:, 2 * size :]


def _first_surprises(sound: Excerpt, times: np.ndarray) -> np.ndarray:
    """Amid louder ringing the slope tells little. What the sound just before does not foretell tells more."""
    usual, errors = _errors(sound, times)
    loud = errors > np.maximum(_SUDDEN * usual, _FIRST * errors.max(axis=1))[:, None]
    sooner = (errors.shape[1] // 2 + 1 - loud.argmax(axis=1)) / sound.rate
    times = times - sooner * loud.any(axis=1)
    return np.where(times < sound.start + _AT_START, sound.start, times)


def _surprise(sound: Excerpt, times: np.ndarray) -> np.ndarray:
    """How much worse the sound is foretold after each time than before it. A rumble swells, but holds no surprise."""
    usual, errors = _errors(sound, times)
    return errors[:, errors.shape[1] // 2 :].mean(axis=1) / usual


def _is_amid_sound(sound: Excerpt, times: np.ndarray) -> np.ndarray:
    """What rises out of a lull, as a tremolo does, is surprising even if it is not struck."""
    size = round(_STEP * sound.rate)
    power = sound.samples.take(rows_around(sound, times, -size, 3 * size), mode="clip") ** 2
    return power[:, :size].mean(axis=1) > _LULL * power[:, 2 * size :].mean(axis=1)


def _abruptness(sound: Excerpt, times: np.ndarray) -> np.ndarray:
    """The share of the rise around each time that comes within `_STEP`, in the energy of the sound's slope."""
    size = round(_STEP * sound.rate)
    rows = rows_around(sound, times, -2 * size - 1, 3 * size)
    slope = np.diff(sound.samples.take(rows, mode="clip").astype(float))
    energy = np.sum(slope.reshape(len(times), 5, size) ** 2, axis=2).T
    return (energy[2] - energy[1]) / (np.maximum(energy[2], energy[3:].mean(axis=0)) - energy[:2].min(axis=0) + 1e-30)


def _change_points(sound: Excerpt, times: np.ndarray, span: float) -> np.ndarray:
    """The likeliest instant near each time for the variance of the sound's slope to step up."""
    size = 2 * round(span * sound.rate / 2)
    frames, centres = sound.frames(times, size)
    energy = np.cumsum(np.diff(frames, prepend=frames[:, :1]).astype(float) ** 2, axis=1)
    count, total = np.arange(1, size), energy[:, -1:]
    # The floor keeps a lossy codec's pre-echo, or rounding, from counting as the start.
    floor = 1e-3 * total / size + 1e-30
    before, after = energy[:, :-1] / count + floor, (total - energy[:, :-1]) / (size - count) + floor
    misfit = np.where(after > 2 * before, count * np.log(before) + (size - count) * np.log(after), np.inf)
    return centres + (misfit.argmin(axis=1) - size // 2) / sound.rate
