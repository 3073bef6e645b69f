// Sounding the engine's own samples: a stretch or a loop, fetched piece by piece just ahead of the speakers.

import { ask } from "./api.js";
import { audioContext, pause } from "./audio.js";
import { tell } from "./messages.js";
import { decibels } from "./units.js";

const [FIRST, PIECE] = [0.3, 1]; // seconds
const AHEAD = 2; // seconds that are kept ready
const LEAD = 0.025; // seconds between scheduling a piece and its start
const FADE = 0.005; // seconds, against clicks at the start, at the end and at a loop's seam
const KEPT = 20; // pieces of a loop

/** Both sides, from sample `first` on. `what` is as in heard.js. */
export async function bufferOf(what, first, length, signal) {
  const sampleRate = audioContext().sampleRate;
  const samples = new Float32Array(await ask("samples", { heard: what, first, count: length }, signal));
  const buffer = new AudioBuffer({ length, numberOfChannels: 2, sampleRate });
  for (const side of [0, 1]) buffer.copyToChannel(samples.subarray(side * length, (side + 1) * length), side);
  return Object.assign(buffer, { peak: samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0) });
}

/** So many samples at its start, and at its end. */
export function fade(buffer, rising, falling) {
  for (const samples of [0, 1].map((side) => buffer.getChannelData(side))) {
    for (let n = 0; n < rising; n++) samples[n] *= n / rising;
    for (let n = 0; n < falling; n++) samples[samples.length - 1 - n] *= (n + 1) / falling;
  }
  return buffer;
}

/** An output that ends without a click. */
export class Faded {
  control = new AbortController();
  context = audioContext();
  fader = new GainNode(this.context, { gain: 0 });

  constructor() {
    this.fader.connect(this.context.destination);
  }

  stop() {
    this.control.abort();
    this.fader.gain.cancelScheduledValues(0).setTargetAtTime(0, 0, FADE);
    pause(20 * FADE).then(() => this.fader.disconnect());
  }
}

export class Stream extends Faded {
  #origin = null; // the context's time at the first sample
  #ready = 0; // seconds that have been scheduled
  #peak = 1;
  #kept = new Map();

  constructor(what, { start, end, loop }) {
    super();
    Object.assign(this, { what, start, end, loop });
  }

  get #played() {
    const { currentTime, outputLatency } = this.context;
    return this.#origin === null
      ? 0
      : Math.min(Math.max(currentTime - this.#origin - (outputLatency || 0), 0), this.#ready);
  }

  /** The time that is heard now. */
  get time() {
    const [{ end, loop }, time] = [this, this.start + this.#played];
    return loop && time >= end ? loop[0] + ((time - end) % (end - loop[0])) : time;
  }

  /** Resolves at the end, or soon after `stop`. */
  async play() {
    const [{ sampleRate: rate }, { signal }, { loop }] = [this.context, this.control, this];
    const [stop, seam] = [this.end, FADE].map((seconds) => Math.round(seconds * rate));
    let [first, size, rising] = [Math.round(this.start * rate), FIRST, 0];
    while (!signal.aborted && (first < stop || loop)) {
      if (first >= stop) [first, rising] = [Math.min(Math.round(loop[0] * rate), stop - 2 * seam), seam];
      const count = stop - first < size * rate + seam ? stop - first : Math.round(size * rate);
      const falling = loop && first + count === stop ? seam : 0; // what follows the loop fades under its start
      const key = [first, count, rising].join();
      const buffer =
        this.#kept.get(key) ?? fade(await bufferOf(this.what, first, count + falling, signal), rising, falling);
      if (loop && this.#kept.size < KEPT) this.#kept.set(key, buffer);
      this.#schedule(buffer);
      [first, size, rising] = [first + count, PIECE, 0];
      this.#ready += count / rate;
      while (this.#ready - this.#played > AHEAD && !signal.aborted) await pause(0.1);
    }
    while (this.#played < this.#ready && !signal.aborted) await pause(0.02);
  }

  #schedule(buffer) {
    const { context } = this;
    if (this.#origin === null || this.#origin + this.#ready < context.currentTime) {
      const { sampleRate: rate } = context; // the first piece, or a late one
      this.#origin = Math.round((context.currentTime + LEAD - this.#ready) * rate) / rate;
    }
    if (buffer.peak > this.#peak) {
      this.#peak = buffer.peak;
      if (decibels(buffer.peak) > 1) tell("This would clip, so it is played more softly.");
    }
    const when = this.#origin + this.#ready;
    this.fader.gain.setTargetAtTime(1 / this.#peak, Math.max(when - FADE, 0), FADE / 3);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(this.fader);
    source.start(when);
  }
}
