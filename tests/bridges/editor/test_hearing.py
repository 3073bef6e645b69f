"""Exploring by ear in the editor's page."""

import base64
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import websockets.sync.client
from editing import recorded, tones
from playwright.sync_api import expect
from programs import Peer, need, until
from sounds import RATE, snr, strike

import sinusoidal
from bridges.editor.desk import Desk
from bridges.editor.document import Document
from bridges.editor.server import serving
from sinusoidal import Noise, Partials
from sinusoidal import transforms as tf

OFFLINE = """async ([seconds, options, hand]) => {
  const { state: { sound, layers, file } } = await import("./state.js");
  const context = new OfflineAudioContext(2, Math.round(seconds * file.rate), file.rate);
  await context.audioWorklet.addModule("synth-worklet.js");
  const processorOptions = { sound, layers, ...options };
  const node = new AudioWorkletNode(context, "synth", { numberOfInputs: 0, outputChannelCount: [2], processorOptions });
  node.connect(context.destination);
  if (hand) context.suspend(hand.when).then(() => {
    node.port.postMessage({ target: hand.target });
    setTimeout(() => context.resume(), 200);
  });
  const buffer = await context.startRendering();
  const text = (side) => Array.from(new Uint8Array(buffer.getChannelData(side).buffer), (c) => String.fromCharCode(c));
  return [0, 1].map((side) => btoa(text(side).join("")));
}"""


def rendered(editor, seconds, hand=None, speed=1, ratio=1, **play):
    """By the page's synthesiser, `(n, 2)`."""
    options = {"speed": speed, "ratio": ratio, "play": {"start": 0, "end": 99} | play}
    sides = editor.page.evaluate(OFFLINE, [seconds, options, hand])
    return np.column_stack([np.frombuffer(base64.b64decode(side), "<f4") for side in sides])


def spectrum(samples):
    return scipy.signal.welch(samples, RATE, nperseg=2048)[1]


def test_the_pages_synthesiser_gives_the_engines_samples_on_each_side(opened):
    voice = sinusoidal.analyze("voice.wav")
    high = tf.transpose(voice, 5)
    sound = Partials.of([*voice, *(replace(partial, channel=1) for partial in high)], rate=RATE)
    sound.save("two.sdif")
    found, expected = rendered(opened("two.sdif"), 0.9), sinusoidal.load("two.sdif").synthesize()[: round(0.9 * RATE)]
    assert min(snr(expected[4410:, side], found[4410:, side]) for side in (0, 1)) > 30


def test_its_speed_and_pitch_are_the_engines_stretch_and_transposition(opened):
    editor = opened("voice.wav")
    expected = tf.transpose(tf.stretch(editor.document.history.sound, 2), 7).synthesize(noise=0)
    found = rendered(editor, 2, speed=0.5, ratio=2 ** (7 / 12))[:, 0]
    pictures = [np.abs(scipy.signal.stft(each[: 2 * RATE], nperseg=2048)[2]).ravel() for each in (expected, found)]
    assert snr(*pictures) > 25


def test_its_noise_and_attacks_have_the_engines_levels(opened):
    noise = Noise([0, 3], [400, 1600, 6400], [[0.03, 0.01]] * 2)
    (sound := Partials.of([], noise=[noise], attacks=[strike(2.5)], rate=RATE)).save("hiss.sdif")
    found, expected = rendered(opened("hiss.sdif"), 3, noise=True)[:, 0], sound.synthesize()
    for band in (slice(25, 65), slice(90, 280)):
        ours, theirs = (spectrum(each[: 2 * RATE])[band].sum() for each in (found, expected))
        assert ours == pytest.approx(theirs, rel=0.2)
    assert np.abs(found).argmax() / RATE == pytest.approx(2.5, abs=0.01)


def test_a_held_moment_is_frozen_and_follows_the_hand_within_20_ms(opened):
    found = rendered(opened(), 1, {"when": 0.5, "target": 1.2}, start=0.5, held=True)[:, 0]
    stranger = scipy.signal.fftconvolve(
        found * np.exp(-2j * np.pi * 1000 * np.arange(RATE) / RATE), np.hanning(801) / 200, "same"
    )
    assert np.abs(stranger[2000 : RATE // 2 - 600]).max() < 0.005
    assert np.abs(stranger[round(0.52 * RATE) : -500]).min() > 0.05 and abs(stranger[-1000]) == pytest.approx(
        0.1, rel=0.05
    )


def test_scrubbing_sounds_what_is_under_the_hand(opened):
    editor = opened()
    editor.click("Scrub")
    editor.page.mouse.move(*editor.at(0.5, 300))
    editor.page.mouse.down()
    editor.hears(220, 440, 660)
    editor.page.mouse.move(*editor.at(1.2, 300), steps=4)
    editor.hears(220, 440, 660, 1000)
    editor.page.mouse.up()
    editor.hears()
    assert editor.state("cursor") == pytest.approx(1.2, abs=0.01) and len(editor.document.history.steps) == 1


def test_a_click_sounds_one_partial_alone(opened):
    editor = opened()
    editor.drag((0.3, 440))
    editor.hears(440)
    editor.hears()


def test_a_loop_goes_round_while_its_speed_and_pitch_are_changed(opened):
    editor = opened()
    editor.click("Region")
    editor.drag((1.1, 1500), (1.3, 200))
    editor.press("o", "Space")
    editor.page.get_by_label("Speed").fill("-2")
    editor.hears(220, 440, 660, 1000)
    editor.page.get_by_role("slider", name="Pitch").fill("12")
    editor.hears(440, 880, 1320, 2000)
    editor.page.wait_for_timeout(1200)
    assert editor.state("playing") and 1.09 < float(editor.page.locator("#clock").inner_text()[2:]) < 1.31
    assert editor.state("speed") == 0.25 and not editor.document.unsaved


def test_space_plays_from_the_view_which_the_overview_moves_and_which_follows(opened):
    tf.stretch(tones(), 40).save("long.sdif")
    editor = opened("long.sdif")
    editor.press(*"+" * 10)
    box = editor.page.locator("#overview").bounding_box()
    editor.page.mouse.click(box["x"] + box["width"] * 0.75, box["y"] + 9)
    start = editor.state("view.start")
    assert 88 < start < 90
    editor.press("Space")
    expect(editor.page.locator("#clock")).to_contain_text("1:")
    until(lambda: editor.state("view.start") > start + 1)


def test_the_present_sound_is_sent_over_osc_and_stopped(opened):
    editor = opened()
    editor.drag((1.5, 440))
    editor.press("k")
    with Peer() as peer:
        editor.keep_sending(peer.port)
        editor.click("Stop sending")
        frames = [values for address, values in peer.receive("/end") if address.endswith("/frame")]
    assert {round(hertz) for frame in frames for hertz in frame[1::2] if hertz} == {440}
    expect(editor.page.locator("#send")).to_have_text("Send…")


class Firefox:
    """Debian's, through WebDriver BiDi, since Playwright drives only a build of its own."""

    def __init__(self, socket):
        self.socket, self.count = socket, 0
        self.ask("session.new", capabilities={})
        self.context = self.ask("browsingContext.getTree")["contexts"][0]["context"]

    def ask(self, method, **params):
        self.count += 1
        self.socket.send(json.dumps({"id": self.count, "method": method, "params": params}))
        while (answer := json.loads(self.socket.recv(60))).get("id") != self.count:
            pass
        return answer["result"]

    def value(self, expression):
        found = self.ask("script.evaluate", expression=expression, target={"context": self.context}, awaitPromise=True)
        return found["result"].get("value")

    def act(self, kind, *actions):
        self.ask("input.performActions", context=self.context, actions=[{"type": kind, "id": kind, "actions": actions}])
        until(lambda: self.value("document.body.ariaBusy") == "false")

    def press(self, key):
        self.act("key", {"type": "keyDown", "value": key}, {"type": "keyUp", "value": key})

    def drop(self, name):
        text = base64.b64encode(Path(name).read_bytes()).decode()
        file = f"new File([Uint8Array.from(atob('{text}'), (c) => c.charCodeAt(0))], '{name}')"
        self.value(f"dispatchEvent(Object.assign(new Event('drop'), {{ dataTransfer: {{ files: [{file}] }} }}))")

    def click(self, seconds, hertz):
        place = f"JSON.stringify([box.x + view.x({seconds}), box.y + view.y({hertz})].map(Math.round))"
        box = "const box = document.getElementById('plot').getBoundingClientRect();"
        x, y = json.loads(
            self.value(f"import('./state.js').then(({{ state: {{ view }} }}) => {{ {box} return {place}; }})")
        )
        self.act(
            "pointer",
            {"type": "pointerMove", "x": x, "y": y},
            *({"type": t, "button": 0} for t in ("pointerDown", "pointerUp")),
        )


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for Debian's firefox-esr")
def test_the_main_path_in_firefox_whose_clock_runs_without_a_sound_card(folder):
    need("firefox-esr")
    tones().save("tones.sdif")
    Path("profile").mkdir()
    command = [shutil.which("firefox-esr"), "--headless", "--profile", "profile", "--remote-debugging-port", "0"]
    with (
        serving(desk := Desk(Document(Path("tones.sdif")))) as address,
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process,
    ):
        try:
            line = next(line for line in process.stderr if "ws://" in line)
            with websockets.sync.client.connect(f"{line.split()[-1]}/session", proxy=None) as socket:
                firefox = Firefox(socket)
                firefox.ask("browsingContext.navigate", context=firefox.context, url=address, wait="complete")
                until(lambda: firefox.value("document.body.ariaBusy") == "false")
                firefox.click(1.2, 1000)
                firefox.press("\ue013")  # up
                assert round(desk.document.history.sound[-1].frequency[0]) == 1059
                firefox.press(" ")
                until(lambda: firefox.value("document.getElementById('clock').textContent") > "0:00.50")
                firefox.press(" ")
                firefox.value("document.querySelector('[data-command=save]').click()")
                firefox.press("\ue007")  # enter
                until(Path("tones-edited.sdif").exists)
                recorded()
                firefox.drop("duet.wav")
                until(lambda: desk.document.name == "duet.wav" and firefox.value("document.body.ariaBusy") == "false")
                firefox.press("v")
                firefox.click(2.3, 494)
                firefox.press("\ue013")
                assert round(max(n.frequency for n in desk.document.history.sound.notes[3:5]), -1) == 520
                assert not firefox.value("document.querySelector('#messages .problem')?.textContent")
        finally:
            process.terminate()
