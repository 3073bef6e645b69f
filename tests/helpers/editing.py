"""A few tones, and working on them in the editor's page with real clicks and keys."""

import base64

import numpy as np
import scipy.signal
import soundfile
from programs import until
from sounds import RATE, harmonics, hertz, times, white

from sinusoidal import Noise, Partial, Partials

# Hz, start, end and amplitude: three harmonics, a short stranger, and a quiet one.
TONES = [(220, 0, 3, 0.2), (440, 0, 3, 0.1), (660, 0, 3, 0.05), (1000, 1, 1.4, 0.1), (1650, 2, 3, 0.005)]
# Keeps what the page sends to the speakers.
LISTENER = """{
  const start = AudioBufferSourceNode.prototype.start;
  window.pieces = [];
  window.outputs = []; // each stream has its own, and only the newest counts
  AudioBufferSourceNode.prototype.connect = function (to) {
    if (!outputs.includes(to)) (outputs.push(to), (pieces.length = 0), (window.listened = to));
    AudioNode.prototype.connect.call(this, (this.output = to));
  };
  AudioBufferSourceNode.prototype.start = function (when = 0) {
    if (this.output === window.listened) pieces.push([when, this.buffer, this]);
    start.call(this, when);
  };
  const connect = AudioWorkletNode.prototype.connect;
  AudioWorkletNode.prototype.connect = function (to) {
    connect.call(this, (window.ear = new AnalyserNode(this.context, { fftSize: 8192, smoothingTimeConstant: 0 })));
    connect.call(this, to);
  };
}"""


def tones(**attributes):
    spans = [(hz, np.linspace(start, end, 21), level) for hz, start, end, level in TONES]
    partials = [Partial(t, np.full(21, hz), np.full(21, level), 2 * np.pi * hz * t) for hz, t, level in spans]
    return Partials.of(partials, noise=(Noise([0, 3], [100, 8000], np.full((2, 1), 1e-3)),), rate=RATE, **attributes)


# Onset, offset and key of each note, in two voices. The highest is 20 cents sharp.
UPPER, LOWER = [(0.1, 0.9, 69), (1.0, 1.8, 72.2), (1.9, 2.7, 71), (2.8, 3.7, 69)], [(0.1, 1.8, 53), (1.9, 3.7, 56)]


def performed(notes, seconds=3.9):
    """With vibrato, and a little breath."""
    t = times(seconds)
    wave = white(len(t), 0.001)
    for onset, offset, key in notes:
        pitch = hertz(key) * 2 ** (0.2 / 12 * np.sin(2 * np.pi * 5.5 * (t - onset)) * (key > 60))
        wave += 0.4 * harmonics(pitch, 6) * np.clip(np.minimum(t - onset, offset - t) / 0.03, 0, 1)
    return wave


def recorded(name="duet.wav", notes=UPPER + LOWER):
    soundfile.write(name, performed(notes), RATE, "FLOAT")
    return soundfile.read(name)[0]


def strength(samples, start, end, key):
    """The dB within half a semitone of a key, between two times."""
    part = samples[round(start * RATE) : round(end * RATE)]
    power = np.abs(np.fft.rfft(part * np.hanning(len(part))) / len(part)) ** 2
    near = np.abs(12 * np.log2(np.fft.rfftfreq(len(part), 1 / RATE).clip(1) / hertz(key))) < 0.5
    return 10 * np.log10(power[near].sum() + 1e-20)


def same_sound(one, other):
    columns = ("time", "frequency", "amplitude", "phase", "note")
    rows = [[(n.onset, n.offset, n.frequency, n.voice) for n in sound.notes] for sound in (one, other)]
    same = all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)
    return same and rows[0] == rows[1] and one.markers == other.markers


class Editor:
    def __init__(self, page, desk):
        self.page, self.desk = page, desk

    @property
    def document(self):
        return self.desk.document

    @property
    def sound(self):
        self.settle()
        return self.document.history.sound

    def pitches(self, voice=None):
        return [round(69 + 12 * np.log2(n.frequency / 440)) for n in self.sound.notes if voice in (None, n.voice)]

    def forget(self):
        self.page.evaluate("pieces.length = 0; window.listened = null")

    def played(self, seconds):
        """The left side of the next stream that goes to the speakers, from its start, as its pieces are laid."""
        read = """(seconds) => {
          const last = pieces.at(-1);
          if (!last || last[0] + last[1].duration - pieces[0][0] < seconds - 1e-6) return null;
          const text = (b) => Array.from(new Uint8Array(b.getChannelData(0).buffer), (c) => String.fromCharCode(c));
          return pieces.map(([when, b]) => [(when - pieces[0][0]) * b.sampleRate, btoa(text(b).join(""))]);
        }"""
        pieces = until(lambda: self.page.evaluate(read, seconds))
        pieces = [(round(first), np.frombuffer(base64.b64decode(text), "<f4")) for first, text in pieces]
        whole = np.zeros(max(first + len(samples) for first, samples in pieces))
        for first, samples in pieces:
            whole[first : first + len(samples)] += samples
        return whole

    def first_piece(self, *keys):
        """Of what these keys, or whatever has been done since `forget`, set playing."""
        if keys:
            self.forget()
            self.press(*keys)
        self.played(0.01)
        return np.array(self.page.evaluate("[...pieces[0][1].getChannelData(0)]"))

    def seek(self, seconds):
        """By a click on the ruler. Returns the cursor's sample."""
        self.page.mouse.click(self.at(seconds, 100)[0], self.page.locator("#plot").bounding_box()["y"] - 14)
        return round(self.state("cursor") * RATE)

    def region(self, start, end, holding=None):
        """At full height."""
        self.press("t")
        view = self.state("view")
        self.drag((start, view["high"] * 0.97), (end, view["low"] * 0.9), holding=holding)

    def attempt(self, name, text=None):
        self.click("Transform")
        self.page.get_by_label("Transform", exact=True).select_option(name)
        if text is not None:
            self.page.get_by_label("Amount", exact=True).fill(text)
        self.click("Try")
        self.settle()

    def export(self, name, kind="sound", **choices):
        self.press("Control+e")
        for field, value in {"kind": kind, **choices}.items():
            self.page.locator(f"#saving [name={field}]").select_option(value)
        self.page.get_by_label("Name").fill(name)
        self.press("Enter")

    def open(self, name):
        self.press("Control+o")
        self.page.locator("#opening select").select_option(name)
        self.click("Open", "#opening")
        self.page.wait_for_selector("#opening", state="hidden")

    def drop(self, name, data):
        made = """([name, text]) => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
          return transfer;
        }"""
        transfer = self.page.evaluate_handle(made, [name, base64.b64encode(data).decode()])
        self.page.dispatch_event("#plot", "drop", {"dataTransfer": transfer})
        self.settle()

    def reload(self):
        self.page.reload()
        self.settle()

    def state(self, name):
        return self.page.evaluate(f"import('./state.js').then(({{ state }}) => state.{name})")

    def outline(self):
        """Each partial's start, end and mean frequency, in order."""
        self.settle()
        return sorted(
            (round(p.time[0], 1), round(p.time[-1], 1), round(p.frequency.mean())) for p in self.document.history.sound
        )

    def check_script(self):
        """The script makes the same partials, and Undo takes back every step."""
        self.settle()
        made, history = {}, self.document.history
        exec(self.desk.saver.script(), made)
        assert same_sound(made["sound"], history.sound)
        self.press(*["Control+z"] * history.position)
        assert history.sound is history.step.unedited
        return made

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def at(self, seconds, hertz):
        """The pixel, worked out here from the edges of the view."""
        view = self.state("view")
        box, warp = self.page.locator("#plot").bounding_box(), np.log if view["log"] else float
        across = (seconds - view["start"]) / (view["end"] - view["start"])
        down = (warp(view["high"]) - warp(hertz)) / (warp(view["high"]) - warp(view["low"]))
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, *points, holding=None, button="left"):
        """With one point, a click."""
        first, *rest = [self.at(*point) for point in points]
        if holding:
            self.page.keyboard.down(holding)
        self.page.mouse.move(*first)
        self.page.mouse.down(button=button)
        for point in rest:
            self.page.mouse.move(*point)
        self.page.mouse.up(button=button)
        if holding:
            self.page.keyboard.up(holding)
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def click(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()

    def keep_sending(self, port):
        """Over OSC."""
        self.click("Send…")
        self.page.locator("[name=target]").select_option("osc")
        self.page.get_by_label("Address").fill(str(port))
        self.page.get_by_label("Again and again").check()
        self.click("Send", "#sending")

    def selected(self):
        self.settle()
        flags = self.page.evaluate("import('./state.js').then(({ state }) => [...state.selection.flags])")
        return [round(p.frequency[0]) for p, flag in zip(self.document.history.sound, flags, strict=True) if flag]

    def colour(self, seconds, hertz):
        """The most opaque pixel of the picture near a point, as RGBA."""
        (x, y), box = self.at(seconds, hertz), self.page.locator("#plot").bounding_box()
        read = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y - 2, 1, 5).data]"
        pixels = np.reshape(self.page.locator("#picture").evaluate(read, [x - box["x"], y - box["y"]]), (-1, 4))
        return pixels[pixels[:, 3].argmax()]

    def sounding(self):
        """The frequencies that the page's synthesiser is playing, to 10 Hz or so."""
        read = "() => { const db = new Float32Array(4096); window.ear?.getFloatFrequencyData(db); return [...db]; }"
        levels = np.array(self.page.evaluate(read), float).clip(-200)
        return scipy.signal.find_peaks(levels, height=-50, prominence=25)[0] * RATE / 8192

    def hears(self, *hertz):
        until(lambda: len(found := self.sounding()) == len(hertz) and np.allclose(found, hertz, atol=8))

    def save(self, name):
        self.press("Control+Shift+s")
        self.page.get_by_label("Name").fill(name)
        self.press("Enter")
