"""Satar-Boroujeni and Shafai's detection and false rates, with their tracker and with the others.

    python benchmarks/satar_boroujeni.py SOUND... [--notes 32] [--window SECONDS]
    python benchmarks/satar_boroujeni.py --soundfont FILE [--notes 32] [--window SECONDS]

Each SOUND is a solo with NAME.notes.csv (onset, offset, Hz) beside it, and NAME.f0.csv (time, Hz) if its pitch moves.
The sounds take turns to give their longest note that overlaps no other, and each note is analysed alone.
With a General MIDI soundfont, FluidSynth plays lone notes of 16 instruments instead, without reverberation.

The paper does not define its tracks. Here they are judged on a plain spectrogram, up to the 20th harmonic:
- A harmonic is present where it is 10 dB over the valleys beside it, and within 50 dB of the loudest.
- It is expected if it is present for half the note, and detected if one partial follows it for 80% of that time.
- Any other partial that is within those 50 dB for 60 ms (two of the paper's frames) is false, even a second piece of
  a harmonic. Only the best partial of a harmonic too faint to be expected counts neither way.
Both rates are shares of the expected tracks (equation 7).

Detected and false tracks, as measured. The paper reports 98.2% and 18.2%. Its method here, and then our default:

  42 notes (--notes 42), the two longest of every part of five Bach10 chorales and of a GuitarSet solo: 98.2% and
    37.6%; 100% and 19.3%
  32 notes of the TimGM6mb soundfont: 99.3% and 35.1%; 100% and 36.7%

The false tracks are mostly side bands, and steady components between the harmonics. The guitar notes were in view
when the Kalman tracker's constants were chosen.
"""

import argparse
import itertools
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import scipy.signal
import soundfile

import sinusoidal
from sinusoidal.methods import Kalman
from sinusoidal.model.units import key_to_hertz

HARMONICS, PERIODS, STEP = 20, 8, 0.01  # and the spectrogram's window in periods, and its hop in seconds
CLEAR, RANGE, WHOLE, SHORTEST = 10 ** (10 / 20), 10 ** (-50 / 20), 0.8, 0.06
NEAR = 0.25  # of the pitch: how far from a harmonic a partial may be
# General MIDI programs, counted from 0, and a key in the middle of each one's range.
STRUCK = {0: 60, 6: 60, 24: 52, 46: 60}  # piano, harpsichord, guitar, harp
BOWED = {40: 69, 41: 60, 42: 48, 43: 40}  # violin, viola, cello, double bass
BLOWN = {56: 65, 57: 50, 60: 55, 65: 60, 68: 69, 70: 48, 71: 62, 73: 72}  # three brass, saxophone, four woodwinds
TRACKERS = {
    "kalman": Kalman(),
    "kalman, forward only": Kalman(passes="forward"),
    "kalman, unverified peaks": Kalman(clearance=-10),
    "mq": "mq",
    "trajectories": "trajectories",
    "default": "assignment",
}


class Note(NamedTuple):
    samples: np.ndarray
    rate: int
    time: np.ndarray
    pitch: np.ndarray


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def judged_times(seconds, pitch):
    return np.arange(PERIODS / 2 / pitch, seconds - PERIODS / 2 / pitch, STEP)


def played_notes(soundfont, count):
    """One second each. Every round of the instruments is a fifth higher."""
    for index, (program, key) in zip(range(count), itertools.cycle((STRUCK | BOWED | BLOWN).items())):
        key += 7 * (index // len(STRUCK | BOWED | BLOWN))
        messages = [mido.Message("program_change", program=program), mido.Message("note_on", note=key, velocity=90)]
        track = mido.MidiTrack([*messages, mido.Message("note_off", note=key, time=960)])
        with tempfile.TemporaryDirectory() as folder:
            score, sound = Path(folder, "note.mid"), Path(folder, "note.wav")
            mido.MidiFile(tracks=[track]).save(score)
            options = ["-ni", "-R", "0", "-C", "0", "-O", "float", "-F", sound]
            subprocess.run(["fluidsynth", *options, soundfont, score], check=True, capture_output=True)
            samples, rate = soundfile.read(sound)
        time = judged_times(1, key_to_hertz(key))
        yield Note(samples[:rate].mean(axis=1), rate, time, np.full(len(time), key_to_hertz(key)))


def notes_of(sound):
    """From the longest down."""
    samples, rate = soundfile.read(sound, always_2d=True)
    rows, contour = table(sound.with_suffix(".notes.csv"))[:, :3], sound.with_suffix(".f0.csv")
    for onset, offset, nominal in rows[np.argsort(rows[:, 0] - rows[:, 1], kind="stable")]:
        if np.sum((rows[:, 0] < offset) & (onset < rows[:, 1])) == 1:
            time = judged_times(offset - onset, nominal)
            track = table(contour) if contour.exists() else np.array([[0, nominal]])
            pitch = np.interp(onset + time, *track[track[:, 1] > 0, :2].T)
            yield Note(samples[round(onset * rate) : round(offset * rate)].mean(axis=1), rate, time, pitch)


def presence(note):
    """Whether each harmonic is present at each time, and the least amplitude that counts."""
    window = scipy.signal.get_window("blackman", round(PERIODS * note.rate / np.median(note.pitch)))
    padded, size = np.pad(note.samples, (len(window) // 2, len(window))), 8 * len(window)
    number, around = np.arange(1, HARMONICS + 1)[:, None], np.linspace(-NEAR, NEAR, 21)
    heights, valleys = [], []
    for start, pitch in zip(np.rint(note.time * note.rate).astype(int), note.pitch, strict=True):
        spectrum = np.abs(np.fft.rfft(padded[start : start + len(window)] * window, size)) * 2 / window.sum()
        axis = np.fft.rfftfreq(size, 1 / note.rate) / pitch
        heights.append(np.interp(number + around, axis, spectrum, right=0).max(axis=1))
        valleys.append(np.interp(number + np.array([-0.5, 0.5]), axis, spectrum).mean(axis=1))
    least = RANGE * np.max(heights)
    return (np.array(heights) > np.maximum(CLEAR * np.array(valleys), least)).T, least


def tally(note, partials):
    """The numbers of expected, detected and false tracks."""
    present, least = presence(note)
    number = np.array([np.interp(note.time, p.time, p.frequency, np.nan, np.nan) / note.pitch for p in partials])
    amplitude = np.array([np.interp(note.time, p.time, p.amplitude, 0, 0) for p in partials])
    false = np.sum((amplitude > least) & (number < HARMONICS + 0.5), axis=1) * STEP >= SHORTEST
    expected, detected = present.mean(axis=1) >= 0.5, 0
    for k in range(HARMONICS):
        followed = np.sum((np.abs(number - (k + 1)) < NEAR) & (present[k] | ~expected[k]), axis=1)
        whole = expected[k] and followed.max() >= WHOLE * present[k].sum()
        detected += whole
        if whole or (not expected[k] and followed.any()):
            false[followed.argmax()] = False
    return np.array([expected.sum(), detected, false.sum()])


def chosen_notes(sounds, count):
    turns = itertools.chain.from_iterable(itertools.zip_longest(*map(notes_of, sounds)))
    return list(itertools.islice(filter(None, turns), count))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("sounds", type=Path, nargs="*", default=[])
    source.add_argument("--soundfont", type=Path)
    parser.add_argument("--notes", type=int, default=32)
    parser.add_argument("--window", type=float, help="chosen for each note if not given; the paper's hop is 0.03")
    arguments = parser.parse_args()
    sounds, soundfont, count = arguments.sounds, arguments.soundfont, arguments.notes
    notes = chosen_notes(sounds, count) if sounds else list(played_notes(soundfont, count))
    print(f"{f'{len(notes)} notes':26}{'expected':>10}{'detected':>10}{'false':>10}")
    print(f"{'the paper, on its own 32':26}{'':10}{0.982:10.1%}{0.182:10.1%}")
    for name, tracker in TRACKERS.items():
        settings = {"tracker": tracker, "window": arguments.window}
        expected, *found = sum(tally(note, sinusoidal.analyze(note.samples, note.rate, **settings)) for note in notes)
        print(f"{name:26}{expected:10}" + "".join(f"{tracks / expected:10.1%}" for tracks in found), flush=True)


if __name__ == "__main__":
    main()
