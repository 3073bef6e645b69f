"""Tunes over bands, and alone, with what the network should say of them."""

import re
from typing import NamedTuple

import arrangements
import numpy as np
import scipy.signal
import soundfile
import soxr
from damage import in_a_room, through_a_phone
from instruments import STORED, made_up_bars, made_up_piano
from material import LEFT_OUT, pick

from sinusoidal import track_pitch, transcribe
from sinusoidal.dsp.framing import Excerpt, padded
from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch import keyboard, lead
from sinusoidal.pitch.grid import RATE

SECONDS, _SONG = 6, 12
LENGTH, TIMES = round(SECONDS * RATE), np.arange(round(SECONDS / keyboard.HOP)) * keyboard.HOP


class Line(NamedTuple):
    samples: np.ndarray
    keys: np.ndarray  # every 10 ms: 0 in a rest, and NaN where it is not known
    onsets: np.ndarray | None  # rows of seconds and key


class Lesson(NamedTuple):
    picture: np.ndarray
    key: np.ndarray  # of each frame
    targets: np.ndarray  # for each cell: an onset, a drum, and a band; NaN where that is not known


def _read(path):
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(samples, rate, RATE).T


def _labelled(path, samples, has_notes=True):
    """Whichever of the pitch and the notes has no labels gets those of the shipped model, from the solo."""
    time, tables = np.arange(len(samples) // 160) / 100, {}
    for kind in ("f0", "notes"):
        if (file := path.with_suffix(f".{kind}.csv")).exists():
            tables[kind] = np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2)
    if "f0" not in tables:
        tables["f0"] = np.column_stack([(track := track_pitch(samples, RATE)).time, track.frequency])
    if "notes" not in tables and has_notes:
        tables["notes"] = np.reshape([(n.onset, n.offset, n.frequency) for n in transcribe(samples, RATE)], (-1, 3))
    at, hertz = tables["f0"].T
    sounds = np.interp(time, at, hertz > 0) > 0.5
    keys = np.interp(time, at[hertz > 0], hertz_to_key(hertz[hertz > 0])) * sounds if sounds.any() else 0 * time
    onsets = np.column_stack([tables["notes"][:, 0], hertz_to_key(tables["notes"][:, 2])]) if has_notes else None
    return Line(samples / (samples.std() + 1e-9), keys, onsets)


def _played(part, samples):
    """Its ring is not known to be a rest. A note that the SoundFont sounds in another octave spoils the whole."""
    time, keys = np.arange(len(part.bend)) / 100, np.zeros(len(part.bend))
    for onset, offset, key, _ in part.notes:
        keys[(onset <= time) & (time < offset + 0.06)] = np.nan
        keys[(onset + 0.01 <= time) & (time < offset)] = key
    keys = np.where(keys > 0, keys + part.bend, keys)
    heard = hertz_to_key(track_pitch(samples, RATE).frequency[: len(keys), 0])
    is_right = np.mean(np.abs(heard - keys)[keys > 0] < 0.6) > 0.6 if len(part.notes) else False
    return Line(samples / samples.std(), keys, part.notes[:, [0, 2]] + [0.01, 0]) if is_right else None


def _struck(samples, rng):
    """A line with quick repeats, whose notes ring into one another. It is still one line."""
    wave, keys, onsets = np.zeros(round((_SONG + 4) * RATE), np.float32), np.zeros(100 * _SONG), []
    time, gap, ring, index = 0.2, rng.uniform(0.11, 0.5), 10 ** rng.uniform(-1.7, -0.4), rng.integers(len(samples))
    while time < _SONG - 1:
        index = np.clip(index + rng.choice([0, 0, 0, 0, -2, -1, 1, 2]), 0, len(samples) - 1)
        sample, length = samples[index], gap * rng.choice([1, 1, 1, 1, 2, 4])
        note = soxr.resample(sample.wave.astype(np.float32), STORED, RATE, "LQ")
        wave[round(time * RATE) :][: len(note)] += note * np.exp(-(np.arange(len(note)) / RATE - length).clip(0) / ring)
        keys[round(100 * time) :], onsets = np.nan, [*onsets, (time + 0.005, sample.key)]
        keys[round(100 * time) + 1 : round(100 * (time + min(length, sample.seconds / 2)))] = sample.key
        time += length
    return Line(wave[: round(_SONG * RATE)] / wave.std(), keys, np.array(onsets))


class Stage:
    def __init__(self, corpus, font, count=320):
        def found(pattern):
            return [path for path in sorted(corpus.glob(pattern)) if not re.search(LEFT_OUT + "|_tammy", path.name)]

        self.karaoke = [(_labelled(p, (both := _read(p))[1]), both[0]) for p in found("training/karaoke_*.flac")]
        self.singers = [_labelled(path, _read(path)[0]) for path in found("training/ssvd_*.flac")]
        self.hummers = [_labelled(path, _read(path)[0]) for path in found("training/mirqbsh_*.flac")]
        self.speakers = [_labelled(path, _read(path)[0], False) for path in found("speech/*.flac")]
        self.notes = [
            _labelled(path, _read(path).mean(axis=0))
            for path in found("notes/*.flac")
            if path.with_suffix(".notes.csv").exists()
        ]
        parts = {path: _read(path)[0] for path in found("melody/bach10_*.flac")}
        self.players = [_labelled(path, samples) for path, samples in parts.items()]
        self.quartets = [
            (line, sum(other for each, other in parts.items() if each != path and each.name[:9] == path.name[:9]))
            for path, line in zip(parts, self.players, strict=True)
            if "violin" in path.name
        ]
        rng, styles = (
            np.random.default_rng(0),
            [name for name in arrangements.STYLES if name not in arrangements.HELD_OUT],
        )
        songs = [arrangements.song(styles[i % len(styles)], _SONG, rng) for i in range(count)]
        played = zip(songs, *arrangements.stems(font, songs, _SONG, RATE), strict=True)
        self.songs = [(line, band, drums) for song, tune, band, drums in played if (line := _played(song.tune, tune))]
        basses = [song.band[0]._replace(bend=np.zeros(100 * _SONG)) for song in songs[: count // 8]]
        alone = arrangements.rendered(font, [[bass] for bass in basses], _SONG, RATE)
        self.basses = [line for line in map(_played, basses, alone) if line]
        made_up = [made_up_piano(rng)[10:-6] if i % 3 else made_up_bars(rng) for i in range(9)]
        self.struck = [_struck(samples, rng) for samples in made_up for _ in range(count // 40)]

    def lesson(self, rng):
        kinds = {self.sung: 0.49, self.arranged: 0.25, self.quartet: 0.04, self.solo: 0.14, self.disturbed: 0.08}
        line, band, drums = list(kinds)[rng.choice(len(kinds), p=list(kinds.values()))](rng)
        sounds = [line.samples, *(np.zeros(LENGTH, np.float32) if each is None else each for each in (band, drums))]
        sounds = np.array([_coloured(each, rng) for each in sounds])
        whole = sounds.sum(axis=0)
        whole = in_a_room(whole, -3, rng) if rng.random() < 0.3 else whole
        hiss = scipy.signal.lfilter([1], [1, -rng.uniform(0, 0.98)], rng.standard_normal(LENGTH))
        is_alone = band is None and drums is None
        whole = whole + hiss / hiss.std() * (whole.std() + 1e-3) * 10 ** rng.uniform(-3.5, 0 if is_alone else -1.2)
        whole = through_a_phone(whole, rng) if rng.random() < 0.07 else whole
        picture = _picture(whole / whole.std() * 10 ** min(rng.normal(-0.05, 0.2), 0.3))
        targets = np.full((*picture.shape[:2], 3), np.nan, np.float16)
        if line.onsets is not None:
            near = np.exp(-np.square((TIMES[:, None] - line.onsets[:, 0]) / 0.022))
            targets[..., 0] = ((np.abs(lead.KEYS[:, None] - line.onsets[:, 1]) < 0.8) @ near.T).clip(0, 1)
        if drums is not None:
            targets[..., 1] = _picture(sounds[2])[..., 1] > _picture(sounds[0] + sounds[1])[..., 1] + 0.2
        elif band is None:
            targets[..., 1] = 0
        targets[..., 2] = not is_alone
        return Lesson(picture.astype(np.float16), line.keys[::2], targets)

    def sung(self, rng):
        """Over its own band, or another's."""
        (line, band), shift, place = pick(self.karaoke, rng), rng.uniform(-4, 5), rng.random()
        if rng.random() < 0.45:
            return _moved(line, shift, place), _level(_cut(band, shift, place), -8, 6, rng), None
        line = pick(pick([[line], [line], self.singers, self.singers, self.hummers, self.players], rng), rng)
        line = _moved(line, shift, place)
        if rng.random() < 0.7:
            return line, _level(_cut(pick(self.karaoke, rng)[1], rng.uniform(-4, 4), rng.random()), -8, 5, rng), None
        return line, *self._backing(pick(self.songs, rng), rng.uniform(-2, 2), rng.random(), -8, 4, rng)

    def arranged(self, rng):
        song, shift, place = pick(self.songs, rng), rng.uniform(-2, 2), rng.random()
        if rng.random() < 0.2:
            return (
                _moved(song[0], shift, place),
                _level(_cut(pick(self.karaoke, rng)[1], shift, place), -10, -1, rng),
                None,
            )
        return _moved(song[0], shift, place), *self._backing(song, shift, place, -9, 2, rng)

    def quartet(self, rng):
        (line, others), shift, place = pick(self.quartets, rng), rng.uniform(-5, 4), rng.random()
        return _moved(line, shift, place), _level(_cut(others, shift, place), -4, 5, rng), None

    def solo(self, rng):
        made = [pick(self.karaoke, rng)[0]], [pick(self.songs, rng)[0]]
        sets = [*made, self.singers, self.hummers, self.players, self.speakers, self.notes, self.basses, self.struck]
        sets += [self.struck, [song[0] for song in self.songs]]
        return _moved(pick(pick(sets, rng), rng), rng.uniform(-3, 3), rng.random()), None, None

    def disturbed(self, rng):
        """By drums, a metronome or mains hum."""
        line, time = self.solo(rng)[0], np.arange(LENGTH) / RATE
        if (kind := rng.random()) < 0.25:
            mains, rich = rng.choice([50, 60]) * time, rng.uniform(0.5, 2)
            hum = sum(
                np.exp(rng.normal(0, 1)) / k**rich * np.sin(2 * np.pi * (k * mains + rng.random()))
                for k in range(1, 12)
            )
            return line, _level(hum, -28, -4, rng), None
        age = (time + rng.random()) % rng.uniform(0.35, 1)
        if kind < 0.5:
            tick = np.sin(2 * np.pi * rng.uniform(600, 2500) * age) + rng.choice([0, 0.5]) * rng.standard_normal(LENGTH)
            shape = np.exp(-age / rng.uniform(0.004, 0.03)) if rng.random() < 0.6 else age < rng.uniform(0.01, 0.05)
            return line, None, _level(tick * shape, -18, 0, rng)
        drums = pick([song[2] for song in self.songs if song[2].any()], rng)
        return line, None, _level(_cut(drums, rng.uniform(-5, 5), rng.random()), -14, 4, rng)

    def _backing(self, song, shift, place, softest, loudest, rng):
        band = _level(_cut(song[1], shift, place), softest, loudest, rng)
        low = scipy.signal.lfilter(
            *scipy.signal.butter(1, 120, fs=RATE), band
        )  # records have more bass than SoundFonts
        band = band + rng.choice([0, 1, 3]) * low.astype(np.float32)
        return band, _level(_cut(song[2], shift, place), -14, 0, rng) if rng.random() < 0.8 else 0 * band


def _picture(samples):
    return lead.picture_of(Excerpt(np.asarray(samples, np.float32), RATE), TIMES)


def _start(samples, speed, place):
    return round(place * max(len(samples) - LENGTH * speed + RATE, RATE / 2) - RATE / 2)


def _cut(samples, semitones, place):
    speed = 2 ** (semitones / 12)
    first = _start(samples, speed, place)
    return soxr.resample(padded(samples, first, first + int(LENGTH * speed) + 8), RATE * speed, RATE, "MQ")[:LENGTH]


def _moved(line, semitones, place):
    speed = 2 ** (semitones / 12)
    start = _start(line.samples, speed, place) / RATE
    keys = np.append(line.keys, 0)[
        np.rint(100 * start + np.arange(100 * SECONDS) * speed).astype(int).clip(-1, len(line.keys))
    ]
    onsets = None if line.onsets is None else (line.onsets - [start, -semitones]) / [speed, 1]
    return Line(_cut(line.samples, semitones, place), np.where(keys > 0, keys + semitones, keys), onsets)


def _level(samples, softest, loudest, rng):
    return np.asarray(samples / (samples.std() + 1e-6) * 10 ** (rng.uniform(softest, loudest) / 20), np.float32)


def _coloured(samples, rng):
    curve = np.interp(np.log1p(np.arange(129)), np.linspace(0, 4.9, 7), rng.normal(0, 0.45, 7))
    coloured = scipy.signal.oaconvolve(samples, np.roll(np.fft.irfft(np.exp(curve)), 64)[:128] * np.hanning(128))
    return coloured[64 : 64 + LENGTH] * samples.std() / (coloured.std() + 1e-9)
