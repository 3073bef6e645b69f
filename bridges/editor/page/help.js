// The help overlay, and the hint for each tool.

import { GROUPS } from "./commands.js";
import { $, element } from "./dom.js";
import { state, watch } from "./state.js";

const GESTURES = {
  Listen: { "Click ruler": "Start from there", "Drag ruler": "Scrub; with Shift, loop" },
  Look: { Scroll: "Zoom; Alt in pitch, Ctrl in both", "Right drag": "Pan; or Shift+scroll" },
  Select: { "Click or drag": "Shift adds, Alt subtracts" },
  Edit: { "Drag selected": "Move, or transpose", "Drag marker": "Warp time; with Alt, move it" },
  Notes: { "Drag a note": "Pitch or time; Shift frees it", "Drag its end": "Length" },
};

const HINTS = {
  notes: "Drag a note or its ends, and its sound goes with it. V shows the partials. Press ? for help.",
  correcting:
    "Drag on an empty line to add a missed note. Drag a note or its ends to put it right. Shift-drag selects.",
  box: "Click a partial or drag a box. Shift adds, Alt subtracts. Scroll to zoom. Press ? for help.",
  lasso: "Draw round partials. Shift adds, Alt subtracts.",
  harmonics:
    "Click a partial to select its note, or a fundamental for its harmonics. The Harmonics field says which of them.",
  region: "Drag a box of time and frequency. Edits keep to its edges. Shift adds another, Alt subtracts.",
  draw: "Draw a new partial, or start on a selected one to redraw it.",
  scrub: "Drag along the sound to hear it, and hold still to freeze it.",
  pan: "Drag to pan. Scroll to zoom in time, with Alt in frequency.",
};

export const keyText = (key) =>
  navigator.platform.startsWith("Mac") ? key.replace("Ctrl", "⌘").replace("Alt", "⌥") : key;

function section([title, commands]) {
  const keys = Object.values(commands)
    .filter(({ keys }) => keys?.length)
    .map(({ keys, help }) => [element("kbd", {}, keyText(keys[0])), help]);
  const gestures = Object.entries(GESTURES[title] ?? {}).map((row) => row.map(keyText));
  const rows = [...gestures, ...keys].flatMap(([how, what]) => [element("dt", {}, how), element("dd", {}, what)]);
  return element("section", {}, element("h3", {}, title), element("dl", {}, ...rows));
}

function showTool() {
  $("hint").textContent = keyText(
    HINTS[state.tool !== "box" || state.showing !== "notes" ? state.tool : state.correcting ? "correcting" : "notes"],
  );
  $("plot").dataset.tool = state.tool;
}

$("help").replaceChildren(...Object.entries(GROUPS).map(section));
watch(["tool", "showing", "correcting"], showTool);
showTool();
