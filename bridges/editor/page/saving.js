// The dialog that saves and exports.

import { openForm } from "./dialogs.js";
import { $, offer } from "./dom.js";
import { change } from "./editing.js";
import { state } from "./state.js";

const form = $("saving").querySelector("form");
const { kind, format, variant, file, noteOptions, notes, count, tuning, confirm } = form.elements;

const PATCHES = ["supercollider", "max", "pd"]; // each is a folder

let stem = []; // the sound that was last saved, and the stem of the name that it was given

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
  const known = state.file.extensions[kind.value] ?? [""];
  format.parentElement.hidden = PATCHES.includes(kind.value);
  offer(format, known).value = extensionOf(file.value, known) ?? known[0];
  noteOptions.hidden = noteOptions.disabled = kind.value !== "notes";
  $("saving-title").textContent = confirm.textContent = kind.value === "partials" ? "Save" : "Export";
  showFormat();
}

/** A melody is written in semitones, as the command line writes it. */
function showNotes() {
  const isMelody = ["melody", "shown"].includes(notes.value);
  tuning.value = isMelody || notes.value === "chords" ? "plain" : "mpe";
  count.parentElement.hidden = isMelody;
}

function followName() {
  format.value = extensionOf(file.value, state.file.extensions[kind.value] ?? []) ?? format.value;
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
  if (PATCHES.includes(kind.value)) return file.value;
  const name = extensionOf(file.value) ? file.value : file.value + format.value;
  kind.value = [kind.value, ...Object.keys(extensions)].find((key) => extensionOf(name, extensions[key]));
  file.value = name;
  showKind();
  file.value = name; // as it was typed, capitals and all
  return name;
}

async function write(fields, replace = false) {
  const stoppable = ["sound", "notes"].includes(fields.kind);
  try {
    await change(`Saving ${fields.name}`, "save", () => ({ ...fields, replace }), { stoppable });
  } catch (error) {
    if (!error.exists) throw error;
    return (await mayReplace(error.message)) && write(fields, true);
  }
  stem = [state.file.name, stemOf(fields.name)];
}

function save() {
  const name = settleName();
  const options = {
    partials: { variant: variant.selectedIndex ? variant.value : null },
    notes: { notes: notes.value, count: count.valueAsNumber, style: tuning.value },
  }[kind.value];
  return write({ kind: kind.value, name, ...options });
}

export const saveAgain = () => write({ kind: "partials", ...state.file.saved });

export function openSaving(what) {
  kind.value = what;
  file.value = what !== "partials" && stem[0] === state.file.name ? stem[1] : state.file.suggestion;
  const [shown, hasNotes] = [notes.options[0], state.file.transcribed.length > 0];
  shown.hidden = shown.disabled = !hasNotes;
  if (hasNotes || shown.selected) {
    notes.selectedIndex = hasNotes ? 0 : 1;
    showNotes();
  }
  $("folder").textContent = state.file.folder;
  showKind();
  openForm($("saving"), () => save());
  file.setSelectionRange(0, stemOf(file.value).length);
}

kind.onchange = showKind;
notes.onchange = showNotes;
format.onchange = showFormat;
file.oninput = followName;
