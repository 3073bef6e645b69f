// The dialog that analyses again. Its fields come from the engine's table of settings.

import { openForm } from "./dialogs.js";
import { $, element, offer } from "./dom.js";
import { change } from "./editing.js";
import { state } from "./state.js";

const MAIN = ["voices", "spacing", "tracker", "estimator", "quality", "channels"];

function field({ name, value, meaning, choices, range, unit }) {
  const control = choices
    ? offer(element("select", { name }), choices)
    : element("input", { name, type: "number", step: "any", min: range[0], max: range[1], placeholder: "automatic" });
  control.value = choices && !choices.includes(value) ? choices[0] : (value ?? "");
  const title = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  const label = unit && !name.includes(unit) ? `${title} (${unit.replace("seconds", "s")})` : title;
  return element("label", { className: "field" }, label, control, element("small", {}, meaning));
}

function analyse(controls) {
  const given = state.file.settings.filter(({ name }) => controls[name].value !== "");
  const settings = Object.fromEntries(
    given.map(({ name, choices }) => [name, (choices ? String : Number)(controls[name].value)]),
  );
  settings.voices = Number(settings.voices) || (settings.voices === "auto" ? "auto" : null);
  return change(`Analysing ${state.file.recording}`, "analyze", () => ({ settings }), { stoppable: true });
}

export function openAnalysing() {
  const { settings } = state.file;
  $("main-settings").replaceChildren(...MAIN.map((main) => field(settings.find(({ name }) => name === main))));
  $("other-settings").replaceChildren(...settings.filter(({ name }) => !MAIN.includes(name)).map(field));
  openForm($("analysing"), analyse);
}
