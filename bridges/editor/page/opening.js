// Opening other sounds, from the editor's folder, dropped on the page or left unsaved, and going between them.

import { ask, upload } from "./api.js";
import { openForm } from "./dialogs.js";
import { $, element, offer } from "./dom.js";
import { adopt } from "./editing.js";
import { complain } from "./messages.js";
import { state, watch } from "./state.js";
import { work } from "./work.js";

const { file: names, open, elsewhere } = $("opening").querySelector("form").elements;

const opened = (name, request) =>
  work(`Opening ${name}`, async (signal) => adopt(await request(signal)), { stoppable: true });

export async function openOpening() {
  const { openable } = await ask("files");
  offer(names, openable).selectedIndex = 0;
  names.hidden = open.disabled = !openable.length;
  $("opening-folder").textContent = state.file.folder;
  $("most-dropped").textContent = state.file.mostDropped / 1e6;
  openForm($("opening"), () => opened(names.value, (signal) => ask("open", { name: names.value }, signal)));
}

/** Offers the edits that an earlier run did not save. Resolves when that is settled. */
export function offerLeft() {
  const row = ([name, stem, seconds]) => {
    const choose = (keep) => async () => {
      await opened(stem, (signal) => ask("recover", { name, keep }, signal)).catch(complain);
      fill();
    };
    return element(
      "div",
      { className: "ends" },
      element("span", {}, `${stem}, ${new Date(1000 * seconds).toLocaleString()}`),
      element("button", { onclick: choose(false), title: "Delete these edits for good" }, "Discard"),
      element(
        "button",
        { onclick: choose(true), className: "primary", title: "Make them a file, and open that" },
        "Recover",
      ),
    );
  };
  const fill = () =>
    state.file.left.length ? $("left").replaceChildren(...state.file.left.map(row)) : $("recovering").close();
  if (!state.file.left.length) return;
  fill();
  $("recovering").showModal();
  return new Promise((resolve) => ($("recovering").onclose = resolve));
}

async function take(files) {
  $("opening").close();
  for (const file of files) {
    const most = state.file.mostDropped;
    if (file.size > most) complain(new Error(`${file.name} is over ${most / 1e6} MB; open it from a terminal.`));
    else await opened(file.name, (signal) => upload(file, signal)).catch(complain);
  }
}

names.ondblclick = () => names.form.requestSubmit();
elsewhere.onclick = () => $("picker").click();
$("picker").onchange = () => take([...$("picker").files]).then(() => ($("picker").value = ""));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  take([...event.dataTransfer.files]);
});

$("sounds").onchange = ({ target }) => {
  const index = target.selectedIndex;
  target.blur();
  work("Opening", async () => adopt(await ask("show", { index }))).catch(complain);
};
watch(["file"], () => {
  const { open: all, index } = state.file;
  $("sounds").replaceChildren(...all.map((name, i) => element("option", { selected: i === index }, name)));
  $("sounds").hidden = all.length < 2;
  $("name").hidden = all.length > 1;
});
