// Changing the sound, which lives on the server, and keeping the page in step with it.

import { ask } from "./api.js";
import { $ } from "./dom.js";
import { complain, tell } from "./messages.js";
import { decode, encode } from "./selection.js";
import { readLayers, readSound } from "./sound.js";
import { set, state } from "./state.js";
import { work } from "./work.js";

const ADDITIVE = ["transpose", "gain"];

let waiting = null; // the last change, if that is an edit that waits its turn

/** Shows the server's state, with its partials if they are not those on the page. */
export async function adopt(file) {
  const isOther = file.name !== state.file?.name || file.index !== state.file.index;
  if (file.maker === state.file?.maker) {
    set({ file });
  } else {
    const [columns, layers] = await Promise.all(["columns", "layers"].map((name) => ask(name, { step: file.step })));
    const sound = readSound(columns, file.channels);
    const shown = { sound, layers: readLayers(layers), selection: decode(file.selection, sound.count) };
    set({ file, ...shown, hovered: -1, dragged: null, ...(isOther && { cursor: 0, loop: null }) });
  }
  for (const note of file.notes.filter((each) => !each.includes("mixed to mono"))) tell(note, "note");
  if (isOther && file.mixedDown && file.isRecording) {
    tell(`Its ${file.mixedDown} channels were mixed to mono. To keep them, Analyse with Channels set to all.`, "note");
  }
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
  waiting = null;
  return work(title, task, options);
}

/** Steps that pile up while the server is busy become one. */
export function edit(kind, amount = 0) {
  if (waiting?.kind === kind && ADDITIVE.includes(kind)) return ((waiting.amount += amount), waiting.done);
  const mine = { kind, amount };
  const fields = () => {
    if (waiting === mine) waiting = null;
    return { kind, amount: mine.amount, selection: encode(state.selection), keep_formants: $("formants").checked };
  };
  mine.done = change("Editing", "edit", fields)
    .catch(complain)
    .finally(() => set({ dragged: null }));
  waiting = mine;
  return mine.done;
}

export const copy = (cut) =>
  change(cut ? "Cutting" : "Copying", "copy", () => ({ selection: encode(state.selection), cut })).catch(complain);

export const paste = () => change("Pasting", "paste", () => ({ time: state.cursor })).catch(complain);

/** To the step of the history that `target` gives for the present one. */
export function travel(target) {
  const position = () => Math.min(Math.max(target(state.file.position), 0), state.file.history.length - 1);
  return change("Going to that step", "go", () => ({ position: position() })).catch(complain);
}
