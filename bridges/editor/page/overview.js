// The whole sound's outline, left side up and right side down. The view is a window on it, which can be dragged.

import { $, colour, freshContext, oncePerFrame } from "./dom.js";
import { pan, zoom } from "./navigation.js";
import { set, state, watch } from "./state.js";

const length = () => Math.max(state.file.duration, state.view.end);

function draw() {
  const { outline, step } = state.layers;
  const [context, { clientWidth: width, clientHeight: height }] = [freshContext($("outline")), $("outline")];
  const peaks = [new Float32Array(width), new Float32Array(width)];
  const frames = length() / step / width; // in a pixel
  for (let x = 0; x < width; x++) {
    for (let frame = Math.floor(x * frames); frame < (x + 1) * frames; frame++) {
      for (const side of [0, 1]) peaks[side][x] = Math.max(peaks[side][x], outline[2 * frame + side] ?? 0);
    }
  }
  const scale = (0.45 * height) / Math.max(...peaks[0], ...peaks[1], 1e-9);
  context.fillStyle = colour("quiet");
  peaks[0].forEach((up, x) => context.fillRect(x, height / 2 - scale * up, 1, scale * (up + peaks[1][x]) + 0.5));
}

function place(box, span) {
  box.hidden = !span;
  if (span) box.style.inset = `0 ${100 * (1 - span[1] / length())}% 0 ${(100 * span[0]) / length()}%`;
}

function moveTo({ clientX }, grip) {
  const { left, width } = $("overview").getBoundingClientRect();
  pan(state.view.x(((clientX - left) / width) * length() - grip), 0);
  const { view, cursor, playing } = state;
  if (!playing && (cursor < view.start || cursor > view.end)) set({ cursor: view.start });
}

$("overview").onpointerdown = (event) => {
  const [{ left, width }, { start, end }] = [$("overview").getBoundingClientRect(), state.view];
  const seconds = ((event.clientX - left) / width) * length();
  const grip = start <= seconds && seconds <= end ? seconds - start : (end - start) / 2;
  moveTo(event, grip);
  $("overview").setPointerCapture(event.pointerId);
  $("overview").onpointermove = (moved) => moveTo(moved, grip);
};
$("overview").onlostpointercapture = () => ($("overview").onpointermove = null);
$("overview").onwheel = (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, 1);
};

const redraw = oncePerFrame(() => state.view && draw());
watch(["layers", "light"], redraw);
new ResizeObserver(redraw).observe($("overview"));
watch(["view", "loop", "file"], () => {
  place($("window"), [state.view.start, state.view.end]);
  place($("looped"), state.loop);
});
