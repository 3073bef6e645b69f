// The dialog that saves and exports.

import { openForm } from "./dialogs.js";
import { $, offer } from "./dom.js";
import { change } from "./editing.js";
import { tell } from "./messages.js";
import { state } from "./state.js";

const form = $("saving").querySelector("form");
const { kind, format, variant, file, noteOptions, notes, count, tuning, confirm } = form.elements;

let stem = null; // of the last name that was saved

function extensionOf(name, among = Object.values(state.file.extensions).flat()) {
  return among.find((extension) => name.toLowerCase().endsWith(extension));
}

const stemOf = (name) => name.slice(0, name.length - (extensionOf(name)?.length ?? 0));

function showVariants() {
  const [names, chosen] = [state.file.variants[format.value] ?? [], variant.value];
  offer(variant, names).selectedIndex = Math.max(names.indexOf(chosen), 0);
  variant.parentElement.hidden = names.length < 2;
}

function showFormat() {
  file.value = stemOf(file.value) + format.value;
  showVariants();
}

function showKind() {
  const known = state.file.extensions[kind.value];
  offer(format, known).value = extensionOf(file.value, known) ?? known[0];
  noteOptions.hidden = noteOptions.disabled = kind.value !== "notes";
  $("saving-title").textContent = confirm.textContent = kind.value === "partials" ? "Save" : "Export";
  showFormat();
}

function followName() {
  format.value = extensionOf(file.value, state.file.extensions[kind.value]) ?? format.value;
  showVariants();
}

function mayReplace(reason) {
  $("existing").textContent = reason;
  $("replacing").returnValue = "no";
  $("replacing").showModal();
  return new Promise((resolve) => ($("replacing").onclose = () => resolve($("replacing").returnValue === "yes")));
}

/** The extension has the last word, even if it is of another kind. */
function settleName() {
  const { extensions } = state.file;
  const name = extensionOf(file.value) ? file.value : file.value + format.value;
  kind.value = [kind.value, ...Object.keys(extensions)].find((key) => extensionOf(name, extensions[key]));
  file.value = name;
  showKind();
  file.value = name; // as it was typed, capitals and all
  return name;
}

async function save(replace = false) {
  const name = settleName();
  const options = {
    partials: { variant: variant.selectedIndex ? variant.value : null },
    notes: { notes: notes.value, count: count.valueAsNumber, style: tuning.value },
  }[kind.value];
  const stoppable = ["sound", "notes"].includes(kind.value);
  try {
    await change(`Saving ${name}`, "save", () => ({ kind: kind.value, name, replace, ...options }), { stoppable });
  } catch (error) {
    if (!error.exists) throw error;
    return (await mayReplace(error.message)) && save(true);
  }
  stem = stemOf(name);
  tell(`Saved ${name}`);
}

export function openSaving(what) {
  kind.value = what;
  file.value = what === "partials" ? state.file.suggestion : (stem ?? state.file.suggestion);
  $("folder").textContent = state.file.folder;
  showKind();
  openForm($("saving"), () => save());
  file.setSelectionRange(0, stemOf(file.value).length);
}

kind.onchange = showKind;
format.onchange = showFormat;
file.oninput = followName;
