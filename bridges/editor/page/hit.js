// Which partials lie under a point, or within an outline.

import { element } from "./dom.js";
import { eachSegment, isWithin } from "./sound.js";
import { clamp } from "./units.js";

const REACH = 6; // pixels
const PULL = 1.5; // pixels nearer that a partial counts for being ten times as loud, so that specks do not steal a click

/** The nearest partial, with its time, frequency and amplitude there; or null. */
export function partialAt(sound, view, x, y) {
  const near = view.region(x - REACH, y - REACH, x + REACH, y + REACH);
  let [best, least] = [null, Infinity];
  for (let index = 0; index < sound.count; index++) {
    if (!isWithin(sound, index, near)) continue;
    eachSegment(sound, index, near, (from, to) => {
      const [x0, y0, dx, dy] = segment(sound, view, from, to);
      const share = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const distance = Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
      const at = (column) => column[from] + share * (column[to] - column[from]);
      const cost = distance - PULL * Math.log10(at(sound.amplitude) + 1e-6);
      if (distance > REACH || cost >= least) return;
      [best, least] = [
        { index, time: at(sound.time), frequency: at(sound.frequency), amplitude: at(sound.amplitude) },
        cost,
      ];
    });
  }
  return best;
}

function segment({ time, frequency }, view, from, to) {
  const [x, y] = [view.x(time[from]), view.y(frequency[from])];
  return [x, y, view.x(time[to]) - x, view.y(frequency[to]) - y];
}

/** A flag for each partial: whether any of it is in view and inside the outline. */
export function partialsWithin(sound, view, outline) {
  const { width, height } = view;
  const context = element("canvas", { width, height }).getContext("2d", { willReadFrequently: true });
  const shape = new Path2D(`M${outline.join(" ")}z`);
  context.fill(shape);
  context.stroke(shape); // so that a box with no width still cuts
  const mask = context.getImageData(0, 0, width, height).data;
  const isInside = (x, y) =>
    x >= 0 && x < width && y >= 0 && y < height && mask[4 * ((y | 0) * width + (x | 0)) + 3] > 0;

  const [xs, ys] = [0, 1].map((axis) => outline.map((point) => point[axis]));
  const bounds = view.region(Math.min(...xs) - 1, Math.min(...ys) - 1, Math.max(...xs) + 1, Math.max(...ys) + 1);
  const flags = new Uint8Array(sound.count);
  for (let i = 0; i < sound.count; i++) {
    if (!isWithin(sound, i, bounds)) continue;
    eachSegment(sound, i, bounds, (from, to) => {
      if (flags[i]) return;
      const [x, y, dx, dy] = segment(sound, view, from, to);
      const steps = Math.ceil(Math.max(dx, Math.abs(dy), 1));
      const [first, last] = dx ? [-x, width - x].map((edge) => Math.ceil(steps * clamp(edge / dx, 0, 1))) : [0, steps];
      for (let step = first; step <= last && !flags[i]; step++)
        flags[i] = isInside(x + (dx * step) / steps, y + (dy * step) / steps);
    });
  }
  return flags;
}
