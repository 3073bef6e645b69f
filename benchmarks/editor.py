"""How smoothly the editor zooms and pans, in headless Chromium.

    python benchmarks/editor.py [SOUND] [--breakpoints N] [--scale 2]

The sound, or the demo piece, is analysed and repeated up to N breakpoints. The same is first done with a single
partial. A wheel event changes the view in every frame. "frame" is the time between frames, as its median and its 95th
percentile; the screen's own is 16.7 ms. "cpu" is the page's own thread's CPU time for a frame. Each frame shows the
newest picture, stretched to the view, and "redraw" is the median time that the worker takes to make the next.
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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sound", nargs="?")
    parser.add_argument("--breakpoints", type=float, default=1e6)
    parser.add_argument("--frames", type=int, default=180, help="for each gesture")
    parser.add_argument("--scale", type=float, default=1, help="the screen's pixels to a CSS pixel")
    arguments = parser.parse_args()
    piece = sinusoidal.analyze(arguments.sound) if arguments.sound else sinusoidal.analyze(demo_sound(), RATE)
    large = tf.concatenate(*[piece] * int(np.ceil(arguments.breakpoints / len(piece.time))))
    single = sinusoidal.Partials.of([sinusoidal.Partial([0, large.duration], [440, 440], [0.5, 0.5], [0, 0])])
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print(f"Chromium {browser.version}, {WINDOW['width']} by {WINDOW['height']} at scale {arguments.scale:g}")
        for sound in (single, large):
            sound.save(path := Path(folder, "sound.sdif"))
            with browser.new_page(viewport=WINDOW, device_scale_factor=arguments.scale) as page:
                measure(page, path, arguments.frames)


if __name__ == "__main__":
    main()
