"""Saving, exporting, recovering and going between sounds, in the page."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from editing import recorded, same_sound, tones
from playwright.sync_api import expect
from programs import until
from sounds import RATE, hertz, snr

import sinusoidal
from bridges.editor.rescue import PLACE


def rows_of(notes):
    return np.array([(note.onset, note.offset, note.frequency, note.voice) for note in notes]).reshape(-1, 4)


def test_save_keeps_all_that_is_needed_to_go_on(opened):
    recording = recorded()
    editor = opened("duet.wav", voices=2)
    residual = recording - editor.sound.synthesize(noise=0)
    editor.drag((1, hertz(53)))
    editor.press("e", "c", "e", "Escape", "m", "Enter")
    editor.attempt("delay", "1")
    editor.save("work.sdif")
    Path("moved").mkdir()
    for name in ("duet.wav", "work.sdif"):
        shutil.move(name, "moved")
    again = opened("moved/work.sdif")
    assert (
        rows_of(again.sound.notes) == pytest.approx(rows_of(editor.sound.notes), rel=1e-6) and len(again.pitches()) == 7
    )
    assert again.sound.markers == editor.sound.markers and snr(editor.sound.synthesize(), again.sound.synthesize()) > 60
    first = again.seek(2.5) - RATE
    for key, samples in (("3", recording), ("4", None)):
        again.press(key)
        piece = again.first_piece("Space")
        assert (
            np.std(piece) < 3 * np.std(residual) if samples is None else snr(samples[first:][: len(piece)], piece) > 80
        )
        again.press("Space")
    again.press("Control+Shift+s")
    expect(again.page.get_by_label("Name")).to_have_value("work-edited.sdif")


def test_export_never_changes_where_save_goes_and_asks_before_it_writes_there(opened):
    editor = opened()
    editor.save("s.sdif")
    editor.export("s.txt", "partials")
    text = Path("s.txt").read_bytes()
    editor.drag((1.2, 1000))
    editor.press("Delete")
    editor.export("t.sdif", "partials")
    expect(editor.page.locator("#unsaved")).to_be_visible()
    editor.press("Control+s")
    assert len(sinusoidal.load("s.sdif")) == 4 and Path("s.txt").read_bytes() == text
    editor.export("s.sdif", "partials", variant="chords")
    expect(editor.page.locator("#existing")).to_contain_text("where this sound is saved")
    editor.click("Replace")
    expect(editor.page.locator("#unsaved")).to_be_visible()


def test_no_recording_is_replaced_even_if_the_file_does_not_name_it(opened):
    editor, before = opened(), Path("voice.wav").read_bytes()
    editor.export("voice.wav")
    expect(editor.page.locator("#saving .problem")).to_contain_text("never replaced")
    editor.page.get_by_label("Name").fill("new.wav")
    editor.page.locator("#saving [name=confirm]").dblclick()
    editor.settle()
    assert Path("voice.wav").read_bytes() == before and Path("new.wav").exists()
    assert not editor.page.locator("dialog[open]").count()


def test_the_dialog_for_notes_keeps_its_tuning_and_says_what_is_missing(opened):
    editor = opened()
    page = editor.page
    editor.press("Control+e")
    for name, value in (("kind", "notes"), ("tuning", "bend"), ("notes", "chords")):
        page.locator(f"#saving [name={name}]").select_option(value)
    page.get_by_label("Most at once").fill("")
    editor.press("Enter")
    expect(page.locator("#saving .problem")).to_contain_text("Most at once")
    expect(page.locator("[name=tuning]")).to_have_value("bend")


def test_unsaved_edits_are_offered_at_the_next_start(opened):
    editor = opened()
    editor.drag((1.2, 1000))
    editor.press("Delete")
    until(lambda: list(Path(PLACE).glob("*.sdif")))
    editor.press("Control+z")
    until(lambda: not Path(PLACE).exists())
    editor.press("Control+y")
    until(lambda: list(Path(PLACE).glob("*.sdif")))
    later = opened()
    later.click("Recover")
    expect(later.page.locator("#recovering")).to_be_hidden()
    assert later.document.name == "tones-recovered.sdif" and len(later.sound) == 4


def test_a_file_that_has_changed_is_opened_afresh(opened):
    editor = opened()
    sinusoidal.Partials.of(list(tones())[:2], rate=RATE).save("tones.sdif")
    editor.open("tones.sdif")
    expect(editor.page.locator("#sounds option")).to_have_text(["tones.sdif (as it was)", "tones.sdif"])
    assert len(editor.sound) == 2


def test_each_sound_is_as_it_was_left(opened):
    editor = opened()
    editor.drag((1.2, 1000))
    editor.attempt("shift", "100")
    editor.press("Space", "o", "z", "2")
    editor.seek(1.1)
    names = ("view.start", "view.end", "view.low", "cursor", "loop", "source", "selection.count", "file.onTrial")
    left = [editor.state(name) for name in names]
    editor.open("voice.wav")
    assert not any(editor.state(name) == value for name, value in zip(names, left, strict=True))
    editor.page.get_by_label("Open sounds").select_option("tones.sdif")
    for _ in range(2):
        assert editor.selected() == [1100]
        assert [editor.state(name) for name in names] == [pytest.approx(value) for value in left]
        editor.reload()


def random_step(editor, rng):
    sound = editor.sound
    start = rng.uniform(0.1, 0.6) * sound.duration
    by_notes, choice = editor.state("showing") == "notes", rng.choice(list("eeeeeuusrvt"))
    if choice == "e" and by_notes and sound.notes:
        note = sound.notes[int(rng.integers(len(sound.notes)))]
        editor.drag(((note.onset + note.offset) / 2, note.frequency))
        edits = [["ArrowUp"], ["ArrowDown", ","], ["["], ["u"], ["e", "c", "e"], ["e", "Delete", "e"], ["Shift+H"]]
        editor.press(*edits[rng.integers(len(edits))])
    elif choice == "e":
        editor.region(start, start + 0.4)
        edits = [["ArrowUp", ","], ["Control+x", "Control+v", "."], ["i", ","], ["Control+c", "Home", "Control+v"]]
        editor.press(*edits[rng.integers(len(edits))])
    elif choice == "t":
        editor.press("Escape", "Escape")
        editor.attempt(
            *[("stretch", "1.2"), ("reverse",), ("crop", f"0.2:{0.9 * sound.duration:.2f}")][rng.integers(3)]
        )
        editor.click(rng.choice(["Apply", "Discard"]), "#trial")
        editor.press(*["Space"] * editor.state("playing"))
    elif choice == "u":
        editor.press(rng.choice(["Control+z", "Control+z", "Control+y"]))
    elif choice == "s":
        editor.page.get_by_label("Open sounds").select_option(index=1 - editor.state("file.index"))
    elif choice == "r":
        editor.reload()
    else:
        editor.press("v")
    editor.press("f")


@pytest.mark.filterwarnings("ignore::sinusoidal.SinusoidalWarning")
@pytest.mark.parametrize("seed", range(2))
def test_the_page_the_server_the_file_and_the_script_agree_after_a_random_walk(opened, seed):
    recorded()
    recorded("solo.wav", [(0.2, 1, 62), (1, 2, 65), (2.2, 3.5, 64)])
    editor, rng = opened("duet.wav", voices="auto"), np.random.default_rng(seed)
    editor.open("solo.wav")
    for count in range(1, 25):
        random_step(editor, rng)
        sound = editor.sound
        shown = editor.state("notes.map(({ onset, offset, hertz, voice }) => [onset, offset, hertz, voice])")
        assert np.array_equal(np.reshape(shown, (-1, 4)), rows_of(sound.notes))
        until(
            lambda sound=sound: (
                editor.state("sound.time.length") >= len(sound.time) and editor.state("sound.step === state.file.step")
            )
        )
        assert editor.state("sound.count") == len(sound)
        if count % 8 == 0:
            first = round(editor.state("cursor") * RATE) * (editor.state("cursor") < sound.duration)
            piece = editor.first_piece("Space")
            editor.press("Space")
            assert np.array_equal(piece, sound.synthesize()[first : first + len(piece)])
            editor.save(name := f"{count}.sdif")
            saved = Path(name).rename("kept.sdif")
            assert snr(sound.synthesize(), sinusoidal.load(saved).synthesize()) > 55
            exec(editor.desk.saver.script(), made := {})
            assert same_sound(made["sound"], sound) and Path(name).read_bytes() == saved.read_bytes()
