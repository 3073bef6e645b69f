// What lies over the partials: markers, regions, the partial under the pointer, and whatever is being drawn.

import { $, colour, freshContext, oncePerFrame } from "./dom.js";
import { namedMarkers } from "./markers.js";
import { cellsOf } from "./regions.js";
import { eachSegment } from "./sound.js";
import { state, watch } from "./state.js";
import { clamp } from "./units.js";

const WIDEST_NAME = 240; // pixels
const DETAIL = 3; // pixels between the corners of a glow

function drawMarkers(context, view) {
  const accent = colour("accent");
  for (const { time, name } of namedMarkers()) {
    if (time < view.start || time > view.end) continue;
    context.fillStyle = `${accent}50`;
    context.fillRect(Math.floor(view.x(time)), 0, 1, view.height);
    context.fillStyle = accent;
    context.fillText(name, view.x(time) + 5, 14, WIDEST_NAME);
  }
}

function drawHovered(context, view, sound) {
  const line = new Path2D();
  let [lastX, lastY] = [-Infinity, 0];
  const through = (row) => {
    const [x, y] = [view.x(sound.time[row]), view.y(sound.frequency[row])];
    if (Math.hypot(x - lastX, y - lastY) < DETAIL) return;
    line.lineTo(x, y);
    [lastX, lastY] = [x, y];
  };
  eachSegment(sound, state.hovered, view, (from, to) => [from, to].forEach(through));
  const glow = colour(state.selection.flags[state.hovered] ? "selected" : "accent");
  Object.assign(context, { strokeStyle: `${glow}55`, lineWidth: 8, lineJoin: "bevel", lineCap: "round" }).stroke(line);
}

function drawOutline(context, points, isClosed) {
  const [shape, ink] = [new Path2D(`M${points.join(" ")}${isClosed ? "z" : ""}`), colour("selected")];
  Object.assign(context, { fillStyle: `${ink}18`, strokeStyle: ink, lineWidth: isClosed ? 1 : 2 });
  if (isClosed) context.fill(shape);
  context.stroke(shape);
}

function drawRegions(context, view, regions) {
  const [[right, down], ink, edges] = [state.dragged ?? [0, 0], colour("selected"), new Path2D()];
  Object.assign(context, { fillStyle: `${ink}18`, strokeStyle: ink, lineWidth: 1 });
  for (const { start, end, low, high, open } of cellsOf(regions)) {
    const [x0, x1] = [start, end].map((time) => Math.round(clamp(view.x(time) + right, -2, view.width + 2)));
    const [y0, y1] = [low, high].map((hertz) => Math.round(clamp(view.y(hertz) + down, -2, view.height + 2)));
    context.fillRect(x0, y1, x1 - x0, y0 - y1);
    const sides = [`${x0} ${y0}V${y1}`, `${x1} ${y0}V${y1}`, `${x0} ${y0}H${x1}`, `${x0} ${y1}H${x1}`];
    sides.forEach((side, i) => open[i] || edges.addPath(new Path2D(`M${side}`)));
  }
  context.stroke(edges);
}

const draw = oncePerFrame(() => {
  const { view, hovered, outline, stroke, selection } = state;
  const isBare = hovered < 0 && !(outline || stroke || selection.regions.length || namedMarkers().length);
  $("overlay").hidden = isBare; // even an empty canvas costs time in each frame
  if (isBare) return;
  const context = Object.assign(freshContext($("overlay")), { font: "11px system-ui, sans-serif" });
  drawMarkers(context, view);
  if (hovered >= 0) drawHovered(context, view, state.sound);
  drawRegions(context, view, selection.regions);
  if (outline || stroke) drawOutline(context, outline ?? stroke, !stroke);
});

watch(["view", "file", "hovered", "outline", "stroke", "selection", "dragged", "light"], draw);
