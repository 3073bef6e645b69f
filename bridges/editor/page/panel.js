// The title, the count of what is selected, the edit fields and the history.

import { $, element, onSubmit } from "./dom.js";
import { edit, travel } from "./editing.js";
import { isEmpty } from "./selection.js";
import { set, state, watch } from "./state.js";
import { counted } from "./units.js";

function showFile() {
  const { file, sound } = state;
  const facts = [counted(sound.count, "partial"), `${file.duration.toFixed(2)} s`];
  if (file.channels > 1) facts.push(counted(file.channels, "channel"));
  if (file.mixedDown) facts.push(`${file.mixedDown} channels mixed to mono`);
  $("recording").textContent = file.recording ? `from ${file.recording}` : "no recording";
  $("recording").hidden = file.isRecording;
  document.title = `${file.unsaved ? "• " : ""}${file.name} – Sinusoidal`;
  $("name").textContent = $("name").title = file.name;
  $("facts").textContent = facts.join(" · ");
  $("unsaved").hidden = !file.unsaved;
  $("empty").hidden = sound.count > 0;
}

function showHistory() {
  const { history, position } = state.file;
  const rows = history.map(({ title, size }, index) => {
    const properties = {
      className: index > position ? "undone" : "",
      ariaCurrent: index === position,
      onclick: () => travel(() => index),
    };
    const extent = element("small", {}, size === null ? "" : size ? counted(size, "partial") : "noise");
    return element(
      "li",
      {},
      element("button", { ...properties, title }, element("span", {}, title.replace(/ -(?=\d)/, " −")), extent),
    );
  });
  $("history").replaceChildren(...rows);
  $("history").scrollTop = rows[position].offsetTop - rows[0].offsetTop - $("history").clientHeight / 2;
}

function showSelection() {
  const { count, noise, region } = state.selection;
  const parts = [count && counted(count, "partial"), noise && "noise"].filter(Boolean);
  $("selected").textContent = region
    ? `${(region[1] - region[0]).toFixed(2)} s of ${parts.join(" and ")}`
    : parts.join(" and ") || "nothing selected";
  $("selected").classList.toggle("some", !isEmpty());
  $("edits").disabled = isEmpty();
}

for (const form of document.querySelectorAll("[data-edit]")) {
  onSubmit(form, ({ amount }) => edit(form.dataset.edit, amount.valueAsNumber));
}
$("depth").oninput = () => set({ depth: $("depth").valueAsNumber });
watch(["tab"], () => {
  for (const panel of document.querySelectorAll("[data-tab]")) panel.hidden = panel.dataset.tab !== state.tab;
});
watch(["file"], showFile);
watch(["file"], showHistory);
watch(["selection"], showSelection);
