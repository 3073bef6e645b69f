// The mouse and the wheel, over the picture and its rulers.

import { $ } from "./dom.js";
import { dragging, drawing, panning, scrubbing, seeking, selecting } from "./gestures.js";
import { partialAt } from "./hit.js";
import { draggingMarker, markerAt } from "./markers.js";
import { pan, zoom } from "./navigation.js";
import { boxingNotes, draggingNote, sketchingNote } from "./note-gestures.js";
import { noteAt } from "./notes.js";
import { isGrabbed, pointAt, pointAway } from "./readout.js";
import { choose, chooseNotes, modeOf } from "./selection.js";
import { set, state, watch } from "./state.js";
import { clamp } from "./units.js";
import { isBusy, work } from "./work.js";

const SLACK = 4; // pixels that a click may wander
const DOUBLING = 300; // pixels of scrolling that zoom by two
const PINCH = 4; // a trackpad's pinch comes as Ctrl and small scrolls
const LINE = 32; // pixels, for a wheel that counts in lines

let press = null; // { from, gesture, isDrag }

function pointOf({ clientX, clientY }) {
  const { left, top } = $("plot").getBoundingClientRect();
  return [clientX - left, clientY - top];
}

const isBeside = ([x]) => x < 0 || x > state.view.width;
const isAbove = ([, y]) => y < 0;

/** It is looked for again after the edit, which renumbers the partials. */
function choosePartialInTurn(point, mode) {
  const { view, file } = state;
  if (!partialAt(state.sound, view, ...point)) return;
  work("Editing", () => {
    if (state.file.id !== file.id) return;
    const under = partialAt(state.sound, view, ...point);
    choose((i) => i === under?.index, mode);
  });
}

function gestureFor(event, from) {
  const marker = !event.button && !isBusy() && markerAt(...from);
  if (marker) return draggingMarker(from, marker);
  if (isAbove(from)) return event.button > 0 ? panning(from, 1, 0) : seeking(from, event);
  if (isBeside(from)) return panning(from, 0, 1);
  if (!event.button && state.tool === "scrub") return scrubbing(from);
  if (event.button > 0 || state.tool === "pan") return panning(from);
  const [mode, note] = [modeOf(event), noteAt(...from)];
  if (isBusy()) {
    // Nothing can be dragged yet, but the next keys are for what was pressed.
    if (note) chooseNotes((each) => each === note.number, mode);
    else if (state.showing === "partials") choosePartialInTurn(from, mode);
    return panning(from);
  }
  if (note) return draggingNote(from, note, mode);
  if (state.showing === "notes")
    return state.correcting && mode === "new" ? sketchingNote(from) : boxingNotes(from, mode);
  const under = partialAt(state.sound, state.view, ...from);
  if (state.tool === "draw") return drawing(from, under);
  const grabs = isGrabbed(under, ...from) && mode === "new";
  return grabs ? dragging(from, under) : selecting(from, under, mode);
}

/** Says whether there was a gesture to abandon. */
export function abandon() {
  if (!press) return false;
  press.gesture.over?.();
  press = null;
  set({ outline: null, stroke: null, dragged: null, moved: null, sketch: null });
  pointAway();
  return true;
}

function down(event) {
  if (event.target.closest("#messages, .banner")) return;
  const from = pointOf(event);
  press = { from, gesture: gestureFor(event, from), isDrag: false };
  $("plot").setPointerCapture(event.pointerId);
}

function move(event) {
  const point = pointOf(event);
  if (!press) return isAbove(point) || isBeside(point) ? pointAway() : pointAt(...point);
  if (!press.isDrag && Math.hypot(point[0] - press.from[0], point[1] - press.from[1]) < SLACK) return;
  if (!press.isDrag) pointAway();
  press.isDrag = true;
  press.gesture.move(point, event);
}

function up() {
  if (!press) return;
  const { gesture, isDrag } = press;
  press = null;
  (isDrag ? gesture.end : gesture.click)?.();
  gesture.over?.();
  set({ outline: null, stroke: null });
  if (isDrag) pointAway();
}

function wheel(event) {
  event.preventDefault();
  if (press) return;
  const point = pointOf(event);
  const [x, y] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? LINE : 1));
  const inBoth = event.ctrlKey || event.metaKey;
  const factor = 2 ** (-clamp(inBoth ? PINCH * y : y, -DOUBLING / 2, DOUBLING / 2) / DOUBLING);
  if (inBoth) zoom(factor, factor, ...point);
  else if (event.shiftKey || Math.abs(x) > Math.abs(y)) pan(x || y, 0);
  else if (event.altKey || isBeside(point)) zoom(1, factor, ...point);
  else zoom(factor, 1, ...point);
}

export function followPointer() {
  const handlers = {
    pointerdown: down,
    pointermove: move,
    pointerup: up,
    pointercancel: abandon,
    pointerleave: pointAway,
    wheel,
  };
  for (const [name, handler] of Object.entries(handlers))
    $("stage").addEventListener(name, handler, { passive: false });
  $("stage").addEventListener("contextmenu", (event) => event.preventDefault());
  watch(["notes", "showing", "correcting"], () => press?.gesture.outlastsEdits || abandon());
}
