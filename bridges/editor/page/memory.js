// How each open sound was left: its view, its selection and what was heard. That outlives a reload too.

import { encode } from "./selection.js";
import { state } from "./state.js";

const FRESH = {
  cursor: 0,
  loop: null,
  loopsSelection: false,
  source: "everything",
  muted: [],
  soloed: [],
  speed: 1,
  transposition: 0,
  correcting: false,
  key: "",
  concert: false,
};

const nameOf = (file) => `${location.pathname} ${file.id}`;

export function remember() {
  const { file, view, showing, selection } = state;
  if (!file) return;
  const settings = Object.fromEntries(Object.keys(FRESH).map((key) => [key, state[key]]));
  const left = { settings, view, showing, step: file.step, selection: encode(selection) };
  try {
    sessionStorage.setItem(nameOf(file), JSON.stringify(left));
  } catch {} // the browser may allow none
}

/** The `settings`; and, if it has been shown before, its `view`, what it was `showing`, and its `selection` at a `step`. */
export function recall(file) {
  try {
    return JSON.parse(sessionStorage.getItem(nameOf(file))) ?? { settings: FRESH };
  } catch {
    return { settings: FRESH };
  }
}

addEventListener("pagehide", remember);
