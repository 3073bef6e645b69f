// Putting the layers together. The work for a frame does not depend on the size of the sound.

import { drawAxes, drawGrid } from "./axes.js";
import { $, freshContext, oncePerFrame } from "./dom.js";
import { partials, spectrogram } from "./layers.js";
import { opacity, rgb, SHADES } from "./palette.js";
import { state, watch } from "./state.js";
import { decibels, levelText } from "./units.js";

function place(context, { image, view: shown }) {
  const { view } = state;
  if (!image || shown.log !== view.log) return;
  const [left, top] = [view.x(shown.start), view.y(shown.high)];
  context.drawImage(image, left, top, view.x(shown.end) - left, view.y(shown.low) - top);
}

const draw = oncePerFrame(() => {
  const context = freshContext($("picture"));
  context.imageSmoothingEnabled = false; // much faster without a GPU, and a stretched image is soon replaced
  if (state.spectrogram) place(context, spectrogram);
  drawGrid(context);
  place(context, partials);
});

function drawLegend() {
  const context = $("legend").getContext("2d");
  context.clearRect(0, 0, SHADES, 1);
  for (let shade = 0; shade < SHADES; shade++) {
    context.fillStyle = `rgb(${rgb(shade, false).join(" ")} / ${opacity(shade, false)})`;
    context.fillRect(shade, 0, 1, 1);
  }
  const loudest = decibels(state.sound.loudest);
  $("quietest").textContent = levelText(loudest - state.depth);
  $("loudest").textContent = levelText(loudest);
}

partials.onchange = spectrogram.onchange = draw;
watch(["view", "spectrogram"], draw);
watch(["view", "file", "cursor"], oncePerFrame(drawAxes));
watch(["sound", "depth"], drawLegend);
