"""Regions, the clipboard, drawing, markers and transforms, in the editor's page."""

from pathlib import Path

import numpy as np
import pytest
from editing import tones
from playwright.sync_api import expect
from sounds import RATE

import sinusoidal
from bridges.steps import STEPS
from sinusoidal import transforms as tf

LONG = [(0, 3, 220), (0, 3, 440), (0, 3, 660)]
SHORT = [(1, 1.4, 1000), (2, 3, 1650)]


def test_a_region_cuts_partials_at_its_edges(opened):
    editor = opened()
    editor.click("Region")
    editor.drag((0.5, 520), (0.8, 380))
    editor.press("Shift+ArrowUp")
    pieces = [(0, 0.5, 440), (0.5, 0.8, 880), (0.8, 3, 440)]
    assert editor.outline() == sorted([LONG[0], LONG[2], *SHORT, *pieces])
    editor.drag((2.2, 700), (2.4, 600))
    editor.drag((2.3, 650), (2.8, 650))
    assert {(0, 2.2, 660), (2.4, 3, 660), (2.7, 2.9, 660)} < set(editor.outline())
    editor.check_script()


def test_cut_copy_and_paste_within_a_sound_and_between_two(opened):
    tf.transpose(tf.select(tones(), frequency=(0, 300)), 7).save("other.sdif")
    editor = opened()
    editor.drag((1.2, 1000))
    editor.press("Control+x")
    editor.drag((0.2, 850))  # on nothing, which sets the cursor
    editor.press("Control+v", "Shift+ArrowUp", "Control+c")
    assert editor.outline() == sorted([*LONG, (0.2, 0.6, 2000), SHORT[1]])
    editor.open("other.sdif")
    editor.press("Control+v")
    assert editor.outline() == [(0, 0.4, 2000), (0, 3, 330)] and editor.selected() == [2000]
    editor.press("a", "Control+c")
    editor.page.get_by_label("Open sounds").select_option("tones.sdif")
    editor.press("Control+v")
    assert len(editor.outline()) == 7
    editor.check_script()


def test_split_and_join(opened):
    editor = opened()
    editor.drag((1.7, 850))
    editor.drag((0.5, 440))
    editor.click("Split", "#edits")
    assert {(0, 1.7, 440), (1.7, 3, 440)} < set(editor.outline())
    editor.press("ArrowUp")
    editor.drag((0.5, 440), holding="Shift")
    editor.press("j")
    (glide,) = (p for p in editor.document.history.sound if 400 < p.frequency[0] < 500)
    assert glide.frequency[[0, -1]].round().tolist() == [440, 466] and glide.amplitude.min() > 0.09
    editor.drag((0.5, 220), holding="Shift")
    editor.press("j")
    expect(editor.page.locator("#messages")).to_contain_text("sound together")
    editor.check_script()


def test_drawing_a_partial_and_redrawing_a_stretch_of_one(opened):
    editor = opened()
    editor.click("Draw")
    editor.drag((0.2, 1200), (0.5, 1500), (0.8, 1200))
    new = editor.document.history.sound[-1]
    assert np.interp([0.2, 0.5, 0.8], new.time, new.frequency) == pytest.approx([1200, 1500, 1200], rel=0.01)
    editor.drag((1, 220))
    editor.drag((1, 220), (1.5, 300), (2, 220))
    old = editor.document.history.sound[-1]
    assert np.interp([0.5, 1.5, 2.5], old.time, old.frequency) == pytest.approx([220, 300, 220], rel=0.01)
    track = sinusoidal.track_pitch(sinusoidal.Partials.of([old]).synthesize(RATE), RATE)  # so its phases fit
    assert track.frequency[10:-10, 0] == pytest.approx(np.interp(track.time[10:-10], old.time, old.frequency), abs=2)
    editor.check_script()


def test_markers_are_added_named_and_dragged(opened):
    editor, markup = opened(), '<img id=made>" #'
    page, top = editor.page, editor.state("view.high") * 0.95

    def markers():
        editor.settle()
        return [(round(time, 1), name) for time, name in editor.document.history.sound.markers]

    for seconds, name in ((1, "one"), (2, markup)):
        editor.drag((seconds, 850))
        editor.press("m")
        page.keyboard.type(name)
        editor.press("Enter")
    editor.drag((1, top), (1.5, top))
    assert markers() == [(1.5, "one"), (2, markup)] and (1.5, 1.7, 1000) in editor.outline()
    editor.drag((2, top), (2.5, top), holding="Alt")
    assert markers()[1][0] == 2.5 and SHORT[1] in editor.outline()
    editor.drag((1.5, top))
    page.keyboard.type("first")
    editor.press("Enter")
    editor.drag((2.5, top))
    editor.click("Remove")
    assert markers() == [(1.5, "first")] and not page.locator("#made").count()
    editor.check_script()


def test_a_transform_is_heard_before_it_is_applied(opened):
    editor = opened()
    page, history = editor.page, editor.document.history
    editor.click("Transform")
    assert page.locator("[name=step] option").count() == len(STEPS)
    editor.drag((1.2, 1000))
    page.get_by_label("Transform", exact=True).select_option("shift")
    for hertz in (100, 200):
        page.get_by_label("Amount", exact=True).fill(str(hertz))
        editor.press("Enter")
        assert editor.selected() == [1000 + hertz] and len(history.steps) == 2
    expect(page.locator("#play")).to_have_attribute("aria-pressed", "true")
    editor.click("Discard")
    assert editor.selected() == [1000] and len(history.steps) == 1
    editor.click("Try")
    editor.click("Apply", "#trial")
    expect(page.locator("#trial")).to_be_hidden()
    editor.click("Morph")
    for position in ("2", "1"):
        page.get_by_label("Strongest").fill(position)
    assert editor.outline() == [LONG[0], LONG[1]] and len(history.steps) == 3
    editor.check_script()


def test_a_dropped_sound_opens_and_can_be_morphed_to_by_a_slider_or_a_curve(opened):
    Path("elsewhere").mkdir()
    tf.transpose(tones(), 2).save("elsewhere/tones.sdif")
    editor = opened()
    page = editor.page
    editor.drop("notes.sdif", b"no partials")
    expect(page.locator("#messages .problem")).to_contain_text("notes.sdif")
    editor.drop("tones.sdif", Path("elsewhere/tones.sdif").read_bytes())
    assert sorted(path.name for path in Path().glob("*.sdif")) == ["tones-2.sdif", "tones.sdif"]
    editor.click("Morph")
    page.get_by_label("Morph", exact=True).fill("0.5")
    assert editor.outline()[0][2] == 233
    box = page.locator("#curve").bounding_box()
    page.mouse.move(box["x"] + 4, box["y"] + box["height"] - 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 1, box["y"] + 1, steps=3)
    page.mouse.up()
    editor.settle()
    lowest = min(editor.document.history.sound, key=lambda p: p.frequency.mean())
    assert lowest.frequency[[0, -1]] == pytest.approx([247, 220], abs=2)
    editor.check_script()


def test_with_no_file_it_starts_by_offering_the_folders(opened):
    editor = opened(None)
    expect(editor.page.locator("#opening option")).to_have_text(["tones.sdif", "voice.wav"])
    editor.click("Open", "#opening")
    expect(editor.page.locator("#name")).to_have_text("tones.sdif")
    assert len(editor.desk.documents) == 1


@pytest.mark.parametrize(("kind", "pattern"), [("supercollider", "play.scd"), ("max", "*.maxpat"), ("pd", "*.pd")])
def test_a_patch_is_exported(opened, kind, pattern):
    editor = opened()
    editor.click("Export…")
    editor.page.locator("[name=kind]").select_option(kind)
    editor.click("Export", "#saving")
    expect(editor.page.locator("#messages")).to_contain_text("open")
    assert list(Path("tones-edited").glob(pattern))


def test_a_second_try_takes_the_selection_as_it_is_now(opened):
    editor = opened()
    editor.drag((1.2, 1000))
    editor.attempt("shift", "100")
    editor.drag((0.5, 440))
    editor.click("Try")
    assert [hertz for *_, hertz in editor.outline()] == [220, 540, 660, 1100, 1650]
    editor.check_script()


def test_the_sliders_show_their_trial_and_nothing_else(opened):
    for name, semitones in (("a.sdif", 2), ("b.sdif", -2)):
        tf.transpose(tones(), semitones).save(name)
    editor = opened("a.sdif")
    page = editor.page
    editor.open("b.sdif")
    editor.open("tones.sdif")
    editor.click("Morph")
    page.get_by_label("Morph", exact=True).fill("1")
    assert editor.outline()[0][2] == 247
    page.get_by_label("Morph to").select_option("b.sdif")
    assert editor.outline()[0][2] == 196
    page.get_by_label("Strongest").fill("1")
    assert len(editor.outline()) == 2 and page.get_by_label("Morph", exact=True).input_value() == "0"
    page.get_by_label("Strongest").fill("9")
    assert editor.sound is editor.document.history.step.unedited
    page.get_by_label("Strongest").fill("1")
    editor.press("Control+z")
    expect(page.locator("#strongest-shown")).to_have_text("all")


def test_a_line_is_drawn_on_from_a_partials_end_and_a_selection_is_marked(opened):
    editor = opened()
    editor.click("Draw")
    editor.drag((1.2, 1000))
    editor.drag((1.39, 1000), (1.7, 1000), (1.9, 1000))
    (longer,) = (p for p in editor.sound if 900 < p.frequency[0] < 1100)
    assert (longer.time[-1], np.interp(1.7, longer.time, longer.amplitude)) == pytest.approx((1.9, 0.1), abs=0.01)
    editor.attempt("mark", "0.5:here")
    assert editor.sound.markers == ((1.5, "here"),)
    editor.check_script()
