"""The editor's page, in Chromium, with real clicks and keys."""

import re
import runpy
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from editing import TONES, recorded, tones
from folders import ROOT
from playwright.sync_api import expect
from programs import until
from sounds import RATE, snr

import sinusoidal
from bridges.steps import STEPS
from sinusoidal import Marker, Noise, Partials
from sinusoidal import transforms as tf


def test_select_delete_undo_save_and_load(opened):
    editor, before = opened(), Path("tones.sdif").read_bytes()
    editor.drag((1.5, 440))
    editor.click("Delete")
    expect(editor.page.locator("#summary")).to_contain_text("4 partials")
    editor.click("Undo")
    assert editor.selected() == [440]
    editor.drag((0.8, 1100), (1.1, 600))
    editor.press("Delete", "Control+z", "Control+Shift+z")
    editor.save("fewer")
    expect(editor.page.locator("#unsaved")).to_be_hidden()
    assert [p.frequency[0] for p in sinusoidal.load("fewer.sdif")] == [220, 440, 1650]
    assert Path("tones.sdif").read_bytes() == before


def test_partials_are_drawn_where_they_are_and_shaded_by_level(opened):
    editor = opened()
    for axis in ("Log", "Linear"):
        editor.click(axis)
        until(lambda: editor.colour(2.3, 440)[3] > 200 and editor.colour(2.3, 1650)[3] > 60)
        assert (
            editor.colour(2.3, 220)[:3].sum() > editor.colour(2.3, 660)[:3].sum() > editor.colour(2.3, 1650)[:3].sum()
        )
        assert editor.colour(2.3, 1000)[3] < 40
    editor.page.mouse.move(*editor.at(1.2, 1000))
    expect(editor.page.locator("#readout")).to_have_text(
        re.compile(r"B5 \+21¢ +1000.0 Hz +.20.0 dB\s1.(200|199|201) s")
    )
    editor.drag((2.3, 440))
    until(lambda: editor.colour(2.3, 440)[0] > 2 * editor.colour(2.3, 440)[2] - 100)

    editor.press("a", "Delete", "g")
    until(lambda: editor.colour(2.3, 440)[3] > 100 > editor.colour(2.3, 1000)[3] and editor.colour(2.3, 440)[0] < 200)


def test_zoom_keeps_the_point_under_the_pointer_and_pan_follows_the_hand(opened):
    editor = opened()
    editor.page.mouse.move(*(point := editor.at(1.2, 1000)))
    width = editor.at(1.4, 1000)[0] - point[0]
    editor.page.mouse.wheel(0, -150)
    until(lambda: editor.at(1.4, 1000)[0] - point[0] > 1.3 * width)
    assert editor.at(1.2, 1000) == pytest.approx(point, abs=1)
    target = editor.at(1.0, 1000)
    editor.drag((1.2, 1000), (1.0, 1000), button="right")
    assert editor.at(1.2, 1000) == pytest.approx(target, abs=1)


def test_every_way_to_select(opened):
    editor = opened()
    page = editor.page
    editor.drag((0.5, 220))
    editor.drag((1.2, 1200), (1.25, 600), holding="Shift")
    assert editor.selected() == [220, 660, 1000]
    editor.drag((0.5, 660), holding="Alt")
    editor.click("Select", ".tabs")
    editor.click("Invert")
    assert editor.selected() == [440, 660, 1650]
    expect(page.locator("#selected")).to_have_text("3 partials and noise")

    editor.click("Lasso")  # an L, whose box would hold the short partial too
    editor.drag((0.5, 750), (2.3, 750), (2.3, 1800), (2.6, 1800), (2.6, 600), (0.5, 600))
    assert editor.selected() == [660, 1650]

    page.get_by_label("Level in dB").fill("-23")
    editor.click("Select", "#by-level")
    assert editor.selected() == [660, 1650]
    editor.click("Within")
    page.get_by_label("Duration", exact=True).select_option("Longer than")
    page.get_by_label("Duration in seconds").fill("2")
    editor.press("Enter")
    assert editor.selected() == [660]

    editor.click("New")
    editor.click("Harmonics")
    editor.drag((0.5, 220))
    assert editor.selected() == [220, 440, 660]
    for which, fundamental, expected in (("odd", "A3", [220, 660]), ("2-3", "", [440, 660]), ("1", "1000", [1000])):
        page.locator("[name=which]").fill(which)
        page.locator("[name=fundamental]").fill(fundamental)
        editor.press("Enter")
        assert editor.selected() == expected


def test_every_edit_and_the_script_that_the_page_shows(opened):
    name = 'it\'s "é" \\ <b>'
    editor = opened(Path("tones.sdif").rename(f"{name}.sdif"))
    editor.drag((1.2, 1000))
    for kind, amount in {"gain": -20, "transpose": -12, "shift": 50, "move": 0.5, "stretch": 2}.items():
        editor.page.locator(f"#{kind}").fill(str(amount))
        editor.click("Apply", f"[data-edit={kind}]")
    editor.settle()
    editor.drag((1.8, 550), (1.8, 1110))  # snaps to the octave
    editor.drag((1.8, 1100), (1.3, 1100))
    editor.press("ArrowUp", "ArrowUp", "k")
    editor.save(f"{name} 2.sdif")
    (only,) = sinusoidal.load(saved := Path(f"{name} 2.sdif").rename("saved.sdif"))
    assert only.time[[0, -1]] == pytest.approx([1, 1.8], abs=0.005)
    assert (only.frequency.mean(), only.amplitude.max()) == pytest.approx((1100 * 2 ** (2 / 12), 0.01))

    editor.click("Script")
    expect(editor.page.locator("#script")).to_be_visible()
    exec(editor.page.locator("#script").inner_text(), {})
    assert Path(f"{name} 2.sdif").read_bytes() == saved.read_bytes()


def test_space_plays_with_a_moving_playhead(opened):
    editor = opened()
    page = editor.page

    def heard():
        pieces = page.evaluate("pieces.splice(0).map(([when, b]) => [when, [...b.getChannelData(0).slice(0, 999)]])")
        return [when for when, _ in pieces], np.array([samples for _, samples in pieces])

    editor.click("Everything")  # Space must not press it again
    editor.press("Space")
    until(lambda: page.locator("#playhead").bounding_box()["x"] > editor.at(0.3, 440)[0])
    editor.press("Space")
    expect(page.locator("#clock")).to_have_text("0:00.00")
    times, pieces = heard()
    assert snr(tones().synthesize()[round(0.3 * RATE) :][:999], pieces[1]) > 100
    assert times[1] - times[0] > 0.3 - 1e-9

    editor.drag((1.2, 1000))
    editor.forget()
    editor.press("2", "Space")
    expect(page.locator("#play")).to_have_attribute("aria-pressed", "false")  # it ends with the selection
    assert snr(0.1 * np.cos(2 * np.pi * 1000 * np.arange(999) / RATE), heard()[1][0]) > 60


def test_naming_the_recording_gives_the_original_and_a_new_analysis(opened, monkeypatch):
    editor = opened()
    page = editor.page
    expect(page.locator("#summary")).to_contain_text("no recording")
    editor.click("Original")
    editor.click("Use it")
    expect(page.locator("#summary")).to_contain_text("from voice.wav")
    editor.press("Space")
    samples = until(lambda: page.evaluate("pieces.length && [...pieces[0][1].getChannelData(1).slice(0, 9999)]"))
    assert snr(soundfile.read("voice.wav")[0][:9999], samples) > 100

    release, analyze = threading.Event(), sinusoidal.analyze

    def slow(path, progress, **settings):
        progress(0.4)
        release.wait(30)
        return analyze(path, progress=progress, **settings)

    monkeypatch.setattr(sinusoidal, "analyze", slow)
    editor.click("Analyse…")
    page.locator("[name=spacing]").fill("150")
    page.locator("[name=estimator]").select_option("parabolic")
    editor.click("Analyse", "#analysing")
    expect(page.locator("#elapsed")).to_contain_text("40%")
    editor.click("Stop")
    editor.settle()
    release.set()
    editor.click("Analyse", "#analysing")
    expect(page.locator("#analysing")).to_be_hidden()
    settings = editor.document.history.sound.settings
    assert (settings["spacing"], settings["estimator"], len(editor.document.history.steps)) == (150, "parabolic", 2)


def test_edits_outlast_a_reload_and_replacing_asks_first(opened):
    editor, before = opened(), Path("tones.sdif").read_bytes()
    page = editor.page
    editor.drag((1.2, 1000))
    editor.press("Delete")
    page.reload()
    expect(page.locator("#summary")).to_contain_text("4 partials")

    editor.save("../out.sdif")
    expect(page.locator("#saving .problem")).to_contain_text("is not inside")
    page.get_by_label("Name").fill("tones.sdif")
    editor.press("Enter")
    expect(page.locator("#replacing")).to_contain_text("tones.sdif is the file that you opened")
    editor.press("Enter")  # the safe answer
    assert Path("tones.sdif").read_bytes() == before

    editor.click("Save", "#saving")
    editor.click("Replace")
    expect(page.locator("#unsaved")).to_be_hidden()
    assert len(sinusoidal.load("tones.sdif")) == 4


def test_a_format_is_picked_by_name_or_variant_and_says_what_it_cannot_hold(opened):
    editor = opened()
    editor.export("my.pyramid", "partials", variant="rbep")
    expect(editor.page.locator("#messages .note")).to_contain_text(re.compile("^my.pyramid.sdif.*cannot hold.*noise"))
    assert b"RBEP" in Path("my.pyramid.sdif").read_bytes()
    for name, start in (("a.TXT", b"par-text-partials"), ("a.wav", b"RIFF"), ("b.sdif", b"SDIF")):
        editor.export(name, "partials")
        assert Path(name).read_bytes().startswith(start)
    assert sinusoidal.load("b.sdif").noise  # the variant has not stuck


def test_a_key_works_at_once_after_a_dialog_closes(opened):
    editor = opened()
    editor.press("Control+s")
    editor.page.get_by_label("Name").evaluate("""(field) => {
      field.closest("dialog").close();
      field.dispatchEvent(new KeyboardEvent("keydown", { key: "a", bubbles: true }));
    }""")
    assert len(editor.selected()) == len(TONES)


def test_export_to_sound_and_midi(opened):
    editor = opened()
    for kind in ("Sound", "MIDI or notation"):
        editor.click("Export…")
        editor.page.locator("[name=kind]").select_option(kind)
        editor.click("Export", "#saving")
        expect(editor.page.locator("#saving")).to_be_hidden()
    assert snr(tones().synthesize(), soundfile.read("tones-edited.wav")[0]) > 100
    assert Path("tones-edited.mid").read_bytes().startswith(b"MThd")


def test_names_are_shown_as_text(opened):
    markup = "<img src=x id=made>&amp;"
    tones(markers=(Marker(1, markup),), settings={"tracker": markup, "spacing": markup}).save(f"{markup}.sdif")
    Path("voice.wav").rename(f"{markup}.wav")
    editor = opened(f"{markup}.sdif")
    page = editor.page
    expect(page.locator("h1 #name")).to_have_text(f"{markup}.sdif")
    editor.click("Analyse…")
    editor.click("Use it")
    expect(page.locator("#summary")).to_contain_text(f"from {markup}.wav")
    editor.click("Cancel", "#analysing")
    editor.save(f"{markup}.sdif")
    expect(page.locator("#existing")).to_contain_text(markup)
    editor.click("Replace")
    expect(page.locator("#saving")).to_be_hidden()
    expect(page.locator("#messages")).to_contain_text(f"{markup}.wav lasts 1.00 s")
    editor.press("?")
    expect(page.locator("#help")).to_contain_text("Play or stop")
    assert page.locator("img, #made").count() == 0


def test_the_page_never_sets_markup():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("bridges/editor/page/*.js"))
    assert "textContent" in sources
    assert re.findall(r"\w*HTML\w*|document\.write", sources) == []


def test_the_benchmark_measures(browser, folder, capsys):
    tones().save("tones.sdif")
    with browser.new_page() as page:
        runpy.run_path(str(ROOT / "benchmarks" / "editor.py"))["measure"](page, Path("tones.sdif"), 4)
    assert re.search(r"^pan +\d.*a gain takes", capsys.readouterr().out, re.MULTILINE | re.DOTALL)


def test_a_click_selects_a_component_in_both_channels(opened):
    tf.mix(sinusoidal.load("tones.sdif"), sinusoidal.Partials.of([], channels=2)).save("wide.sdif")
    editor = opened("wide.sdif")
    editor.drag((1.5, 440))
    assert editor.selected() == [440, 440]


def test_keys_that_are_pressed_while_it_is_busy_all_count(opened, monkeypatch):
    editor, transpose = opened(), tf.transpose
    monkeypatch.setattr(tf, "transpose", lambda *given: time.sleep(0.7) or transpose(*given))
    editor.drag((1.2, 1000))
    for _ in range(7):
        editor.page.keyboard.press("ArrowUp", delay=100)
    assert editor.selected() == [round(1000 * 2 ** (7 / 12))]


def test_a_partial_that_is_clicked_while_it_is_busy_takes_the_next_key(opened):
    editor, held = opened(), []
    editor.drag((1.2, 1000))
    editor.page.route("**/edit*", lambda route: held.append(route), times=1)
    editor.page.keyboard.press("ArrowUp")
    editor.page.mouse.click(*editor.at(1.5, 440))
    editor.page.keyboard.press("ArrowDown")
    until(lambda: editor.page.wait_for_timeout(10) or held)
    held[0].continue_()
    editor.settle()
    assert editor.selected() == [415]


def test_saving_again_asks_nothing_unless_the_file_has_changed(opened):
    editor = opened()
    editor.save("mine.sdif")
    editor.drag((1.2, 1000))
    editor.press("Delete", "Control+s")
    assert len(sinusoidal.load("mine.sdif")) == 4 and not editor.page.locator("dialog[open]").count()
    tones().save("mine.sdif")
    editor.press("Control+s")
    expect(editor.page.locator("#replacing")).to_be_visible()


def test_the_wrong_recording_can_be_changed(opened):
    soundfile.write("right.wav", tones().synthesize(), RATE)
    editor = opened()
    for shown, name in (("no recording", "voice.wav"), ("from voice.wav", "right.wav")):
        editor.click(shown)
        editor.page.locator("#naming select").select_option(name)
        editor.click("Use it")
    expect(editor.page.locator("#summary")).to_contain_text("from right.wav")
    assert editor.document.reference(editor.document.history.step).original.length == 3 * RATE


@pytest.mark.filterwarnings("ignore:(?s).*mixed to mono")
def test_a_mixdown_is_told_and_each_analysis_has_its_own_name(opened):
    soundfile.write("wide.wav", np.column_stack([tones().synthesize()] * 2) * [1, 0.5], RATE)
    editor = opened("wide.wav")
    expect(editor.page.locator("#messages")).to_contain_text("2 channels were mixed to mono")
    for name, value in (("channels", "all"), ("quality", "draft")):
        editor.press("r")
        editor.page.locator(f"#analysing [name={name}]").select_option(value)
        editor.click("Analyse", "#analysing")
        expect(editor.page.locator("#analysing")).to_be_hidden()
    assert len({step.title for step in editor.document.history.steps}) == 3
    expect(editor.page.locator("#summary")).not_to_contain_text("mixed")


def test_every_button_is_on_a_narrow_screen(opened):
    editor = opened(width=720)
    for tab in ("Notes", "Select", "Edit", "Transform", "Morph"):
        editor.click(tab, ".tabs")
        boxes = [button.bounding_box() for button in editor.page.locator("button:visible").all()]
        assert len(boxes) > 30 and all(0 <= box["x"] <= 720 - box["width"] for box in boxes)


def test_everything_fits_a_small_window_and_is_explained(opened):
    recorded()
    editor = opened("duet.wav", voices=2)
    overflowing = "(each) => each.scrollHeight > each.clientHeight + 1 || each.scrollWidth > each.clientWidth + 1"
    unexplained = """() => [...document.querySelectorAll("body > :not(dialog) :is(button, input, select, summary)")]
      .filter((each) => !each.closest("[title]")).map((each) => each.outerHTML)"""
    for tab in ("Notes", "Select", "Edit", "Morph", "Transform"):
        editor.click(tab, ".tabs")
        for step in STEPS if tab == "Transform" else [None]:
            if step:
                editor.page.get_by_label("Transform", exact=True).select_option(step)
            assert not editor.page.locator("aside").evaluate(overflowing), (tab, step)
            assert editor.page.evaluate(unexplained) == []
        assert editor.page.locator(".history").bounding_box()["height"] >= 130
    editor.press("?")
    assert not editor.page.locator("#helping").evaluate(overflowing)


def test_a_menu_gives_the_keys_back_and_a_message_goes_with_the_next_edit(opened):
    editor = opened()
    editor.attempt("stretch", "none")
    expect(editor.page.locator("#messages .problem")).to_be_visible()
    editor.page.get_by_label("Transform", exact=True).focus()
    editor.press("2")
    assert editor.state("source") == "selection"
    editor.drag((1.2, 1000))
    editor.press("ArrowUp")
    expect(editor.page.locator("#messages p")).to_have_count(0)


def test_the_light_theme_follows_the_system(opened):
    editor = opened(theme="light")
    until(lambda: editor.colour(2.3, 220)[3] > 200 and editor.colour(2.3, 220)[:3].sum() < 250)
    editor.page.emulate_media(color_scheme="dark")
    until(lambda: editor.colour(2.3, 220)[:3].sum() > 600)


def test_the_sides_the_noise_and_the_chord_are_shown(opened):
    left, right = (replace(partial, channel=side) for side, partial in enumerate(list(tones())[:2]))
    Partials.of([left, right], noise=[Noise([0, 1], [280, 360], [[0.05], [0.05]])], rate=RATE).save("wide.sdif")
    editor = opened("wide.sdif")
    editor.press("w", "Shift+N")
    until(lambda: editor.colour(2.3, 220)[2] > 2 * editor.colour(2.3, 220)[0] and editor.colour(2.3, 440)[0] > 240)
    assert editor.colour(0.6, 320)[3] > 100 > editor.colour(2.3, 320)[3]
    editor.page.mouse.move(*editor.at(2, 300))
    expect(editor.page.locator("#chord")).to_have_text("A3 A4")
