"""Each data set's own labels, as tables: `f0` has time and Hz, `notes` onset, offset and Hz, and `uncertain` time.

A reader is given the file of labels, and the name and the whole sound of the clip that they are for.
"""

import json
import re

import mido
import numpy as np
import scipy.io
import scipy.ndimage

from sinusoidal.model.units import key_to_hertz

BACH10_PARTS = ("violin", "clarinet", "saxophone", "bassoon")
SEARCH = 1.0  # semitones to either side of a published pitch
HARMONICS, FRAME = 5, 0.06  # on how many, and in how many seconds at a time, it is measured again


def hertz_or_silence(keys):
    return np.where(keys > 0, key_to_hertz(keys), 0)


def every(hop, values, first=0.0):
    return np.column_stack([first + hop * np.arange(len(values)), values])


def bach10(path, name, samples, rate):
    """`path` is NAME-GTNotes.mat. For each part and note, it has a row of frame numbers from 1, and a row of keys."""
    first, hop, player = 0.023, 0.01, name.rpartition("_")[2]
    parts = [BACH10_PARTS.index(player)] if player in BACH10_PARTS else range(len(BACH10_PARTS))
    cells = scipy.io.loadmat(path)["GTNotes"].ravel()
    notes = [
        (*(first + hop * (frames[[0, -1]] - 1)), key_to_hertz(np.median(keys)))
        for part in parts
        for frames, keys in cells[part].ravel()
    ]
    if len(parts) > 1:
        return {"notes": notes}
    keys = scipy.io.loadmat(path.with_name(path.name.replace("GTNotes", "GTF0s")))["GTF0s"][parts[0]]
    return {"notes": notes, "f0": every(hop, hertz_or_silence(keys), first)}


def crepe_notes(path, name, samples, rate):
    notes, held, now = [], {}, 0.0
    for message in mido.MidiFile(path):
        now += message.time
        if message.type in ("note_on", "note_off") and message.note in held:
            notes.append((held.pop(message.note), now, key_to_hertz(message.note)))
        if message.type == "note_on" and message.velocity:
            held[message.note] = now
    return {"notes": notes}


def fda(path, name, samples, rate):
    return {"f0": every(0.015, np.loadtxt(path))}


def guitarset(path, name, samples, rate):
    strings = [
        each["data"] for each in json.loads(path.read_bytes())["annotations"] if each["namespace"] == "note_midi"
    ]
    notes = [note for string in strings for note in string]
    return {"notes": [(note["time"], note["time"] + note["duration"], key_to_hertz(note["value"])) for note in notes]}


def keele(path, name, samples, rate):
    """Periods in samples, between lines of header. A negative one is in doubt."""
    periods = np.array(
        [int(line) for line in path.read_text("latin-1").splitlines() if re.fullmatch(r" *-?\d+ *", line)]
    )
    f0 = every(0.01, np.where(periods > 0, rate / periods.clip(1), 0))
    return {"f0": f0, "uncertain": f0[periods < 0, :1]}


def mir1k(path, name, samples, rate):
    """This copy has put a row of its own after each of the original's, which are 20 ms apart from 20 ms."""
    return {"f0": every(0.02, np.loadtxt(path)[::2, 1], 0.02)}


def mirqbsh(path, name, samples, rate):
    return {"f0": every(0.032, hertz_or_silence(np.loadtxt(path)), 0.016)}


def measured_pitch(samples, rate, near):
    """The median over frames of the pitch, within `SEARCH` of `near`, whose harmonics are strongest."""
    size = min(round(FRAME * rate), len(samples))
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[:: rate // 100] * np.hanning(size)
    tried = near * 2 ** (np.linspace(-SEARCH, SEARCH, 101) / 12)
    spectra = np.abs(np.fft.rfft(frames, rate))  # a bin for each hertz
    places = np.outer(tried, np.arange(1, HARMONICS + 1))
    strengths = [np.interp(places, np.arange(len(spectrum)), spectrum).sum(axis=1) for spectrum in spectra]
    return np.median(tried[np.argmax(strengths, axis=1)])


def ssvd(path, name, samples, rate):
    """The times are the annotators'. Their pitches run sharp, so each is measured again, in the middle of its note."""
    notes = []
    for onset, offset, key in np.loadtxt(path, ndmin=2):
        first, last = (round(rate * (onset + share * (offset - onset))) for share in (0.2, 0.8))
        if last <= len(samples):
            notes.append((onset, offset, measured_pitch(samples[first:last], rate, key_to_hertz(key))))
    return {"notes": notes}


def vocadito(path, name, samples, rate):
    """`path` is the first annotator's notes."""
    onset, hertz, length = np.loadtxt(path, delimiter=",", ndmin=2).T
    f0 = np.loadtxt(path.parents[1] / "F0" / path.name.replace("notesA1", "f0"), delimiter=",")
    return {"notes": np.column_stack([onset, onset + length, hertz]), "f0": f0}


def single_note(path, name, samples, rate):
    """Nobody has labelled these. The pitch is the one that the file is named for, and the times are from the level."""
    level = np.sqrt(scipy.ndimage.uniform_filter1d(samples**2, rate // 200).clip(0))
    onset, offset = (np.flatnonzero(level >= level.max() * 10 ** (db / 20))[end] for db, end in ((-26, 0), (-40, -1)))
    letter, sharp, octave = re.fullmatch(r".*_([A-G])(s?)(\d)", name).groups()
    key = 12 * (int(octave) + 1) + "C D EF G A B".index(letter) + len(sharp)
    hertz = float(path.stem) if "freesound" in name else key_to_hertz(key)
    return {"notes": [(onset / rate, (offset + 1) / rate, hertz)]}


# By the first word of a clip's name.
READERS = {reader.__name__: reader for reader in (bach10, fda, guitarset, keele, mir1k, mirqbsh, ssvd, vocadito)}
READERS |= {"crepenotes": crepe_notes, "karaoke": mir1k} | dict.fromkeys(("freesound", "tonejs", "vcsl"), single_note)
