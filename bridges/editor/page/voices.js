// Two more ways to play than stream.js. Each has a `time`, a `play` that resolves at the end, and a `stop`.

import { pause, synthPort } from "./audio.js";
import { state } from "./state.js";

let count = 0;

export const tuning = ({ speed, transposition }) => ({ speed, ratio: 2 ** (transposition / 12) });

/** Through the page's synthesiser. `what` is its `play`: start, end, loop, held, flags, regions and noise. */
export class Live {
  #id = ++count;
  #port = synthPort();
  #finish = () => {};

  constructor(what, manner) {
    Object.assign(this, { what, manner, time: what.start });
  }

  tell(message) {
    this.#port.then((port) => port.postMessage(message));
  }

  play() {
    return new Promise((resolve, reject) => {
      this.#finish = resolve;
      this.#port.then((port) => {
        port.onmessage = ({ data: { id, position, ended } }) => {
          if (id !== this.#id) return;
          this.time = position;
          if (ended) resolve();
        };
      }, reject);
      this.tell({ ...tuning(this.manner), play: { ...this.what, id: this.#id } });
    });
  }

  stop() {
    this.tell({ play: null });
    this.#finish();
  }
}

/** By the clock alone, where there is no sound card. */
export class Silent {
  #stopped = false;

  constructor(what) {
    Object.assign(this, { what, time: what.start });
  }

  async play() {
    const { end, loop } = this.what;
    for (let last = performance.now(); !this.#stopped && this.time < end;) {
      await pause(0.02);
      this.time += (state.heard.speed * (performance.now() - last)) / 1000;
      last = performance.now();
      if (loop && this.time >= end) this.time = loop[0];
    }
  }

  stop() {
    this.#stopped = true;
  }
}
