// Changing the sound, which lives on the server, and keeping the page in step with it.

import { ask } from "./api.js";
import { pause } from "./audio.js";
import { $ } from "./dom.js";
import { recall, remember } from "./memory.js";
import { clearMessages, complain, tell } from "./messages.js";
import { viewFor } from "./navigation.js";
import { readNotes } from "./notes.js";
import { glimpse, withinSound } from "./player.js";
import { decode, encode, NOTHING, ofNotes, selectedSpan } from "./selection.js";
import { readLayers, readSound } from "./sound.js";
import { set, state } from "./state.js";
import { carried, inOrder } from "./timeline.js";
import { lastTurn, work } from "./work.js";

const ADDITIVE = ["transpose", "gain"];
const LULL = 2e-5; // seconds for each partial, before they are fetched behind the notes

let waiting = null; // the last edit, until its turn comes

async function partialsOf(file) {
  const [columns, layers] = await Promise.all(["columns", "layers"].map((name) => ask(name, { step: file.step })));
  return { sound: readSound(columns, file), layers: readLayers(layers) };
}

/** Brings the partials up to date, if they have been left behind the notes. */
export async function catchUp() {
  const { file } = state;
  if (state.sound.step === file.step) return;
  const shown = await partialsOf(file);
  if (state.file.step !== file.step || state.sound.step === file.step) return;
  set({ ...shown, selection: ofNotes(state.selection.notes, file, shown.sound) });
}

/** The cursor and the loop stay with their music. */
function followed(shown) {
  const { file } = shown;
  const moved = (time) => carried(time, state.file.timeline, file.timeline);
  const loop = state.loop && ((state.loopsSelection && selectedSpan(shown)) || inOrder(state.loop.map(moved)));
  return { cursor: moved(state.cursor), loop: withinSound(loop, file.duration) };
}

async function show(file, isOther) {
  const left = isOther ? recall(file) : { showing: state.showing };
  const notes = readNotes(await ask("notes", { step: file.step }));
  const showing = notes.length ? (left.showing ?? "notes") : isOther ? "partials" : state.showing;
  const shown = { file, notes, showing, hovered: -1, dragged: null, moved: null, sketch: null };
  // In a long sound the partials are slow to fetch, and notes are edited and heard without them.
  if (isOther || showing === "partials") Object.assign(shown, await partialsOf(file));
  else
    pause(LULL * file.count)
      .then(() => state.file.step === file.step && catchUp())
      .catch(() => {});
  const selection = left.step === file.step ? left.selection : file.selection;
  shown.selection = decode(showing === "notes" && !selection.notes.length ? NOTHING : selection, file, shown.sound);
  const { muted, soloed } = left.settings ?? state;
  const there = (voices) => voices.filter((voice) => notes.some((note) => note.voice === voice));
  if (isOther) remember();
  const more = isOther ? { ...left.settings, view: viewFor(shown, left.view) } : followed(shown);
  set({ ...shown, ...more, muted: there(muted), soloed: there(soloed) });
}

/** Shows the server's state. */
export async function adopt(file) {
  const [isOther, wasSafe] = [file.id !== state.file?.id, !state.file?.rescueProblem];
  if (file.step === state.file?.step) set({ file });
  else await show(file, isOther).then(clearMessages);
  for (const text of file.warnings.filter((each) => !each.includes("mixed to mono"))) tell(text, "note");
  if (isOther && file.mixedDown && file.isRecording) {
    tell(`Its ${file.mixedDown} channels were mixed to mono. To keep them, Analyse with Channels set to all.`, "note");
  }
  for (const text of isOther ? file.remarks : []) tell(text, "note");
  if (file.rescueProblem && wasSafe) tell(file.rescueProblem, "problem");
  if (file.news) tell(file.news, file.news.includes(": ") ? "note" : "news");
}

/** `fields` is called only when the request's turn comes, since those before it renumber the partials. */
export function change(title, request, fields, options) {
  const task = async (signal) => {
    try {
      await adopt(await ask(request, { step: state.file.step, ...fields() }, signal));
    } catch (error) {
      await ask("state").then(adopt, () => {}); // another window may have moved on
      throw error;
    }
  };
  return work(title, task, options);
}

/** Of the selection. Notes that it has changed are then heard. */
export function changeSelected(request, fields) {
  return change("Editing", request, () => ({ ...fields(), selection: encode(state.selection) }))
    .then(() => glimpse(state.selection.notes, false), complain)
    .finally(() => set({ dragged: null, moved: null }));
}

/** Steps that pile up while the server is busy become one. */
export function edit(kind, amount = 0) {
  const isPiled = waiting?.kind === kind && waiting.turn === lastTurn() && ADDITIVE.includes(kind);
  if (isPiled) return ((waiting.amount += amount), waiting.done);
  const mine = { kind, amount };
  mine.done = changeSelected("edit", () => {
    if (waiting === mine) waiting = null;
    return { kind, amount: mine.amount, keep_formants: $("formants").checked };
  });
  waiting = Object.assign(mine, { turn: lastTurn() });
  return mine.done;
}

/** A cut leaves the cursor where pasting would put it back. */
export async function copy(cut) {
  const fields = () => ({ selection: encode(state.selection), cut });
  await change(cut ? "Cutting" : "Copying", "copy", fields);
  if (cut) set({ cursor: state.file.copiedFrom });
}

export const paste = () => change("Pasting", "paste", () => ({ time: state.cursor }));

/** To the step of the history that `target` gives for the present one. */
export function travel(target) {
  const position = () => Math.min(Math.max(target(state.file.position), 0), state.file.history.length - 1);
  return change("Going to that step", "go", () => ({ position: position() })).catch(complain);
}
