// What the dialogs share, and the two small ones: the script, and naming the recording.

import { ask } from "./api.js";
import { $, offer } from "./dom.js";
import { adopt } from "./editing.js";
import { brief, complain } from "./messages.js";
import { state } from "./state.js";
import { work } from "./work.js";

/** Opens a dialog whose form runs `action`. It closes if that works, and shows why if not. */
export function openForm(dialog, action) {
  const [form, problem] = ["form", ".problem"].map((selector) => dialog.querySelector(selector));
  let isRunning = false; // so that a double click counts once
  problem.textContent = "";
  form.noValidate = true;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isRunning || !dialog.open) return;
    const wrong = form.querySelector("input:invalid");
    problem.textContent = wrong ? `${wrong.labels[0].firstChild.textContent.trim()}: ${wrong.validationMessage}` : "";
    if (wrong) return wrong.focus();
    isRunning = true;
    try {
      if ((await action(form.elements)) !== false) dialog.close();
    } catch (error) {
      if (error.name !== "AbortError") problem.textContent = brief(error.message);
    }
    isRunning = false;
  };
  dialog.showModal();
}

export async function showScript() {
  $("script").textContent = (await work("Writing the script", () => ask("script"))).script;
  $("copy").textContent = "Copy";
  $("scripting").showModal();
  $("script").scrollTop = $("script").scrollHeight;
}

/** Asks for the recording, and then does what needed it. */
export async function nameRecording(then = () => {}) {
  const { sounds: names } = await ask("files");
  const { file, use } = $("naming").querySelector("form").elements;
  // How many first letters a name shares with the partial file's.
  const likeness = (name) => [...name].findIndex((letter, i) => letter !== [...state.file.name][i]);
  offer(file, names).value = names.reduce((best, name) => (likeness(name) > likeness(best) ? name : best), names[0]);
  file.disabled = use.disabled = !names.length;
  openForm($("naming"), async () => {
    await work("Reading the recording", async () => adopt(await ask("name_recording", { name: file.value })));
    $("naming").close();
    Promise.resolve(then()).catch(complain);
  });
}

$("copy").onclick = () =>
  navigator.clipboard.writeText($("script").textContent).then(() => ($("copy").textContent = "Copied"), complain);
for (const button of document.querySelectorAll("[data-close]")) button.onclick = () => button.closest("dialog").close();
