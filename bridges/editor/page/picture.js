// Putting the layers together. The work for a frame does not depend on the number of partials.

import { drawAxes, drawGrid } from "./axes.js";
import { $, colour, freshContext, oncePerFrame } from "./dom.js";
import { noiseImage, partials, spectrogram } from "./layers.js";
import { drawNotes } from "./notes.js";
import { opacity, rgb, SHADES } from "./palette.js";
import { state, watch } from "./state.js";
import { decibels, levelText } from "./units.js";

function place(context, { image, view: shown }) {
  const { view } = state;
  if (!image || shown.log !== view.log) return;
  const [left, top] = [view.x(shown.start), view.y(shown.high)];
  context.drawImage(image, left, top, view.x(shown.end) - left, view.y(shown.low) - top);
}

let haze = null; // the noise's image, once it is wanted

function drawNoise(context) {
  const { view, layers, sound, depth } = state;
  const { edges, step, attacks } = layers;
  haze ??= noiseImage(layers, sound.loudest, depth);
  const [first, frames] = [view.start / step + 0.5, (view.end - view.start) / step];
  for (let row = 0; row < haze.height; row++) {
    const [top, bottom] = [row, row + 1].map((i) => Math.round(view.y(edges[haze.height - i])));
    if (bottom > 0 && top < view.height)
      context.drawImage(haze, first, row, frames, 1, 0, top, view.width, bottom - top);
  }
  context.fillStyle = `${colour("note")}90`;
  for (const { start } of attacks) context.fillRect(Math.floor(view.x(start)), 0, 1, view.height);
}

const draw = oncePerFrame(() => {
  const context = freshContext($("picture"));
  context.imageSmoothingEnabled = false; // much faster without a GPU, and a stretched image is soon replaced
  if (state.spectrogram) place(context, spectrogram);
  if (state.noiseShown) drawNoise(context);
  drawGrid(context);
  if (state.showing === "notes") drawNotes(context);
  else place(context, partials);
});

function drawLegend() {
  const context = $("legend").getContext("2d");
  context.clearRect(0, 0, SHADES, 1);
  for (let shade = 0; shade < SHADES; shade++) {
    context.fillStyle = `rgb(${rgb(shade, false, state).join(" ")} / ${state.stereo ? 1 : opacity(shade, false)})`;
    context.fillRect(shade, 0, 1, 1);
  }
  const loudest = decibels(state.sound.loudest);
  $("quietest").textContent = state.stereo ? "left" : levelText(loudest - state.depth);
  $("loudest").textContent = state.stereo ? "right" : levelText(loudest);
}

partials.onchange = spectrogram.onchange = draw;
watch(["view", "spectrogram", "noiseShown", "light", "showing", "layers"], draw);
watch(
  ["notes", "selection", "moved", "sketch", "correcting", "key", "concert", "muted", "soloed"],
  () => state.showing === "notes" && draw(),
);
watch(["view", "file", "cursor", "loop", "light", "showing", "concert"], oncePerFrame(drawAxes));
watch(["sound", "depth", "light", "stereo"], drawLegend);
watch(["layers", "depth"], () => (haze = null));
