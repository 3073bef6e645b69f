// Playing the present sound through SuperCollider or OSC. While it goes on, an edit is sent too.

import { ask } from "./api.js";
import { pause } from "./audio.js";
import { openForm } from "./dialogs.js";
import { $ } from "./dom.js";
import { complain } from "./messages.js";
import { set, state, watch } from "./state.js";
import { work } from "./work.js";

const GLANCE = 0.3; // seconds between looks at whether it goes on
const STREAM_PORT = "57301";
const { target, address, repeat } = $("sending").querySelector("form").elements;

let latest = 0;

async function send() {
  const mine = ++latest;
  const { cursor, speed, transposition } = state;
  const controls = {
    position: cursor < state.file.duration ? cursor : 0,
    rate: speed,
    transpose: transposition,
    loop: Number(repeat.checked),
  };
  const fields = { target: target.value, address: address.value.trim() || (target.selectedIndex ? STREAM_PORT : "") };
  set({ sending: false });
  await work("Sending", () => ask("send", { step: state.file.step, ...fields, controls }));
  set({ sending: true });
  follow(mine)
    .catch(complain)
    .finally(() => mine === latest && set({ sending: false }));
}

async function follow(mine) {
  for (let goesOn = true; goesOn && mine === latest; await pause(GLANCE)) {
    const answer = await ask("sending");
    if (answer.problem) throw new Error(answer.problem);
    ({ goesOn } = answer);
  }
}

export const toggleSending = () => (state.sending ? ask("sending", { stop: true }) : openForm($("sending"), send));

target.onchange = () => (address.placeholder = target.selectedIndex ? STREAM_PORT : "none: start a server");
target.onchange();
watch(["sound"], () => state.sending && send().catch(complain));
watch(["sending"], () => ($("send").textContent = state.sending ? "Stop sending" : "Send…"));
