// The dialog that saves and exports.

import { openForm } from "./dialogs.js";
import { $, offer } from "./dom.js";
import { change } from "./editing.js";
import { tell } from "./messages.js";
import { state } from "./state.js";

const { kind, format, file, noteOptions, notes, count, tuning, confirm } = $("saving").querySelector("form").elements;

let stem = null; // of the last name that was saved

function extensionOf(name, among = Object.values(state.file.extensions).flat()) {
  return among.find((extension) => name.toLowerCase().endsWith(extension));
}

const stemOf = (name) => name.slice(0, name.length - (extensionOf(name)?.length ?? 0));

function showFormat() {
  file.value = stemOf(file.value) + format.value;
}

function showKind() {
  const known = state.file.extensions[kind.value];
  offer(format, known).value = extensionOf(file.value, known) ?? known[0];
  noteOptions.hidden = noteOptions.disabled = kind.value !== "notes";
  $("saving-title").textContent = confirm.textContent = kind.value === "partials" ? "Save" : "Export";
  showFormat();
}

/** A typed extension picks the format, and if need be the kind. */
function followName() {
  const { extensions } = state.file;
  const fitting = [kind.value, ...Object.keys(extensions)].find((key) => extensionOf(file.value, extensions[key]));
  if (!fitting) return;
  const [typed, caret] = [file.value, file.selectionStart];
  kind.value = fitting;
  showKind();
  file.value = typed;
  file.setSelectionRange(caret, caret);
}

function mayReplace(reason) {
  $("existing").textContent = reason;
  $("replacing").returnValue = "no";
  $("replacing").showModal();
  return new Promise((resolve) => ($("replacing").onclose = () => resolve($("replacing").returnValue === "yes")));
}

async function save(replace = false) {
  const name = extensionOf(file.value) ? file.value : file.value + format.value;
  const options = kind.value === "notes" ? { notes: notes.value, count: count.valueAsNumber, style: tuning.value } : {};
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
