// Sounding a stretch of time, fetched piece by piece just ahead of the speakers.

import { ask } from "./api.js";
import { audioContext, pause } from "./audio.js";
import { tell } from "./messages.js";
import { decibels } from "./units.js";

const PIECE = 1; // seconds
const AHEAD = 2; // seconds that are kept ready
const LEAD = 0.05; // seconds between scheduling a piece and its start
const FADE = 0.005; // seconds, against clicks at the start and the end

export class Stream {
  #control = new AbortController();
  #origin = null; // the context's time at the sound's time 0
  #peak = 1;

  /** `fields` say what to play, as Api.samples takes them, but that `step` is a function: correcting notes changes it. */
  constructor(fields, rate, start, end) {
    Object.assign(this, { fields, rate, start, end, ready: start, context: audioContext() });
    this.fader = new GainNode(this.context, { gain: 0 });
    this.fader.connect(this.context.destination);
  }

  /** The time in the sound that is heard now. */
  get time() {
    const heard =
      this.#origin === null ? 0 : this.context.currentTime - this.#origin - (this.context.outputLatency || 0);
    return Math.min(Math.max(heard, this.start), this.ready);
  }

  /** Resolves at the end, or soon after `stop`. */
  async play() {
    const { rate } = this;
    const { signal } = this.#control;
    const stop = Math.round(this.end * rate);
    for (let first = Math.round(this.start * rate); first < stop;) {
      const count = Math.min(Math.round(PIECE * rate), stop - first);
      const samples = new Float32Array(
        await ask("samples", { ...this.fields, step: this.fields.step(), first, count }, signal),
      );
      if (!samples.length) break;
      this.#schedule(samples, first / rate);
      first += samples.length / 2;
      this.ready = first / rate;
      while (this.ready - this.time > AHEAD && !signal.aborted) await pause(0.1);
    }
    while (this.time < this.ready && !signal.aborted) await pause(0.02);
  }

  stop() {
    this.#control.abort();
    this.fader.gain.cancelScheduledValues(0).setTargetAtTime(0, 0, FADE);
    pause(20 * FADE).then(() => this.fader.disconnect());
  }

  #schedule(samples, time) {
    const { context, rate } = this;
    const length = samples.length / 2;
    const buffer = new AudioBuffer({ length, numberOfChannels: 2, sampleRate: rate });
    for (const side of [0, 1]) buffer.copyToChannel(samples.subarray(side * length, (side + 1) * length), side);
    if (this.#origin === null || this.#origin + time < context.currentTime) {
      this.#origin = Math.round((context.currentTime + LEAD - time) * rate) / rate; // the first piece, or a late one
    }
    const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    if (peak > this.#peak) {
      this.#peak = peak;
      if (decibels(peak) > 1) tell("This would clip, so it is played more softly.");
    }
    this.fader.gain.setTargetAtTime(1 / this.#peak, Math.max(this.#origin + time - FADE, 0), FADE / 3);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(this.fader);
    source.start(Math.max(this.#origin + time, 0));
  }
}
