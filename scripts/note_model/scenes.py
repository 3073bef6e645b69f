"""Mixes whose every note is also known alone."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import instruments
import music
import numpy as np
import scipy.signal
import soundfile
import soxr
from material import LEFT_OUT, pick

from sinusoidal import Note, transcribe
from sinusoidal.analysis.notes.envelopes import RATE
from sinusoidal.dsp.framing import padded
from sinusoidal.dsp.resampling import resampled
from sinusoidal.model.units import hertz_to_key, key_to_hertz

SECONDS = 3.0
LENGTH = round(SECONDS * RATE)
_EARLIER = 1.0  # seconds before a scene at which its music may start
_COMMON = (0, 24, 25, 40, 41, 42, 48, 52, 53, 56, 60, 65, 68, 70, 71, 73)  # General MIDI programs


class Part(NamedTuple):
    note: Note | None  # its times count from `_EARLIER` before the scene. None for what is no note.
    samples: np.ndarray


class Sample(NamedTuple):
    key: float
    wave: np.ndarray
    rings: bool


def _sample(wave, key):
    level = np.sqrt(np.mean(wave[: len(wave) // 1024 * 1024].reshape(-1, 1024) ** 2, axis=1))
    wave = wave[max(np.argmax(np.abs(wave) > 0.03 * level.max()) - 24, 0) :] / level.max()
    rings = level.argmax() < 8 and level[level.argmax() + 32 :].max(initial=0) < 0.55 * level.max()
    return Sample(key, wave.astype(np.float16), rings)


def _read(path):
    sound, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(sound, rate, RATE).T


def _table(path):
    return np.loadtxt(path.with_suffix(".notes.csv"), delimiter=",", skiprows=1, ndmin=2)


def _from_font(font, program, low, high):
    notes = [(key, force) for key in range(low, high + 1, 3) for force in ((50, 100) if program < 4 else (85,))]
    waves = zip(instruments.rendered(font, program, notes, RATE), notes, strict=True)
    return [_sample(w, key) for w, (key, _) in waves if instruments.is_at_its_key(soxr.resample(w, RATE, 16000), key)]


def _compass(instrument):
    return min(sample.key for sample in instrument), max(sample.key for sample in instrument)


class Orchestra:
    def __init__(self, corpus, fonts):
        def found(pattern):
            return [path for path in sorted(corpus.glob(pattern)) if not re.search(LEFT_OUT, path.name)]

        self.pianos, self.others, self.quartets, single = [], [], defaultdict(list), defaultdict(list)
        for font in fonts:
            for (low, high), programs in instruments.PROGRAMS.items():
                for program in programs:
                    if len(samples := _from_font(font, program, low, high)) > 6:
                        (self.pianos if program < 4 else self.others).extend([samples] * (1 + 3 * (program in _COMMON)))
        for path in found("notes/*.flac"):
            if path.with_suffix(".notes.csv").exists() and not re.search("timpani|tubular", path.name):
                key = hertz_to_key(_table(path)[0, 2])
                single[path.stem.rpartition("_")[0]].append(_sample(_read(path).mean(axis=0), key))
        for name, samples in single.items():
            (self.pianos if "piano" in name else self.others).extend([samples] * 3)
        rng = np.random.default_rng(0)
        for made_up in (instruments.made_up_piano(rng) for _ in range(4)):
            self.pianos.append([Sample(each.key - 0.41, each.wave, True) for each in made_up[::2]])  # 32000 for 32768
        for path in found("melody/bach10_*.flac"):
            self.quartets[path.name[:9]].append((_read(path)[0], _table(path)))
        self.songs, self.singers = found("training/karaoke_*.flac"), found("training/ssvd_*.flac")

    def scene(self, rng):
        """The sound, the notes as a listener might give them, and each one's own sound."""
        kinds = [self.quartet, self.chords, self.lines, self.keyboard, self.song]
        kind = kinds[rng.choice(len(kinds), p=[0.3, 0.33, 0.1, 0.15, 0.12])]
        wettest = -10 if kind == self.quartet else 3
        room = (10 ** rng.uniform(-0.5, 0.3), rng.uniform(wettest - 16, wettest))
        room = room if rng.random() < (0.25 if kind == self.quartet else 0.8) else None
        parts = [part for player in kind(rng) for part in _recorded(player, room, rng)]
        sound = sum((part.samples for part in parts), np.zeros(LENGTH, np.float32))
        if not (level := sound.std()):
            return self.scene(rng)
        hiss = scipy.signal.lfilter([1], [1, -rng.uniform(0, 0.98)], rng.standard_normal(LENGTH))
        sound = sound + (hiss * level / hiss.std() * 10 ** rng.uniform(-4.5, -1.7)).astype(np.float32)
        told = _as_heard([part for part in parts if part.note and part.samples.any()], rng)
        gain = np.float32(10 ** rng.normal(-0.1, 0.3) / level)
        return gain * sound, [note for note, _ in told], [gain * samples for _, samples in told], _EARLIER

    def quartet(self, rng):
        pieces, shift, moment = list(self.quartets.values()), rng.uniform(-4, 4) * (rng.random() < 0.7), rng.random()
        piece, together = pick(pieces, rng), rng.random() < 0.7
        for index in rng.permutation(4)[: rng.choice([3, 4, 4, 4, 4])]:
            wave, table = (piece if together else pick(pieces, rng))[index]
            semitones = shift + rng.normal(0, 0.05) + (0 if together else rng.integers(-2, 3))
            speed, place = 2 ** (semitones / 12), (moment if together else rng.random()) * (len(wave) - 4 * RATE)
            place += rng.normal(0, 0.015) * RATE
            times = (table[:, :2] - place / RATE) / speed + _EARLIER
            notes = [Note(max(a, 0), b, hz * speed) for (a, b), hz in zip(times, table[:, 2], strict=True) if b > 0.6]
            yield _note_by_note(_played(wave, place + np.arange(LENGTH) * speed), notes)

    def song(self, rng):
        band, voice = _read(pick(self.songs, rng))
        voice = _read(pick(self.singers, rng))[0] if rng.random() < 0.4 else voice
        speed = 2 ** rng.uniform(-0.2, 0.4)
        places = rng.uniform(-RATE, max(len(voice) - 4 * RATE, 0)) + np.arange((SECONDS + _EARLIER) * RATE) * speed
        voice = _played(voice, places)
        notes = list(transcribe(voice, RATE)) if voice.any() else []
        notes = notes if rng.random() < 0.7 else [replace(note, pitch=None) for note in notes]
        yield _note_by_note(voice[-LENGTH:] / (voice.std() + 1e-9), notes)
        if (kind := rng.random()) < 0.65:
            band = _played(band, rng.uniform(0, max(len(band) - 4 * RATE, 0)) + np.arange(LENGTH) * speed)
            yield [Part(None, band / (band.std() + 1e-9) * np.float32(10 ** rng.uniform(-0.7, 0.1)))]
        elif kind < 0.95:
            for player in pick([self.chords, self.keyboard], rng)(rng):
                yield [Part(part.note if kind < 0.8 else None, part.samples) for part in player]

    def chords(self, rng):
        """Voices that move together."""
        voices, step, low = rng.choice([3, 4, 4, 4, 5]), 10 ** rng.uniform(-0.4, 0.15), rng.uniform(38, 58)
        harmony, score, held = music.Harmony(step, rng), [], rng.choice([1, 0.95, 0.9, 0.8])
        for time in np.arange(0, SECONDS + _EARLIER, step):
            keys = [round(low + rng.uniform(-4, 4))]
            keys[0] += min((np.array(harmony.chord(time)) - keys[0]) % 12)
            for voice in range(1, voices):
                above = [key for key in range(keys[-1] + 2, keys[-1] + 14) if key % 12 in harmony.chord(time)]
                keys.append(pick(above[-2:] if voice == 1 else above[:3], rng))
            score.append([(time, time + held * step, key, rng.normal(0.65, 0.05)) for key in keys])
        yield from self._players(np.transpose(score, (1, 0, 2)), rng)

    def lines(self, rng):
        step, voices = 10 ** rng.uniform(-0.8, -0.35), rng.integers(2, 5)
        harmony = music.Harmony(step * rng.choice([2, 4]), rng)
        centres = rng.uniform(54, 70) + (np.arange(voices) - (voices - 1) / 2) * rng.uniform(5, 9)
        lines = [music.line(SECONDS + _EARLIER, c - 6, c + 6, step, harmony, rng, 0.03) for c in centres]
        yield from self._players(lines, rng)

    def keyboard(self, rng):
        if rng.random() < 0.75:
            instrument, score = pick(self.pianos, rng), music.keyboard(SECONDS + _EARLIER, rng)
        else:
            plucked = [each for each in self.others if each[len(each) // 2].rings and _compass(each)[0] < 50]
            instrument, score = pick(plucked, rng), music.strummed(SECONDS + _EARLIER, rng)
        yield _performed(score, instrument, rng.uniform(-0.5, 0.5), rng)

    def _players(self, lines, rng):
        tuning, alike = rng.uniform(-0.5, 0.5), rng.random() < 0.55

        def suited(keys):
            choices = [pick(self.pianos if alike and rng.random() < 0.1 else self.others, rng) for _ in range(8)]
            return min(choices, key=lambda each: np.abs(np.clip(keys, *_compass(each)) - keys).max() // 3)

        if alike:
            yield _performed(np.vstack(lines), suited(np.vstack(lines)[:, 2]), tuning, rng)
        else:
            yield from (_performed(np.array(line), suited(line[:, 2]), tuning, rng) for line in lines)


def _played(wave, places):
    speed = np.ceil(8 * np.diff(places).max()) / 8
    return resampled(lambda first, stop: padded(wave, first, stop).astype(np.float32), places, speed)


def _performed(score, instrument, tuning, rng):
    low, high = _compass(instrument)
    keys, rings, parts = np.array([each.key for each in instrument]), instrument[len(instrument) // 2].rings, []
    release = 10 ** rng.uniform(-1.8, -0.9 if rings else -0.6)
    stray = rng.choice([0, 0, 0.02] if rings else [0, 0, 0.03, 0.08, 0.12])
    vibrato, other_timbre = (not rings) * rng.choice([0, 0, 0, 0, 0.1, 0.25, 0.5]), rng.uniform(-2, 2)
    for onset, offset, key, force in music.played(score, low - 3, high + 3, rng) if len(score) else ():
        if not (0 <= onset < SECONDS + _EARLIER - 0.05 and offset > 0.5):
            continue
        sample = instrument[np.argmin(np.abs(keys - key - other_timbre) + 0.1 * rng.random(len(keys)))]
        key += tuning + rng.normal(0, stray)
        offset = min(offset, onset + len(sample.wave) / RATE / 2 ** ((key - sample.key) / 12) - 0.1)
        age = np.arange(round((max(offset - onset, 0.04) + 6 * release) * RATE), dtype=np.float32) / RATE
        bend = vibrato * np.minimum(age / 0.3, 1) * np.sin(2 * np.pi * (rng.uniform(4.5, 7) * age + rng.random()))
        places = np.cumsum(2 ** ((key - sample.key + bend) / 12), dtype=float)
        wave = _played(sample.wave, places) * np.exp(-np.maximum(age - (offset - onset), 0) / release)
        wave *= np.clip((len(sample.wave) - places) / 2000, 0, 1) * 10 ** ((force - 0.65) * 1.3)
        first = round((_EARLIER - onset) * RATE)
        note = Note(onset, max(offset, onset + 0.04), float(key_to_hertz(key)))
        parts.append(Part(note, padded(wave.astype(np.float32), first, first + LENGTH)))
    return parts


def _note_by_note(line, notes):
    """A real line, parted by its notes' times and harmonics."""
    notes = [note for note in notes if note.onset < SECONDS + _EARLIER - 0.05 and note.offset > _EARLIER - 0.4]
    hertz, time, spectra = scipy.signal.stft(line, RATE, nperseg=2048, noverlap=1536)
    shares, time = [], time + _EARLIER
    for note in notes:
        number = hertz[:, None] / note.frequency
        comb = 1 / (1 + ((number - np.rint(number).clip(1)) / (0.01 * number + 15 / note.frequency)) ** 4)
        sounds = np.exp(-np.maximum(note.onset - time, 0) / 0.012 - np.maximum(time - note.offset, 0) / 0.06)
        shares.append(((comb + 0.003) * sounds).astype(np.float32))
    whole = sum(shares) + 1e-7
    waves = [scipy.signal.istft(spectra * (s / whole), RATE, nperseg=2048, noverlap=1536)[1][:LENGTH] for s in shares]
    return [*map(Part, notes, waves), Part(None, line - sum(waves))]


def _recorded(player, room, rng):
    """With a level, a colour and a place in the room of its own."""
    curve = np.interp(np.log1p(np.arange(257)), np.linspace(0, 5.6, 7), rng.normal(0, 0.35, 7))
    response = np.fft.irfft(np.exp(curve + rng.normal(0, 0.3)))
    response = np.roll(response, 128)[:256] * np.hanning(256)
    if room:
        time = np.arange(int(room[0] * RATE)) / RATE
        noise = rng.standard_normal(len(time)) * (1 + 6 * (rng.random(len(time)) < 0.002) * (time < 0.06))
        dull = scipy.signal.lfilter([0.25], [1, -0.75], noise)
        tail = (dull + (noise - dull) * np.exp(-time * 7 / room[0])) * np.exp(-time * 7 / room[0])
        tail *= (time > rng.uniform(0.002, 0.03)) * 10 ** (room[1] / 20) / np.linalg.norm(tail * 1.7)
        tail[0] = 1
        response = scipy.signal.fftconvolve(response, tail)
    response = scipy.fft.rfft(response.astype(np.float32), 2 * LENGTH)
    for note, samples in player:
        samples = scipy.fft.irfft(scipy.fft.rfft(samples.astype(np.float32), 2 * LENGTH) * response)
        yield Part(note, samples[128 : 128 + LENGTH])


def _as_heard(parts, rng):
    """A little early or late, with a note missed, cut in two or imagined here and there."""
    told, slips = [], rng.choice([0, 0.03, 0.08])
    for note, samples in parts:
        onset = max(note.onset + rng.normal(0, rng.choice([0.01, 0.01, 0.02, 0.04])), 0)
        length = (note.offset - onset) * (rng.uniform(0.5, 1) if rng.random() < 2 * slips else 1)
        offset = onset + max(length + rng.normal(0, rng.choice([0.02, 0.06])), 0.04)
        note = replace(note, onset=onset, offset=offset, frequency=note.frequency * 2 ** rng.normal(0, 0.005))
        if (slip := rng.random()) < slips / 2 and offset - onset > 0.4:
            cut = rng.uniform(onset + 0.15, offset - 0.15)
            late = np.clip((np.arange(LENGTH, dtype=np.float32) / RATE + _EARLIER - cut) / 0.04 + 0.5, 0, 1)
            told += [(replace(note, offset=cut), samples * (1 - late)), (replace(note, onset=cut), samples * late)]
        elif not 0.5 < slip < 0.5 + slips:
            told.append((note, samples))
        if rng.random() < slips / 2:
            told.append((Note(onset, offset, note.frequency * rng.choice([2, 2, 3, 0.5, 1.5])), 0 * samples))
    return [(note, samples) for note, samples in told if note.offset > _EARLIER - 0.3 and note.onset < 3.9]
