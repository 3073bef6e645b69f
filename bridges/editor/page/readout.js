// The figures beside the pointer, and in the status line.

import { $ } from "./dom.js";
import { partialAt } from "./hit.js";
import { set, state, watch } from "./state.js";
import { decibels, levelText, pitchText } from "./units.js";

const GAP = 16; // pixels from the pointer

export function showBeside(x, y, text) {
  const box = Object.assign($("readout"), { textContent: text, hidden: false });
  const { width, height } = state.view;
  box.style.left = `${x + GAP + box.offsetWidth > width ? x - GAP - box.offsetWidth : x + GAP}px`;
  box.style.top = `${y + GAP + box.offsetHeight > height ? y - GAP - box.offsetHeight : y + GAP}px`;
}

export function pointAway() {
  $("readout").hidden = true;
  $("pointer").textContent = $("plot").dataset.over = "";
  set({ hovered: -1 });
}

export function pointAt(x, y) {
  const { sound, view, selection, file, tool } = state;
  const found = partialAt(sound, view, x, y);
  if (found) {
    const { index, time, frequency, amplitude } = found;
    const about = [`${time.toFixed(3)} s`, `lasts ${(sound.death[index] - sound.birth[index]).toFixed(2)} s`];
    if (sound.label[index]) about.push(`label ${sound.label[index]}`);
    if (file.channels > 1) about.push(`channel ${sound.channel[index] + 1}`);
    showBeside(x, y, `${pitchText(frequency)}   ${levelText(decibels(amplitude), 1)}\n${about.join(" · ")}`);
    $("plot").dataset.over = selection.flags[index] && ["box", "lasso"].includes(tool) ? "selected" : "";
    set({ hovered: index });
  } else {
    pointAway();
  }
  $("pointer").textContent = `${view.seconds(x).toFixed(3)} s   ${pitchText(view.hertz(y))}`;
}

watch(["view", "sound"], pointAway);
