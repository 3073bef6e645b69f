// The two images that take time to make: the partials, from a worker, and the spectrogram, from the server.
// Each is kept with the view that it shows, so that picture.js can stretch it to any other until the next is ready.

import { ask } from "./api.js";
import { element } from "./dom.js";
import { complain } from "./messages.js";
import { state, watch } from "./state.js";
import { clamp, decibels } from "./units.js";

const SETTLING = 120; // milliseconds that the view must rest before a spectrogram is asked for
const MOST_PIXELS = 2000; // along a side of a spectrogram
// A pixel for each level: one grey, ever more opaque, and never as bright as a partial.
const greyAt = (_, level) => [140, 136, 152, 220 * (level / 255) ** 1.7];
const GREYS = new Uint32Array(new Uint8Array(Array.from({ length: 256 }, greyAt).flat()).buffer);
const HAZE = 0xc06e96; // violet, as blue, green and red

class Layer {
  #busy = false;
  #stale = false;
  #make;

  constructor(make) {
    this.#make = make;
  }

  /** One image is made at a time, always of the newest view. */
  async refresh() {
    this.#stale = true;
    if (this.#busy) return;
    this.#busy = true;
    while (this.#stale) {
      this.#stale = false;
      const { view } = state;
      const image = await this.#make(view).catch(complain);
      this.image?.close();
      Object.assign(this, { image, view });
      this.onchange();
    }
    this.#busy = false;
  }
}

const worker = new Worker(new URL("raster-worker.js", import.meta.url), { type: "module" });
let sent = {};

export const partials = new Layer(async (view) => {
  const { sound, selection, depth, dragged, light, stereo } = state;
  const scale = devicePixelRatio;
  worker.postMessage({
    sound: sound === sent.sound ? null : sound,
    flags: selection === sent.selection ? null : selection.flags,
    view: view.with({ width: Math.round(view.width * scale), height: Math.round(view.height * scale) }),
    style: { loudest: sound.loudest, depth, scale, dragged, regions: selection.regions, light, stereo },
  });
  sent = { sound, selection };
  const { data } = await new Promise((resolve) => (worker.onmessage = resolve));
  partials.milliseconds = data.milliseconds;
  return data.image;
});

export const spectrogram = new Layer(async ({ start, end, low, high, log, width, height }) => {
  const size = [width, height].map((pixels) => Math.min(pixels, MOST_PIXELS));
  const levels = new Uint8Array(await ask("spectrogram", { step: state.file.step, start, end, low, high, log, size }));
  const pixels = new Uint32Array(levels.length);
  for (let i = 0; i < levels.length; i++) pixels[i] = GREYS[levels[i]];
  return createImageBitmap(new ImageData(new Uint8ClampedArray(pixels.buffer), ...size));
});

/** A column for each frame and a row for each band, the highest first. Bands are shaded as partials of their level. */
export function noiseImage({ noise, edges }, loudest, depth) {
  const bands = edges.length - 1;
  const frames = noise.length / bands / 2;
  const pixels = new Uint32Array(frames * bands);
  for (let i = 0; i < pixels.length; i++) {
    const at = 2 * bands * (i % frames) + bands - 1 - Math.floor(i / frames);
    const shade = 1 + decibels(Math.hypot(noise[at], noise[at + bands]) / loudest) / depth;
    pixels[i] = HAZE + (Math.round(230 * clamp(shade, 0, 1)) << 24);
  }
  const canvas = element("canvas", { width: frames, height: bands });
  canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), frames, bands), 0, 0);
  return canvas;
}

watch(
  ["sound", "selection", "view", "depth", "dragged", "light", "stereo", "showing"],
  () => state.showing === "partials" && partials.refresh(),
);

let resting;
watch(["view", "spectrogram", "file"], () => {
  clearTimeout(resting);
  if (state.spectrogram) resting = setTimeout(() => spectrogram.refresh(), SETTLING);
});
