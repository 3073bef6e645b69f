// Which times, frequencies and notes get a label: as many round ones as there is room for.

import { clockText, keyOf } from "./units.js";

const TIME_ROOM = 80; // pixels between labels
const HERTZ_ROOM = 34;
const NOTE_ROOM = 15;
const MINUTE_STEPS = [15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((step) => step * decade >= least);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

export function timeTicks(view) {
  const least = view.seconds(TIME_ROOM) - view.start;
  const step = (least > 10 && MINUTE_STEPS.find((seconds) => seconds >= least)) || roundStep(least);
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const text = (seconds) => (view.end > 60 ? clockText(seconds, digits) : `${seconds.toFixed(digits)} s`);
  return multiples(step, view.start, view.end).map((seconds) => ({ x: view.x(seconds), text: text(seconds) }));
}

/** Takes values in the order given, each if it is clear of those before. */
function spaced(values, position, room) {
  const taken = [];
  for (const value of values) {
    const y = position(value);
    if (taken.every((other) => Math.abs(other.y - y) >= room)) taken.push({ value, y });
  }
  return taken;
}

export function hertzTicks(view) {
  const { low, high } = view;
  const decades = [1, 2, 5, 3, 7, 1.5, 4, 6, 8, 2.5, 1.2].flatMap((step) =>
    [1, 2, 3, 4, 5].map((power) => step * 10 ** power),
  );
  const values = view.log && high > 4 * low ? decades : multiples(roundStep(high - view.hertz(HERTZ_ROOM)), low, high);
  return spaced(
    values.filter((hertz) => low <= hertz && hertz <= high),
    (hertz) => view.y(hertz),
    HERTZ_ROOM - 1,
  ).map(({ value, y }) => ({
    y,
    text: value >= 1000 && value % 100 === 0 ? `${value / 1000}k` : `${Number(value.toFixed(1))}`,
  }));
}

/** From C0 up, with those that the edges cut. */
export function keysInView(view) {
  return multiples(1, Math.max(12, keyOf(view.low) - 0.5), Math.max(12, keyOf(view.high) + 0.5));
}

export function noteTicks(view, hertzOf) {
  const keys = keysInView(view).reverse();
  const ranked = [[0], [7], [4], [2, 9], [5, 11], [1, 3, 6, 8, 10]].map((degrees) =>
    keys.filter((key) => degrees.includes(key % 12)),
  );
  return spaced(ranked.flat(), (key) => view.y(hertzOf(key)), NOTE_ROOM);
}
