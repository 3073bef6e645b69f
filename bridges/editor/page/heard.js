// What is heard. Playing, looping, scrubbing and sending all read `state.heard`, and start afresh when it changes.

import { encode, NOTHING } from "./selection.js";
import { set, state, watch } from "./state.js";

export const isRecorded = (source) => ["original", "residual"].includes(source);

/** As Api.samples takes it. */
export function asked(source, selection = state.selection) {
  const voices = (some) => (source === "everything" ? some : []);
  return {
    step: state.file.step,
    source,
    selection: source === "selection" ? encode(selection) : NOTHING,
    muted: voices(state.muted),
    soloed: voices(state.soloed),
  };
}

function decide() {
  const { file, source, loop } = state;
  const [speed, transposition] = isRecorded(source) ? [1, 0] : [state.speed, state.transposition];
  const { id, rate, recording, timeline, duration } = file;
  const heard = { what: asked(source), loop, speed, transposition, id, rate, recording, timeline, duration };
  if (JSON.stringify(heard) !== JSON.stringify(state.heard)) set({ heard });
}

watch(["file", "source", "selection", "muted", "soloed", "loop", "speed", "transposition"], decide);
