// What lies over the partials: named markers, the partial under the pointer, and the box or lasso.

import { $, colour, freshContext, oncePerFrame } from "./dom.js";
import { eachSegment } from "./sound.js";
import { state, watch } from "./state.js";

const [ACCENT, SELECTED] = ["accent", "selected"].map(colour);
const WIDEST_NAME = 240; // pixels
const DETAIL = 3; // pixels between the corners of a glow

const namedMarkers = () => state.file.markers.filter(([, name]) => name !== "attack");

function drawMarkers(context, view) {
  context.font = "11px system-ui, sans-serif";
  for (const [time, name] of namedMarkers()) {
    if (time < view.start || time > view.end) continue;
    context.fillStyle = `${ACCENT}50`;
    context.fillRect(Math.floor(view.x(time)), 0, 1, view.height);
    context.fillStyle = ACCENT;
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
  const glow = state.selection.flags[state.hovered] ? SELECTED : ACCENT;
  Object.assign(context, { strokeStyle: `${glow}55`, lineWidth: 8, lineJoin: "bevel", lineCap: "round" }).stroke(line);
}

function drawOutline(context) {
  const shape = new Path2D(`M${state.outline.join(" ")}z`);
  Object.assign(context, { fillStyle: `${SELECTED}18`, strokeStyle: SELECTED, lineWidth: 1 });
  context.fill(shape);
  context.stroke(shape);
}

const draw = oncePerFrame(() => {
  const isBare = state.hovered < 0 && !state.outline && !namedMarkers().length;
  $("overlay").hidden = isBare; // even an empty canvas costs time in each frame
  if (isBare) return;
  const context = freshContext($("overlay"));
  drawMarkers(context, state.view);
  if (state.hovered >= 0) drawHovered(context, state.view, state.sound);
  if (state.outline) drawOutline(context);
});

watch(["view", "file", "hovered", "outline", "selection"], draw);
