"""Edits that are made by hand. The editor runs these functions, and copies those that it used into its scripts."""

from dataclasses import replace

import numpy as np

import sinusoidal
from sinusoidal import Marker, Note, Notes, Partial, Partials
from sinusoidal import transforms as tf

Points = list[tuple[float, float]]


def pick(sound: Partials, numbers: str, noise: bool = False, regions: tuple = ()) -> tuple[Partials, Partials]:
    """The partials with these numbers, such as "0-4 9", and the rest. One of the two gets the noise and attacks.

    With `regions`, only what lies in them is picked. Each is whether it adds to those before it or takes away from
    them, a start, an end, and the lowest and highest Hz.
    """
    spans = [[int(end) for end in span.split("-")] for span in numbers.split()]
    wanted = {number for span in spans for number in range(span[0], span[-1] + 1)}
    flags = (number in wanted for number in range(len(sound)))
    picked, rest = tf.split(replace(sound, noise=(), attacks=()), where=lambda _: next(flags))
    layers: dict = {"noise": sound.noise, "attacks": sound.attacks}
    picked, rest = (replace(picked, **layers), rest) if noise else (picked, replace(rest, **layers))
    if not regions:
        return picked, rest
    picked, outside = tf.cut_out(picked, regions[0][1:3], regions[0][3:])
    for adds, *edges in regions[1:]:
        if adds:
            more, outside = tf.cut_out(outside, tuple(edges[:2]), tuple(edges[2:]))
            picked = join(picked, more)
        else:
            less, picked = tf.cut_out(picked, tuple(edges[:2]), tuple(edges[2:]))
            outside = join(outside, less)
    return picked, join(rest, outside)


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
    """With its frequency on `points` for as long as they last, and its level as it was. Beyond its ends it goes on."""
    partials, times = [], np.array([seconds for seconds, _ in points])
    for old in picked:
        loud = old.time[old.amplitude >= old.amplitude.max() / 8]
        first = loud[0] if times[0] < old.time[0] else -np.inf
        old = rows_of(old, (first <= old.time) & (old.time <= (loud[-1] if times[-1] > old.time[-1] else np.inf)))
        before, after = old.time < times[0], old.time > times[-1]
        fade = min(0.02, np.ptp(times) / 3)
        time = np.union1d([*times, times[0] + fade, times[-1] - fade], old.time[~before & ~after])
        level = np.interp(time, old.time, old.amplitude)
        level[[0, -1]] *= [before.any(), after.any()]
        new = replace(traced(points, time, level), label=old.label, channel=old.channel, note=old.note)
        partials.append(spliced([p for p in (rows_of(old, before), new, rows_of(old, after)) if len(p.time)]))
    return in_place_of(picked, partials)


def in_place_of(picked: Partials, partials: list[Partial]) -> Partials:
    return Partials.of(
        partials, channels=picked.channels, noise=picked.noise, attacks=picked.attacks, notes=picked.notes
    )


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
    return in_place_of(picked, partials)


def remarked(sound: Partials, index: int, time: float, name: str) -> Partials:
    """With one marker moved or renamed; or, with no name, removed."""
    others = sound.markers[:index] + sound.markers[index + 1 :]
    return replace(sound, markers=(*others, Marker(time, name)) if name else others)


def with_notes_found(sound: Partials, voices: int | str, **more: object) -> Partials:
    """The same sound, analysed again by its notes."""
    rate = sound.rate or 48000
    options: dict = {"voices": voices, "channels": "all", **more}
    found = sinusoidal.analyze(sound.synthesize(rate), rate, **options)
    markers = (*found.markers, *(marker for marker in sound.markers if marker.name != "attack"))
    return replace(found, markers=markers, settings={**sound.settings, "voices": voices})


def without(sound: Partials, notes: list[int]) -> Partials:
    return tf.split(sound, notes=notes)[1]


def corrected(sound: Partials, numbers: list[int], rows: list[tuple[float, float, float, int]]) -> Partials:
    """The same sound, with new notes in place of those with these numbers.

    A row is an onset, an offset, Hz, or 0 to have that measured, and a voice. One that is within a semitone of what it
    replaces keeps its pitch curve.
    """
    old, new = [sound.notes[number] for number in numbers], []
    for onset, offset, hertz, voice in rows:
        same = [note for note in old if (note.onset, note.offset, note.frequency) == (onset, offset, hertz)]
        own = [note for note in old if note.voice == voice and note.onset < offset and onset < note.offset]
        time, curve = np.linspace(onset, offset, 2 + int(100 * (offset - onset))), None
        if any(not hertz or abs(12 * np.log2(hertz / note.frequency)) < 1.6 for note in own):
            pitch = np.full(len(time), own[0].frequency)
            for note in own:
                later = (time >= note.onset) | (note is own[0])
                pitch[later] = note.pitch(time[later]) if note.pitch else note.frequency
            curve, hertz = tf.Curve(time, pitch), hertz or float(np.median(pitch))
        new.append(replace(same[0], voice=voice) if same else Note(onset, offset, hertz, voice=voice, pitch=curve))
    return tf.correct_notes(sound, [*(note for note in sound.notes if note not in old), *new])


def lines(key: str, cents: float) -> tf.Tuning:
    """The pitches of a key, in a tuning so many cents above A = 440 Hz."""
    return tf.Tuning(tf.Tuning.scale(key).frequencies * 2 ** (cents / 1200))


def on_semitones(notes: Notes, cents: float) -> Notes:
    """Each on the nearest in that tuning, so that no guess at the key gives it another."""
    pitch = 440 * 2 ** (cents / 1200)
    keys = [np.rint(12 * np.log2(note.frequency / pitch)) for note in notes]
    return Notes(tuple(replace(n, frequency=pitch * 2 ** (k / 12)) for n, k in zip(notes, keys, strict=True)), cents)


def in_tuning(notes: Notes, cents: float) -> Notes:
    return replace(notes, tuning=cents)


def with_origin(sound: Partials, **origin: object) -> Partials:
    """With the recording that it came from, and which of its times became which."""
    return replace(sound, settings={**sound.settings, "recording": origin})
