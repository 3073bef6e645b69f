// Short messages over the picture.

import { $, element } from "./dom.js";
import { state } from "./state.js";

const SHOWN = { news: 4000, problem: 12000 }; // milliseconds; a note stays until it is clicked, or the sound changes
const MOST = 5;

/** Without the folder, which the user knows. */
export const brief = (text) => (state.file ? text.replaceAll(`${state.file.folder}/`, "") : text);

export function tell(text, kind = "news") {
  const list = $("messages");
  const message = element(
    "p",
    { className: kind, title: "Click to dismiss", onclick: () => message.remove() },
    brief(text),
  );
  [...list.children].find((old) => old.textContent === message.textContent)?.remove();
  list.append(message);
  if (list.children.length > MOST) list.firstChild.remove();
  if (SHOWN[kind]) setTimeout(() => message.remove(), SHOWN[kind]);
}

export const clearMessages = () => $("messages").replaceChildren();

export function complain(error) {
  if (error.name !== "AbortError") tell(error.message, "problem");
}
