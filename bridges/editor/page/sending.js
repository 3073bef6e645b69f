// Playing what heard.js says through SuperCollider or OSC.

import { ask } from "./api.js";
import { pause } from "./audio.js";
import { openForm } from "./dialogs.js";
import { $ } from "./dom.js";
import { complain } from "./messages.js";
import { set, state, watch } from "./state.js";
import { work } from "./work.js";

const GLANCE = 0.1; // seconds between looks at whether it goes on
const STREAM_PORT = "57301";
const { target, address, repeat } = $("sending").querySelector("form").elements;

let isBehind = false;

function programme() {
  const { what, loop, speed, transposition } = state.heard;
  return { heard: what, loop, speed, transposition };
}

async function send() {
  const where = { target: target.value, address: address.value.trim() || (target.selectedIndex ? STREAM_PORT : "") };
  await work("Sending", () =>
    ask("send", { ...where, position: state.cursor, repeat: repeat.checked, ...programme() }),
  );
  followSending();
}

/** For as long as it goes on, it is told of every change. */
export async function followSending() {
  if (state.sending) return;
  set({ sending: true });
  try {
    for (let goesOn = true; goesOn; await pause(GLANCE)) {
      const request = isBehind ? ask("send_on", programme()) : ask("sending");
      isBehind = false;
      const answer = await request;
      if (answer.problem) throw new Error(answer.problem); // it has stopped by itself
      ({ goesOn } = answer);
    }
  } catch (error) {
    complain(error);
    // A reload cuts a request short too, and must not stop it.
    if (error.refused) await ask("sending", { stop: true }).catch(() => {});
  }
  set({ sending: false });
}

export const toggleSending = () => (state.sending ? ask("sending", { stop: true }) : openForm($("sending"), send));

target.onchange = () => (address.placeholder = target.selectedIndex ? STREAM_PORT : "none: start a server");
target.onchange();
watch(["heard"], () => (isBehind = true));
watch(["sending"], () => ($("send").textContent = state.sending ? "Stop sending" : "Send…"));
