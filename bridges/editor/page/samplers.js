// Samples that follow the hand: a recording that is scrubbed, and a note that is dragged.

import { pause } from "./audio.js";
import { bufferOf, fade, Faded } from "./stream.js";

const GRAIN = 0.12; // seconds; they overlap by half
const SCATTER = 0.02; // seconds, so that a held moment does not buzz
const LONGEST = 2; // seconds of a note
const SEAM = 0.02; // seconds

/** Short stretches from around the `target`, one after another. */
export class Grains extends Faded {
  constructor(what, target) {
    super();
    Object.assign(this, { what, target });
  }

  tell({ target }) {
    this.target = target;
  }

  async play() {
    const [{ context }, { signal }] = [this, this.control];
    const length = Math.round(GRAIN * context.sampleRate);
    this.fader.gain.value = 1;
    for (let when = 0; !signal.aborted; when += GRAIN / 2) {
      const first = Math.round((this.target + SCATTER * (Math.random() - 0.5)) * context.sampleRate - length / 2);
      const buffer = fade(await bufferOf(this.what, first, length, signal), length >> 1, length >> 1);
      const source = new AudioBufferSourceNode(context, { buffer });
      source.connect(this.fader);
      source.start((when = Math.max(when, context.currentTime)));
      await pause(Math.max(when - context.currentTime, 0.01));
    }
  }
}

/** One stretch, again and again, at the pitch that it is told. */
export class Repeated extends Faded {
  source = new AudioBufferSourceNode(this.context, { loop: true });

  constructor(what, start, end) {
    super();
    Object.assign(this, { what, start, seconds: Math.min(Math.max(end - start, 3 * SEAM), LONGEST) });
  }

  tell({ semitones }) {
    this.source.playbackRate.setTargetAtTime(2 ** (semitones / 12), 0, 0.01);
  }

  async play() {
    const [first, length, seam] = [this.start, this.seconds, SEAM].map((s) => Math.round(s * this.context.sampleRate));
    const { source, fader, control } = this;
    source.buffer = fade(await bufferOf(this.what, first, length, control.signal), seam >> 2, seam);
    fader.gain.value = 1 / Math.max(source.buffer.peak, 1);
    source.connect(fader);
    source.start();
    await new Promise((resolve) => control.signal.addEventListener("abort", resolve));
    source.stop(this.context.currentTime + 0.1);
  }
}
