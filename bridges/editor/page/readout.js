// The figures beside the pointer, and in the status line.

import { $ } from "./dom.js";
import { partialAt } from "./hit.js";
import { chordAt } from "./sound.js";
import { set, state, watch } from "./state.js";
import { decibels, keyName, levelText, pitchText } from "./units.js";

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
  if (!selection.region) return Boolean(under && selection.flags[under.index]);
  const [start, end, low, high] = selection.region;
  return start <= view.seconds(x) && view.seconds(x) <= end && low <= view.hertz(y) && view.hertz(y) <= high;
}

function showChord(seconds = state.cursor) {
  $("chord").textContent = chordAt(state.sound, seconds, CHORD).map(keyName).join(" ");
}

export function pointAway() {
  $("readout").hidden = true;
  $("pointer").textContent = $("plot").dataset.over = "";
  set({ hovered: -1 });
}

export function pointAt(x, y) {
  const { sound, view, file } = state;
  const found = partialAt(sound, view, x, y);
  if (found) {
    const { index, time, frequency, amplitude } = found;
    const about = [`${time.toFixed(3)} s`, `lasts ${(sound.death[index] - sound.birth[index]).toFixed(2)} s`];
    if (sound.label[index]) about.push(`label ${sound.label[index]}`);
    if (file.channels > 1) about.push(`channel ${sound.channel[index] + 1}`);
    showBeside(x, y, `${pitchText(frequency)}   ${levelText(decibels(amplitude), 1)}\n${about.join(" · ")}`);
    set({ hovered: index });
  } else {
    pointAway();
  }
  $("plot").dataset.over = isGrabbed(found, x, y) ? "selected" : "";
  showChord(view.seconds(x));
  $("pointer").textContent = `${view.seconds(x).toFixed(3)} s   ${pitchText(view.hertz(y))}`;
}

watch(["view", "sound"], pointAway);
watch(["cursor", "sound"], () => showChord());
