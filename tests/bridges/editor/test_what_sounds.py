"""What sounds is what the page says: by the samples that it puts out, of a recording that has noise."""

import numpy as np
import pytest
import scipy.signal
import soundfile
import soxr
from editing import recorded, strength
from playwright.sync_api import expect
from programs import Peer, until
from sounds import RATE, hertz, level, snr

import sinusoidal


@pytest.fixture
def editor(opened):
    recorded()
    return opened("duet.wav")


def place_of(piece, samples):
    """The second at which it lies among the samples. It must be just those."""
    first = int(np.argmax(scipy.signal.correlate(np.diff(samples, 4), np.diff(piece, 4), "valid")))
    assert snr(samples[first : first + len(piece)], piece) > 80
    return first / RATE


def stretch(editor):
    editor.attempt("stretch", "2")
    editor.click("Apply", "#trial")
    editor.press("Space")


def test_each_source_plays_the_same_passage_after_a_stretch_an_undo_and_a_reload(editor):
    recording, first = recorded(), editor.sound
    stretch(editor)
    cursor = editor.seek(4.4) / RATE
    sources = {"1": editor.sound.synthesize(), "3": recording, "4": recording - first.synthesize(noise=0)}
    for key, samples in sources.items():
        editor.press(key)
        editor.reload()
        assert place_of(editor.first_piece("Space"), samples) == pytest.approx(cursor / (1 + (key != "1")), abs=0.02)
        editor.press("Space")
    editor.press("1", "Space")
    assert 2.19 < place_of(editor.first_piece("3"), recording) < 3.4
    editor.press("Space", "Control+z")
    assert place_of(editor.first_piece("Space"), recording) == pytest.approx(cursor / 2, abs=0.02)


def test_the_spectrogram_follows_a_reversal(editor):
    editor.attempt("reverse")
    editor.press("Space", "a", "Delete", "g")
    until(lambda: editor.colour(1, hertz(56))[3] > editor.colour(3, hertz(56))[3] + 60)


@pytest.mark.parametrize("key", "34")
def test_scrubbing_the_recording_or_the_residual_does_not_sound_the_edit(editor, key):
    editor.press("a", "Shift+ArrowUp", "ArrowUp", key, "s")
    editor.page.mouse.move(*editor.at(1.4, 300))
    editor.page.mouse.down()
    heard, grain = editor.played(0.5), editor.first_piece()
    editor.page.mouse.up()
    assert not len(editor.sounding())
    if key == "3":  # of one grain, since they are scattered at random, and a tone may cancel in their sum
        assert strength(grain, 0, 0.12, 53) == pytest.approx(strength(recorded(), 1.34, 1.46, 53), abs=4)
    else:
        assert -80 < level(heard) < -45


def test_it_plays_on_through_edits_and_an_empty_selection(editor):
    editor.press("a", "o", "Space")
    for _ in range(6):
        editor.page.keyboard.press("ArrowUp", delay=150)
    at_once = "keys => keys.forEach(key => document.body.dispatchEvent(new KeyboardEvent('keydown', key)))"
    editor.page.evaluate(at_once, [{"key": key, "bubbles": True} for key in ("ArrowUp", "Escape")])
    editor.settle()
    editor.played(2.5)
    editor.press("2")
    until(lambda: not editor.first_piece().any())  # the last edit's stream may only now have begun
    assert place_of(editor.first_piece("1")[300:-300], editor.sound.synthesize()) >= 0
    assert editor.state("playing") and not editor.page.locator("#messages .problem").count()


def test_a_loop_is_seamless_and_follows_its_music(editor):
    recording = recorded()
    stretch(editor)
    editor.region(6, 7)
    editor.press("o", "3")
    start, end = (round(time * RATE / 2) for time in editor.state("loop"))
    editor.forget()
    editor.press("Space")
    heard = editor.played(1.4)
    windows = np.lib.stride_tricks.sliding_window_view(heard[: round(1.4 * RATE)], 441)[::100]
    assert windows.std(axis=1).min() > 0.3 * recording[start:end].std()
    assert place_of(heard[round(0.55 * RATE) : round(0.75 * RATE)], recording) == pytest.approx(3.05, abs=0.03)
    editor.press("Space", "1")
    editor.drag((6.5, 300), (4.5, 300))
    assert editor.state("loop") == pytest.approx([4, 5], abs=0.03)
    editor.press("Control+z", "Control+z")
    assert editor.state("loop") == pytest.approx([3, 3.5], abs=0.03)


def test_a_trial_is_heard_whatever_was_heard_before(editor):
    editor.press("3")
    editor.attempt("transpose", "5")
    assert place_of(editor.first_piece(), editor.sound.synthesize()) == 0


def test_partials_without_phases_say_that_they_have_no_residual(opened):
    recorded()
    with pytest.warns(sinusoidal.SinusoidalWarning):
        sinusoidal.analyze("duet.wav").save("duet.txt")
    editor = opened("duet.txt")
    expect(editor.page.locator("#messages")).to_contain_text("48 kHz")
    editor.press("4")
    editor.click("Use it")
    expect(editor.page.locator("#messages")).to_contain_text("no residual")
    assert editor.state("source") == "everything"


def test_home_plays_from_the_start_and_a_click_is_brief_at_any_speed(editor):
    editor.press(*"++++")
    editor.seek(2)
    assert place_of(editor.first_piece("Home", "Space"), editor.sound.synthesize()) == 0
    editor.press("Space", "f")
    editor.page.get_by_label("Speed").fill("-5")
    editor.drag((0.5, hertz(53)))
    editor.hears(hertz(53))
    editor.hears()


def test_a_recording_at_another_rate_is_attached_while_it_plays(opened):
    soundfile.write("other.wav", soxr.resample(recorded(), RATE, 48000), 48000)
    sinusoidal.analyze("duet.wav").save("other.sdif")
    editor = opened("other.sdif")
    editor.press("o", "Space")
    editor.click("no recording")
    editor.click("Use it")
    until(lambda: editor.page.evaluate("pieces.at(-1)[1].sampleRate") == 48000)
    piece = soxr.resample(np.array(editor.page.evaluate("[...pieces.at(-1)[1].getChannelData(0)]")), 48000, RATE)
    assert max(strength(piece, 0, 0.3, key) for key in (53, 56)) > strength(piece, 0, 0.3, 51.5) + 15


def test_sending_carries_on_through_a_reload_an_edit_and_a_change_of_source(editor):
    def loudest_soon(peer, *keys):
        while True:
            *_, (_, values) = got = peer.receive("/frame")
            assert not any(address.endswith("/end") for address, _ in got)
            low = [hz for hz, level in zip(values[1::2], values[2::2], strict=False) if level > 0.01]
            if low and any(abs(min(low) / hertz(key) - 1) < 0.01 for key in keys):
                return

    with Peer() as peer:
        editor.keep_sending(peer.port)
        loudest_soon(peer, 53, 56)
        editor.page.route("**/api/sending", lambda route: route.abort(), times=1)  # as a reload may
        until(lambda: not editor.state("sending"))
        editor.reload()
        editor.press("a", "Shift+ArrowDown")
        loudest_soon(peer, 41, 44)
        editor.press("3")
        loudest_soon(peer, 53, 56)
        editor.click("Stop sending")
        peer.receive("/end")
