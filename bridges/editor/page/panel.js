// The title, the count of what is selected, the edit fields and the history.

import { $, element, onSubmit } from "./dom.js";
import { edit, travel } from "./editing.js";
import { isEmpty, selectedSpan } from "./selection.js";
import { set, state, watch } from "./state.js";
import { counted } from "./units.js";

function showFile() {
  const { file, notes, showing } = state;
  const facts = [
    showing === "notes" ? counted(notes.length, "note") : counted(file.count, "partial"),
    `${file.duration.toFixed(2)} s`,
  ];
  if (file.channels > 1) facts.push(counted(file.channels, "channel"));
  if (file.mixedDown) facts.push(`${file.mixedDown} channels mixed to mono`);
  $("recording").textContent = file.recording ? `from ${file.recording}` : "no recording";
  $("recording").hidden = file.isRecording;
  document.title = `${file.unsaved ? "• " : ""}${file.name} – Sinusoidal`;
  $("name").textContent = $("name").title = file.name;
  $("facts").textContent = facts.join(" · ");
  $("facts").title = [...facts, `${file.rate / 1000} kHz`].join(" · ");
  $("unsaved").hidden = !file.unsaved;
  $("empty").hidden = (showing === "notes" ? notes.length : file.count) > 0;
  $("empty").textContent = `There are no ${showing} here.`;
  document.body.dataset.showing = showing;
}

function showHistory() {
  const { history, position } = state.file;
  const rows = history.map(({ title, on }, index) => {
    const properties = {
      className: index > position ? "undone" : "",
      ariaCurrent: index === position,
      onclick: () => travel(() => index),
    };
    const extent = element("small", {}, on);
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
  const [{ count, noise, notes }, span] = [state.selection, state.selection.regions.length && selectedSpan()];
  const parts = notes.length ? [counted(notes.length, "note")] : [count && counted(count, "partial"), noise && "noise"];
  const where = span ? `${span[0].toFixed(2)} to ${span[1].toFixed(2)} s of ` : "";
  $("selected").textContent = $("selected").title = isEmpty()
    ? "nothing selected"
    : where + parts.filter(Boolean).join(" and ");
  $("selected").classList.toggle("some", !isEmpty());
  $("edits").disabled = isEmpty() || state.correcting;
  $("transforming").inert = state.correcting;
}

for (const form of document.querySelectorAll("[data-edit]")) {
  onSubmit(form, ({ amount }) => edit(form.dataset.edit, amount.valueAsNumber));
}
$("depth").oninput = () => set({ depth: $("depth").valueAsNumber });
watch(["tab", "file"], () => {
  for (const panel of document.querySelectorAll("[data-tab]")) panel.hidden = panel.dataset.tab !== state.tab;
});
watch(["file", "showing"], showFile);
watch(["file"], showHistory);
watch(["selection", "correcting"], showSelection);
