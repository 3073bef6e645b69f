// Running commands from buttons and keys, and showing their state.

import { COMMANDS } from "./commands.js";
import { nameRecording } from "./dialogs.js";
import { $ } from "./dom.js";
import { keyText } from "./help.js";
import { complain } from "./messages.js";
import { state, watch } from "./state.js";
import { isBusy } from "./work.js";

const KEY_NAMES = { " ": "Space", ArrowUp: "↑", ArrowDown: "↓", ArrowLeft: "←", ArrowRight: "→" };
const WHILE_TYPING = ["Ctrl+S", "Ctrl+Shift+S", "Ctrl+E", "Ctrl+O"];
const OF_CONTROLS = ["↑", "↓", "←", "→", "Home", "Escape"]; // which a menu or a slider keeps while it has the focus
const RESTLESS = ["cursor", "hovered", "outline", "stroke", "dragged", "moved", "sketch"]; // on which no button depends
const buttons = [...document.querySelectorAll("[data-command]")].map((button) => [
  button,
  COMMANDS[button.dataset.command],
]);

const lacksRecording = (command) => Boolean(command.needsRecording && !state.file.recording);

/** While the server is busy, what a command needs may be on its way. */
async function run(command) {
  if (lacksRecording(command)) await nameRecording(command.run);
  else if ((isBusy() && !state.correcting) || (command.enabled?.() ?? true)) await command.run();
}

/** Shift is not named where it only serves to type the sign. Cmd counts as Ctrl. */
function keyOf({ key, ctrlKey, metaKey, shiftKey }) {
  const isSign = key.length === 1 && key.toLowerCase() === key.toUpperCase();
  const name = KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${shiftKey && !isSign ? "Shift+" : ""}${name}`;
}

function press(event) {
  if (document.querySelector("dialog[open]") || !event.key || event.altKey) return;
  const key = keyOf(event);
  const target = event.target.closest("dialog") ? document.body : event.target; // a closed one keeps the focus a while
  const takesNoText = target.matches("select, [type=range], [type=checkbox]") && !OF_CONTROLS.includes(key);
  if (target.matches("input, select") && !WHILE_TYPING.includes(key) && !takesNoText) {
    if (key === "Escape") target.blur();
    if (key !== "Space" || !["number", "range"].includes(target.type)) return;
  }
  const command = Object.values(COMMANDS).find(({ keys }) => keys?.includes(key));
  if (!command || (key === "Space" && target.matches("button"))) return;
  event.preventDefault();
  if (!(event.repeat && (isBusy() || command.pressed))) run(command).catch(complain);
}

function showState() {
  for (const [button, command] of buttons) {
    button.disabled = !(command.enabled?.() ?? true);
    button.classList.toggle("absent", lacksRecording(command));
    if (command.pressed) button.ariaPressed = command.pressed();
  }
}

/** Gives the keys back to the page, so that Space plays instead of pressing the last control again. */
function release({ target }) {
  if (!target.closest("dialog")) document.activeElement.blur();
}

export function connectControls() {
  for (const [button, command] of buttons) {
    button.addEventListener("click", () => run(command).catch(complain));
    if (command.help) button.title = command.help + (command.keys?.length ? ` (${keyText(command.keys[0])})` : "");
  }
  addEventListener("keydown", press);
  addEventListener("submit", release);
  addEventListener("pointerdown", ({ target }) => target.closest("#show") || $("show").removeAttribute("open"));
  addEventListener("click", (event) => event.detail && event.target.closest("button") && release(event), true);
  addEventListener(
    "change",
    (event) => event.target.matches("select, [type=checkbox]:hover, [type=range]:hover") && release(event),
  );
  watch(
    Object.keys(state).filter((key) => !RESTLESS.includes(key)),
    showState,
  );
  showState();
}
