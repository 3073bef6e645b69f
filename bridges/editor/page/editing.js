// Changing the sound, which lives on the server, and keeping the page in step with it.

import { ask } from "./api.js";
import { $ } from "./dom.js";
import { complain, tell } from "./messages.js";
import { decode, encode } from "./selection.js";
import { readSound } from "./sound.js";
import { set, state } from "./state.js";
import { work } from "./work.js";

/** Shows the server's state, with its partials if they are not those on the page. */
export async function adopt(file) {
  if (file.step === state.file?.step) {
    set({ file });
  } else {
    const sound = readSound(await ask("columns", { step: file.step }));
    set({ file, sound, selection: decode(file.selection, sound.count), hovered: -1, dragged: null });
  }
  for (const note of file.notes) tell(note, "note");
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

export function edit(kind, amount = 0) {
  const fields = () => ({ kind, amount, selection: encode(state.selection), keep_formants: $("formants").checked });
  return change("Editing", "edit", fields)
    .catch(complain)
    .finally(() => set({ dragged: null }));
}

/** To the step of the history that `target` gives for the present one. */
export function travel(target) {
  const position = () => Math.min(Math.max(target(state.file.position), 0), state.file.history.length - 1);
  return change("Going to that step", "go", () => ({ position: position() })).catch(complain);
}
