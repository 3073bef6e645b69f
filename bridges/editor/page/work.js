// Work on the server, one piece after another. What takes long shows its progress.

import { ask } from "./api.js";
import { $ } from "./dom.js";

const PATIENCE = 400; // milliseconds before progress is shown, and between looks at it

let queue = Promise.resolve();
let waiting = 0;

export const isBusy = () => waiting > 0;

/** Stays the same until more work is asked for. */
export const lastTurn = () => queue;

/** Runs `task(signal)` in its turn. A `stoppable` one reports progress, and its signal aborts if the user stops it. */
export function work(title, task, { stoppable = false } = {}) {
  document.body.ariaBusy = ++waiting > 0;
  const result = queue
    .then(() => follow(title, task, stoppable))
    .finally(() => (document.body.ariaBusy = --waiting > 0));
  queue = result.catch(() => {});
  return result;
}

async function follow(title, task, stoppable) {
  const [began, control] = [performance.now(), new AbortController()];
  $("work").textContent = `${title}…`;
  $("progress").removeAttribute("value");
  $("cancel").onclick = () => ask("cancel").finally(() => control.abort());
  $("working").oncancel = (event) => {
    event.preventDefault();
    $("cancel").click();
  };
  const timer = setInterval(async () => {
    $("busy").textContent = stoppable ? "" : `${title}…`; // with no dialog, so that keys still work
    if (stoppable && !$("working").open) $("working").showModal();
    const { done } = stoppable ? await ask("progress").catch(() => ({})) : {};
    if (done) $("progress").value = done;
    $("elapsed").textContent =
      `${done ? `${Math.floor(100 * done)}% in ` : ""}${Math.round((performance.now() - began) / 1000)} s`;
  }, PATIENCE);
  try {
    return await task(control.signal);
  } finally {
    clearInterval(timer);
    $("working").close();
    $("elapsed").textContent = $("busy").textContent = "";
  }
}
