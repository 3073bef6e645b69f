// The figures beside the pointer, and in the status line.

import { $ } from "./dom.js";
import { partialAt } from "./hit.js";
import { lineOf, nameOf, noteAt } from "./notes.js";
import { isInside } from "./regions.js";
import { chordAt } from "./sound.js";
import { set, state, watch } from "./state.js";
import { decibels, keyName, levelText, pitchText, signed } from "./units.js";

const GAP = 16; // pixels from the pointer
const CHORD = 6; // notes at most

export function showBeside(x, y, text) {
  const box = Object.assign($("readout"), { textContent: text, hidden: false });
  const { width, height } = state.view;
  box.style.left = `${x + GAP + box.offsetWidth > width ? x - GAP - box.offsetWidth : x + GAP}px`;
  box.style.top = `${y + GAP + box.offsetHeight > height ? y - GAP - box.offsetHeight : y + GAP}px`;
}

/** Whether a drag from here would move the selection. `under` is the partial there, or null. */
export function isGrabbed(under, x, y) {
  const { selection, view, tool } = state;
  if (!["box", "lasso", "region"].includes(tool)) return false;
  if (selection.regions.length) return isInside(selection.regions, view.seconds(x), view.hertz(y));
  return Boolean(under && selection.flags[under.index]);
}

function showChord(seconds = state.cursor) {
  const { showing, notes, sound } = state;
  const sounding = () =>
    notes.filter(({ onset, offset }) => onset <= seconds && seconds < offset).map(({ hertz }) => hertz);
  const names =
    showing === "notes"
      ? sounding()
          .sort((a, b) => a - b)
          .map(nameOf)
      : chordAt(sound, seconds, CHORD).map((key) => keyName(key));
  $("chord").textContent = names.join(" ");
}

export function noteText({ onset, offset, hertz, voice }) {
  const cents = Math.round(100 * (lineOf(hertz) - Math.round(lineOf(hertz))));
  return `${nameOf(hertz)} ${signed(cents)}¢   ${hertz.toFixed(1)} Hz\n${onset.toFixed(3)} to ${offset.toFixed(3)} s · voice ${voice}`;
}

export function pointAway() {
  $("readout").hidden = true;
  $("pointer").textContent = $("plot").dataset.over = "";
  set({ hovered: -1 });
}

export function pointAt(x, y) {
  const { sound, view, file } = state;
  const [note, found] = [noteAt(x, y), state.showing === "partials" && partialAt(sound, view, x, y)];
  if (note) {
    showBeside(x, y, noteText(state.notes[note.number]));
  } else if (found) {
    const { index, time, frequency, amplitude } = found;
    const about = [`${time.toFixed(3)} s`, `lasts ${(sound.death[index] - sound.birth[index]).toFixed(2)} s`];
    if (sound.label[index]) about.push(`label ${sound.label[index]}`);
    if (file.channels > 1) about.push(`channel ${sound.channel[index] + 1}`);
    showBeside(x, y, `${pitchText(frequency)}   ${levelText(decibels(amplitude), 1)}\n${about.join(" · ")}`);
    set({ hovered: index });
  } else {
    pointAway();
  }
  $("plot").dataset.over = note && note.end !== null ? "end" : note || isGrabbed(found, x, y) ? "selected" : "";
  showChord(view.seconds(x));
  $("pointer").textContent = `${view.seconds(x).toFixed(3)} s   ${pitchText(view.hertz(y))}`;
}

watch(["view", "notes"], pointAway);
watch(["cursor", "notes", "showing"], () => showChord());
