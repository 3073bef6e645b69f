// The dialog that saves and exports.

import { openForm } from "./dialogs.js";
import { $, offer } from "./dom.js";
import { change } from "./editing.js";
import { scale } from "./notes.js";
import { state } from "./state.js";

const form = $("saving").querySelector("form");
const { kind, format, variant, file, noteOptions, notes, count, tuning, confirm } = form.elements;

const PATCHES = ["supercollider", "max", "pd"]; // each is a folder

let isSave = false; // and no export
let chosenTuning = null; // by the user, which then stays
const stems = new Map(); // of the name that each sound was last written under

function extensionOf(name, among = Object.values(state.file.extensions).flat()) {
  return among.find((extension) => name.toLowerCase().endsWith(extension));
}

const stemOf = (name) => name.slice(0, name.length - (extensionOf(name)?.length ?? 0));
const formats = () => state.file.extensions[isSave ? "saved" : kind.value] ?? [""];

/** A field that is hidden must not hold the form up. */
const showField = (control, isShown) => (control.parentElement.hidden = control.disabled = !isShown);

function showVariants() {
  const names = (!isSave && kind.value === "partials" && state.file.variants[format.value]) || [];
  const chosen = variant.value;
  offer(variant, names).selectedIndex = Math.max(names.indexOf(chosen), 0);
  showField(variant, names.length > 1);
}

function showFormat() {
  file.value = stemOf(file.value) + format.value;
  showVariants();
}

function showKind() {
  showField(kind, !isSave);
  showField(format, isSave || !PATCHES.includes(kind.value));
  offer(format, formats()).value = (kind.value !== "notes" && extensionOf(file.value, formats())) || formats()[0];
  noteOptions.hidden = noteOptions.disabled = isSave || kind.value !== "notes";
  $("saving-title").textContent = confirm.textContent = isSave ? "Save" : "Export";
  $("kept").hidden = !isSave;
  showFormat();
}

/** A melody is written in semitones, as the command line writes it. */
function showNotes() {
  tuning.value = chosenTuning ?? (notes.value === "partials" ? "mpe" : "plain");
  showField(count, !["melody", "shown"].includes(notes.value));
}

function followName() {
  format.value = extensionOf(file.value, formats()) ?? format.value;
  showVariants();
}

function mayReplace(reason) {
  $("existing").textContent = reason;
  $("replacing").returnValue = "no";
  $("replacing").showModal();
  return new Promise((resolve) => ($("replacing").onclose = () => resolve($("replacing").returnValue === "yes")));
}

async function write(request, fields, replace = false) {
  const stoppable = ["sound", "notes"].includes(fields.kind);
  try {
    await change(`Writing ${fields.name}`, request, () => ({ ...fields, replace }), { stoppable });
  } catch (error) {
    if (!error.exists) throw error;
    return (await mayReplace(error.message)) && write(request, fields, true);
  }
  stems.set(state.file.id, stemOf(fields.name));
}

/** In an export the extension has the last word, even if it is of another kind. */
function submit() {
  if (!isSave && PATCHES.includes(kind.value)) return write("export", { kind: kind.value, name: file.value });
  const name = extensionOf(file.value) ? file.value : file.value + format.value;
  if (isSave) return write("save", { name });
  const { extensions } = state.file;
  const own = [kind.value, ...Object.keys(extensions)].find((key) => extensionOf(name, extensions[key]));
  const options = {
    partials: { variant: variant.selectedIndex > 0 ? variant.value : null },
    notes: { notes: notes.value, count: count.valueAsNumber || 1, style: tuning.value, scale: scale() },
  }[own];
  return write("export", { kind: own, name, ...options });
}

export const saveAgain = () => write("save", { name: state.file.saved });

/** With nothing to export, it saves. */
export function openSaving(what = null) {
  isSave = !what;
  kind.value = what ?? kind.value;
  variant.selectedIndex = 0;
  file.value = (!isSave && stems.get(state.file.id)) || state.file.suggestion;
  const [shown, hasNotes] = [notes.options[0], state.notes.length > 0];
  shown.hidden = shown.disabled = !hasNotes;
  if (hasNotes || shown.selected) notes.selectedIndex = hasNotes ? 0 : 1;
  $("folder").textContent = state.file.folder;
  showNotes();
  showKind();
  openForm($("saving"), submit);
  file.setSelectionRange(0, stemOf(file.value).length);
}

kind.onchange = showKind;
notes.onchange = showNotes;
tuning.onchange = () => (chosenTuning = tuning.value);
format.onchange = showFormat;
file.oninput = followName;
