"""How smoothly the editor zooms and pans, and how soon it plays an edit of a note, in headless Chromium.

    python benchmarks/editor.py [SOUND] [--breakpoints N] [--scale 2]

The sound, or the demo piece, is analysed and repeated up to N breakpoints. The same is first done with a single
partial. A wheel event changes the view in every frame. "frame" is the time between frames, as its median and its 95th
percentile; the screen's own is 16.7 ms. "cpu" is the page's own thread's CPU time for a frame. Each frame shows the
newest picture, stretched to the view, and "redraw" is the median time that the worker takes to make the next.

    python benchmarks/editor.py [SOUND] --notes VOICES [--seconds 180]

With --notes, the sound is analysed in so many voices and repeated up to that length. Twelve notes, spread evenly, are
edited in turn while it plays. The time runs from the key, or the mouse's release, until the new samples are due at the
browser's output.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import sinusoidal
from bridges.cli.demo_piece import RATE, demo_sound
from bridges.editor.desk import Desk
from bridges.editor.document import Document
from bridges.editor.server import serving
from sinusoidal import transforms as tf

WINDOW = {"width": 1440, "height": 860}
# Wheel events, which go one way for half the frames and then back.
GESTURES = {"zoom": {"deltaY": -6}, "zoom both": {"deltaY": -2, "ctrlKey": True}, "pan": {"deltaX": 6}}
MEASURE = """async ([wheel, count]) => {
  const { partials } = await import("./layers.js");
  const frames = [], redraws = [];
  let [last, image] = [await new Promise(requestAnimationFrame), partials.image];
  for (let i = 0; i < count; i++) {
    const way = i < count / 2 ? 1 : -1;
    const deltas = { deltaX: way * (wheel.deltaX ?? 0), deltaY: way * (wheel.deltaY ?? 0) };
    const event = new WheelEvent("wheel", { ...wheel, ...deltas, clientX: 500, clientY: 400 });
    document.getElementById("stage").dispatchEvent(event);
    const now = await new Promise(requestAnimationFrame);
    frames.push(now - last);
    if (partials.image !== image) redraws.push(partials.milliseconds);
    [last, image] = [now, partials.image];
  }
  return [frames, redraws];
}"""

# From the last key or release to the first piece of the next stream.
STOPWATCH = """{
  for (const name of ["keydown", "pointerup"]) addEventListener(name, (e) => (window.asked = e.timeStamp), true);
  const [{ connect, start }, outputs] = [AudioBufferSourceNode.prototype, new Set()];
  AudioBufferSourceNode.prototype.connect = function (to) {
    this.isFirst = !outputs.has(to);
    connect.call(this, to), outputs.add(to);
  };
  AudioBufferSourceNode.prototype.start = function (when) {
    if (this.isFirst && when) window.heard = (performance.now() - asked) / 1000 + when - this.context.currentTime;
    start.call(this, when);
  };
}"""
AIM = """async ([number, edge]) => {
  const [{ state, set }, { seek }] = await Promise.all([import("./state.js"), import("./player.js")]);
  const { onset, offset, hertz } = state.notes[number];
  const box = document.getElementById("plot").getBoundingClientRect();
  set({ view: state.view.with({ start: onset - 1, end: offset + 3 }) });
  seek(onset);
  return [box.x + state.view.x(edge ? offset : (onset + offset) / 2) - 2, box.y + state.view.y(hertz)];
}"""
EDITS = {"pitch": "ArrowUp", "level": ",", "vibrato": "]", "formants": "}", "drift": "Shift+U", "length": None}


def seconds_until_idle(page, action):
    began = time.perf_counter()
    action()
    page.wait_for_selector("body[aria-busy=false]", timeout=300_000)
    return time.perf_counter() - began


def cpu_seconds(devtools):
    return next(m["value"] for m in devtools.send("Performance.getMetrics")["metrics"] if m["name"] == "ThreadTime")


def measure(page, path, frames):
    document, devtools = Document(path), page.context.new_cdp_session(page)
    devtools.send("Performance.enable")
    with serving(Desk(document)) as address:
        print(f"\n{document.history.sound}\nopens in {seconds_until_idle(page, lambda: page.goto(address)):.2f} s")
        print(f"{'ms':12}{'frame':>8}{'95%':>8}{'cpu':>8}{'redraw':>8}")
        for name, wheel in GESTURES.items():
            if name == "pan":
                page.keyboard.press("+")  # the whole sound has nowhere to go
            before = cpu_seconds(devtools)
            times, redraws = page.evaluate(MEASURE, [wheel, frames])
            cpu, redraw = 1000 * (cpu_seconds(devtools) - before) / frames, np.median(redraws or np.nan)
            print(f"{name:12}{np.median(times):8.1f}{np.quantile(times, 0.95):8.1f}{cpu:8.1f}{redraw:8.1f}")
        page.keyboard.press("f")
        page.mouse.move(200, 200)
        page.mouse.down()
        page.mouse.move(700, 800)
        print(f"a box selects in {seconds_until_idle(page, page.mouse.up):.2f} s")
        print(f"a gain takes {seconds_until_idle(page, lambda: page.keyboard.press(',')):.2f} s")


def measure_notes(page, path, count=12):
    document = Document(path)
    with serving(Desk(document)) as address:
        page.add_init_script(STOPWATCH)
        print(f"\n{document.history.sound}\nopens in {seconds_until_idle(page, lambda: page.goto(address)):.2f} s")
        print(f"{'heard in, s':12}{'median':>8}{'worst':>8}")
        page.keyboard.press("Space")
        for name, key in EDITS.items():
            long = [i for i, note in enumerate(document.history.sound.notes) if note.offset - note.onset > 0.3]
            times = []
            for place in np.linspace(0, 0.9 * len(long), count + 1, dtype=int):
                x, y = page.evaluate(AIM, [long[place], key is None])
                page.mouse.click(x, y)
                if key is None:
                    page.mouse.down()
                    page.mouse.move(x - 20, y)
                page.wait_for_timeout(150 * count)
                page.evaluate("window.heard = 0")
                seconds_until_idle(page, lambda key=key: page.keyboard.press(key) if key else page.mouse.up())
                times.append(page.wait_for_function("() => heard").json_value())
            print(f"{name:12}{np.median(times[1:]):8.2f}{max(times[1:]):8.2f}")  # the first loads its kernels


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sound", nargs="?")
    parser.add_argument("--breakpoints", type=float, default=1e6)
    parser.add_argument("--frames", type=int, default=180, help="for each gesture")
    parser.add_argument("--scale", type=float, default=1, help="the screen's pixels to a CSS pixel")
    parser.add_argument("--notes", type=int, metavar="VOICES")
    parser.add_argument("--seconds", type=float, default=180)
    arguments = parser.parse_args()
    piece = sinusoidal.analyze(
        *([arguments.sound] if arguments.sound else [demo_sound(), RATE]), voices=arguments.notes
    )
    if arguments.notes:
        sounds = [tf.crop(tf.concatenate(*[piece] * int(1 + arguments.seconds / piece.duration)), 0, arguments.seconds)]
    else:
        large = tf.concatenate(*[piece] * int(np.ceil(arguments.breakpoints / len(piece.time))))
        sounds = [
            sinusoidal.Partials.of([sinusoidal.Partial([0, large.duration], [440, 440], [0.5, 0.5], [0, 0])]),
            large,
        ]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print(f"Chromium {browser.version}, {WINDOW['width']} by {WINDOW['height']} at scale {arguments.scale:g}")
        for sound in sounds:
            sound.save(path := Path(folder, "sound.sdif"))
            with browser.new_page(viewport=WINDOW, device_scale_factor=arguments.scale) as page:
                measure_notes(page, path) if arguments.notes else measure(page, path, arguments.frames)


if __name__ == "__main__":
    main()
