"""The tune, the bass, the beat and the chords of songs that FluidSynth plays, in styles that nothing was fitted on."""

import functools
import runpy
from pathlib import Path

import mido
import music21
import numpy as np
import pytest
import soundfile
from folders import ROOT
from programs import soundfont
from sounds import RATE, hertz, keys_of, legato, snr, times, white

import sinusoidal
from sinusoidal import transforms as tf

ARRANGING = runpy.run_path(str(ROOT / "benchmarks" / "arrangements.py"))
Part, SECONDS, BEAT = ARRANGING["Part"], 13, 0.5
TUNE = [72, 74, 76, 79, 76, 72, 69, 72, 77, 81, 77, 72, 74, 71, 67, 71, 76, 79, 76, 72]
BARS = [
    ("C", 36, (60, 64, 55)),
    ("Am", 33, (60, 64, 57)),
    ("F", 41, (60, 65, 57)),
    ("G7", 43, (59, 62, 65, 55)),
    ("C/E", 40, (60, 64, 55)),
    ("C", 36, (60, 64, 55)),
]


def rows(notes):
    return np.array([(0.2 + BEAT * start, 0.2 + BEAT * (start + length), key, 90) for start, length, key in notes])


@functools.cache
def stems():
    """A flute, which rests in the last bar; a bass and a guitar; and drums."""
    tune = Part(73, rows((beat, 0.9, key) for beat, key in enumerate(TUNE)))
    bass = Part(33, rows((4 * bar + beat, 1.8, low) for bar, (_, low, _) in enumerate(BARS) for beat in (0, 2)))
    chords = Part(
        25, rows((4 * bar + beat, 0.9, key) for bar, (*_, keys) in enumerate(BARS) for beat in range(4) for key in keys)
    )
    drums = Part(
        0, rows((beat / 2, 0.2, key) for beat in range(48) for key in {0: (36, 42), 2: (38, 42)}.get(beat % 4, (42,)))
    )
    font, play = soundfont("FluidR3_GM"), ARRANGING["rendered"]
    waves = [*play(font, [[tune], [bass, chords]], SECONDS, RATE), *play(font, [[drums]], SECONDS, RATE, drums=True)]
    return np.array([0.05 * gain * wave / wave.std() for wave, gain in zip(waves, (1, 0.9, 0.45), strict=True)])


def on_beats(notes):
    return {(round((note.onset - 0.2) / BEAT), key) for note, key in zip(notes, keys_of(notes), strict=True)}


def test_one_voice_is_the_tune_and_the_beat_is_the_bands():
    notes = sinusoidal.transcribe(stems().sum(axis=0), RATE)
    assert len(on_beats(notes) & set(enumerate(TUNE))) >= 18 and len(notes) <= 23
    bars = notes.bars()
    assert (bars.metre, bars.upbeat, bars.tempo) == ("4/4", 0, pytest.approx(120, rel=0.02))
    track = sinusoidal.track_pitch(stems().sum(axis=0), RATE)
    assert np.mean(np.abs(track.frequency[45:1000:50, 0] / hertz(TUNE) - 1) < 0.02) >= 0.9


def test_where_no_one_leads_the_tune_is_the_top_of_the_chords():
    assert {key for _, key in on_beats(sinusoidal.transcribe(stems()[1:].sum(axis=0), RATE))} >= {64, 65}


def test_the_bass_can_be_asked_for():
    found = on_beats(sinusoidal.transcribe(stems().sum(axis=0), RATE, bass=True))
    assert len(found & {(4 * bar + beat, low) for bar, (_, low, _) in enumerate(BARS) for beat in (0, 2)}) >= 10


def test_a_lead_sheet_and_a_track_of_chords(run):
    soundfile.write("song.wav", stems().sum(axis=0), RATE)
    assert run("transcribe song.wav -o song.musicxml --layout lead-sheet")[0] == 0
    symbols = music21.converter.parse("song.musicxml").flatten().getElementsByClass("ChordSymbol")
    assert [symbol.figure.replace("m7", "m") for symbol in symbols][:5] == [name for name, *_ in BARS[:5]]
    assert run("transcribe song.wav -o song.mid --chords")[0] == 0
    (track,) = (track for track in mido.MidiFile("song.mid").tracks if track.name == "Chords")
    assert {m.note % 12 for m in track if m.type == "note_on"} == {0, 2, 4, 5, 7, 9, 11}
    assert Path("song.musicxml").read_text().count("<harmony") == len(symbols)


def test_the_tune_is_lifted_from_the_band():
    sound = sinusoidal.analyze(stems().sum(axis=0), RATE, voices=1)
    assert snr(stems()[0], tf.select(sound, voices=0).synthesize()) > 7


def test_each_channel_keeps_its_own_voices():
    tune, band = legato([key + 0.3 for key in TUNE], BEAT), stems()[1]
    notes = sinusoidal.transcribe(np.column_stack([band[: len(tune)], tune]), RATE, voices="auto", channels="all")
    highest = max(notes, key=lambda note: note.frequency * (note.offset - note.onset > 0.3))
    assert keys_of(note for note in notes if note.voice == highest.voice) == TUNE


@pytest.mark.parametrize("voices", [1, "auto"])
@pytest.mark.parametrize("disturbance", ["hum", "metronome", "drums"])
def test_hum_a_metronome_and_drums_are_no_notes(voices, disturbance):
    keys = [62, 64, 66, 67, 69, 67, 66, 64]
    tune = np.pad(legato(keys, 0.5), (0, RATE))
    t = times(len(tune) / RATE)
    other = {
        "hum": lambda: sum(0.006 / k * np.sin(2 * np.pi * 50 * k * t) for k in range(1, 6)),
        "metronome": lambda: 0.2 * np.sin(2 * np.pi * 1500 * t) * np.exp(-(t % 0.4) / 0.008),
        "drums": lambda: 2 * stems()[2, : len(t)],
    }[disturbance]()
    assert keys_of(sinusoidal.transcribe(tune + other + white(len(t), 1e-4), RATE, voices=voices)) == keys


@pytest.mark.parametrize(("program", "key"), [(19, 36), (114, 77), (114, 65), (14, 72)])
def test_one_very_low_or_clangorous_note_has_no_band(program, key):
    [sound] = ARRANGING["rendered"](
        soundfont("FluidR3_GM"), [[Part(program, np.array([(0.1, 2.5, key, 100)]))]], 3, RATE
    )
    assert sinusoidal.transcribe(sound, RATE)._backing is None
