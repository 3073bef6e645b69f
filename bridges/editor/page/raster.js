// Drawing partials into pixels by hand: a canvas takes seconds to stroke a million shaded segments.
// Each pixel keeps the highest code (see palette.js), so the loud and the selected lie on top in any order of drawing.

import { opacity, pixelTable, SELECTED, SHADES } from "./palette.js";
import { isInside } from "./regions.js";
import { isWithin, rowAt } from "./sound.js";
import { clamp, decibels } from "./units.js";

const THINNEST = 1; // CSS pixels
const THICKEST = 2.2;
const OPACITY = Float32Array.from({ length: 2 * SHADES }, (_, i) => 255 * opacity(i % SHADES, i >= SHADES));

// The top bits of a float are nearly its logarithm, so they index a table of shades.
const float = new Float32Array(1);
const bits = new Uint32Array(float.buffer);
const SHIFT = 20;
const shadeOf = new Uint8Array(1 << (32 - SHIFT));
const thickness = new Float32Array(SHADES);

let codes = new Uint16Array(0);
let width = 0;
let height = 0;
let clip = null; // the regions' `boxes`, and whether what is `within` them is drawn or what is not
let side = -1; // the shade of the partial that is being drawn, if that shows its side
const tables = {};

/** `view` is in the screen's own pixels, `scale` of them to a CSS pixel. `warped` is `view.warp` of each frequency. */
export function rasterize(sound, warped, flags, view, { loudest, depth, scale, dragged, regions, light, stereo }) {
  prepare(view, loudest, depth, scale);
  const [right, down] = (dragged ?? [0, 0]).map((pixels) => pixels * scale);
  const moved = dragged ? view.with(view.region(-right, -down, width - right, height - down)) : view;
  const draw = (i, seen, selected, within) => {
    clip = regions.length && flags[i] && { boxes: boxesOf(regions, seen), within };
    side = stereo && !selected ? Math.round((SHADES - 1) * sound.side[i]) : -1;
    if (isWithin(sound, i, seen)) trace(sound, warped, i, seen, selected);
  };
  for (let i = 0; i < sound.count; i++) {
    if (!flags[i] || regions.length) draw(i, view, 0, false);
    if (flags[i]) draw(i, moved, 1, true);
  }
  const table = (tables[[light, stereo]] ??= pixelTable({ light, stereo }));
  const pixels = new Uint32Array(codes.length);
  for (let i = 0; i < codes.length; i++) pixels[i] = table[codes[i]];
  return new ImageData(new Uint8ClampedArray(pixels.buffer), width, height);
}

/** The regions, in pixels. */
const boxesOf = (regions, view) =>
  regions.map(([adds, start, end, low, high]) => [adds, view.x(start), view.x(end), view.y(high), view.y(low)]);

const isClipped = (x, y) => clip.within !== isInside(clip.boxes, x, y);

function prepare(view, loudest, depth, scale) {
  ({ width, height } = view);
  codes = codes.length === width * height ? codes.fill(0) : new Uint16Array(width * height);
  for (let index = 0; index < shadeOf.length; index++) {
    bits[0] = index << SHIFT;
    shadeOf[index] = (SHADES - 1) * clamp(1 + decibels(float[0] / loudest) / depth, 0, 1);
  }
  for (let shade = 0; shade < SHADES; shade++) {
    thickness[shade] = scale * (THINNEST + (THICKEST - THINNEST) * (shade / SHADES) ** 2);
  }
}

/** Breakpoints within a pixel of the last one drawn add only their level. */
function trace(sound, warped, i, view, selected) {
  const { time, amplitude } = sound;
  const { start, end, top } = view;
  const across = width / (end - start);
  const down = height / (top - view.bottom);
  const last = sound.offsets[i + 1] - 1;
  let row = rowAt(sound, i, start);
  let x = (time[row] - start) * across;
  let y = (top - warped[row]) * down;
  let level = amplitude[row];
  let skipped = 0;
  if (row === last) line(x, y, level, x, y, level, selected);
  while (row < last && time[row] <= end) {
    row++;
    const nextX = (time[row] - start) * across;
    const nextY = (top - warped[row]) * down;
    skipped = Math.max(skipped, amplitude[row]);
    if (nextX - x < 1 && Math.abs(nextY - y) < 1 && row < last) continue;
    line(x, y, level, nextX, nextY, nextX - x < 2 ? skipped : amplitude[row], selected);
    x = nextX;
    y = nextY;
    level = amplitude[row];
    skipped = 0;
  }
}

function line(x0, y0, a0, x1, y1, a1, selected) {
  if (x1 - x0 >= Math.abs(y1 - y0)) sweep(x0, y0, a0, x1, y1, a1, width, height, 1, width, selected);
  else if (y0 < y1) sweep(y0, x0, a0, y1, x1, a1, height, width, width, 1, selected);
  else sweep(y1, x1, a1, y0, x0, a0, height, width, width, 1, selected);
}

/** Steps along the line's longer axis u, and covers its thickness across the other, v. */
function sweep(u0, v0, a0, u1, v1, a1, uSize, vSize, uStride, vStride, selected) {
  if (u1 < 0 || u0 >= uSize || Math.max(v0, v1) < -2 || Math.min(v0, v1) > vSize + 2) return;
  const length = u1 - u0 + 1e-9;
  const slope = (v1 - v0) / length;
  const rise = (a1 - a0) / length;
  const widening = 0.5 + 0.2 * slope * slope; // near enough to half of hypot(1, slope)
  const mark = selected * SELECTED;
  const uLast = Math.min(u1, uSize - 1) | 0;
  for (let u = Math.max(u0, 0) | 0; u <= uLast; u++) {
    const along = Math.min(Math.max(u + 0.5 - u0, 0), length);
    float[0] = a0 + rise * along;
    const shade = shadeOf[bits[0] >>> SHIFT];
    const strength = OPACITY[selected * SHADES + shade];
    const from = v0 + slope * along - thickness[shade] * widening;
    const to = Math.min(from + 2 * thickness[shade] * widening, vSize);
    if (clip && (uStride === 1 ? isClipped(u, from) : isClipped(from, u))) continue;
    for (let v = Math.max(from, 0) | 0; v < to; v++) {
      const cover = Math.min(v + 1, to) - Math.max(v, from);
      const code = mark | ((cover * strength) << 7) | (side < 0 ? shade : side);
      const at = u * uStride + v * vStride;
      if (code > codes[at]) codes[at] = code;
    }
  }
}
