"""Tunes that everyone knows, played with rubato, must come back as they are written."""

from fractions import Fraction

import mido
import music21
import numpy as np
import pretty_midi
import pytest
import soundfile
from sounds import RATE, hertz, legato

from sinusoidal import Note, Notes
from sinusoidal.notation.click import quantized

GRACE = "B-3:1 E-4:2 G4:1/3 F4:1/3 E-4:1/3 G4:2 F4:1 E-4:2 C4:1 B-3:2 B-3:1 E-4:2 G4:.5 E-4:.5 G4:2 F4:1 B-4:5 G4:1 "
GRACE += (
    "B-4:1.5 G4:.5 B-4:.5 G4:.5 E-4:2 B-3:1 C4:1.5 E-4:.5 E-4:.5 C4:.5 B-3:2 B-3:1 E-4:2 G4:.5 E-4:.5 G4:2 F4:1 E-4:3"
)
GREEN = "G4:.5 B-4:1 C5:.5 D5:.75 E-5:.25 D5:.5 C5:1 A4:.5 F4:.75 G4:.25 A4:.5 B-4:1 G4:.5 G4:.75 F#4:.25 G4:.5 A4:1 "
GREEN += "F#4:.5 D4:1 G4:.5 B-4:1 C5:.5 D5:.75 E-5:.25 D5:.5 C5:1 A4:.5 F4:.75 G4:.25 A4:.5 B-4:.75 A4:.25 G4:.5 "
GREEN += "F#4:.75 E4:.25 F#4:.5 G4:1.5 G4:1.5"
JOY = "F#4:1 F#4:1 G4:1 A4:1 A4:1 G4:1 F#4:1 E4:1 D4:1 D4:1 E4:1 F#4:1 "
JOY += f"F#4:1.5 E4:.5 E4:2 {JOY} E4:1.5 D4:.5 D4:2"
TUNES = [(GRACE, 0.68, ("3/4", "Eb major", 1)), (GREEN, 0.7, ("6/8", "G minor", 1 / 3))]


def written(tune):
    return [(name, Fraction(length)) for name, length in (word.split(":") for word in tune.split())]


def played(tune, quarter, seed=0, sway=0.07, start=0.4):
    """With a breath after each long note."""
    rng, time, notes = np.random.default_rng(seed), start, []
    for name, length in written(tune):
        seconds = float(length) * quarter * (1 + sway * np.sin(time / 1.4 + seed))
        onset, offset = abs(time + rng.normal(0, sway / 5)), time + seconds - (0.25 if length >= 2 else 0.03)
        notes.append(Note(onset, offset, hertz(music21.pitch.Pitch(name).midi), int(rng.normal(80, 4))))
        time += seconds
    return Notes(tuple(notes))


def read_back(notes, folder, **options):
    notes.save(folder / "a.musicxml", **options)
    flat = music21.converter.parse(folder / "a.musicxml", forceSource=True).stripTies().flatten()
    return [(n.nameWithOctave if n.isNote else "rest", n.quarterLength) for n in flat.notesAndRests]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("tune", "quarter", "expected"), TUNES, ids=["grace", "greensleeves"])
def test_a_tune_is_written_as_it_is_known(tmp_path, tune, quarter, expected, seed):
    notes = played(tune, quarter, seed)
    assert notes.bars()[:3] == expected
    assert read_back(notes, tmp_path) == written(tune)


def test_what_is_given_is_not_guessed():
    notes = played(JOY, 0.5)
    assert notes.bars(metre="3/4", key="F#m", upbeat=2)[:3] == ("3/4", "F# minor", 2)
    assert notes.bars(upbeat=1).upbeat == 1 and notes.bars(metre="5/4").metre == "5/4"
    assert [notes.bars(tempo=tempo).tempo for tempo in (60, 120, 240)] == pytest.approx([60, 120, 240], rel=0.06)
    assert notes.bars(metre="4/4").barlines == pytest.approx(
        [notes[i].onset for i in (0, 4, 8, 12, 15, 19, 23, 27)], abs=0.03
    )


def test_a_real_rest_is_written(tmp_path):
    notes = played(JOY, 0.5).notes
    notes = Notes((*notes[:14], Note(notes[14].onset, notes[14].onset + 0.45, notes[14].frequency), *notes[15:]))
    assert read_back(notes, tmp_path, metre="4/4")[13:17] == [("E4", 0.5), ("E4", 1), ("rest", 1), ("F#4", 1)]


@pytest.mark.parametrize("start", [0, 0.07, 0.4, 5.3])
@pytest.mark.parametrize(("tune", "quarter", "expected"), TUNES, ids=["grace", "greensleeves"])
def test_midi_has_its_bars_on_the_playing_and_plays_in_its_time(tmp_path, tune, quarter, expected, start):
    notes = played(tune, quarter, start=start)
    notes.save(tmp_path / "a.mid", metre=expected[0])
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid"))
    assert [n.start for n in midi.instruments[0].notes] == pytest.approx([n.onset for n in notes], abs=0.002)
    lengths = [length for _, length in written(tune)]
    on_barline = [
        n.onset for n, end in zip(notes.notes[1:], np.cumsum(lengths) - lengths[0], strict=False) if end % 3 == 0
    ]
    assert np.abs(midi.get_downbeats()[:, None] - on_barline).min(axis=0).max() < 0.04
    assert pretty_midi.key_number_to_key_name(midi.key_signature_changes[0].key_number).lower() == expected[1].lower()


def test_playing_to_a_click_gets_one_tempo(tmp_path):
    played(JOY, 0.6, sway=0.004, start=0).save(tmp_path / "a.mid", tempo=100, metre="4/4")
    tempos = [m.tempo for m in mido.MidiFile(tmp_path / "a.mid").tracks[0] if m.type == "set_tempo"]
    assert tempos[-1] == 600_000 and len(tempos) <= 2


def test_quantizing_takes_the_rubato_out(tmp_path):
    played(JOY, 0.5).save(tmp_path / "a.csv", quantize=2, metre="4/4")
    onsets = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=0)
    assert np.diff(onsets) / onsets[1] == pytest.approx([float(length) for _, length in written(JOY)[:-1]], abs=1e-3)


def test_a_click_keeps_a_chord_together_and_a_run_apart():
    notes = Notes((Note(0, 0.5, 220), Note(0.01, 0.5, 330), Note(0.96, 1.03, 440), Note(1.03, 1.5, 494)))
    assert [note.onset for note in quantized(notes, 120, 2)] == [0, 0, 1, 1.25]


def test_most_random_times_have_no_pulse():
    rows = np.cumsum(np.random.default_rng(0).lognormal(-1, 0.55, (6, 50)), axis=1)
    assert not any(Notes(tuple(Note(t, t + 0.05, 440) for t in row)).bars().has_pulse for row in rows)


@pytest.mark.parametrize("seed", range(24))
def test_any_notes_can_be_written_in_any_way(tmp_path, seed):
    rng = np.random.default_rng(seed)
    onsets = np.cumsum(rng.choice([0, 1e-4, 0.02, 0.1, 0.3, 0.5, 1, 40], rng.choice([1, 2, 3, 5, 15])))
    notes = Notes(
        tuple(
            Note(t, t + rng.choice([1e-3, 0.2, 3]), 10 ** rng.uniform(1, 4.2), 80, int(rng.integers(seed % 7 + 1)))
            for t in onsets
        )
    )
    choices = {
        "tempo": [10, 90, 1000],
        "quantize": [1, 3, 4],
        "metre": ["1/4", "6/8", "7/16", "3/2"],
        "upbeat": [0, 0.5],
    }
    options = {name: values[rng.integers(len(values))] for name, values in choices.items() if rng.random() < 0.35}
    notes.save(tmp_path / "a.musicxml", style=["plain", "microtonal"][seed % 2], **options)
    notes.save(tmp_path / "a.mid", style="mpe", **options)
    assert music21.converter.parse(tmp_path / "a.musicxml", forceSource=True).flatten().notes
    heard = sorted(n.start for each in pretty_midi.PrettyMIDI(str(tmp_path / "a.mid")).instruments for n in each.notes)
    assert len(heard) > len(notes) / 2 if "quantize" in options else heard == pytest.approx(onsets, abs=0.02)


def test_the_closing_line_says_what_was_chosen(run):
    soundfile.write("a.wav", legato([62, 64, 66, 67, 69, 71, 73, 74], 0.5), RATE)
    (line,) = run("transcribe a.wav -o a.musicxml --metre 3/4 --upbeat 1 --tempo 120")[2]
    assert line == "a.musicxml: 8 notes; D major, 3/4 with an upbeat of 1 beat, 120 beats a minute"
