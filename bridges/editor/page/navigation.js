// Zooming and panning, within the sound.

import { $ } from "./dom.js";
import { extent, frequencyQuantiles } from "./sound.js";
import { set, state, watch } from "./state.js";
import { clamp } from "./units.js";
import { View } from "./view.js";

const NARROWEST = { seconds: 0.005, octaves: 1 / 24, hertz: 5 };
const LOWEST_LOG = 10; // Hz
const HIGHEST = 24000; // Hz, unless a partial is higher
const UNFITTED = 0.001; // the share of the sound, such as rumble, that a fitted view leaves out at each end
const MARGIN = 0.04; // of a fitted range, on each side

let limits = { end: 1, high: HIGHEST };
let fitted = null; // which of the open sounds the view was made for

function confined(from, to, least, low, high) {
  const span = clamp(to - from, least, high - low);
  const first = clamp((from + to - span) / 2, low, high - span);
  return [first, first + span];
}

function show(start, end, bottom, top, view = state.view) {
  const { log } = view;
  [start, end] = confined(start, end, NARROWEST.seconds, 0, limits.end);
  const least = log ? NARROWEST.octaves : NARROWEST.hertz;
  [bottom, top] = confined(bottom, top, least, view.warp(log ? LOWEST_LOG : 0), view.warp(limits.high));
  set({ view: view.with({ start, end, low: view.unwarp(bottom), high: view.unwarp(top) }) });
}

/** Factors above 1 zoom in, around the pixel x, y. */
export function zoom(inTime, inFrequency, x = state.view.width / 2, y = state.view.height / 2) {
  const { view } = state;
  const [seconds, level] = [view.seconds(x), view.warp(view.hertz(y))];
  const across = Math.min(inTime, (view.end - view.start) / NARROWEST.seconds);
  const up = Math.min(inFrequency, (view.top - view.bottom) / (view.log ? NARROWEST.octaves : NARROWEST.hertz));
  const toward = (centre, factor) => (edge) => centre + (edge - centre) / factor;
  show(...[view.start, view.end].map(toward(seconds, across)), ...[view.bottom, view.top].map(toward(level, up)));
}

/** Moves the view right and down by so many pixels. */
export function pan(x, y) {
  const { view } = state;
  const fall = (y / view.height) * (view.top - view.bottom);
  show(view.seconds(x), view.seconds(x + view.width), view.bottom - fall, view.top - fall);
}

function frame({ start, end, low, high }, view = state.view) {
  const [bottom, top] = [view.warp(Math.max(low, view.log ? 2 * LOWEST_LOG : 0)), view.warp(high)];
  const [pause, room] = [MARGIN * (end - start), Math.max(MARGIN * (top - bottom), view.log ? 0.4 : 50)];
  show(start - pause, end + pause, bottom - room, top + room, view);
}

export function fit(view = state.view) {
  const [low, high] = frequencyQuantiles(state.sound, [UNFITTED, 1 - UNFITTED]) ?? [50, 10000];
  frame({ start: 0, end: state.file.duration, low, high }, view);
}

export function fitSelection() {
  const box = extent(state.sound, (i) => state.selection.flags[i]);
  const [start, end, low, high] = state.selection.region ?? [0, Infinity, 0, Infinity];
  if (!box) return;
  const [max, min] = [Math.max, Math.min];
  frame({ start: max(box.start, start), end: min(box.end, end), low: max(box.low, low), high: min(box.high, high) });
}

export function setAxis(log) {
  const view = state.view.with({ log, low: Math.max(state.view.low, log ? 2 * LOWEST_LOG : 0) });
  show(view.start, view.end, view.bottom, view.top, view);
}

function plotSize() {
  return { width: Math.max($("plot").clientWidth, 2), height: Math.max($("plot").clientHeight, 2) };
}

watch(["sound"], () => {
  const { view, sound, file } = state;
  const showedAll = view && view.end - view.start > 0.999 * limits.end;
  limits = {
    end: Math.max(file.duration, file.uneditedDuration, 2 * NARROWEST.seconds),
    high: sound.highest.reduce((most, hertz) => Math.max(most, 1.05 * hertz), HIGHEST),
  };
  if (fitted !== `${file.index} ${file.name}`) fit(new View({ log: view?.log ?? true, ...plotSize() }));
  else show(showedAll ? 0 : view.start, showedAll ? limits.end : view.end, view.bottom, view.top);
  fitted = `${file.index} ${file.name}`;
});

new ResizeObserver(() => state.view && set({ view: state.view.with(plotSize()) })).observe($("plot"));
