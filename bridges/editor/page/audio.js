// The browser's sound output, and the synthesiser that lives in it.

import { state, watch } from "./state.js";

const SMALL = 300_000; // breakpoints

let output = null; // { rate, context, synth: a promise of its node, loaded: the sound that the node has }

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** At the sound's own rate, so that the engine's pieces join sample for sample. */
export function audioContext() {
  const { rate } = state.file;
  if (rate !== output?.rate) {
    output?.context.close();
    const context = new AudioContext({ sampleRate: rate, latencyHint: "interactive" });
    const synth = context.audioWorklet.addModule("synth-worklet.js").then(() => {
      const node = new AudioWorkletNode(context, "synth", { numberOfInputs: 0, outputChannelCount: [2] });
      node.connect(context.destination);
      return node;
    });
    output = { rate, context, synth };
  }
  output.context.resume();
  return output.context;
}

/** The synthesiser's port, once it has been given the present sound. */
export async function synthPort() {
  audioContext();
  const own = output;
  const { port } = await own.synth;
  if (own.loaded !== state.sound) port.postMessage({ sound: (own.loaded = state.sound), layers: state.layers });
  return port;
}

// Browsers allow sound only after a gesture. From the first, the synthesiser is kept ready, so that it answers at once;
// but taking in a large sound would interrupt whatever plays.
const prepare = () => state.sound && (state.sound.time.length < SMALL ? synthPort().catch(() => {}) : audioContext());
for (const gesture of ["pointerdown", "keydown"]) addEventListener(gesture, prepare, { once: true, capture: true });
watch(["sound"], () => output && prepare());
