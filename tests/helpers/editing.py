"""A few tones, and working on them in the editor's page with real clicks and keys."""

import numpy as np
import scipy.signal
from programs import until
from sounds import RATE

from sinusoidal import Noise, Partial, Partials

# Hz, start, end and amplitude: three harmonics, a short stranger, and a quiet one.
TONES = [(220, 0, 3, 0.2), (440, 0, 3, 0.1), (660, 0, 3, 0.05), (1000, 1, 1.4, 0.1), (1650, 2, 3, 0.005)]
# Keeps what the page sends to the speakers.
LISTENER = """{
  const start = AudioBufferSourceNode.prototype.start;
  window.pieces = [];
  AudioBufferSourceNode.prototype.start = function (when) {
    pieces.push([when, this.buffer]);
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


class Editor:
    def __init__(self, page, desk):
        self.page, self.desk = page, desk

    @property
    def document(self):
        return self.desk.document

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
        exec(self.document.script(), made)
        for name in ("time", "frequency", "amplitude", "phase"):
            assert np.array_equal(getattr(made["sound"], name), getattr(history.sound, name))
        assert made["sound"].markers == history.sound.markers
        self.press(*["Control+z"] * history.position)
        assert history.sound is history.step.unedited and history.step.notes is None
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
