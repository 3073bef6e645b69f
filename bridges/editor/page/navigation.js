// Zooming and panning, within the sound.

import { $ } from "./dom.js";
import { selectedBox } from "./selection.js";
import { frequencyQuantiles } from "./sound.js";
import { set, state, watch } from "./state.js";
import { clamp } from "./units.js";
import { View } from "./view.js";

const NARROWEST = { seconds: 0.005, octaves: 1 / 24, hertz: 5 };
const LOWEST_LOG = 10; // Hz
const HIGHEST = 24000; // Hz, unless a partial is higher
const UNFITTED = 0.001; // the share of the sound, such as rumble, that a fitted view leaves out at each end
const MARGIN = 0.04; // of a fitted range, on each side

let limits = { end: 1, high: HIGHEST };
let other = null; // the frequencies of whichever is not shown, the notes or the partials

function limitTo({ file, sound }) {
  const high = sound.highest.reduce((most, hertz) => Math.max(most, 1.05 * hertz), HIGHEST);
  limits = { end: Math.max(file.duration, 2 * NARROWEST.seconds), high };
}

function confined(from, to, least, low, high) {
  const span = clamp(to - from, least, high - low);
  const first = clamp((from + to - span) / 2, low, high - span);
  return [first, first + span];
}

const show = (...edges) => set({ view: within(...edges) });

function within(start, end, bottom, top, view = state.view) {
  const { log } = view;
  [start, end] = confined(start, end, NARROWEST.seconds, 0, limits.end);
  const least = log ? NARROWEST.octaves : NARROWEST.hertz;
  [bottom, top] = confined(bottom, top, least, view.warp(log ? LOWEST_LOG : 0), view.warp(limits.high));
  return view.with({ start, end, low: view.unwarp(bottom), high: view.unwarp(top) });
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

export function reveal(seconds) {
  if (seconds < state.view.start || seconds > state.view.end) pan(state.view.x(seconds), 0);
}

function framed({ start, end, low, high }, view = state.view) {
  const [bottom, top] = [view.warp(Math.max(low, view.log ? 2 * LOWEST_LOG : 0)), view.warp(high)];
  const [pause, room] = [MARGIN * (end - start), Math.max(MARGIN * (top - bottom), view.log ? 0.4 : 50)];
  return within(start - pause, end + pause, bottom - room, top + room, view);
}

function fitted({ sound, notes, showing, file }, view) {
  const pitches = showing === "notes" ? notes.map(({ hertz }) => hertz).sort((a, b) => a - b) : [];
  const [low, high] = pitches.length
    ? [pitches[0], pitches.at(-1)]
    : (frequencyQuantiles(sound, [UNFITTED, 1 - UNFITTED]) ?? [50, 10000]);
  return framed({ start: 0, end: file.duration, low, high }, view.with({ log: view.log || showing === "notes" }));
}

export const fit = () => set({ view: fitted(state, state.view) });

/** After a change between notes and partials, each of which keeps its own range. */
export function fitPitches() {
  const { view } = state;
  const { low, high, log } = other ?? fitted(state, view);
  other = view;
  set({ view: view.with({ low, high, log }) });
}

/** For another sound: as it was `left`, or else the whole. */
export function viewFor(shown, left) {
  limitTo(shown);
  other = null;
  const view = new View({ log: true, ...left, ...plotSize() });
  return left ? within(view.start, view.end, view.bottom, view.top, view) : fitted(shown, view);
}

export function fitSelection() {
  const box = selectedBox();
  if (box) set({ view: framed({ ...box, high: Math.min(box.high, limits.high) }) });
}

export function setAxis(log) {
  const view = state.view.with({ log, low: Math.max(state.view.low, log ? 2 * LOWEST_LOG : 0) });
  show(view.start, view.end, view.bottom, view.top, view);
}

function plotSize() {
  return { width: Math.max($("plot").clientWidth, 2), height: Math.max($("plot").clientHeight, 2) };
}

watch(["sound", "notes"], () => {
  const { view } = state;
  const showedAll = view.end - view.start > 0.999 * limits.end;
  limitTo(state);
  show(showedAll ? 0 : view.start, showedAll ? limits.end : view.end, view.bottom, view.top);
});

new ResizeObserver(() => state.view && set({ view: state.view.with(plotSize()) })).observe($("plot"));
