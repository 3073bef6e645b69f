// The rulers round the picture: time and markers above, hertz on the left, and a keyboard on the right.

import { $, colour, freshContext } from "./dom.js";
import { degreeOf, hertzAt } from "./notes.js";
import { state } from "./state.js";
import { hertzTicks, keysInView, noteTicks, timeTicks } from "./ticks.js";
import { clamp, hertzOf, isBlack, keyName } from "./units.js";

const FONT = "11px system-ui, sans-serif";
const KEYBOARD = 16; // pixels wide
const THINNEST_KEY = 2; // pixels
const THINNEST_LANE = 9;
const EDGE = 6; // pixels within which a label would be cut

/** Notes lie on the keys of their own tuning. */
const pitchOf = (key) => (state.showing === "notes" ? hertzAt(key) : hertzOf(key));

function keyRows(view) {
  return keysInView(view).map((key) => {
    const [top, bottom] = [0.5, -0.5].map((half) => clamp(view.y(pitchOf(key + half)), 0, view.height));
    return { key, top, height: bottom - top, whole: view.y(hertzOf(key - 0.5)) - view.y(hertzOf(key + 0.5)) };
  });
}

function drawOctaves(context, view, ink) {
  for (const { key, top, height, whole } of view.log ? keyRows(view) : []) {
    context.fillStyle = `${ink}06`;
    if (!isBlack(key) && whole > THINNEST_LANE) context.fillRect(0, top, view.width, height);
  }
  context.fillStyle = `${ink}10`;
  const octaves = keysInView(view).filter((key) => key % 12 === 0);
  const levels = view.log ? octaves.map((key) => view.y(hertzOf(key))) : hertzTicks(view).map(({ y }) => y);
  for (const y of levels) context.fillRect(0, Math.floor(y), view.width, 1);
}

function drawScale(context, view, ink) {
  for (const { key, top, height } of keyRows(view).filter(({ key }) => degreeOf(key) >= 0)) {
    context.fillStyle = `${ink}${degreeOf(key) ? "0b" : "18"}`;
    context.fillRect(0, Math.round(top), view.width, Math.max(Math.round(top + height) - Math.round(top) - 1, 1));
  }
}

/** A line at each labelled time. Behind notes, a lane for each pitch of the key; and behind partials, for white keys. */
export function drawGrid(context) {
  const [{ view, file, showing }, ink] = [state, colour("text")];
  (showing === "notes" ? drawScale : drawOctaves)(context, view, ink);
  context.fillStyle = `${ink}10`;
  for (const { x } of timeTicks(view)) context.fillRect(Math.floor(x), 0, 1, view.height);
  context.fillStyle = `${colour("panel")}b0`;
  if (file.duration < view.end) context.fillRect(Math.max(view.x(file.duration), 0), 0, view.width, view.height);
}

/** Each ruler has a small canvas of its own, and is drawn in the picture's coordinates. */
export function drawAxes() {
  const rulers = { "time-ruler": drawTime, "hertz-ruler": drawHertz, keyboard: drawKeyboard };
  for (const [id, draw] of Object.entries(rulers)) {
    const context = freshContext($(id));
    context.translate($("plot").offsetLeft - $(id).offsetLeft, $("plot").offsetTop - $(id).offsetTop);
    draw(Object.assign(context, { font: FONT, textBaseline: "middle", fillStyle: colour("quiet") }), state.view);
  }
}

const fits = (y, view) => y > EDGE && y < view.height - EDGE;

function drawHertz(context, view) {
  context.textAlign = "right";
  context.fillText("Hz", -8, -12);
  for (const { y, text } of hertzTicks(view)) {
    if (fits(y, view)) context.fillText(text, -8, y);
    context.fillRect(-4, Math.floor(y), 4, 1);
  }
}

function drawTime(context, view) {
  const [quiet, accent] = ["quiet", "accent"].map(colour);
  if (state.loop) {
    context.fillStyle = `${accent}40`;
    context.fillRect(view.x(state.loop[0]), -26, view.x(state.loop[1]) - view.x(state.loop[0]), 26);
    context.fillStyle = quiet;
  }
  const shown = (time) => view.start <= time && time <= view.end;
  for (const { x, text } of timeTicks(view)) {
    context.fillRect(Math.floor(x), -17, 1, 10);
    context.fillText(text, x + 5, -12);
  }
  for (const [time, name] of state.file.markers.filter(([time]) => shown(time))) {
    context.fillStyle = name === "attack" ? `${quiet}80` : accent;
    context.fillRect(Math.floor(view.x(time)), -4, 1, 4);
  }
  if (!shown(state.cursor)) return;
  context.fillStyle = colour("text");
  context.fill(new Path2D(`M${Math.round(view.x(state.cursor)) + 0.5} 0l-5 -6h10z`));
}

function drawKeyboard(context, view) {
  const [white, black, blur, quiet, text] = ["white-key", "black-key", "disabled", "quiet", "text"].map(colour);
  for (const { key, top, height, whole } of keyRows(view)) {
    context.fillStyle = whole < THINNEST_KEY ? blur : white;
    context.fillRect(view.width + 3, top, KEYBOARD, height + 0.5);
    if (whole < THINNEST_KEY) continue;
    context.fillStyle = black;
    if (isBlack(key)) context.fillRect(view.width + 3, top, 0.65 * KEYBOARD, height);
    const seam = isBlack(key) ? top + height / 2 : isBlack(key + 1) ? null : top;
    if (seam !== null) context.fillRect(view.width + 3, seam, KEYBOARD, 0.6);
  }
  for (const { value: key, y } of noteTicks(view, pitchOf)) {
    context.fillStyle = key % 12 ? quiet : text;
    if (fits(y, view)) context.fillText(keyName(key), view.width + KEYBOARD + 8, y);
  }
}
