// The help overlay, and the hint for each tool.

import { GROUPS } from "./commands.js";
import { $, element } from "./dom.js";
import { state, watch } from "./state.js";

const GESTURES = {
  Listen: { "Click the ruler": "Start from there", "Drag the ruler": "Scrub; with Shift, loop" },
  Look: {
    Scroll: "Zoom in time",
    "Alt+scroll": "Zoom in frequency",
    "Ctrl+scroll": "Zoom in both; or pinch",
    "Shift+scroll": "Pan in time",
    "Right drag": "Pan, with any tool",
  },
  Select: { "Click or drag": "Select partials", "With Shift": "Add", "With Alt": "Subtract" },
  Edit: {
    "Drag selected": "Move, or transpose; on a linear axis, shift. Hold Shift for fine steps.",
    "Drag a marker": "Warp time; with Alt, move it alone",
  },
};

const HINTS = {
  box: "Click a partial or drag a box. Shift adds, Alt subtracts. Scroll to zoom. Press ? for help.",
  lasso: "Draw round partials. Shift adds, Alt subtracts.",
  harmonics: "Click a fundamental to select its harmonics. The Harmonics field says which of them.",
  region: "Drag a box of time and frequency. Edits then cut the partials and the noise at its edges.",
  draw: "Draw a new partial, or start on a selected one to redraw it.",
  scrub: "Drag along the sound to hear it, and hold still to freeze it.",
  pan: "Drag to pan. Scroll to zoom in time, with Alt in frequency.",
};

export const keyText = (key) =>
  navigator.platform.startsWith("Mac") ? key.replace("Ctrl", "⌘").replace("Alt", "⌥") : key;

function section([title, commands]) {
  const keys = Object.values(commands)
    .filter(({ help }) => help)
    .map(({ keys, help }) => [element("kbd", {}, keyText(keys[0])), help]);
  const gestures = Object.entries(GESTURES[title] ?? {}).map((row) => row.map(keyText));
  const rows = [...gestures, ...keys].flatMap(([how, what]) => [element("dt", {}, how), element("dd", {}, what)]);
  return element("section", {}, element("h3", {}, title), element("dl", {}, ...rows));
}

function showTool() {
  $("hint").textContent = keyText(HINTS[state.tool]);
  $("plot").dataset.tool = state.tool;
}

$("help").replaceChildren(...Object.entries(GROUPS).map(section));
watch(["tool"], showTool);
showTool();
