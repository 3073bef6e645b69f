"""The commands that work by notes, from a recording and with no settings."""

import json
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import soundfile
from ensembles import analysed_trio, decibels_at, pitch_in, singer, trio
from sounds import RATE, hertz, keys_of, snr

from sinusoidal import Notes, load, load_notes


@pytest.fixture
def files(run):
    soundfile.write("trio.wav", trio()[1].sum(axis=0), RATE, "FLOAT")
    soundfile.write("memo.wav", singer([62.3, 64.7, 69.2, 66.8], vibrato=0.3), RATE, "FLOAT")
    analysed_trio().save("trio.sdif")


def sound(name):
    return soundfile.read(name)[0]


def test_each_voice_gets_a_file_and_together_they_are_the_recording(run, files):
    assert run("separate trio.wav -o parts")[0] == 0
    parts = [sound(f"parts/trio-{name}.wav") for name in ("voice0", "voice1", "voice2", "rest")]
    assert snr(sound("trio.wav"), sum(parts)) > 55 and snr(trio()[1][2::3].sum(axis=0), parts[0]) > 9
    assert run("separate trio.wav -o parts")[0] == 0
    Path("parts/trio-voice0.wav").write_text("mine")
    status, _, (*_, line) = run("separate trio.wav -o parts")
    assert status == 1 and "--replace" in line and Path("parts/trio-voice0.wav").read_text() == "mine"


def test_a_selection_finds_the_notes_that_it_needs(run, files):
    assert run("transform trio.wav -o e.wav --select-notes E4@0.4 --rest rest.wav")[0] == 0
    assert snr(trio()[1][2], sound("e.wav")) > 9 and snr(sound("trio.wav"), sound("e.wav") + sound("rest.wav")) > 55
    assert run("transform trio.wav -o low.sdif --select-voice 1,2 --select-harmonics 1")[0] == 0
    assert len(load("low.sdif")) == 6
    assert run("transform trio.wav -o first.sdif --select-harmonics 1")[0] == 0
    assert len(load("first.sdif")) == 9


def test_a_table_is_corrected_engraved_and_given_to_the_analysis(run, files):
    assert run("transcribe trio.sdif -o trio.csv")[0] == 0
    header, *rows = Path("trio.csv").read_text().splitlines()
    Path("fewer.csv").write_text("\n".join([header, *(row for row in rows if ",G3," not in row)]))
    assert run("transcribe fewer.csv -o fewer.musicxml")[0] == run("transcribe fewer.csv -o fewer.mid")[0] == 0
    assert "<step>G</step>" not in Path("fewer.musicxml").read_text("utf-8")
    assert run("analyze trio.wav --notes fewer.mid -o fewer.sdif")[0] == 0
    assert (
        sorted(keys_of(load("fewer.sdif").notes))
        == sorted(keys_of(load_notes("fewer.csv")))
        == [47, 48, 50, 57, 62, 64, 66]
    )


def test_notes_are_listed_with_the_numbers_that_choose_them(run, files):
    _, listing, _ = run("info trio.sdif --list-notes")
    [number] = [line.split()[0] for line in listing.splitlines() if " F#4 " in line]
    assert run(f"transform trio.sdif -o one.sdif --select-notes {number}")[0] == 0
    assert [note["name"] for note in json.loads(run("info one.sdif --json")[1])["notes"]] == ["F#4"]


@pytest.mark.parametrize(("colour", "least", "most"), [("", 3, 3), ("--colour note", 9, 9), ("--colour level", 0, 1)])
def test_partials_are_coloured_by_voice_or_by_note(run, files, colour, least, most):
    assert run(f"plot trio.sdif -o a.png {colour}")[0] == 0
    pixels = matplotlib.image.imread("a.png")[..., :3].reshape(-1, 1, 3)
    shades = matplotlib.colors.to_rgba_array([c for c in matplotlib.colors.TABLEAU_COLORS if c != "tab:gray"])[:, :3]
    assert least <= np.sum((np.abs(pixels - shades).max(axis=2) < 0.01).sum(axis=0) > 300) <= most


def test_a_memo_is_put_in_tune(run, files):
    assert run("transform memo.wav -o tuned.wav --tune 'D minor' --vibrato 0")[0] == 0
    for i, key in enumerate([62, 65, 69, 67]):
        assert pitch_in(sound("tuned.wav"), 0.25 + i / 2, 0.45 + i / 2, key) == pytest.approx(key, abs=0.1)


def test_steps_go_on_with_the_same_notes_though_those_have_moved(run, files):
    steps = "--on C3 --move 20 --nudge 0.2 --gain -20 --on-voice 0 --on @1.8 --transpose 1 --on all --transpose 12"
    assert run(f"transform trio.sdif -o a.sdif {steps}")[0] == 0
    notes = load("a.sdif").notes
    assert sorted(keys_of(notes)) == [59, 62, 67, 67, 69, 75, 76, 78, 80]
    assert keys_of(sorted(notes, key=lambda note: note.velocity))[0] == 80


def test_notes_that_are_named_last_are_meant_for_all_steps(run, files):
    assert run("transform trio.sdif -o a.wav --shift 50 --on-voice 0")[0] == 0
    first = sound("a.wav")[RATE // 5 : RATE // 2]
    assert min(decibels_at(first, hertz(64) + 50), decibels_at(first, hertz(48))) > decibels_at(first, hertz(64)) + 20


@pytest.mark.parametrize(
    "steps",
    [
        "--on-voice 0 --morph memo.wav --amount 0.5",
        "--on A3 --stretch 2 --fade 0.1:0.2 --formants 2",
        "--on-voice 2 --move-steps -2 --key 'G major' --length 0.5 --add-vibrato 5:20 --harmony 8",
        "--quantize 2 --tempo 90 --follow trio.mid --tune 19 --root D4 --drift 1",
    ],
)
def test_steps_by_note_can_be_chained(run, files, steps):
    Notes(tuple(trio()[0])).save("trio.mid")
    assert run(f"transform trio.sdif -o a.sdif {steps}")[0] == 0
    assert (
        len(load("a.sdif").notes) >= 9
        and snr(sound("trio.wav")[: 2 * RATE], load("a.sdif").synthesize()[: 2 * RATE]) < 25
    )


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("transform plain.sdif -o a.wav --tune auto", "was analysed without notes"),
        ("transform trio.sdif -o a.wav --on F9 --move 1", "--on: there is no note F9"),
        ("transform trio.sdif -o a.wav --on C3 --on-voice 0 --move 1", "none of those notes"),
        ("transform trio.sdif -o a.wav --on C3 --move 1 --on E4", "at least one step"),
        ("transform trio.sdif -o a.wav --select-voice high", "no list of whole numbers"),
        ("transform trio.sdif -o a.wav --move 1 --tempo 90", "does nothing without --quantize"),
        ("transform trio.sdif -o trio.csv --follow trio.csv", "is also an input"),
        ("analyze trio.wav --voices 11", "give 1 to 10, or auto"),
        ("analyze trio.wav --notes trio.csv -o trio.csv", "is also an input"),
        ("analyze memo.wav --notes trio.csv", "of the notes are heard in memo.wav"),
        ("analyze trio.wav --notes memo.wav", "for a sound, transcribe it"),
        ("separate trio.wav -o a.wav", "give -o a folder"),
    ],
)
def test_refusals(run, files, command, words):
    Notes(tuple(trio()[0])).save("trio.csv")
    before = Path("trio.csv").read_bytes()
    assert run("analyze voice.wav -o plain.sdif")[0] == 0
    status, _, (line,) = run(command)
    assert status and words in line and not Path("a.wav").exists() and Path("trio.csv").read_bytes() == before


def test_skip_done_knows_whether_notes_were_found(run, files):
    assert run("analyze memo.wav")[0] == 0
    assert "done already" not in run("analyze memo.wav --voices 1 --skip-done")[2][-1]
    assert "done already" in run("analyze memo.wav --voices 1 --skip-done")[2][-1]
