"""Editing by note in the page, and correcting what was heard."""

import mido
import music21
import numpy as np
import pytest
import soundfile
from editing import LOWER, UPPER, performed, recorded, strength
from playwright.sync_api import expect
from programs import until
from sounds import RATE, hertz, snr

import sinusoidal
from sinusoidal import transforms as tf


@pytest.fixture
def duet(opened):
    recorded()
    return opened("duet.wav", voices=2)


def swing(note):
    middle = note.pitch(np.linspace(note.onset + 0.2, note.offset - 0.2, 100))
    return np.ptp(1200 * np.log2(middle)) / 2


def test_one_key_finds_the_notes_and_goes_back(opened):
    recorded()
    editor = opened("duet.wav")
    editor.press("v")
    assert (editor.pitches(0), editor.pitches(1)) == ([69, 72, 71, 69], [53, 56])
    until(lambda: editor.colour(0.5, hertz(69))[3] > 120 > editor.colour(0.5, hertz(62))[3])
    upper, lower = (editor.colour(1.4, hertz(key + 0.3)) for key in (72, 53))
    assert upper[2] > upper[0] and lower[0] > lower[1]  # each voice has its colour
    editor.press("v")
    until(lambda: editor.colour(0.5, 3 * hertz(53))[3] > 120)
    editor.check_script()


def test_a_note_is_dragged_inside_a_chord_and_heard_as_it_goes(duet):
    whole, page = duet.sound.synthesize(), duet.page
    page.get_by_label("Key").select_option("A minor")
    page.get_by_label("440 Hz").check()
    page.mouse.move(*duet.at(1.4, hertz(72.2)))
    page.mouse.down()
    page.mouse.move(*duet.at(1.4, hertz(73.4)), steps=3)
    alone = duet.first_piece()
    assert strength(alone, 0.1, 0.7, 72) > strength(alone, 0.1, 0.7, 53) + 25
    until(lambda: page.evaluate("pieces[0][2].playbackRate.value") == pytest.approx(2 ** (1.8 / 12), rel=0.004))
    duet.forget()
    page.mouse.up()
    assert duet.sound.notes[2].frequency == pytest.approx(hertz(74), rel=1e-4)  # on the key's line, and not on C sharp
    after = duet.played(0.7)
    assert strength(after, 0.1, 0.7, 74) > strength(after, 0.1, 0.7, 72) + 8  # the lower note has a harmonic there
    assert strength(after, 0.1, 0.7, 53) == pytest.approx(strength(whole, 1.1, 1.7, 53), abs=0.3)
    assert snr(whole[later := slice(round(2.8 * RATE), None)], duet.sound.synthesize()[later]) > 60  # past its ring
    duet.click("Snap")
    duet.drag((1.4, hertz(74)), (1.4, hertz(73.4)))
    assert duet.sound.notes[2].frequency == pytest.approx(hertz(73.4), rel=0.004)
    duet.check_script()


def test_its_ends_its_vibrato_its_level_and_its_tuning_have_handles_or_keys(duet):
    old = duet.sound.notes[2]
    duet.drag((old.offset - 0.01, old.frequency), (old.offset - 0.21, old.frequency))
    duet.drag((old.onset + 0.01, old.frequency), (old.onset + 0.11, old.frequency))
    new = duet.sound.notes[2]
    assert (new.onset, new.offset) == pytest.approx((old.onset + 0.1, old.offset - 0.2), abs=0.015)
    duet.drag((3.2, hertz(69)))
    duet.press("]", "]", ",", "}", "Shift+U")
    assert swing(duet.sound.notes[-1]) == pytest.approx(45, abs=8)
    assert duet.state("selection.notes") == [5]
    duet.page.get_by_label("440 Hz").check()
    duet.page.get_by_label("Key").select_option("A minor")
    duet.drag((1.4, hertz(72.2)))
    duet.press("u", "Shift+H")
    added, tuned = sorted((n.frequency for n in duet.sound.notes if 1 < n.onset < 1.5), reverse=True)
    assert tuned == pytest.approx(hertz(72), rel=1e-3) and added == pytest.approx(hertz(76), rel=0.01)
    duet.check_script()


def test_a_note_that_is_chosen_while_an_edit_is_at_work_takes_the_next_one(duet):
    held, page = [], duet.page
    duet.drag((1.4, hertz(72.2)))
    page.route("**/edit*", lambda route: held.append(route), times=1)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    page.mouse.click(*duet.at(1, hertz(53)))
    page.keyboard.press("ArrowDown")
    until(lambda: page.wait_for_timeout(10) or held)
    held[0].continue_()
    duet.settle()
    assert (duet.pitches(0), duet.pitches(1)) == ([69, 74, 71, 69], [52, 56])


def test_notes_are_named_as_their_key_spells_them(duet):
    names = "async hertz => hertz.map((await import('./notes.js')).nameOf).join(' ')"
    for key, spelt in {"E major": "C♯4 A♯4", "F major": "D♭4 B♭4", "D minor": "C♯4 B♭4"}.items():
        duet.page.get_by_label("Key").select_option(key)
        assert duet.page.evaluate(names, [hertz(61), hertz(70)]) == spelt


def test_a_voice_is_muted_or_soloed_and_that_is_no_edit(duet):
    for button, notes in (("Mute voice 0", LOWER), ("Solo voice 0", UPPER)):
        duet.click(button)
        duet.forget()
        duet.press("Space")
        assert snr(performed(notes)[: round(0.3 * RATE)], duet.played(0.3)[: round(0.3 * RATE)]) > 12
        duet.press("Space")
    assert not duet.document.unsaved


def test_the_harmonics_tool_takes_one_note_alone(opened):
    whole = recorded()
    editor = opened("duet.wav")
    editor.press("h")
    editor.drag((0.5, hertz(69)))
    until(lambda: editor.state("selection.notes"))
    editor.press("ArrowUp", "ArrowUp")
    assert (editor.pitches(0), editor.pitches(1)) == ([71, 72, 71, 69], [53, 56])
    assert snr(whole[round(1.1 * RATE) :], editor.sound.synthesize()[round(1.1 * RATE) :]) > 40


def test_corrections_share_the_partials_out_again_and_leave_the_sound(duet):
    whole = duet.sound.synthesize()
    duet.press("e")
    expect(duet.page.locator("#correcting")).to_contain_text("The sound does not change")
    duet.drag((1, hertz(53)))
    duet.press("c")
    assert duet.pitches(1) == [53, 53, 56]
    duet.drag((0.5, hertz(53)))
    duet.press("j")  # with the next of its own voice
    assert (duet.pitches(0), duet.pitches(1)) == ([69, 72, 71, 69], [53, 56])
    duet.drag((2.3, hertz(71)))
    duet.press("Delete")
    assert duet.pitches(0) == [69, 72, 69]
    duet.drag((1.9, hertz(71)), (2.7, hertz(71)))
    assert duet.pitches(0) == [69, 72, 71, 69]
    duet.drag((3.2, hertz(69)))
    duet.page.get_by_label("Voice", exact=True).select_option("A new voice")
    assert duet.pitches(2) == [69] and snr(whole, duet.sound.synthesize()) > 48
    duet.click("Done")
    duet.drag((2.3, hertz(71)))
    duet.press("Delete")
    after = duet.sound.synthesize()
    assert strength(after, 2, 2.6, 71) < strength(whole, 2, 2.6, 71) - 20
    assert strength(after, 2, 2.6, 56) == pytest.approx(strength(whole, 2, 2.6, 56), abs=0.3)
    duet.check_script()


def test_exports_have_the_notes_that_the_page_shows(opened):
    soundfile.write("sharp.wav", performed([(a, b, key + 0.4) for a, b, key in UPPER]), RATE)
    editor = opened("sharp.wav", voices=1)
    editor.press("a", "ArrowUp", "ArrowUp", "Escape")
    editor.attempt("stretch", "2")
    editor.press("Space", "e")
    last = editor.sound.notes[-1]
    editor.drag((6.5, last.frequency), (6.5, last.frequency * 2 ** (-1 / 12)))
    shown = editor.page.evaluate("""Promise.all([import("./notes.js"), import("./state.js")])
      .then(([{ nameOf }, { state }]) => state.notes.map(({ hertz }) => nameOf(hertz)))""")
    assert shown == ["B4", "D5", "C♯5", "A♯4"]
    for name in ("x.midi", "x.xml", "x.csv"):
        editor.export(name, "notes")
    assert [m.note for m in mido.MidiFile("x.midi") if m.type == "note_on"] == [71, 74, 73, 70]
    written = music21.converter.parse("x.xml", format="musicxml").stripTies().flatten().notes
    assert [note.pitch.midi for note in written] == [71, 74, 73, 70]
    assert [n.onset for n in sinusoidal.load_notes("x.csv")] == pytest.approx([0.2, 2, 3.8, 5.6], abs=0.08)
    editor.export("bent.mid", "notes", tuning="bend")
    assert swing(sinusoidal.load_notes("bent.mid")[-1]) > 12
    midi = editor.document.folder.path / "x.midi"
    before = midi.rename("kept").read_bytes()
    editor.check_script()
    assert midi.read_bytes() == before


def test_a_note_is_edited_in_both_channels_and_pasted(opened):
    wide = np.column_stack([performed(UPPER) + 0.3 * performed(LOWER), 0.3 * performed(UPPER) + performed(LOWER)])
    soundfile.write("wide.wav", wide / 2, RATE)
    editor = opened("wide.wav", voices=2, channels="all")
    editor.drag((1.4, hertz(72.2)))
    editor.press("Shift+ArrowDown", "Control+c")
    left, right = editor.sound.synthesize().T
    assert strength(left, 1.1, 1.7, 60) - strength(right, 1.1, 1.7, 60) == pytest.approx(10.5, abs=1)
    editor.drag((3, hertz(64)))
    editor.press("Control+v", "ArrowUp")
    assert len(editor.pitches()) == 7 and 61 in editor.pitches()
    editor.drop("other.wav", (editor.document.folder.path / "wide.wav").read_bytes())
    assert editor.document.name == "other.wav" and editor.sound.channels == 2 and len(tf.select(editor.sound, voices=0))
