"""Made-up songs for a band, whose tune, beats and chords are known. FluidSynth plays them."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile

KINDS = {
    "": (0, 4, 7),
    "m": (0, 3, 7),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "m7": (0, 3, 7, 10),
    "dim": (0, 3, 6),
    "m7b5": (0, 3, 6, 10),
    "sus4": (0, 5, 7),
}
# Each key's scale, and its chords as a degree, a triad and a seventh.
_MAJOR = (
    (0, 2, 4, 5, 7, 9, 11),
    3 * [(0, "", "maj7")]
    + 2 * [(5, "", "maj7"), (7, "", "7")]
    + [(2, "m", "m7"), (9, "m", "m7"), (4, "m", "m7"), (7, "sus4", "7"), (11, "dim", "m7b5")],
)
_MINOR = (
    (0, 2, 3, 5, 7, 8, 10),
    3 * [(0, "m", "m7")]
    + [(5, "m", "m7"), (8, "", "maj7"), (10, "", "7"), (3, "", "maj7"), (7, "", "7"), (2, "dim", "m7b5")],
)
KICK, RIM, SNARE, HAT, PEDAL, RIDE, TOMS = 36, 37, 38, 42, 44, 51, (41, 43, 45, 47, 48, 50)
_STRUCK = [0, 0, 0, 1, 4, 8, 11, 11, 12, 24, 25, 26, 27, 46]  # General MIDI programs
_LEADS = [*_STRUCK, 56, 56, 57, 59, 64, 65, 65, 66, 66, 68, 71, 71, 73, 73, 40, 40, 42, 48, 22, 29, 30, 53, 80, 81, 75]
_EIGHTHS = tuple(np.arange(8) / 2)


class Style(NamedTuple):
    """Patterns are beats from the barline."""

    beats: int
    tempo: tuple[int, int]
    drums: dict[int, tuple[float, ...]]
    bass: tuple[float, ...]
    chords: tuple[float, ...]
    players: tuple[int, ...]  # General MIDI programs, for the chords
    sevenths: float = 0.15
    swing: bool = False
    broken: bool = False  # whether the chords are


_BACKBEAT = {SNARE: (1, 3), HAT: _EIGHTHS}
_FLOOR = {KICK: (0, 1, 2, 3), 39: (1, 3), 46: _EIGHTHS[1::2]}
_RIDING = {RIDE: (0, 1, 1.5, 2, 3, 3.5), PEDAL: (1, 3)}
_SOFT = {KICK: (0, 2.5), RIM: (1, 3), HAT: _EIGHTHS}
_CLAVE = {KICK: (0, 1.5, 2, 3.5), RIM: (0, 1.5, 3), 70: _EIGHTHS}
STYLES = {
    "rock": Style(4, (95, 150), {KICK: (0, 2, 2.5), **_BACKBEAT}, _EIGHTHS, (0, 1.5, 2, 3), (27, 29, 25, 16)),
    "pop": Style(4, (80, 128), {KICK: (0, 1.5, 2), **_BACKBEAT}, (0, 1.5, 2), (0, 1, 2, 3), (0, 4, 25)),
    "dance": Style(4, (115, 132), _FLOOR, _EIGHTHS[1::2], (0, 1.5, 3), (1, 50, 17, 90)),
    "swing": Style(4, (105, 170), _RIDING, (0, 1, 2, 3), (0, 1.5), (0, 26, 4), 0.9, swing=True),
    "ballad": Style(4, (62, 90), _SOFT, (0, 2), _EIGHTHS, (0, 24, 4, 46), 0.3, broken=True),
    "waltz": Style(3, (95, 160), {KICK: (0,), HAT: (1, 2)}, (0,), (1, 2), (0, 21, 24, 45)),
    "hymn": Style(4, (66, 100), {}, (0, 1, 2, 3), (0, 1, 2, 3), (19, 48, 0, 60, 71)),
    "folk": Style(4, (85, 130), {}, (0, 2), (0, 1, 1.5, 2.5, 3, 3.5), (25, 24, 105)),
    # No model is fitted on these, and no constant chosen.
    "bossa": Style(4, (110, 145), _CLAVE, (0, 1.5, 2, 3.5), (0, 1, 2.5), (24, 4), 0.9),
    "reggae": Style(4, (120, 155), {KICK: (2,), RIM: (2,), HAT: _EIGHTHS}, (0, 0.5, 1.5, 2), (1, 3), (28, 27, 17)),
    "march": Style(2, (105, 125), {KICK: (0, 1), SNARE: (0.5, 1.5, 1.75)}, (0, 1), (0.5, 1.5), (60, 61)),
}
HELD_OUT = ("bossa", "reggae", "march")


class Part(NamedTuple):
    program: int  # or for the drums, the kit
    notes: np.ndarray  # rows of onset, offset, key and velocity
    bend: np.ndarray | None = None  # semitones at every 10 ms


class Song(NamedTuple):
    tune: Part
    band: list[Part]
    drums: Part
    beats: np.ndarray  # seconds, from a downbeat
    in_a_bar: int
    chords: list[tuple[float, int, str, int]]  # each one's time, root, kind and bass


def song(name, seconds, rng):
    style, (scale, degrees), tonic = STYLES[name], _MINOR if rng.random() < 0.3 else _MAJOR, int(rng.integers(12))
    beat, start, sway = 60 / rng.uniform(*style.tempo), rng.uniform(0.05, 0.4), rng.choice([0, 0, 0.02])
    bars = int((seconds - start) / beat / style.beats) + 1

    def at(beats):
        whole, part = np.divmod(beats, 1)
        part = np.interp(part, [0, 0.5, 1], [0, 0.65, 1]) if style.swing else part
        return start + beat * (whole + part + 3 * sway * np.sin((whole + part) / 3))

    def played(rows, looseness):
        rows = np.reshape(rows, (-1, 4)).astype(float)
        rows[:, :2] = at(rows[:, :2]) + rng.normal(0, looseness, (len(rows), 1))
        rows[:, 1], rows[:, 3] = (
            np.minimum(rows[:, 1], seconds),
            (rows[:, 3] + rng.normal(0, 6, len(rows))).clip(20, 127),
        )
        return rows[(rows[:, 0] > 0) & (rows[:, 0] < rows[:, 1] - 0.02)]

    chords = []
    for bar in range(bars):
        for half in (0, 2) if style.beats == 4 and rng.random() < 0.25 else (0,):
            degree, *kinds = degrees[rng.integers(len(degrees)) * bool(bar)]
            kind, root = kinds[int(rng.random() < style.sevenths)], (tonic + degree) % 12
            chords.append(
                (
                    bar * style.beats + half,
                    root,
                    kind,
                    (root + KINDS[kind][1] * (kind in "m" and rng.random() < 0.15)) % 12,
                )
            )
    centre, classes = rng.uniform(58, 81), (np.array(scale) + tonic) % 12
    tune = played(_tune(bars * style.beats, centre, classes, chords, rng), 0.012)
    program = int(rng.choice(_LEADS))
    band = [Part(int(p), played(rows, 0.006)) for p, rows in _band(style, bars, centre, chords, rng)]
    if rng.random() < 0.25:  # a second line, in step with the tune and under it
        scale = np.array([key for key in range(128) if key % 12 in classes])
        under = scale[np.searchsorted(scale, tune[:, 2]) - rng.choice([2, 2, 5, 7])]
        band.append(Part(program, np.column_stack([tune[:, :2], under, 0.8 * tune[:, 3]])))
    drums = Part(int(rng.choice([0, 0, 8, 16, 25, 32, 40])), played(_drums(style, bars, rng), 0.004))
    beats, bend = at(np.arange(bars * style.beats)), _bend(tune, seconds, program not in _STRUCK, rng)
    timed = [(float(at(time)), *rest) for time, *rest in chords if at(time) < seconds]
    return Song(Part(program, tune, bend), band, drums, beats[beats < seconds], style.beats, timed)


def _chord_at(chords, beat):
    _, root, kind, bass = [chord for chord in chords if chord[0] <= beat + 1e-6][-1]
    return (root + np.array(KINDS[kind])) % 12, bass


def _tune(beats, centre, classes, chords, rng):
    notes, time, key = [], rng.choice([0, 0, 1, 4]), centre
    lengths, held = (
        [[0.5, 0.5, 1, 1, 1.5, 2], [0.25, 0.5, 0.5, 0.5, 1], [1, 1, 2, 2, 3]][rng.integers(3)],
        rng.choice([1, 0.95, 0.8]),
    )
    while time < beats:
        for left in range(rng.integers(4, 14), 0, -1):
            length = rng.choice(lengths) if left > 1 else rng.choice([1, 2, 3])
            fits = _chord_at(chords, time)[0] if length >= 1 or time % 2 == 0 else classes
            keys = np.array([k for k in range(round(centre) - 8, round(centre) + 9) if k % 12 in fits])
            key = keys[np.clip(np.abs(keys - key).argmin() + rng.choice([-2, -1, -1, 0, 1, 1, 2]), 0, len(keys) - 1)]
            notes.append((time, time + held * length - 0.02, key, 92))
            time += length
        time = np.ceil(time) + rng.choice([0, 0.5, 1, 2, 4, 6])
    return notes


def _bend(tune, seconds, bends, rng):
    time = np.arange(round(100 * seconds)) / 100
    age = time - np.append(0, tune[:, 0])[np.searchsorted(tune[:, 0], time + 0.01)]
    depth, scoop = rng.choice([0, 0, 0.1, 0.25, 0.4]) * bends, rng.choice([0, 0, 0.5]) * bends
    return depth * (age / 0.4).clip(0, 1) * np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * time) - scoop * np.exp(
        -age.clip(0) / 0.04
    )


def _band(style, bars, centre, chords, rng):
    bass, comping, pad, top = [], [], [], round(min(centre + rng.uniform(-6, 5), 76))

    def voiced(classes):
        return [key for key in range(top - 14, top + 1) if key % 12 in classes]

    for bar in np.arange(bars) * style.beats:
        for time, end in zip(style.bass, [*style.bass[1:], style.beats], strict=True):
            classes, lowest = _chord_at(chords, bar + time)
            fresh = not any(t < time for t in style.bass) or any(chord[0] == bar + time for chord in chords)
            pitch = lowest if fresh or rng.random() < (0.3 if style.swing else 0.75) else rng.choice(classes)
            bass.append((bar + time, bar + time + 0.9 * (end - time), 33 + (pitch - 33) % 12, 95))
        for i, (time, end) in enumerate(zip(style.chords, [*style.chords[1:], style.beats], strict=True)):
            keys = voiced(_chord_at(chords, bar + time)[0])
            keys, end = ([keys[i % len(keys)]], (time // 2 + 1) * 2) if style.broken else (keys, end - 0.08)
            comping += [(bar + time + 0.01 * j, bar + end, key, 72) for j, key in enumerate(keys)]
    for (time, *_), end in zip(chords, [*(chord[0] for chord in chords[1:]), bars * style.beats], strict=True):
        pad += [(time, end, key, 55) for key in voiced(_chord_at(chords, time)[0])]
    parts = [(rng.choice([32, 33, 34, 35, 38, 43]), bass), (rng.choice(style.players), comping)]
    return parts + [(rng.choice([48, 49, 89, 52, 16]), pad)] * (rng.random() < 0.35)


def _drums(style, bars, rng):
    hits = []
    for bar in np.arange(bars) * style.beats:
        hits += [
            (bar + t, drum, 100 if drum < HAT else 80 - 15 * bool(t % 1))
            for drum, ts in style.drums.items()
            for t in ts
        ]
        if style.drums and rng.random() < 0.25:
            hits += [(bar + style.beats - t / 4, rng.choice([SNARE, *TOMS]), 90) for t in range(1, rng.integers(3, 7))]
    return [(time, time + 0.2, drum, velocity) for time, drum, velocity in hits]


def rendered(font, songs, seconds, rate, drums=False):
    """`(songs, samples)`. Each is a list of parts; with `drums`, of one that is the drums."""
    events, slot = [], seconds + 1
    for index, parts in enumerate(songs):
        start = index * slot
        for channel, (program, notes, bend) in enumerate(parts, 9 * drums):
            events.append((start, mido.Message("program_change", channel=channel, program=program)))
            for onset, offset, key, velocity in notes:
                for time, force in ((onset, int(velocity)), (offset, 0)):
                    events.append(
                        (start + time, mido.Message("note_on", channel=channel, note=int(key), velocity=force))
                    )
            if bend is not None:
                changes = np.flatnonzero(np.diff(bend, prepend=np.inf))
                events += [
                    (start + i / 100, mido.Message("pitchwheel", channel=channel, pitch=round(4096 * bend[i])))
                    for i in changes
                ]
            events.append((start + slot - 0.1, mido.Message("control_change", channel=channel, control=120)))
    events.sort(key=lambda event: event[0])
    waits = np.diff([round(960 * time) for time, _ in events], prepend=0).tolist()
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "a.mid"), Path(folder, "a.wav")
        mido.MidiFile(
            tracks=[mido.MidiTrack(m.copy(time=wait) for (_, m), wait in zip(events, waits, strict=True))]
        ).save(score)
        settings = ["-R0", "-C0", "-O", "float", "-r", str(rate)]
        subprocess.run(["fluidsynth", "-niq", *settings, "-F", sound, font, score], check=True, capture_output=True)
        wave = soundfile.read(sound, dtype="float32")[0].mean(axis=1)
    size = round(slot * rate)
    return np.pad(wave, (0, size * len(songs)))[: size * len(songs)].reshape(-1, size)[:, : round(seconds * rate)]


def stems(font, songs, seconds, rate):
    """`(3, songs, samples)`: the tune, the band and the drums."""
    lists = [[s.tune] for s in songs], [s.band for s in songs], [[s.drums] for s in songs]
    return np.array([rendered(font, parts, seconds, rate, drums=i == 2) for i, parts in enumerate(lists)])
