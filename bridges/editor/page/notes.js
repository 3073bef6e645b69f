// The sound's notes, the lines that they lie on, and their shapes.

import { colour } from "./dom.js";
import { state } from "./state.js";
import { hertzOf, keyName, keyOf } from "./units.js";

const TONICS = { C: 0, D: 2, E: 4, F: 5, G: 7, A: 9, B: 11 };
const DEGREES = { major: [0, 2, 4, 5, 7, 9, 11], minor: [0, 2, 3, 5, 7, 8, 10] };
const HUES = [190, 330, 135, 265, 50, 215, 5, 90, 295, 165]; // of the voices, none near the selection's amber
const THICKNESS = [5, 26]; // pixels from the middle of the loudest note, at least and at most
const REACH = 4; // pixels
const END = 7; // pixels of a note's end that change its length

/** From the bytes of display.py's `notes`. A `shape` has Hz and velocity in turn, at even times. */
export function readNotes(bytes) {
  const [count] = new Float64Array(bytes, 0, 1);
  let position = 8 + 40 * count;
  return Array.from({ length: count }, (_, i) => {
    const [onset, offset, hertz, voice, points] = new Float64Array(bytes, 8 + 40 * i, 5);
    return {
      onset,
      offset,
      hertz,
      voice,
      shape: new Float32Array(bytes, (position += 8 * points) - 8 * points, 2 * points),
    };
  });
}

/** The key, and its cents above A = 440 Hz. */
export const scale = () => [state.key || state.file.scale[0], state.concert ? 0 : state.file.scale[1]];

/** Keys are counted in that tuning. */
export const lineOf = (hertz) => keyOf(hertz) - scale()[1] / 100;
export const hertzAt = (key) => hertzOf(key + scale()[1] / 100);

/** With a flat in a flat key, but for the leading note of a minor one. */
export function nameOf(hertz) {
  const [key, [tonic, kind]] = [Math.max(Math.round(lineOf(hertz)), 12), scale()[0].split(" ")];
  const isFlatKey = tonic[1] === "b" || { major: ["F"], minor: ["D", "G", "C", "F"] }[kind]?.includes(tonic);
  return keyName(key, isFlatKey && !(kind === "minor" && degreeOf(key + 1) === 0));
}

/** Its place in the scale, from 0; or -1. */
export function degreeOf(key) {
  const [tonic, kind] = scale()[0].split(" ");
  const above = (key + 120 - TONICS[tonic[0]] - ({ "#": 1, b: -1 }[tonic[1]] ?? 0)) % 12;
  return DEGREES[kind]?.indexOf(above) ?? above;
}

/** The nearest key in the scale. */
export function snapped(line) {
  const keys = [-1, 0, 1].map((step) => Math.round(line) + step).filter((key) => degreeOf(key) >= 0);
  return keys.reduce((a, b) => (Math.abs(b - line) < Math.abs(a - line) ? b : a));
}

export const voicesOf = (notes) => [...new Set(notes.map(({ voice }) => voice))].sort((a, b) => a - b);
export const isSilenced = (voice) =>
  state.soloed.length ? !state.soloed.includes(voice) : state.muted.includes(voice);
export const inkOf = (voice, alpha = 1) => `hsl(${HUES[voice % HUES.length]} 62% ${state.light ? 42 : 64}% / ${alpha})`;

/** As a drag would leave it. */
export function moved(note, { semitones = 0, seconds = 0, length = 1 }) {
  const onset = note.onset + seconds;
  return {
    ...note,
    onset,
    offset: onset + length * (note.offset - note.onset),
    hertz: note.hertz * 2 ** (semitones / 12),
    semitones,
  };
}

function thickness() {
  const { view } = state;
  return Math.min(Math.max(0.9 * (view.y(hertzOf(60)) - view.y(hertzOf(61))), THICKNESS[0]), THICKNESS[1]);
}

/** The nearest note's number, and the `end` of it that is there: 0, 1 or null. Or null. */
export function noteAt(x, y) {
  const [{ view, notes, showing }, reach] = [state, thickness() + REACH];
  let [best, least] = [null, Infinity];
  (showing === "notes" ? notes : []).forEach(({ onset, offset, hertz }, number) => {
    const [left, right, down] = [view.x(onset), view.x(offset), Math.abs(view.y(hertz) - y)];
    const beside = Math.max(left - x, x - right, 0);
    if (down > reach || beside > REACH || down + 3 * beside >= least) return;
    const end = right - left < 3 * END ? null : x < left + END ? 0 : x > right - END ? 1 : null;
    [best, least] = [{ number, end }, down + 3 * beside];
  });
  return best;
}

/** Its loudness as a body about its pitch, its pitch curve, and the pixels to the body's top. */
function pathsOf({ onset, offset, hertz, shape, semitones = 0 }, full) {
  const [{ view }, points] = [state, shape.length / 2];
  const [left, width, middle] = [view.x(onset), view.x(offset) - view.x(onset), view.y(hertz)];
  const [body, curve, under] = [new Path2D(), new Path2D(), []];
  const count = Math.max(Math.min(points, Math.ceil(width / 1.5)), 2);
  for (let k = 0; k < count; k++) {
    const i = Math.round((k * (points - 1)) / (count - 1));
    const x = left + (width * i) / (points - 1);
    const rounding = Math.min(Math.sqrt((1 + Math.min(x - left, left + width - x)) / 5), 1);
    const half = 0.75 + full * rounding * Math.min(shape[2 * i + 1] / 110, 1.3) ** 1.5;
    body.lineTo(x, middle - half);
    under.push([x, middle + half]);
    curve.lineTo(x, view.y(shape[2 * i] * 2 ** (semitones / 12)));
  }
  for (const point of under.reverse()) body.lineTo(...point);
  body.closePath();
  return [body, curve, Math.max(...under.map(([, y]) => y - middle))];
}

/** While they are being corrected they are hollow, since then the sound does not go with them. */
export function drawNotes(context) {
  const { view, notes, selection, correcting, sketch } = state;
  const [chosen, full, [amber, text]] = [new Set(selection.notes), thickness(), ["selected", "text"].map(colour)];
  const draw = (note, isChosen) => {
    if (note.offset < view.start || note.onset > view.end) return;
    const [body, curve, highest] = pathsOf(note, full);
    context.globalAlpha = isSilenced(note.voice) ? 0.25 : 1;
    Object.assign(context, {
      fillStyle: inkOf(note.voice, correcting ? 0.15 : isChosen ? 0.9 : 0.6),
      lineJoin: "round",
    }).fill(body);
    Object.assign(context, { strokeStyle: isChosen ? amber : inkOf(note.voice), lineWidth: isChosen ? 2 : 1 }).stroke(
      body,
    );
    if (view.x(note.offset) - view.x(note.onset) < 8) return;
    Object.assign(context, { strokeStyle: text, fillStyle: text, lineWidth: 1 }).stroke(curve);
    const [x, room] = [Math.max(view.x(note.onset), 0) + 2, view.x(note.offset) - view.x(note.onset)];
    if (room > 30) context.fillText(nameOf(note.hertz), x, view.y(note.hertz) - highest - 3);
  };
  context.font = "11px system-ui, sans-serif";
  notes.forEach((note, number) => chosen.has(number) || draw(note, false));
  for (const number of chosen) draw(state.moved ? moved(notes[number], state.moved) : notes[number], true);
  if (sketch) draw({ ...sketch, voice: 0, shape: [sketch.hertz, 80, sketch.hertz, 80] }, true);
  context.globalAlpha = 1;
}
