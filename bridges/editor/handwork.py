"""Edits that are made by hand. The editor runs these functions, and copies those that it used into its scripts."""

from dataclasses import replace

import numpy as np

from sinusoidal import Marker, Note, Notes, Partial, Partials
from sinusoidal import transforms as tf

Points = list[tuple[float, float]]


def pick(sound: Partials, numbers: str, noise: bool = False, region: tuple | None = None) -> tuple[Partials, Partials]:
    """The partials with these numbers, such as "0-4 9", and the rest. One of the two gets the noise and attacks.

    A `region` is a start, an end, and the lowest and highest Hz. What lies outside it is not picked.
    """
    spans = [[int(end) for end in span.split("-")] for span in numbers.split()]
    wanted = {number for span in spans for number in range(span[0], span[-1] + 1)}
    flags = (number in wanted for number in range(len(sound)))
    picked, rest = tf.split(replace(sound, noise=(), attacks=()), where=lambda _: next(flags))
    layers: dict = {"noise": sound.noise, "attacks": sound.attacks}
    picked, rest = (replace(picked, **layers), rest) if noise else (picked, replace(rest, **layers))
    if region:
        picked, outside = tf.cut_out(picked, region[:2], region[2:])
        rest = join(rest, outside)
    # What is picked ends where its last part does.
    return replace(picked, duration=min(max([0, *(attack.end for attack in picked.attacks)]), sound.duration)), rest


def join(rest: Partials, picked: Partials) -> Partials:
    """One sound again, with the picked partials last and the markers where they were."""
    return tf.mix(rest, replace(picked, markers=(), settings={}))


def spliced(pieces: list[Partial]) -> Partial:
    """One partial that glides from each piece to the next. The phase runs on, so later pieces are turned to fit."""
    time, hertz, amplitude, phase = pieces[0].time, pieces[0].frequency, pieces[0].amplitude, pieces[0].phase
    for piece in pieces[1:]:
        if (later := piece.time > time[-1]).any():
            first = later.argmax()
            due = phase[-1] + np.pi * (hertz[-1] + piece.frequency[first]) * (piece.time[first] - time[-1])
            time, hertz = np.append(time, piece.time[later]), np.append(hertz, piece.frequency[later])
            amplitude = np.append(amplitude, piece.amplitude[later])
            phase = np.append(phase, piece.phase[later] + due - piece.phase[first])
    return replace(pieces[0], time=time, frequency=hertz, amplitude=amplitude, phase=phase)


def rows_of(partial: Partial, rows: np.ndarray) -> Partial:
    columns: dict = {name: getattr(partial, name)[rows] for name in ("time", "frequency", "amplitude", "phase")}
    return replace(partial, **columns)


def traced(points: Points, time: np.ndarray, amplitude: np.ndarray) -> Partial:
    """A partial with breakpoints at `time`, on a line through `points` of seconds and Hz."""
    hertz = np.interp(time, *np.transpose(points))
    return Partial(time, hertz, amplitude, np.append(0, np.cumsum(np.pi * (hertz[1:] + hertz[:-1]) * np.diff(time))))


def drawn(points: Points, level: float) -> Partials:
    """A new partial at `level` dB, which fades in and out."""
    start, end = points[0][0], points[-1][0]
    fade = min(0.02, (end - start) / 3)
    corners = [start, start + fade, end - fade, end]
    time = np.unique(np.round([*corners, *(seconds for seconds, _ in points)], 6))
    return Partials.of([traced(points, time, np.interp(time, corners, [0, 1, 1, 0]) * 10 ** (level / 20))])


def redrawn(picked: Partials, points: Points) -> Partials:
    """With its frequency on `points` for as long as they last, and its level as it was."""
    partials, times = [], np.array([seconds for seconds, _ in points])
    for old in picked:
        before, after = old.time < times[0], old.time > times[-1]
        time = np.union1d(times[(old.time[0] <= times) & (times <= old.time[-1])], old.time[~before & ~after])
        new = traced(points, time, np.interp(time, old.time, old.amplitude))
        pieces = [rows_of(old, before), replace(new, label=old.label, channel=old.channel), rows_of(old, after)]
        partials.append(spliced([piece for piece in pieces if len(piece.time)]))
    return Partials.of(partials, channels=picked.channels, noise=picked.noise, attacks=picked.attacks)


def joined(picked: Partials) -> Partials:
    """One partial in each channel, without the fades at which the old ones met."""
    partials = []
    for channel in np.unique(picked.channel):
        pieces = sorted((each for each in picked if each.channel == channel), key=lambda each: each.time[0])
        for index, piece in enumerate(pieces):
            inner = piece.amplitude > 0
            inner[0] |= index == 0 or not inner.any()
            inner[-1] |= index == len(pieces) - 1
            pieces[index] = rows_of(piece, inner)
        partials.append(spliced(pieces))
    return Partials.of(partials, channels=picked.channels, noise=picked.noise, attacks=picked.attacks)


def remarked(sound: Partials, index: int, time: float, name: str) -> Partials:
    """With one marker moved or renamed; or, with no name, removed."""
    others = sound.markers[:index] + sound.markers[index + 1 :]
    return replace(sound, markers=(*others, Marker(time, name)) if name else others)


def corrected(notes: Notes, numbers: list[int], new: list[tuple[float, float, float]]) -> Notes:
    """With `new` notes, as onset, offset and Hz, in place of those with these numbers."""
    old = notes[numbers[0]]
    made = [Note(*row, old.velocity, old.voice) for row in new]
    return Notes((*(note for number, note in enumerate(notes) if number not in numbers), *made), notes.tuning)
